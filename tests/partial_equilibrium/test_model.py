"""The market as a linked model: its curves, its years, its shifts and its accounts."""

import numpy as np
import pytest
from pytest import approx

from coupling.errors import CouplingWarning, ModelError
from coupling.model import Scenario, Slot
from coupling.partial_equilibrium.verify import verify, verify_base
from tests.partial_equilibrium.toy import (
    at_home,
    baseline,
    farmyard,
    grain,
    home,
    model,
    shocked,
    slots,
    with_policy,
    write,
)

SHOCK = Scenario(1, "shock")


def path(market, inputs, variable="area", item="grain", covered=None):
    rows = market.solve(inputs, Scenario(1, "shock", covered or {})).details()["market_years"]
    return rows.query("variable == @variable and region == 'Home' and item == @item")["value"].to_numpy()


def test_a_small_change_moves_the_world_price_by_the_textbook_amount(tmp_path):
    demand = {"more": {"change": "food_demand", "multiply": 1.1}}
    assert home(tmp_path, grain(), demand)["world_price"] == approx(110)
    assert home(tmp_path, grain(), demand, elasticity_scale=0.2)["world_price"] == approx(100 * 1.1**5)
    assert home(tmp_path, grain(), demand, elasticity_scales={"area": 0})["world_price"] == approx(121)


def test_feed_crush_dairy_and_stocks_follow_their_equations(tmp_path):
    market = model(write(tmp_path, farmyard()), {"drought": {"change": "yield", "multiply": 0.9}})
    index = (shocked(market) / baseline(market)).xs("Home", level="region")
    price, output = index["market_price"], index["production"]
    assert price["seed"] > 1.05
    assert index["area", "seed"] == approx(price["seed"] ** (0.9 * 0.4))
    assert index["yield", "seed"] == approx(0.9 * price["seed"] ** (0.9 * 0.1))
    assert output["straw"] == approx(output["seed"])
    assert output["oil"] == approx((price["oil"] / price["seed"]) ** 0.9)
    assert output["milk"] == approx((price["milk"] ** 0.6 * price["seed"] ** -0.2) ** 0.75)
    assert output["cheese"] == approx((price["cheese"] / price["milk"]) ** (0.75 * 2))
    assert index["feed", "seed"] == approx((200 * output["milk"] + 100) / 300 * price["seed"] ** -0.3)
    assert index["other_use", "seed"] == approx((300 * index["feed", "seed"] + 500 * output["oil"]) / 800)
    assert index["closing_stocks", "seed"] == approx(price["seed"] ** -0.5)


def test_area_adjusts_in_part_each_year(tmp_path):
    market = model(write(tmp_path, grain(inertia=0.5)), at_home(producer_subsidy=44))
    assert path(market, {}) == approx(250 * 1.2 ** (1 - 0.5 ** np.arange(6)), rel=1e-4)


def test_a_shock_to_a_curve_holds_only_in_its_years(tmp_path):
    shocks = {"flood": {"change": "area", "region": "Home", "year": [2005, 2007], "multiply": 0.8}}
    market = model(write(tmp_path, grain(inertia=0.5)), shocks)
    assert path(market, {}) == approx([250, 200, 250, 200, 250, 250], rel=1e-4)


def test_stocks_pass_from_year_to_year(tmp_path):
    market = model(
        write(tmp_path, farmyard()), {"drought": {"change": "yield", "year": 2005, "multiply": 0.8}}
    )
    column = {
        name: path(market, {}, name, "seed")
        for name in ("production", "net_exports", "feed", "processing", "other_use", "closing_stocks")
    }
    stocks = column.pop("closing_stocks")
    assert stocks[1] < 48
    assert np.diff(stocks) == approx((column.pop("production") - sum(column.values()))[1:], abs=1e-6)


@pytest.mark.parametrize(
    ("shift", "areas"),
    [
        ("one_off", [250, 250, 160, 200, 250 * 0.8**0.5, 250 * 0.8**0.25]),
        ("sustained", [250, 250] + [160] * 4),
    ],
)
def test_a_shift_starts_in_the_links_year(tmp_path, shift, areas):
    market = model(write(tmp_path, grain(inertia=0.5)), year=2006, shift=shift)
    inputs = slots(area_shift={"grain": -90})
    assert path(market, inputs) == approx(areas, rel=1e-4)
    assert market.solve(inputs, SHOCK).values(Slot("area", "Home"))["grain"] == approx(160, rel=1e-4)


def test_a_shift_arrives_in_full_under_a_binding_quota(tmp_path):
    market = model(write(tmp_path, with_policy(farmyard(), "milk", production_quota=1000, quota_rent=50)))
    for change in (-30, 30):
        found = shocked(market, slots(output_shift={"milk": change}))
        assert found["production", "Home", "milk"] == approx(1000 + change)
        assert (found["market_price", "Home", "milk"] - 250) * change < 0


@pytest.mark.parametrize(("port", "whole", "change"), [("area_shift", 250, -10), ("output_shift", 1000, -40)])
@pytest.mark.parametrize(
    ("mode", "share", "area"), [("keep", 0.8, 290), ("replace", 0.8, 250), ("replace", 1.1, 240)]
)
def test_a_replaced_share_does_not_answer_prices(tmp_path, port, whole, change, mode, share, area):
    market = model(write(tmp_path, grain()), at_home(producer_subsidy=44), own_response=mode)
    found = shocked(market, slots(**{port: {"grain": change}}), slots(**{port: {"grain": share * whole}}))
    assert found["area", "Home", "grain"] == approx(area, rel=1e-4)


