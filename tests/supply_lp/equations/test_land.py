import pytest
from pytest import approx

from coupling.errors import ModelError
from tests.supply_lp.tiny import solve

AID = {"aid": {"activities": ["cereals", "set_aside"], "per": "reference_tonne", "rate": 63}}


def set_aside(**changes):
    rule = {"crops": "cereals", "rate": 0.1, "most": 0.3, "small_producer": 92} | changes
    return {"payments": AID, "set_aside": rule}


def test_a_higher_rate_takes_land_from_crops(tmp_path):
    farm = {"soft_wheat": 90, "set_aside": 10}
    result = solve(tmp_path, farm, set_aside(), set_aside(rate=0.2), loose=["soft_wheat"])
    assert result.area[["soft_wheat", "set_aside"]].tolist() == approx([80, 20])
    assert result.payments["aid"] == approx(100 * 5 * 63)


@pytest.mark.parametrize("hectares", [10, 92 / 5])
def test_a_small_producer_sets_nothing_aside(tmp_path, hectares):
    farm = {"soft_wheat": hectares, "permanent_grassland": 5}
    loose = ["soft_wheat", "permanent_grassland"]
    result = solve(tmp_path, farm, set_aside(), set_aside(rate=0.2), loose=loose)
    assert result.area[["soft_wheat", "set_aside"]].tolist() == approx([hectares, 0])


def test_a_farm_a_hair_above_the_threshold_sets_land_aside(tmp_path):
    farm = {"soft_wheat": 18.4001, "set_aside": 18.4001 / 9}
    result = solve(tmp_path, farm, set_aside(), loose=["soft_wheat"])
    assert result.area[list(farm)].to_dict() == approx(farm)


@pytest.mark.parametrize(("wheat_price", "wheat", "fallow"), [(1.05, 18.4, 0), (2, 27, 3)])
def test_a_small_producer_stops_at_the_threshold_unless_passing_it_pays(tmp_path, wheat_price, wheat, fallow):
    # With no aid, passing 18.4 ha idles 3 ha that earn about 400 EUR each, to gain on 8.6 ha more wheat:
    # 40 EUR each at +5%, and 800 each at +100%.
    policy = {"set_aside": set_aside()["set_aside"]}
    farm, loose = {"soft_wheat": 15, "rapeseed": 15}, ["soft_wheat", "rapeseed"]
    tables = {"rotations": "crops,most\ncereals,1\nwheat,1\noilseeds,1\n"}
    result = solve(tmp_path, farm, policy, loose=loose, at={"soft_wheat": wheat_price}, tables=tables)
    assert result.area[["soft_wheat", "set_aside"]].tolist() == approx([wheat, fallow])


def test_voluntary_set_aside_stops_at_its_cap(tmp_path):
    farm, loose = {"soft_wheat": 90, "set_aside": 10}, ["soft_wheat", "set_aside"]
    result = solve(tmp_path, farm, set_aside(), loose=loose, at={"soft_wheat": 0.2})
    assert result.area[["soft_wheat", "set_aside"]].tolist() == approx([70, 30])


@pytest.mark.parametrize(("basis", "fallow"), [("current", 0), ("base_year", 5)])
def test_base_year_set_aside_stays_when_the_crops_go(tmp_path, basis, fallow):
    farm = {"soft_wheat": 45, "set_aside": 5, "permanent_grassland": 50}
    loose = ["soft_wheat", "permanent_grassland"]
    result = solve(tmp_path, farm, set_aside(), set_aside(basis=basis), loose=loose, at={"soft_wheat": 0.1})
    assert result.area[["soft_wheat", "set_aside"]].tolist() == approx([0, fallow], abs=1e-9)


def test_ending_set_aside_returns_its_land_to_crops(tmp_path):
    farm = {"soft_wheat": 45, "barley": 45, "set_aside": 10}
    tables = {"rotations": "crops,most\ncereals,1\n"}
    result = solve(tmp_path, farm, set_aside(), {"payments": AID}, loose=["soft_wheat"], tables=tables)
    assert result.area[["soft_wheat", "set_aside"]].tolist() == approx([55, 0])


def test_a_type_below_the_legal_set_aside_keeps_its_share_of_the_obligation(tmp_path):
    farm = {"soft_wheat": 90, "set_aside": 5}
    result = solve(tmp_path, farm, set_aside(), set_aside(rate=0.2), loose=["soft_wheat"])
    assert result.area["set_aside"] / result.area["soft_wheat"] == approx(0.5 * 0.2 / 0.8)


@pytest.mark.parametrize(("observed", "most"), [(10, 33), (40, 40)])
def test_a_rotation_holds_a_crop_to_its_limit_or_its_observed_share(tmp_path, observed, most):
    farm = {"soft_wheat": 100 - observed, "rapeseed": observed, "permanent_grassland": 50}
    result = solve(tmp_path, farm, loose=["soft_wheat", "rapeseed"], at={"rapeseed": 2})
    assert result.area["rapeseed"] == approx(most)


def test_a_minimum_fallow_share_costs_the_rent_of_its_land(tmp_path):
    farm = {"soft_wheat": 100, "permanent_grassland": 50}
    result = solve(tmp_path, farm, {}, {"minimum_fallow": 0.07}, loose=["soft_wheat", "idle_land"])
    assert result.area[["soft_wheat", "idle_land"]].tolist() == approx([93, 7])


def test_an_impossible_policy_names_the_farm_and_the_clash(tmp_path):
    with pytest.raises(ModelError, match=r"(?s)farm.*minimum_fallow"):
        solve(tmp_path, {"soft_wheat": 100}, {}, {"minimum_fallow": 0.07})


@pytest.mark.parametrize(("policy", "pasture"), [({}, 0), ({"pasture_loss": 0.1}, 45)])
def test_the_pasture_rule_limits_ploughing(tmp_path, policy, pasture):
    farm, loose = {"soft_wheat": 50, "permanent_grassland": 50}, ["soft_wheat", "permanent_grassland"]
    result = solve(tmp_path, farm, {}, policy, loose=loose, at={"soft_wheat": 1.5})
    assert result.area["permanent_grassland"] == approx(pasture)


def test_upkeep_is_paid_on_idle_land_and_drives_it_back_into_crops(tmp_path):
    farm, policy = {"rice": 50, "permanent_grassland": 40, "idle_land": 10}, {"idle_upkeep": 40}
    assert solve(tmp_path, farm, {}, policy).margin == approx(50 * 1000 - 40 * 50 - 10 * 40)
    moved = solve(tmp_path, farm, {}, policy, loose=["permanent_grassland", "idle_land"])
    assert moved.area[["permanent_grassland", "idle_land"]].tolist() == approx([50, 0])
