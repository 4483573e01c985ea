"""The main table, prices, money and emissions, and any model that the report does not know."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from coupling.errors import listing
from coupling.report.holdings import land_by_use, recorded_margin
from coupling.report.html import Section, folded, side_by_side
from coupling.report.sections.changes import change_bars, change_table
from coupling.report.view import FARMS, MARKET, Variable, View, heading, plain

MOST_CHARTS, MOST_VARIABLES = 8, 12
MARKET_BUDGET = {
    "tariff_revenue": "tariff revenue",
    "export_tax_revenue": "export tax revenue",
    "price_insulation": "revenue from price insulation",
    "export_refunds": "outlay on export refunds",
    "producer_support": "outlay on producer support",
    "consumer_support": "outlay on consumer support",
    "budget": "revenue less outlays",
}
MARKET_GAINS = ("producer_surplus", "processor_surplus", "consumer_surplus", "welfare")
MARGIN = (
    "Both margins include payments, net of taxes. The gross margin, which the maps and charts show, also "
    "counts the unrecorded costs that calibration infers."
)
SUGAR = "Sales of sugar beet include those over quota, sugar beet c."


def main_variables(view: View, model: str) -> list[Variable]:
    """What a reader looks for first."""
    kind = view.models[model]["kind"]
    if kind == FARMS:
        totals = [view.variable(model, name) for name in ("payments", "emissions")]
        found = [
            view.variable(model, "gross_margin"),
            recorded_margin(view, model),
            *(each.total() for each in totals if not each.empty),
        ]
        return [*found, land_by_use(view, model), *(view.variable(model, name) for name in ("area", "herd"))]
    if kind == MARKET:
        # A balance can change its sign, so a percentage of it would mislead.
        trade = replace(view.variable(model, "net_exports"), has_percents=False)
        return [view.variable(model, "producer_price"), view.variable(model, "production"), trade]
    return view.outputs(model)[:MOST_VARIABLES]


def main_results(view: View) -> Section:
    blocks = [how_to_read(view) + " Each figure is rounded on its own."]
    for model, ports in view.models.items():
        place = plain(view.home(model))
        if ports["kind"] == FARMS:
            title = view.titled(f"{place} farms", model)
            note = MARGIN
            blocks.append(change_table(view, main_variables(view, model), title, note))
            more = [view.variable(model, name) for name in ("sales", "on_farm_feed", "bought_feed", "costs")]
            sugar = SUGAR if "sugar_beet_c" in more[0].levels.index else ""
            blocks.append(folded("Sales, feed and costs", change_table(view, more, note=sugar)))
        elif ports["kind"] == MARKET:
            blocks += _market_tables(view, model, view.titled(f"{place} market", model))
        else:
            blocks.append(change_table(view, main_variables(view, model), model))
    return Section("Results", blocks)


def prices(view: View) -> Section:
    charts = []
    for model in view.of_kind(MARKET):
        home = view.titled(f"{plain(view.home(model))} producer prices", model)
        charts.append(change_bars(view, view.variable(model, "producer_price"), home))
        world = view.variable(model, "world_price", "world")
        charts.append(change_bars(view, world, view.titled("World prices", model)))
    if not view.of_kind(MARKET):
        for model in view.of_kind(FARMS):
            received = view.variable(model, "price_multiplier")
            charts.append(change_bars(view, received, view.titled("Prices at the farm", model)))
    return Section("Prices", [side_by_side(*charts)])


def budget_and_emissions(view: View) -> Section:
    blocks: list[str] = []
    for model in view.of_kind(FARMS):
        paid, emitted = (view.variable(model, name) for name in ("payments", "emissions"))
        charts = [(paid, "Payments by instrument"), (emitted, "Emissions by source")]
        bars = [change_bars(view, each, view.titled(title, model), percent=False) for each, title in charts]
        title = view.titled(f"{plain(view.home(model))} payments and emissions", model)
        totalled = [each.with_total() for each in (paid, emitted) if not each.empty]
        blocks += [side_by_side(*bars), change_table(view, totalled, title, "A tax is a negative payment.")]
    for model in view.of_kind(MARKET):
        blocks += _market_money(view, model)
    return Section("Budget and emissions" if view.of_kind(FARMS) else "Budget and welfare", blocks)


def other_models(view: View) -> Iterator[Section]:
    for model in view.others():
        moving = _gathered([each for each in view.outputs(model) if not each.changed().empty])
        charts = [change_bars(view, each, heading(each.name)) for each in moving[:MOST_CHARTS]]
        uncharted = listing(plain(each.name) for each in moving[MOST_CHARTS:])
        shown = {(each.name, each.unit) for each in main_variables(view, model)}
        rest = [each for each in view.variables(model) if (each.name, each.unit) not in shown]
        blocks = [
            side_by_side(*charts) or "No result of this model changes.",
            uncharted and f"These change too, and are in the tables: {uncharted}.",
            folded("Its inputs and other variables", change_table(view, rest)),
        ]
        yield Section(f"Model: {model}", blocks)


def _gathered(variables: list[Variable]) -> list[Variable]:
    """Single figures, such as a GDP, share a chart where they can all be given in per cent."""
    single = [each for each in variables if len(each.levels) == 1 and each.levels["base"].abs().item() > 0]
    if len(single) < 2:
        return variables
    rows = [
        each.levels.set_axis([f"{each.name} {each.levels.index[0]}".removesuffix(" total")])
        for each in single
    ]
    rest = [each for each in variables if not any(each is one for one in single)]
    return [Variable("main figures", "", pd.concat(rows)), *rest]


def how_to_read(view: View) -> str:
    opening = "Base is the level in the baseline, and the other columns are changes from it."
    if not view.has_feedback:
        return opening
    final = "Coupled is the equilibrium" if view.converged else "Last iteration is where the loop ended"
    return (
        f"{opening} Shock alone is the first pass: each model answers once, and nothing is fed back to the "
        f"first. {final}, and Feedback is the difference between the two."
    )


def _market_tables(view: View, model: str, title: str) -> list[str]:
    """The linked products in view and the rest a click away, since the market has dozens."""
    linked = {
        pair[at]
        for link in view.record["links"]
        for at, side in enumerate(("sender", "receiver"))
        if link[side]["model"] == model
        for pair in link["pairs"]
    }
    every = main_variables(view, model)
    if not 0 < len(linked) <= MOST_VARIABLES:
        return [
            change_table(view, every[:1], title),
            folded("Production and trade", change_table(view, every[1:])),
        ]
    rest = [each.only(set(each.levels.index) - linked) for each in every]
    return [
        change_table(view, [each.only(linked) for each in every], f"{title}: linked products"),
        folded("The market's other products", change_table(view, rest)),
    ]


def _market_money(view: View, model: str) -> list[str]:
    def totals(name: str, labels: dict[str, str]) -> Variable:
        found = {label: view.variable(model, key).only(["total"]) for key, label in labels.items()}
        levels = pd.concat([each.levels.rename(index={"total": label}) for label, each in found.items()])
        return Variable(name, next(iter(found.values())).unit, levels)

    accounts = [totals("budget", MARKET_BUDGET), totals("surplus", {key: key for key in MARKET_GAINS})]
    note = "Surplus and welfare are gains over the study's first baseline."
    note += " Welfare also counts the budget, tariff-quota rents and trade margins."
    if view.record["links"]:
        note += (
            " Both count the market's own prices and quantities, and leave out the payments and costs of "
            "linked models: do not add them to those models' results."
        )
    welfare = view.by_region(model, "welfare", ["total"])
    welfare = replace(welfare, levels=welfare.levels.rename(index={"world": "world total"}))
    title = view.titled(f"{plain(view.home(model))} market accounts", model)
    return [
        change_table(view, [accounts[0], replace(accounts[1], has_percents=False)], title, note),
        change_bars(
            view, welfare, view.titled("Welfare in the market, by region", model), percent=False, most=20
        ),
    ]
