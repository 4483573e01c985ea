"""Closures, shocks and unusual economies."""

import re
from itertools import product

import numpy as np
import pandas as pd
import pytest

from benchmarks.economy_sam import BLOCKS, generate, write
from coupling.errors import CouplingWarning, ModelError, SettingError
from coupling.general_equilibrium import equations, path
from coupling.general_equilibrium.accounts import HOME_USES, LEVIES
from coupling.general_equilibrium.model import EconomyModel
from coupling.general_equilibrium.settings import EconomySettings, EconomyShock
from coupling.model import Resources, Scenario
from tests.general_equilibrium.economies import (
    BASE,
    TRADE,
    assert_balanced,
    assert_same_cells,
    both,
    build,
    by_user,
    from_flows,
    new_sam,
    read,
    solve,
)

FREE_TRADE = {"free": {"change": "tariff", "set": 0}}
BUDGETS = [
    ("tax_rates", "government_saving_rate"),
    ("tax_rates", "government_saving"),
    ("tax_rates", "government_consumption"),
    ("government_consumption", "government_saving"),
    ("government_consumption", "government_saving_rate"),
]
CLOSED = {"x": "sector", "y": "sector", "L": "factor", "K": "factor", "H": "household"}
CLOSED_FLOWS = {"L x": 30, "K x": 10, "L y": 20, "K y": 40, "H L": 50, "H K": 50, "x H": 40, "y H": 60}


@pytest.fixture(scope="module")
def generated(tmp_path_factory):
    return write(tmp_path_factory.mktemp("sam"), *generate(4))


def test_a_sam_with_every_role_is_reproduced(generated):
    assert_same_cells(new_sam(solve(build(data=generated, **BLOCKS), BASE)), generate(4)[0])


@pytest.mark.parametrize(
    ("external", "capital", "budget"),
    list(product(["foreign_saving", "exchange_rate"], ["saving_rates", "investment"], BUDGETS)),
)
def test_each_closure_holds_what_it_fixes_and_lets_the_rest_move(generated, external, capital, budget):
    fixed = [external, capital, *budget]
    base, new = both(build(data=generated, closure={"fixed": fixed}, shocks=FREE_TRADE, **BLOCKS))
    measures = {
        "foreign_saving": lambda r: r["foreign_saving"].sum(),
        "exchange_rate": lambda r: r["exchange_rate", "far"],
        "saving_rates": lambda r: r["saving", "rich"] / r["disposable_income", "rich"],
        "investment": lambda r: r["real_expenditure", "investment"],
        "tax_rates": lambda r: r["income_tax_rate", "rich"],
        "government_consumption": lambda r: r["real_expenditure", "government_consumption"],
        "government_saving": lambda r: r["saving", "government"],
        "government_saving_rate": lambda r: r["saving", "government"] / r["disposable_income", "government"],
    }
    held = {name for name, measure in measures.items() if abs(measure(new) / measure(base) - 1) < 1e-8}
    assert held == set(fixed)


def test_zones_share_an_exchange_rate_or_each_keep_their_balance(generated):
    shocks = {"free": {"change": "tariff", "zone": "near", "set": 0}}
    base, common = both(build(data=generated, shocks=shocks, **BLOCKS))
    _, own = both(build(data=generated, shocks=shocks, closure={"exchange_rates": "by_zone"}, **BLOCKS))
    assert common["exchange_rate", "near"] == pytest.approx(common["exchange_rate", "far"])
    assert common["foreign_saving", "near"] > base["foreign_saving", "near"] + 1
    assert own["exchange_rate", "near"] > own["exchange_rate", "far"] + 0.01
    assert own["foreign_saving"].to_numpy() == pytest.approx(base["foreign_saving"].to_numpy())


def test_specific_factors_stay_and_a_fixed_price_moves_employment(generated):
    closure = {"factors": {"capital": "specific", "labour": "fixed_price"}, "numeraire": "capital"}
    model = build(data=generated, closure=closure, shocks=FREE_TRADE, **BLOCKS)
    after = solve(model)
    growth, prices = (
        by_user(after, "factor_use") / by_user(solve(model, BASE), "factor_use"),
        by_user(after, "factor_price"),
    )
    assert growth.loc["capital"].to_numpy() == pytest.approx(1)
    assert np.ptp(prices.loc["capital"]) > 1e-3 and np.ptp(prices.loc["land"]) == 0
    assert read(after)["factor_price", "labour"] == pytest.approx(
        read(after)["price_index", "consumer_prices"]
    )
    assert read(after)["factor_price", "capital"] == pytest.approx(1)
    assert (growth.loc["labour"] > 1.01).all()