def test_replacing_with_no_shift_changes_nothing_though_the_baseline_drifts(tmp_path):
    tables = farmyard()
    tables["balances"].loc[0, ["opening_stocks", "other"]] += 40
    market = model(write(tmp_path, tables), own_response="replace", shift="sustained")
    covered = slots(area_shift={"seed": 300}, output_shift={"milk": 900})
    plain = path(market, {}, item="seed")
    assert plain[1] > 401
    assert path(market, slots(area_shift={"seed": 0}), item="seed", covered=covered) == approx(
        plain, rel=1e-10
    )


def test_an_implausible_cover_warns(tmp_path):
    market = model(write(tmp_path, grain()), own_response="replace")
    with pytest.warns(CouplingWarning, match="grain in Home"):
        shocked(market, covered=slots(area_shift={"grain": 250_000}))


def test_an_answer_does_not_depend_on_earlier_solves(tmp_path):
    used, fresh = (model(write(tmp_path, farmyard()), at_home("seed", tariff=0.2)) for _ in range(2))
    baseline(used)
    shocked(used, slots(area_shift={"seed": -150}))
    inputs = slots(area_shift={"seed": -7})
    assert shocked(used, inputs).equals(shocked(fresh, inputs))


def test_every_port_is_in_the_table_and_every_scenario_has_the_same_rows(tmp_path):
    market = model(write(tmp_path, farmyard()), at_home("milk", production_quota=900), main_region="Abroad")
    solution, table = market.solve({}, SHOCK), shocked(market)
    assert table.index.equals(baseline(market).index)
    assert table.index.is_unique
    assert market.inputs["area_shift"].regions == ("Abroad", "Home")
    for name, port in market.outputs.items():
        for region in port.regions:
            values = solution.values(Slot(name, region))
            assert tuple(values.index) == port.items
            assert values.to_dict() == table[name, region].to_dict()


@pytest.mark.parametrize(
    ("inputs", "message"),
    [
        (slots(area_shift={"grain": -300}), "2005.*production must not be negative for grain in Home"),
        (slots(area_shift={"grain": np.nan}), "grain in Home is nan"),
        (slots(area_shift={"rye": 1}), "rye in Home"),
    ],
)
def test_an_impossible_shift_is_an_error(tmp_path, inputs, message):
    with pytest.raises(ModelError, match=message):
        shocked(model(write(tmp_path, grain())), inputs)


def test_a_market_with_no_equilibrium_names_its_worst_equations(tmp_path):
    shocks = {"drought": {"change": "yield", "multiply": 0.5}}
    market = model(write(tmp_path, grain()), shocks, elasticity_scales={"area": 0, "food": 0})
    with pytest.raises(ModelError, match=r"the market in 2005: no solution.*worst equations: .*\[grain"):
        shocked(market)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("food", "supply must equal use"),
        ("exports", "world exports must equal imports"),
        ("market_price", "market_price must follow its rule"),
        ("export_refund", "export_refund must follow its rule"),
        ("over_quota", "unfilled tariff quota"),
        ("quota_output", "production quota must hold"),
        ("log_base_area_cut", "base area must hold"),
    ],
)
def test_the_checks_catch_a_wrong_solution(tmp_path, column, message):
    market = model(write(tmp_path, grain()), at_home(tariff_quota=900, production_quota=900, base_area=900))
    year, projector = market.solve({}, SHOCK).year, market.projector
    with pytest.raises(ModelError, match=message):
        verify(projector.base, projector.start, year.given, year.columns | {column: year[column] + 0.5})
    with pytest.raises(ModelError, match="does not reproduce its base year"):
        verify_base(projector.base, year.columns)


def test_a_tariffs_cost_to_the_world_is_the_harberger_triangle(tmp_path):
    found = shocked(model(write(tmp_path, grain()), at_home(specific_tariff=10)))
    triangle = 10 * (200 - found["imports", "Home", "grain"]) / 2 / 1000
    assert found["welfare", "world", "total"] == approx(-triangle)
    assert found["producer_surplus", "Home", "total"] == approx(
        1000 * 100 / 1.5 * (1.1**1.5 - 1) / 1000, rel=1e-3
    )
    assert found["consumer_surplus", "Home", "total"] == approx(
        -1200 * 100 / 0.5 * (1.1**0.5 - 1) / 1000, rel=1e-3
    )


def test_transfers_along_the_food_chain_cancel(tmp_path):
    found = shocked(model(write(tmp_path, farmyard()), at_home("cheese", producer_subsidy=300)))
    triangle = 300 * (found["production", "Home", "cheese"] - 100) / 2 / 1000
    assert triangle > 0.1
    assert found["welfare", "world", "total"] == approx(-triangle)
    assert found["producer_surplus", "Home", "milk"] > 0


def test_a_lost_harvest_costs_the_world_its_value(tmp_path):
    found = shocked(model(write(tmp_path, grain()), at_home(**{"yield": 0.9})))
    assert found["welfare", "world", "total"] == approx(-100 * 100 / 1000, rel=1e-4)


def test_the_order_of_rows_decides_neither_the_main_region_nor_a_result(tmp_path):
    tables = {name: table.replace("Home", "EU") for name, table in farmyard().items()}
    found = []
    for step in (1, -1):
        market = model(write(tmp_path, {name: table[::step] for name, table in tables.items()}))
        assert market.inputs["area_shift"].regions[0] == market.outputs["producer_price"].regions[0] == "EU"
        found.append(shocked(market, slots("EU", area_shift={"seed": -20})).to_dict())
    assert found[0] == approx(found[1], abs=1e-7)


def test_with_no_main_region_a_link_must_name_one(tmp_path):
    market = model(write(tmp_path, grain()))
    assert market.inputs["area_shift"].regions == ("", "Home", "Abroad")
    assert market.outputs["world_price"].regions == ("world",)
