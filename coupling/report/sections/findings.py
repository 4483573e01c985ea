"""Whether the run converged, and what it found, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from coupling.report.holdings import land_by_use, outcomes, recorded_margin
from coupling.report.html import notice
from coupling.report.html.figures import amount, figure, fixed
from coupling.report.html.templating import draw
from coupling.report.verdict import verdict
from coupling.report.view import FARMS, MARKET, Variable, View, heading, plain

MOST_VARIABLES, MOST_TILES = 3, 5


class Tile(NamedTuple):
    label: str
    figure: str
    detail: str


def standing(view: View) -> Markup:
    if not view.has_results:
        return notice("This run has no results", verdict(view.record), "bad")
    if not view.converged:
        return notice("Not an equilibrium: do not quote these figures", verdict(view.record), "bad")
    certain = view.record["stop_rule"] != "published" or not view.has_feedback
    return notice("", verdict(view.record), "good" if certain else "warning")


def findings(view: View, farms: Mapping[str, pd.DataFrame]) -> Markup:
    """A run that did not converge gets no large figures, which would be the first thing quoted."""
    tiles = list(_tiles(view))[:MOST_TILES] if view.converged and _anything_changes(view) else []
    opening = "" if view.converged else "In the last iteration, which is not an equilibrium:"
    return draw("run.findings", tiles=tiles, opening=opening, sentences=sentences(view, farms))


def sentences(view: View, farms: Mapping[str, pd.DataFrame]) -> list[str]:
    """`farms` holds the `farm_types` of each farm model."""
    if not _anything_changes(view):
        return ["Nothing changes: every result equals its value in the baseline."]
    found = []
    for model, ports in view.models.items():
        if ports["kind"] == FARMS:
            own = _of_farms(view, model, farms[model])
        else:
            own = _of_market(view, model) if ports["kind"] == MARKET else _of_any_model(view, model)
        named = ports["kind"] not in (FARMS, MARKET) or len(view.of_kind(ports["kind"])) > 1
        found += [f"{model}: {sentence}" if named else sentence for sentence in own]
    return found


def _anything_changes(view: View) -> bool:
    return not Variable("", "", view.result.results).changed().empty


def _of_farms(view: View, model: str, types: pd.DataFrame) -> Iterator[str]:
    margin = view.variable(model, "gross_margin")
    text = f"The gross margin of {plain(view.home(model))} farms {_moves(margin)}."
    if view.has_feedback and margin.changes["feedback"].item():
        alone, feedback = (
            amount(margin.changes[key].item(), margin.unit, signed=True) for key in ("shock_only", "feedback")
        )
        text += (
            f" The shock alone accounts for {alone}, and the feedback from the other models for {feedback}."
        )
    yield text
    recorded = recorded_margin(view, model)
    if _moves(recorded) != _moves(margin):
        yield (
            "That margin counts unrecorded costs, which calibration infers, so its change is one of producer "
            f"surplus. On recorded accounts alone, the margin {_moves(recorded)}."
        )
    everyone = outcomes(types).iloc[0]
    if everyone["gain"] or everyone["lose"]:
        gain, lose = (_share(everyone[side] / everyone["farms"]) for side in ("gain", "lose"))
        kinds = Variable("", "", outcomes(types, "type_of_farming")).percents["coupled"].dropna()
        yield f"Of all farms, {gain} gain and {lose} lose." + _range(
            " By type of farming, margins change", kinds
        )
    land = land_by_use(view, model).changed()
    if not land.empty:
        uses = [
            f"{use} {amount(area, land.unit, signed=True)}" for use, area in land.changes["coupled"].items()
        ]
        yield f"Land use changes: {', '.join(uses)}."
    for name, subject in [
        ("payments", "Payments to farms, net of taxes,"),
        ("emissions", "Emissions from farms"),
    ]:
        if not (variable := view.variable(model, name)).empty:
            yield f"{subject} {_moves(variable.total(), plural=True)}."


def _of_market(view: View, model: str) -> Iterator[str]:
    for place, price in _prices(view, model).items():
        subject = f"{place} {plain(price.name).removeprefix('world ')}s"
        if not price.empty:
            yield _largest_changes(subject, price, "change most") or f"{subject} do not change."
    for place, welfare in _welfare(view, model).items():
        yield f"{place} welfare {_moves(welfare)}."


def _prices(view: View, model: str) -> dict[str, Variable]:
    home = heading(view.home(model))
    return {
        home: view.variable(model, "producer_price"),
        "World": view.variable(model, "world_price", "world"),
    }


def _welfare(view: View, model: str) -> dict[str, Variable]:
    """Only for a market that stands alone: its welfare leaves out what happens within a linked model."""
    places = [] if view.record["links"] else [view.home(model), "world"]
    gains = {heading(place): view.variable(model, "welfare", place).only(["total"]) for place in places}
    return {place: replace(gain, has_percents=False) for place, gain in gains.items()}


def _of_any_model(view: View, model: str) -> Iterator[str]:
    moving = [variable for variable in view.outputs(model) if variable.changes["coupled"].fillna(0).any()]
    for variable in moving[:MOST_VARIABLES]:
        if "total" in _ranked(variable):
            variable = variable.only(["total"])
        if len(variable.levels) == 1:
            yield f"{_subject(variable)} {_moves(variable)}."
        else:
            yield _largest_changes(plain(variable.name), variable, "changes most")
    if not moving:
        yield "no output changes."


def _tiles(view: View) -> Iterator[Tile]:
    for model in view.of_kind(FARMS):
        for name, label in [
            ("gross_margin", "Gross margin"),
            ("payments", "Net payments"),
            ("emissions", "Emissions"),
        ]:
            yield _tile(view.titled(label, model), view.variable(model, name).total())
        yield _tile(
            view.titled("Crops for sale, area", model),
            land_by_use(view, model).only(["crops for sale"]).total(),
        )
    for model in view.of_kind(MARKET):
        for place, price in _prices(view, model).items():
            if items := _ranked(price):
                yield _tile(f"{place} price of {plain(items[0])}", price.only(items[:1]))
        for place, welfare in _welfare(view, model).items():
            yield _tile(f"{place} welfare", welfare)
    for model in view.others():
        for variable in view.outputs(model):
            if items := _ranked(variable):
                one = variable.only(["total"] if "total" in items else items[:1])
                yield _tile(heading(_subject(one)), one)


def _tile(label: str, one: Variable) -> Tile:
    change, percent = (
        amount(one.changes["coupled"].item(), one.unit, signed=True),
        one.percents["coupled"].item(),
    )
    number, _, unit = change.partition(" ")
    return Tile(label, number, unit) if pd.isna(percent) else Tile(label, _percent(percent), change)


def _subject(one: Variable) -> str:
    item = str(one.levels.index[0])
    return plain(one.name) + ("" if item in ("", "total") else f" ({plain(item)})")


def _moves(one: Variable, plural: bool = False) -> str:
    change, percent = one.changes["coupled"].item(), one.percents["coupled"].item()
    if change == 0:
        return "do not change" if plural else "does not change"
    share = "" if pd.isna(percent) else f" ({_percent(percent)})"
    return (
        f"{'rise' if change > 0 else 'fall'}{'' if plural else 's'} by {amount(abs(change), one.unit)}{share}"
    )


def _ranked(variable: Variable) -> list[str]:
    """The items that change, the largest relative change first. One from a base of zero has no limit."""
    change = variable.changes["coupled"].abs()
    sizes = pd.DataFrame({"relative": change / variable.levels["base"].abs(), "absolute": change})
    return list(sizes[change > 0].sort_values(["relative", "absolute"], ascending=False).index)


def _largest_changes(subject: str, variable: Variable, verb: str) -> str:
    parts = []
    for item in _ranked(variable)[:MOST_VARIABLES]:
        change, percent = variable.changes["coupled"][item], variable.percents["coupled"][item]
        size = amount(change, variable.unit, signed=True) if pd.isna(percent) else _percent(percent)
        parts.append(f"{plain(item)} ({size})")
    if not parts:
        return ""
    return f"{subject} {verb} for {' and '.join(filter(None, [', '.join(parts[:-1]), parts[-1]]))}."


def _range(opening: str, percents: pd.Series[float]) -> str:
    if len(percents) < 2:
        return ""
    low, high = (
        f"{_percent(percents[name])} ({plain(name)})"
        for name in map(str, (percents.idxmin(), percents.idxmax()))
    )
    return f"{opening} by between {low} and {high}."


def _percent(value: float) -> str:
    return f"{figure(value, 2, signed=True)}%"


def _share(share: float) -> str:
    """A few farms are not rounded to none, nor most to all."""
    return (
        "under 1%"
        if 0 < share < 0.01
        else "over 99%"
        if 0.99 < share < 1 - 1e-12
        else f"{fixed(100 * share, 0)}%"
    )