def test_the_choice_of_numeraire_changes_nothing_real(generated):
    outputs = [
        read(solve(build(data=generated, closure=closure, shocks=FREE_TRADE, **BLOCKS)))[
            ["output", "utility"]
        ]
        for closure in [{}, {"numeraire": "producer_prices", "numeraire_value": 1000}, {"numeraire": "far"}]
    ]
    for other in outputs[1:]:
        pd.testing.assert_series_equal(outputs[0], other, rtol=1e-8)


@pytest.mark.parametrize("external", ["foreign_saving", "exchange_rate"])
def test_every_shock_moves_the_economy_and_keeps_it_balanced(generated, external):
    fixed = {"fixed": [external, "investment", "tax_rates", "government_consumption"]}
    base = EconomySettings(data=generated, closure=fixed, **BLOCKS)
    changes = [*LEVIES, *(f"{use}_margin" for use in HOME_USES), "import_price", "export_price"]
    changes += ["productivity", "factor_supply", "government_consumption", "investment", external]
    shocked = [
        base.model_copy(update={"shocks": {"s": EconomyShock(change=name, multiply=1.02)}})
        for name in changes
    ]
    model = EconomyModel([base, *shocked], Resources())
    before = new_sam(solve(model, BASE))
    for index, name in enumerate(changes, start=1):
        sam = new_sam(solve(model, Scenario(index, "shock")))
        assert_balanced(sam)
        assert (sam - before).abs().to_numpy().max() > 1e-3, name


def test_coupled_aid_raises_output_and_decoupled_aid_only_incomes():
    def effect(change, amount):
        base, new = both(
            build("megalex", shocks={"aid": {"change": change, "account": "agriculture", "add": amount}})
        )
        return new / base - 1

    coupled, decoupled = effect("coupled_aid", 0.03), effect("decoupled_aid", 0.03 * 411425)
    assert coupled["output", "agriculture"] > 0.02
    assert abs(decoupled["output", "agriculture"]) < 0.002
    assert decoupled["factor_income", "land"] == pytest.approx(0.03 * 411425 / 46115, rel=0.02)


def test_a_tax_with_no_account_is_paid_straight_to_the_government():
    shocks = {
        "new": {"change": "vat", "account": "BRD", "set": 0.1},
        "aid": {"change": "coupled_aid", "account": "MLK", "set": 0.05},
    }
    solution = solve(build("standard-cge", shocks=shocks))
    sam = new_sam(solution)
    assert sam.loc["GOV", "BRD"] == pytest.approx(sam.loc["BRD", ["HOH", "GOV"]].sum() / 11)
    assert sam.loc["GOV", "MLK"] == pytest.approx(-read(solution)["subsidies", "coupled_aid"])


def test_a_closed_economy_gives_the_textbook_answer(tmp_path):
    shocks = {"people": {"change": "factor_supply", "account": "L", "multiply": 4}}
    new = read(solve(build(data=from_flows(tmp_path, CLOSED, CLOSED_FLOWS), shocks=shocks)))
    assert new["output"].to_dict() == pytest.approx({"x": 40 * 4**0.75, "y": 60 * 4 ** (1 / 3)})
    assert new["equivalent_variation", "H"] == pytest.approx(100)


def test_a_government_that_only_hands_back_its_revenue_leaves_a_deadweight_loss(tmp_path):
    roles = CLOSED | {"G": "government", "T": "vat", "unused": "factor"}
    flows = CLOSED_FLOWS | {"x H": 44, "y H": 66, "T x": 4, "T y": 6, "G T": 10, "H G": 10}
    data = from_flows(tmp_path, roles, flows)
    uniform, uneven = (
        read(solve(build(data=data, shocks={"vat": {"change": "vat", "account": goods, "set": 0.5}})))
        for goods in (["x", "y"], "x")
    )
    assert uniform["equivalent_variation", "H"] == pytest.approx(0, abs=1e-8)
    assert uneven["equivalent_variation", "H"] < -0.5


