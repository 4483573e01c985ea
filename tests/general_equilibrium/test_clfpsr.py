"""Answers are checked from the tables and the results alone, with none of the model's formulas."""

import shutil
import warnings
from dataclasses import replace

import casadi as ca
import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import coupling
from coupling.errors import CouplingWarning, ModelError
from coupling.general_equilibrium.clfpsr import programme, search
from coupling.general_equilibrium.clfpsr.economy import load_economy
from coupling.general_equilibrium.clfpsr.regime import Regime
from coupling.general_equilibrium.clfpsr.settings import SelectionProtocol
from coupling.general_equilibrium.clfpsr.verify import breaches
from coupling.paths import locate
from tests.test_cli import invoke
from tests.toys import function, link, write_study

DATA = locate("illustrative-activities")
LEAST_DEFICIT = {"minimise": "deficit", "at_most": {"payout_ratio": 4, "price_dispersion": 1.2}}
# Brings in the terms that are 0 in the bundled data or in its two equilibria.
POLICY = {
    "goods": {"energy": {"firm_vat": 0.04, "world_price": 1.0}, "manufactures": {"firm_vat": 0.01}},
    "parameters": {"min_trade_balance": 500, "wage_weight": 100, "basket_cost": 80000},
}


def economy(**settings):
    return {"kind": "clfpsr", "data": str(DATA), "protocol": LEAST_DEFICIT, "starts": 3} | settings


def run(folder, **settings):
    return coupling.run(write_study(folder, {"models": {"economy": economy(**settings)}}))


def table(name, *index):
    return pd.read_csv(DATA / f"{name}.csv", index_col=list(index)).sort_index().astype(float)


class Answer:
    """One column of a run, beside the data that it answers."""

    def __init__(self, result, column, shocks=None):
        self.rows = result.results.query("model == 'economy'").set_index(["variable", "item"])[column]
        self.accounts = result.tables["national_accounts"].assign(value=lambda rows: rows[column])
        self.goods, self.activities = table("goods", "good"), table("activities", "activity")
        self.rates = table("parameters", "parameter")["value"].to_dict() | (shocks or {}).get(
            "parameters", {}
        )
        for good, values in (shocks or {}).get("goods", {}).items():
            self.goods.loc[good, list(values)] = list(values.values())
        self.technology = table("technology", "good", "activity").unstack(fill_value=0.0)
        costs = table("export_costs", "good", "export")["input"].unstack()
        self.costs = costs.reindex(index=self.goods.index, columns=self.goods.index).fillna(0.0)

    def __getitem__(self, variable):
        return self.rows.xs(variable)

    def entry(self, sector, side, *operations):
        rows = self.accounts
        return rows["value"][
            (rows.sector == sector) & (rows.side == side) & rows.operation.isin(operations)
        ].sum()


@pytest.fixture(scope="module")
def bundled():
    return coupling.run("clfpsr.yaml")


@pytest.fixture(scope="module", params=["least deficit", "most jobs", "policy"])
def answer(request, bundled, tmp_path_factory):
    if request.param != "policy":
        return Answer(bundled, "base" if request.param == "least deficit" else "coupled")
    with warnings.catch_warnings(action="ignore", category=CouplingWarning):
        result = run(tmp_path_factory.mktemp("policy"), shocks=POLICY, starts=6)
    answer = Answer(result, "coupled", POLICY)
    assert answer["currency_premium"]["total"] > 0.01
    return answer


@pytest.mark.parametrize("by", ["sector", "operation"])
def test_the_accounts_balance(answer, by):
    totals = answer.accounts.pivot_table("value", by, "side", "sum")
    assert len(totals) == {"sector": 6, "operation": 18}[by]
    assert totals["uses"].to_numpy() == pytest.approx(totals["resources"].to_numpy(), abs=1e-3)
    assert (answer.accounts["value"] >= 0).all()


