import pytest
from pytest import approx

from coupling.errors import ModelError
from tests.supply_lp.tiny import solve

# 600 t of beet. The mean price within quota is 45 EUR/t, so A is worth 50 and B 30.
BEET_FARM = {"sugar_beet": 10, "barley": 90, "quotas": {"sugar_beet_a": 360, "sugar_beet_b": 120}}
DAIRY_FARM = {"dairy_cows": 50, "permanent_grassland": 60, "quotas": {"milk": 300}}


def sugar(**b_quota):
    b = {"product": "sugar_beet", "relative_price": 3} | b_quota
    return {"quotas": {"sugar_beet_a": {"product": "sugar_beet", "relative_price": 5}, "sugar_beet_b": b}}


def milk(scale=1, **others):
    return {"quotas": {"milk": {"product": "milk", "scale": scale}}} | others


def test_beet_fills_the_a_and_b_quotas_and_the_rest_is_c(tmp_path):
    result = solve(tmp_path, BEET_FARM, sugar())
    assert result.sales[["sugar_beet", "sugar_beet_c"]].tolist() == approx([600, 120])
    assert result.revenue["total"] == approx(360 * 50 + 120 * 30 + 120 * 15 + 90 * 600)
    assert result.output_value["crops"] == approx(result.revenue["total"])
    assert result.by_farm("shadow_price", "sugar_beet_a") == approx({"farm": 50 - 15})
    assert result.by_farm("shadow_price", "sugar_beet_b") == approx({"farm": 30 - 15})


def test_a_cut_in_the_b_price_leaves_the_a_price(tmp_path):
    result = solve(tmp_path, BEET_FARM, sugar(), sugar(relative_price=2))
    assert result.revenue["total"] == approx(360 * 50 + 120 * 20 + 120 * 15 + 90 * 600)


def test_only_the_c_price_moves_beet_beyond_its_quotas(tmp_path):
    loose = ["sugar_beet", "barley"]
    assert solve(tmp_path, BEET_FARM, sugar(), loose=loose, at={"sugar_beet": 1.3}).area[
        "sugar_beet"
    ] == approx(10)
    tables = {"rotations": "crops,most\ncereals,1\n"}
    cheap_c = solve(tmp_path, BEET_FARM, sugar(), loose=loose, at={"sugar_beet_c": 0.5}, tables=tables)
    assert cheap_c.area["sugar_beet"] == approx(8)


def test_the_milk_quota_holds_output_and_takes_up_a_price_rise(tmp_path):
    free = {"livestock_band": 0.15}
    base = solve(tmp_path, DAIRY_FARM, milk(**free), loose=["dairy_cows"])
    assert base.by_farm("shadow_price", "milk")["farm"] == approx(0.2 * 300, abs=1)
    dearer = solve(tmp_path, DAIRY_FARM, milk(**free), loose=["dairy_cows"], at={"milk": 1.1})
    assert dearer.sales["milk"] == approx(300)
    assert dearer.by_farm("shadow_price", "milk")["farm"] == approx(0.3 * 300, abs=1)


def test_without_the_quota_the_herd_grows_to_its_band(tmp_path):
    result = solve(tmp_path, DAIRY_FARM, milk(), {"livestock_band": 0.15}, loose=["dairy_cows"])
    assert result.herd["dairy_cows"] == approx(57.5)
    assert result.by_farm("shadow_price", "milk") == {"farm": 0}


def test_a_fixed_herd_meets_a_small_quota_cut_by_yield_and_cannot_meet_a_large_one(tmp_path):
    result = solve(tmp_path, DAIRY_FARM, milk(), milk(0.95))
    assert (result.herd["dairy_cows"], result.production["milk"]) == approx((50, 285))
    with pytest.raises(ModelError, match=r"quota\[milk\]"):
        solve(tmp_path, DAIRY_FARM, milk(), milk(0.8))


def test_a_type_with_no_quota_in_the_data_holds_its_output(tmp_path):
    result = solve(tmp_path, {"dairy_cows": 50}, milk(), at={"milk": 2})
    assert result.sales["milk"] == approx(300)


@pytest.mark.parametrize(("multiplier", "received"), [(1, 100), (0.9, 90), (0.5, 81.31)])
def test_intervention_is_a_floor_under_the_farm_price(tmp_path, multiplier, received):
    policy = {"intervention": {"crops": "barley", "price": 101.31, "delivery_cost": 20}}
    result = solve(tmp_path, {"barley": 10}, policy, at={"barley": multiplier})
    assert (result.sales["barley"], result.revenue["total"]) == approx((60, 60 * received))


def test_yield_and_price_factors_apply_by_place_and_multiply_the_linked_price(tmp_path):
    farms = {"a": {"barley": 10}, "b": {"barley": 10, "region": "Isle"}}
    policy = {
        "yield_factors": {"cereals": 0.5, "barley": {"BB": 1.5}},
        "price_factors": {"barley": {"AA": 2}},
    }
    result = solve(tmp_path, farms, {}, policy, at={"barley": 1.1})
    assert result.by_farm("production", "barley") == approx({"a": 30, "b": 90})
    assert result.by_farm("revenue", "total") == approx({"a": 30 * 220, "b": 90 * 110})
    assert result.output_value["total"] == approx(120 * 100)