def test_goods_that_are_only_imported_or_only_exported_and_flows_written_backwards(tmp_path):
    roles = CLOSED | {
        "oil": "commodity",
        "ore": "sector",
        "W": "foreign",
        "I": "investment",
        "G": "government",
    }
    roles |= {"T": "production_tax"}
    flows = CLOSED_FLOWS | {
        "L ore": 10,
        "K ore": 5,
        "ore W": 15,
        "oil H": 12,
        "W oil": 12,
        "W I": 3,
        "H L": 60,
        "H K": 55,
    }
    flows |= {"x T": 4, "T G": 4, "G I": 4, "x H": 26, "x I": 10, "I H": 17}
    data = from_flows(tmp_path, roles, flows)
    model = build(
        data=data,
        shocks={
            "oil": {"change": "import_price", "multiply": 2},
            "less": {"change": "production_tax", "multiply": 0.5},
        },
    )
    before, after = new_sam(solve(model, BASE)), new_sam(solve(model))
    assert {" ".join(cell): value for cell, value in before.stack().items() if value} == pytest.approx(flows)
    assert ((after != 0) == (before != 0)).all(axis=None)
    assert read(solve(model))["imports", "oil W"] < 7


def test_an_activity_that_cannot_cover_its_costs_shuts(tmp_path):
    roles = {
        "old": "activity",
        "new": "activity",
        "x": "commodity",
        "L": "factor",
        "K": "factor",
        "H": "household",
    }
    flows = {
        "L old": 30,
        "K old": 20,
        "L new": 20,
        "K new": 30,
        "old x": 50,
        "new x": 50,
        "H L": 50,
        "H K": 50,
        "x H": 100,
    }
    shocks = {"progress": {"change": "productivity", "account": "new", "multiply": 1.5}}
    new = read(solve(build(data=from_flows(tmp_path, roles, flows), shocks=shocks)))
    assert new["output"].to_dict() == pytest.approx({"old": 0, "new": 75 * 2.5**0.4 * (5 / 3) ** 0.6})


def test_with_every_factor_price_fixed_nothing_sets_the_size_of_a_closed_economy(tmp_path):
    with pytest.raises(SettingError, match="closure: nothing determines"):
        build(
            data=from_flows(tmp_path, CLOSED, CLOSED_FLOWS), closure={"factors": {"default": "fixed_price"}}
        )


def test_activities_that_nothing_tells_apart_are_named(tmp_path):
    roles = {"one": "activity", "two": "activity", "x": "commodity", "L": "factor", "H": "household"}
    flows = {"L one": 30, "L two": 20, "one x": 30, "two x": 20, "H L": 50, "x H": 50}
    with pytest.raises(
        SettingError, match=r"nothing determines activity_level\[two\], activity_level\[one\]"
    ):
        build(data=from_flows(tmp_path, roles, flows))