def test_markets_clear_and_the_price_level_and_the_least_wage_hold(answer):
    goods, rates, level, wage = answer.goods, answer.rates, answer["activity"], answer["wage"]["total"]
    technology, capacity = answer.technology, answer.activities["capacity"]
    supply = technology["output"] @ level + goods["state_production"] + answer["imports"]
    demand = technology["input"] @ level + technology["investment"] @ capacity
    demand += answer["household_consumption"] + goods["household_investment"]
    demand += answer["state_consumption"] + goods["state_investment"]
    demand += answer["exports"] + answer.costs @ answer["exports"]
    assert supply.to_dict() == pytest.approx(demand.to_dict(), rel=1e-8)
    baskets = answer["household_consumption"] + goods["household_investment"] - goods["subsistence"]
    assert np.ptp(baskets / goods["surplus_basket"]) < 1e-9 < baskets.min()
    basket = goods["price_weight"] @ answer["price"] + rates["wage_weight"] * wage
    assert basket == pytest.approx(rates["basket_cost"])
    jobs = answer.activities["labour"] @ level + answer.activities["investment_labour"] @ capacity
    assert answer["employment"]["total"] == pytest.approx(jobs + answer["employment"]["state"])
    assert wage > rates["wage_floor"] + rates["wage_slope"] * answer["employment"]["total"] - 1e-7


def test_gdp_is_final_spending(answer):
    spending = answer.entry("goods_and_services", "resources", "investment")
    spending += answer.entry("households", "uses", "consumption") + answer["aggregate"]["trade_balance"]
    spending += answer.entry("state", "uses", "consumption", "wages", "employer_contributions")
    spending -= answer.entry("state", "resources", "production")
    assert answer["aggregate"]["gdp"] == pytest.approx(spending, rel=1e-8)


def test_the_producer_is_at_the_optimum_of_its_own_programme(answer):
    goods, price, activities = answer.goods, answer["price"], answer.activities
    profit = ((1 - goods["production_tax"]) * price) @ answer.technology["output"]
    profit -= ((1 + goods["firm_vat"]) * price) @ answer.technology["input"]
    profit -= (1 + answer.rates["firm_contribution"]) * answer["wage"]["total"] * activities["labour"]
    best = linprog(-profit[activities.index], bounds=activities[["min_level", "capacity"]].to_numpy())
    assert answer["activity"].between(activities["min_level"], activities["capacity"]).all()
    assert profit @ answer["activity"] == pytest.approx(-best.fun, abs=1e-3)
    costs = ["consumption", "wages", "employer_contributions", "production_tax"]
    booked = answer.entry("firms", "resources", "production") - answer.entry("firms", "uses", *costs)
    upkeep = 1.2 * answer["wage"]["total"] * activities["investment_labour"] @ activities["capacity"]
    assert booked + upkeep == pytest.approx(-best.fun, abs=1e-3)


def test_the_trader_is_at_the_optimum_of_its_own_programme(answer):
    goods, price, world = answer.goods, answer["price"], answer.goods["world_price"]
    profit = np.concatenate([(1 - goods["tariff"]) * price - world, world - price - price @ answer.costs])
    bounds = np.vstack([goods[["min_imports", "max_imports"]], goods[["min_exports", "max_exports"]]])
    spent, most = np.concatenate([world, -world]), -answer.rates["min_trade_balance"]
    best = linprog(-profit, A_ub=[spent], b_ub=[most], bounds=bounds)
    chosen = np.concatenate([answer["imports"], answer["exports"]])
    assert spent @ chosen < most + 1e-3
    assert chosen == pytest.approx(np.clip(chosen, *bounds.T))
    assert profit @ chosen == pytest.approx(-best.fun, abs=1e-3)
    booked = answer.entry("trader", "uses", "dividends") - answer.entry("trader", "resources", "dividends")
    assert booked == pytest.approx(-best.fun, abs=1e-3)


def test_two_protocols_pick_different_equilibria(bundled):
    thrift, jobs = Answer(bundled, "base"), Answer(bundled, "coupled")
    assert thrift["aggregate"]["deficit"] < jobs["aggregate"]["deficit"] - 500
    assert jobs["employment"]["total"] > thrift["employment"]["total"] + 20
    assert (jobs["price"] - thrift["price"]).abs().max() > 0.005
    assert jobs["aggregate"]["deficit"] == pytest.approx(6000)
    assert jobs["ratio"]["payout_ratio"] == pytest.approx(4)


