import pytest
from pytest import approx

from tests.supply_lp.tiny import solve

LIMIT = {"most": 1.8, "payments": {"suckler": 1}, "counted_first": ["dairy_cows"], "exempt_herd": 15}


def policy(low=80, medium=40, **others):
    tiers = {"low": {"most": 1.4, "rate": low}, "medium": {"most": 1.8, "rate": medium}}
    stocking = {
        "livestock_units": {"dairy_cows": 1, "suckler_cows": 1, "ewes": 0.15},
        "forage": "fodder",
        "limit": LIMIT,
        "extensification": {"payments": "suckler", "tiers": tiers},
    }
    return {
        "payments": {"suckler": {"activities": "suckler_cows", "rate": 200}},
        "stocking": stocking,
    } | others


@pytest.mark.parametrize(
    ("herd", "grass", "claims"),
    [
        ({"suckler_cows": 30}, 20, 30),
        ({"suckler_cows": 50}, 20, 36),
        ({"suckler_cows": 30, "dairy_cows": 20}, 20, 16),
        ({"suckler_cows": 30, "dairy_cows": 40}, 20, 0),
        ({"suckler_cows": 15}, 1, 15),
        ({"suckler_cows": 16}, 1, 1.8),
    ],
    ids=["within", "above", "dairy cows first", "overstocked", "small herd", "not small"],
)
def test_premiums_stop_at_the_density_limit(tmp_path, herd, grass, claims):
    result = solve(tmp_path, herd | {"permanent_grassland": grass}, policy())
    assert result.payments["suckler"] == approx(200 * claims)


@pytest.mark.parametrize(("ewes", "rate"), [(0, 80), (20, 40), (60, 0)])
def test_the_tier_follows_the_density_of_the_whole_herd(tmp_path, ewes, rate):
    result = solve(tmp_path, {"suckler_cows": 28, "ewes": ewes, "permanent_grassland": 20}, policy())
    assert result.payments["extensification"] == approx(28 * rate)


def test_a_farm_sheds_just_enough_animals_to_reach_a_tier(tmp_path):
    farm = {"suckler_cows": 30, "permanent_grassland": 20}
    richer = policy(low=80, medium=0, livestock_band=0.15)
    result = solve(tmp_path, farm, policy(low=0, medium=0), richer, loose=["suckler_cows"])
    assert (result.herd["suckler_cows"], result.payments["extensification"]) == approx((28, 28 * 80))


def test_calibration_keeps_a_farm_on_its_observed_side_of_a_threshold(tmp_path):
    farm = {"suckler_cows": 30, "permanent_grassland": 20, "barley": 20}
    loose = ["permanent_grassland", "barley"]
    base = solve(tmp_path, farm, policy(), loose=loose)
    assert (base.area["permanent_grassland"], base.payments["extensification"]) == approx((20, 30 * 40))
    assert base.costs["calibration"] == approx(0, abs=1e-6)
    # The cost of crossing is finite: twice the 40 EUR a cow that the farm was seen to forgo.
    assert solve(tmp_path, farm, policy(), policy(low=110), loose=loose).payments[
        "extensification"
    ] == approx(1200)
    assert solve(tmp_path, farm, policy(), policy(low=130), loose=loose).payments[
        "extensification"
    ] == approx(3900)


def test_freeing_the_herd_is_no_reform_by_itself(tmp_path):
    # Two cows fewer would reach the tier, in the base year as well. The farm was seen not to do it.
    farm, rule = {"suckler_cows": 30, "permanent_grassland": 20}, policy(low=80, medium=0)
    result = solve(tmp_path, farm, rule, rule | {"livestock_band": 0.15}, loose=["suckler_cows"])
    assert (result.herd["suckler_cows"], result.payments["extensification"]) == approx((30, 0))