@pytest.mark.parametrize("elasticity", [0, 1, 1 + 1e-9, 40])
def test_elasticities_at_the_edges(elasticity):
    new = read(solve(build("standard-cge", elasticities=TRADE | {"armington": {"default": elasticity}})))
    home_price = (
        new["home_sales", "BRD"] / 70 / (new["output", "BRD"] / 78)
    )  # by the CET, with an elasticity of 2
    home_price = new["producer_price", "BRD"] * home_price**0.5
    expected = (home_price / (new["exchange_rate", "EXT"] * 13 / 14)) ** elasticity
    assert new["imports", "BRD EXT"] / 13 / (new["home_sales", "BRD"] / 70) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"closure": {"fixed": ["saving_rates", "tax_rates", "government_saving"]}},
            "not square: the balance of payments lacks an equation. Add 1 of: foreign_saving, exchange_rate.",
        ),
        (
            {
                "closure": {
                    "fixed": [
                        "foreign_saving",
                        "saving_rates",
                        "investment",
                        "tax_rates",
                        "government_saving",
                    ]
                }
            },
            "Remove 1 of: saving_rates, investment.",
        ),
        (
            {
                "closure": {
                    "fixed": ["foreign_saving", "investment", "government_saving", "government_saving_rate"]
                }
            },
            "one choice",
        ),
        (
            {"closure": {"fixed": ["exchange_rate", "investment", *BUDGETS[0]], "numeraire": "EXT"}},
            "fixed twice",
        ),
        ({"closure": {"fixed": ["foreign_savings"]}}, "Did you mean 'foreign_saving'"),
        ({"closure": {"numeraire": "lab"}}, "Did you mean 'LAB'"),
        (
            {"closure": {"factors": {"CAPI": "specific"}}},
            "closure.factors.CAPI: unknown account. Did you mean 'CAP'",
        ),
        ({"elasticities": {"armington": {"BRD": 2}}}, "elasticities.armington: no value for MLK."),
        ({"demand": "les"}, "elasticities.frisch: no value for HOH."),
        ({"trade": "large_country"}, "a large country needs one"),
        ({"decoupled_aid_to": "land"}, "unknown factor 'land'"),
        (
            {"shocks": {"s": {"change": "tarif", "set": 0}}},
            "shocks.s.change: unknown name 'tarif'. Did you mean 'tariff'",
        ),
        ({"shocks": {"s": {"change": "tariff", "account": "HOH", "set": 0}}}, "tariff has no account 'HOH'"),
        ({"shocks": {"s": {"change": "vat", "zone": "EXT", "set": 0.1}}}, "vat is not by zone"),
        ({"shocks": {"s": {"change": "tariff", "set": -1}}}, "must stay above -1"),
        ({"shocks": {"s": {"change": "production_tax", "set": 5}}}, "must stay below 1"),
        ({"shocks": {"s": {"change": "export_margin", "set": 0.1}}}, "nothing to act on in any account"),
        ({"shocks": {"s": {"change": "investment", "multiply": 2}}}, "it adjusts under this closure"),
        ({"shocks": {"s": {"change": "tariff", "set": 0, "year": 3}}}, "a static model has no years"),
        ({"dynamics": {"last_year": 1, "growth": 0}}, "must be after first_year"),
        ({"dynamics": {"last_year": 5, "growth": 0, "year": 9}}, "9 is not between"),
        ({"dynamics": {"last_year": 5, "growth": 0, "capital": "CAP"}}, "investment earns nothing"),
        ({"dynamics": {"last_year": 5, "growth": 0, "depreciation": 0.1}}, "only `capital` depreciates"),
    ],
)
def test_wrong_settings_say_what_would_work(keys, message):
    with pytest.raises(SettingError, match=re.escape(message)):
        build("standard-cge", **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"shocks": {"s": {"change": "vat", "multiply": 2}}}, "the shock s changes nothing"),
        ({"elasticities": TRADE | {"frisch": {"default": -2}}}, "They need `demand: les`"),
        (
            {
                "dynamics": {"last_year": 5, "growth": 0, "year": 2},
                "shocks": {"s": {"change": "vat", "set": 0.1, "year": 3}},
            },
            "before the shock s begins",
        ),
    ],
)
def test_settings_that_do_nothing_are_pointed_out(keys, message):
    with pytest.warns(CouplingWarning, match=message):
        build("standard-cge", **keys)


def test_an_equilibrium_below_subsistence_is_refused():
    model = build("les", shocks={"famine": {"change": "productivity", "multiply": 0.8}})
    with pytest.raises(ModelError, match="rural would consume less than subsistence"):
        solve(model)


def test_a_leak_in_the_equations_is_caught_by_walras_law(monkeypatch):
    honest = equations._Statement.levies

    def leaky(statement):
        honest(statement)
        statement.then.tariff = statement.then.tariff + 1e-4 * (statement.given.tariff == 0)

    monkeypatch.setattr(equations._Statement, "levies", leaky)
    with pytest.raises(ModelError, match="Walras' law fails"):
        solve(build("standard-cge"))


def test_money_illusion_in_the_equations_is_caught(monkeypatch):
    honest = equations._Statement.purchaser_prices

    def nominal(statement):
        honest(statement)
        statement.then.consumer_prices = statement.then.consumer_prices**0.99

    monkeypatch.setattr(equations._Statement, "purchaser_prices", nominal)
    with pytest.raises(ModelError, match="doubling the numeraire has real effects"):
        solve(build("megalex"))


def test_a_sam_that_does_not_balance_after_a_solve_is_caught(monkeypatch):
    honest = path.new_sam
    monkeypatch.setattr(path, "new_sam", lambda *solved: honest(*solved) + 1e-5 * np.eye(10, k=9))
    with pytest.raises(ModelError, match="does not balance in BRD, EXT"):
        solve(build("standard-cge"))