def test_the_rule_for_ties_costs_the_objective_nothing(bundled, monkeypatch):
    monkeypatch.setattr(programme, "TIE_WEIGHT", 0.0)
    stated = programme.Programme(load_economy(DATA), SelectionProtocol(**LEAST_DEFICIT))
    least = min(each.score for each in search._search(stated, 3)[0]) * stated.sizes.money
    assert least == pytest.approx(Answer(bundled, "base")["aggregate"]["deficit"], rel=1e-7)


def worked_out():
    """The equilibrium that the data were built around. Goods and activities are in alphabetical order."""
    fields = {
        "level": [3000, 14000, 60000, 55000, 0, 6000, 6000],
        "price": [1, 1, 1, 1],
        "imports": [7570, 1000, 10000, 0],
        "exports": [0, 3850, 12000, 0],
        "state_consumption": [500, 200, 1000, 3000],
        "wage": 25,
        "state_employment": 350,
        "surplus": 1,
        "dividends": 10000,
        "firm_borrowing": 0,
        "currency_premium": 0,
    }
    return Regime(load_economy(DATA), **{name: ca.DM(value) for name, value in fields.items()})


def test_the_data_are_balanced_at_prices_of_one_and_all_assumed():
    assert breaches(worked_out(), SelectionProtocol(minimise="deficit")) == []
    sources = pd.read_csv(DATA / "sources.csv")
    assert set(sources["status"]) == {"assumed"}
    assert {*sources["table"], "sources"} == {path.stem for path in DATA.iterdir()}


@pytest.mark.parametrize(
    ("change", "breach"),
    [
        ({"wage": 25.01}, "the producer's optimum"),
        ({"wage": 24.9}, "the Phillips relation"),
        ({"imports": [7570, 1001, 10000, 0], "exports": [0, 3851, 12000, 0]}, "the trader's optimum"),
        ({"surplus": 1.0001}, "the goods markets"),
        ({"surplus": 1.0001}, "the balance of saving and borrowing"),
        ({"price": [1, 1, 1, 1.001]}, "the price level"),
        ({"price": [1, 1, 1, np.nan]}, "the price level"),
        ({"state_employment": 349}, "the bounds on state_employment"),
        ({"dividends": 11000}, "min_saving_to_dividends"),
        ({"dividends": 11000}, "payout_ratio at most 4.9"),
    ],
)
def test_verification_catches(change, breach):
    regime = replace(worked_out(), **{name: ca.DM(value) for name, value in change.items()})
    assert breach in breaches(regime, SelectionProtocol(minimise="deficit", at_most={"payout_ratio": 4.9}))


def test_an_answer_that_ipopt_accepts_and_verification_does_not_is_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr(programme.Programme, "_profit_maximisation", lambda self, regime: [])
    with pytest.raises(ModelError, match=r"not equilibria.*the producer's optimum"):
        run(tmp_path)


def test_an_equilibrium_that_is_not_an_optimum_is_refused(monkeypatch):
    stated = programme.Programme(load_economy(DATA), SelectionProtocol(**LEAST_DEFICIT))
    assert stated.descend(stated.start(0), 1.0)
    loose = {"tol": 1e-2, "compl_inf_tol": 1e-2, "mu_min": 1e-3}
    monkeypatch.setattr(programme, "IPOPT", programme.IPOPT | {"ipopt": programme.IPOPT["ipopt"] | loose})
    monkeypatch.setattr(programme, "CLOSED_GAP", np.inf)
    stated = programme.Programme(load_economy(DATA), SelectionProtocol(**LEAST_DEFICIT))
    assert stated.descend(stated.start(0), 1.0) is None
    monkeypatch.setattr(programme, "FLAT", np.inf)
    assert stated.descend(stated.start(0), 1.0)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (
            {"protocol": {"minimise": "deficit", "at_least": {"employment": 2400}}},
            r"at_least.employment is 2400, but the highest found with no other limit is 2300\.",
        ),
        (
            {
                "protocol": {
                    "minimise": "wage",
                    "at_most": {"deficit": 8000},
                    "at_least": {"employment": 2250},
                }
            },
            "at_most.deficit is 8000, but the lowest found under the other limits is",
        ),
        ({"shocks": {"goods": {"services": {"subsistence": 90000}}}}, "in the shock: .* even with no limits"),
    ],
)
def test_what_cannot_be_met_is_named(tmp_path, settings, message):
    with pytest.raises(ModelError, match=message):
        run(tmp_path, **settings)


