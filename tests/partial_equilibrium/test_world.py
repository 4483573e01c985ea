"""The bundled world market, and the studies that use it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

import coupling
from benchmarks import market_robustness
from coupling import mcp
from coupling.mcp import factors
from coupling.model import Scenario, Slot
from coupling.partial_equilibrium.accounts import accounts
from coupling.partial_equilibrium.projection import TOLERANCE, parameters
from coupling.partial_equilibrium.settings import MarketSettings
from coupling.paths import locate
from tests.partial_equilibrium.toy import baseline, model, shocked, slots

CEREALS = ["wheat", "corn", "other_coarse_grains"]


@pytest.fixture(scope="module")
def world():
    return model("world-2004")


def test_the_base_year_is_found_again_from_a_wrong_start(world):
    system, base = world.projector.system, world.projector.base
    random = np.random.default_rng(0)
    start = {"log_price": random.uniform(-0.2, 0.2, len(base)), "log_world_price": 0.1, "quota_markup": 0}
    result = mcp.solve(system, start=start, tolerance=1e-11)
    assert result.iterations > 2
    assert result["market_price"] == approx(base["price"], rel=1e-8)
    for name in ("area", "production", "food", "feed", "processing", "imports", "exports"):
        assert result[name] == approx(base[name], rel=1e-8, abs=1e-7)


def test_a_tariff_quota_of_nothing_is_no_quota_even_where_imports_stop():
    zero, none = (
        shocked(model("world-2004", {"end": {"change": "tariff_quota", "region": "Japan", **how}}))
        for how in ({"multiply": 0}, {"remove": True})
    )
    assert none["imports"]["Japan", "butter"] == 0
    assert zero["market_price"].to_numpy() == approx(none["market_price"].to_numpy(), rel=1e-8)


def test_the_unshocked_results_are_the_tables(world):
    results, folder = baseline(world), locate("world-2004")
    for table, column, variable in (
        ("balances", "production", "production"),
        ("prices", "price", "market_price"),
    ):
        data = pd.read_csv(folder / f"{table}.csv").set_index(["region", "commodity"])[column]
        assert results[variable].loc[data[data > 0].index].to_numpy() == approx(
            data[data > 0].to_numpy(), rel=1e-8
        )


def test_less_eu_cereal_area_raises_eu_prices_by_more_than_the_worlds(world):
    before = baseline(world)
    after = shocked(world, slots("EU", area_shift=-0.04 * before["area", "EU"][CEREALS]))
    rise = after / before - 1
    eu, abroad = rise["producer_price", "EU"][CEREALS], rise["world_price", "world"][CEREALS]
    assert (abroad > 0).all()
    assert (eu > abroad).all()
    assert eu.between(0.01, 0.08).all()


def test_all_shifts_share_one_sparse_factorisation_and_give_newtons_answer(world, monkeypatch):
    plain = world.projector.unshifted(1, world.projector.settings.link_year)
    vars(plain.result).pop("_chord", None)  # an earlier test may have made it
    made, splu = [], factors.splu

    def counted(*arguments, **options):
        made.append(splu(*arguments, **options))
        return made[-1]

    monkeypatch.setattr(factors, "splu", counted)
    world.solve(slots("EU", area_shift={"wheat": 200}), Scenario(1, "shock"))
    year = world.solve(slots("EU", area_shift={"wheat": -500, "corn": -100}), Scenario(1, "shock")).year
    assert (year.result.method, len(made)) == ("chord", 1)
    problem = replace(world.projector.system, order=None), parameters(year.given), plain.result.variables
    newton = mcp.solve(*problem, tolerance=TOLERANCE, method="newton")
    assert year["market_price"] == approx(newton["market_price"], rel=1e-10)
    assert made[0].nnz < 0.6 * made[1].nnz


def test_finite_differences_are_smooth(world):
    def price(change):
        solution = world.solve(slots("EU", area_shift={"wheat": change}), Scenario(1, "shock"))
        return solution.values(Slot("producer_price", "EU"))["wheat"]

    coarse, fine = ((price(-500 + step) - price(-500)) / step for step in (1, 1e-3))
    assert fine == approx(coarse, rel=1e-3)


@pytest.mark.filterwarnings("ignore:.*in the own currency")
def test_each_regions_money_adds_up_to_its_trade_at_world_prices():
    changes = {"consumer_subsidy": 0.1, "producer_subsidy": 5, "price_transmission": 0.7, "export_tax": 0.03}
    shocks = {
        name: {"change": name, "region": ["EU", "USA"], "set": value} for name, value in changes.items()
    }
    shocks |= {
        "drought": {"change": "yield", "multiply": 0.9},
        "euro": {"change": "exchange_rate", "region": "EU", "multiply": 0.9},
    }
    market = model("world-2004", shocks)
    year, base = market.solve({}, Scenario(1, "shock")).year, market.projector.base
    money = accounts(base, year, year)
    earned = year["producer_price"] * year["production"]
    earned += year["counter_cyclical_payment"] * year.given["counter_cyclical_quantity"]
    spent = year["consumer_price"] * (year["food"] + year["feed"] + year["processing"] + year["other_use"])
    inside = (earned - spent) / 1000 + money["budget"] + money["tariff_quota_rent"] + money["trade_margin"]
    outside = (
        year.given["exchange_rate"] * year["world_price"] * year["net_exports"]
        - year["freight"] * year["imports"]
    )
    assert inside == approx(outside / 1000, abs=1e-4)


def test_free_trade_runs_alone_and_the_world_gains():
    results = coupling.run("free-trade.yaml").results.set_index(["variable", "region", "item"]).sort_index()
    after, change = results["coupled"], results["coupled"] - results["base"]
    for account in ("tariff_revenue", "export_refunds", "tariff_quota_rent"):
        assert results["base"][account, "world", "total"] > 0
        assert after[account, "world", "total"] == approx(0, abs=1e-6)
    assert change["market_price", "EU", "sugar"] < 0 < change["world_price", "world", "sugar"]
    assert change["producer_surplus", "EU", "total"] < 0 < change["consumer_surplus", "EU", "total"]
    assert change["welfare", "EU", "budget"] == approx(change["budget", "EU", "total"])
    assert change["welfare", "world", "total"] > 0
    assert after["exports", "world"].to_numpy() == approx(after["imports", "world"].to_numpy())


@pytest.mark.slow
def test_seeded_shocks_to_everything_at_once_solve():
    _, solved, failures = market_robustness.run(10, seed=1)
    assert (len(solved), failures) == (10, [])


@pytest.mark.slow
def test_the_study_with_all_links_passes_output_out_and_prices_back():
    result = coupling.run("luxembourg-all-links.yaml")
    assert result.status == "converged"
    rows = result.results.set_index(["model", "variable", "region", "item"]).sort_index()
    ratio, change = rows["coupled"] / rows["base"], rows["coupled"] - rows["base"]
    assert (
        change["supply", "production", "EU15", "beef"] < 0 < change["market", "producer_price", "EU", "beef"]
    )
    multiplier = rows["coupled"]["supply", "price_multiplier", "EU15"]
    for product, source in {
        "beef": ("producer_price", "EU", "beef"),
        "milk": ("producer_price", "EU", "milk"),
        "sugar_beet_c": ("world_price", "world", "sugar"),
        "protein_meal": ("feed_price", "EU", "soybean_meal"),
    }.items():
        assert multiplier[product] == approx(ratio[("market", *source)], rel=1e-5)


def test_the_manuals_shocks_solve_and_every_setting_and_result_is_described():
    page = (Path(__file__).parents[2] / "docs" / "market-model.md").read_text(encoding="utf-8")
    settings = yaml.safe_load(re.search(r"```yaml\n(.*?)```", page, re.DOTALL)[1])["models"]["market"]
    results = shocked(model(settings["data"], settings["shocks"]))
    assert results["quota_rent", "EU", "milk"] == 0
    names = {*MarketSettings.model_fields, *results.index.unique("variable")} - {"kind"}
    assert {name for name in names if f"`{name}`" not in page} == set()
