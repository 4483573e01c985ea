import pytest
from pytest import approx

from coupling.errors import ModelError
from tests.supply_lp.tiny import solve

PER_KG_N = 44 / 28 * 298 / 1000


def test_tier_1_emissions_by_source(tmp_path):
    emissions = solve(tmp_path, {"dairy_cows": 10, "rice": 2}).emissions
    manure = 0.25 * 0.02 + 0.75 * (0.005 + 0.8 * 0.01) + 0.2 * 0.01 + 0.3 * 0.0075
    assert emissions.to_dict() == approx(
        {
            "enteric_methane": 10 * 0.117 * 25,
            "manure_methane": 10 * 0.021 * 25,
            "manure_nitrous_oxide": 10 * 105 * manure * PER_KG_N,
            "fertiliser": 2 * 100 * (0.01 + 0.1 * 0.01 + 0.3 * 0.0075) * PER_KG_N,
            "crop_methane": 2 * 0.182 * 25,
        }
    )


def test_manure_gives_more_methane_where_it_is_warm(tmp_path):
    # The regions are at 10 degrees, which this puts half way along the scale.
    tables = {"constants": "name,value\ncool_temperature,5\nwarm_temperature,15\n"}
    emissions = solve(tmp_path, {"dairy_cows": 10}, tables=tables).emissions
    assert emissions["manure_methane"] == approx(10 * (0.021 + 0.040) / 2 * 25)


def test_a_carbon_price_is_paid_on_all_emissions_where_it_applies(tmp_path):
    farms = {"taxed": {"suckler_cows": 20}, "spared": {"suckler_cows": 20, "region": "Isle"}}
    policy = {"carbon_price": {"AA": 30}, "livestock_band": 0.1}
    result = solve(tmp_path, farms, {}, policy, loose=["suckler_cows"])
    assert result.by_farm("herd", "suckler_cows") == approx({"taxed": 18, "spared": 20})
    assert result.payments["carbon_tax"] == approx(-30 * result.emissions.sum() * 18 / 38)


def test_a_nitrogen_limit_moves_land_to_the_crop_that_needs_less(tmp_path):
    farm, loose = {"soft_wheat": 50, "barley": 50}, ["soft_wheat", "barley"]
    result = solve(tmp_path, farm, {}, {"nitrogen_limit": {"most": 110}}, loose=loose)
    assert result.area[loose].tolist() == approx([20, 80])


def test_excess_nitrogen_is_paid_for_or_else_impossible(tmp_path):
    farm = {"fattening_pigs": 1000, "barley": 10}
    result = solve(tmp_path, farm, {}, {"nitrogen_limit": {"most": 170, "excess_cost": 2}})
    assert result.costs["excess_nitrogen"] == approx(2 * (9300 + 1000 - 1700))
    with pytest.raises(ModelError, match="nitrogen_limit"):
        solve(tmp_path, farm, {}, {"nitrogen_limit": {"most": 170}})
