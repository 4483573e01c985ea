import pytest
from pytest import approx

from tests.supply_lp.tiny import solve


def paying(**payment):
    return {"payments": {"aid": payment}}


def test_area_aid_is_paid_on_the_regions_reference_yield(tmp_path):
    farms = {"a": {"barley": 10, "potatoes": 5}, "b": {"barley": 10, "region": "South"}}
    result = solve(tmp_path, farms, paying(activities="cereals", per="reference_tonne", rate=63))
    assert result.by_farm("payments", "aid") == approx({"a": 10 * 5 * 63, "b": 10 * 4 * 63})


def test_the_most_specific_place_and_activity_hold(tmp_path):
    crops = {"barley": 10, "soft_wheat": 1}
    farms = {region.lower(): crops | {"region": region} for region in ("North", "South", "Isle")}
    policy = paying(activities={"barley": 0.5, "cereals": 1}, rate={"default": 1, "AA": 10, "South": 100})
    assert solve(tmp_path, farms, policy).by_farm("payments", "aid") == {"isle": 6, "north": 60, "south": 600}


def test_a_supplement_is_paid_on_the_share_in_its_zone(tmp_path):
    farms = {"inside": {"durum_wheat": 10, "region": "South"}, "outside": {"durum_wheat": 10}}
    result = solve(tmp_path, farms, paying(activities="durum_wheat", zone="durum_zone", rate=344.5))
    assert result.by_farm("payments", "aid") == approx({"inside": 5 * 344.5, "outside": 0})


def test_a_farm_limit_caps_the_claim(tmp_path):
    farms = {"large": {"bulls": 200}, "small": {"bulls": 30}}
    result = solve(tmp_path, farms, paying(activities="bulls", rate=210, farm_limit=90))
    assert result.by_farm("payments", "aid") == approx({"large": 90 * 210, "small": 30 * 210})


def test_claims_above_a_ceiling_cut_the_rate_in_that_country_alone(tmp_path):
    farms = {"a": {"ewes": 100, "weight": 3}, "b": {"ewes": 200}, "c": {"ewes": 100, "region": "Isle"}}
    result = solve(tmp_path, farms, paying(activities="ewes", rate=27, ceiling={"AA": 400}))
    assert result.by_farm("payments", "aid") == approx({"a": 80 * 27, "b": 160 * 27, "c": 100 * 27})


def test_a_ceiling_holds_when_farms_expand(tmp_path):
    farms = {"a": {"barley": 10, "permanent_grassland": 90}, "b": {"barley": 30, "permanent_grassland": 70}}
    policy = paying(activities="barley", rate=300, ceiling={"AA": 50})
    result = solve(tmp_path, farms, policy, loose=["barley", "permanent_grassland"], at={"barley": 2})
    assert result.area["barley"] == approx(200)
    assert result.by_farm("payments", "aid") == approx({"a": 12.5 * 300, "b": 37.5 * 300})


@pytest.mark.parametrize(("rate", "barley"), [(50, 40), (-50, 0)])
def test_a_payment_draws_land_in_and_a_tax_drives_it_out(tmp_path, rate, barley):
    farm, loose = {"barley": 20, "permanent_grassland": 20}, ["barley", "permanent_grassland"]
    result = solve(tmp_path, farm, {}, paying(activities="barley", rate=rate), loose=loose)
    assert (result.area["barley"], result.payments["aid"]) == approx((barley, barley * rate))


def test_the_dairy_premium_is_paid_on_the_base_year_quota(tmp_path):
    farm = {"dairy_cows": 10, "quotas": {"milk": 70}}
    base = paying(quota="milk", rate=11.81) | {"quotas": {"milk": {"product": "milk"}}}
    assert solve(tmp_path, farm, base, base | {"quotas": {}}).payments["aid"] == approx(70 * 11.81)


def test_modulation_cuts_payments_above_the_franchise_and_ignores_taxes(tmp_path):
    farms = {"large": {"barley": 100}, "small": {"barley": 10}}
    payments = {"aid": {"activities": "barley", "rate": 300}, "tax": {"activities": "barley", "rate": -20}}
    policy = {"payments": payments, "modulation": {"rate": 0.05, "franchise": 5000}}
    cut = solve(tmp_path, farms, policy).by_farm("payments", "modulation")
    assert cut == approx({"large": -0.05 * 25_000, "small": 0})