def test_a_protocol_that_leaves_figures_open_warns(tmp_path):
    with pytest.warns(CouplingWarning, match="equally good equilibria differ in .*state_consumption"):
        result = run(tmp_path, shocks={"protocol": {"maximise": "employment"}})
    assert Answer(result, "coupled")["employment"]["total"] == pytest.approx(2300)


def test_the_answer_does_not_depend_on_the_order_of_rows_or_on_the_unit_of_an_activity(tmp_path, bundled):
    folder = shutil.copytree(DATA, tmp_path / "data")
    for path in folder.iterdir():
        rows = pd.read_csv(path).iloc[::-1]
        for column in {"min_level", "capacity"} & set(rows):
            rows[column] = rows[column] / 1000
        if path.stem in ("activities", "technology"):
            per_level = list({"labour", "investment_labour", "output", "input", "investment"} & set(rows))
            rows[per_level] *= 1000
        rows.to_csv(path, index=False)
    mine, theirs = Answer(run(tmp_path, data="data"), "base"), Answer(bundled, "base")
    for variable in ["aggregate", "production", "price"]:
        assert mine[variable].to_dict() == pytest.approx(theirs[variable].to_dict(), rel=1e-7)


def test_a_huge_bound_on_trade_is_no_bound(tmp_path):
    wide = {good: {"max_imports": 1e9, "max_exports": 1e9} for good in ["food", "energy", "manufactures"]}
    deficit = run(tmp_path, shocks={"goods": wide}).results.query("item == 'deficit'").iloc[0]
    assert deficit["coupled"] == pytest.approx(deficit["base"])


def linked(folder, energy):
    (folder / "models.py").write_text(
        "import pandas as pd\n"
        "def world(inputs, scenario):\n"
        f"    return {{'price': pd.Series({{'energy': 50.0 * ({energy} if scenario == 'shock' else 1)}})}}\n"
        "def farms(inputs, scenario):\n"
        "    return {'cost': 10 * inputs['price']}\n"
    )
    models = {
        "world": function("world", {}, {"price": "USD/t"}),
        "economy": economy(),
        "farms": function("farms", {"price": "1"}, {"cost": "EUR"}),
    }
    links = [
        link("world.price", "economy.world_price_multiplier", "ratio"),
        link("economy.price", "farms.price", "ratio"),
    ]
    return coupling.run(write_study(folder, {"models": models, "links": links}))


@pytest.mark.filterwarnings("ignore::coupling.errors.CouplingWarning")
def test_a_linked_world_price_acts_as_the_same_shock_and_prices_go_on(tmp_path):
    result = linked(tmp_path, 1.02)
    by_link = Answer(result, "coupled")
    by_shock = Answer(run(tmp_path, shocks={"goods": {"energy": {"world_price": 0.95 * 1.02}}}), "coupled")
    assert by_link["price"].to_dict() == pytest.approx(by_shock["price"].to_dict())
    cost = result.results.query("variable == 'cost' and item == 'energy'")["coupled"].item()
    assert cost == pytest.approx(10 * by_link["price"]["energy"])
    assert cost > 10.1
    with pytest.raises(ModelError, match="world_price_multiplier of energy is not a positive number"):
        linked(tmp_path, -1)


def test_the_command_prints_the_economy_and_says_that_the_optimum_is_local(tmp_path):
    study = write_study(tmp_path, {"models": {"economy": economy(starts=1)}})
    done = invoke("run", "--config", study, "--out", tmp_path / "run")
    assert done.exit_code == 0
    assert all(text in done.stdout for text in ["Local optimum", "deficit", "Employment (thousand workers)"])
    assert (tmp_path / "run" / "national_accounts.csv").exists()
