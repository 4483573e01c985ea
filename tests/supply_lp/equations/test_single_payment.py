import pytest
from pytest import approx

from tests.supply_lp.tiny import solve

BASE = {"payments": {"aid": {"activities": {"barley": 1, "bulls": 1}, "rate": 300}}}
# Receipts: 3,000 and 0 EUR in the North, on 40 eligible hectares with weights; 6,000 in the South.
FARMS = {
    "arable": {"barley": 10, "potatoes": 2},
    "grass": {"permanent_grassland": 15, "weight": 2},
    "southern": {"barley": 20, "region": "South"},
}


def reform(coupled=0, **rule):
    return BASE | {"single_payment": {"coupled": {"aid": coupled}, "ineligible": "potatoes", **rule}}


@pytest.mark.parametrize(
    ("rule", "regional"),
    [
        ({"scheme": "historic"}, 0),
        ({"scheme": "regional"}, 1),
        ({"scheme": "static_hybrid", "static_share": 0.5}, 0.5),
        ({"scheme": "dynamic_hybrid", "dynamic_shares": {2005: 0.1, 2007: 0.3, 2012: 1}, "year": 2008}, 0.3),
    ],
)
def test_each_scheme_shares_out_exactly_the_aid_that_it_replaces(tmp_path, rule, regional):
    result = solve(tmp_path, FARMS, BASE, reform(**rule))
    flat = regional * 3000 / 40
    expected = {"arable": (1 - regional) * 3000 + 10 * flat, "grass": 15 * flat, "southern": 6000}
    assert result.by_farm("payments", "single_payment") == approx(expected)
    assert result.payments[["aid", "single_payment"]].tolist() == approx([0, 9000], rel=1e-9)


def test_two_schemes_in_one_country(tmp_path):
    farms = FARMS | {"southern grass": {"permanent_grassland": 20, "region": "South"}}
    result = solve(tmp_path, farms, BASE, reform(scheme={"AA": "historic", "South": "regional"}))
    expected = {"arable": 3000, "grass": 0, "southern": 3000, "southern grass": 3000}
    assert result.by_farm("payments", "single_payment") == approx(expected)


def test_the_coupled_share_follows_the_crop_and_the_rest_does_not(tmp_path):
    farm, loose = {"barley": 10, "permanent_grassland": 10}, ["barley", "permanent_grassland"]
    kept = solve(tmp_path, farm, BASE, reform(coupled=0.25))
    assert kept.payments[["aid", "single_payment"]].tolist() == approx([750, 2250])
    moved = solve(tmp_path, farm, BASE, reform(coupled=0.25), loose=loose)
    assert moved.area["barley"] == approx(0)
    assert moved.payments[["aid", "single_payment"]].tolist() == approx([0, 2250])


def test_land_moved_to_an_ineligible_crop_loses_its_payment(tmp_path):
    farm, loose = {"barley": 90, "potatoes": 10}, ["barley", "potatoes"]
    result = solve(tmp_path, farm, BASE, reform(), loose=loose, at={"potatoes": 1.5})
    assert result.area["potatoes"] == approx(33)
    assert result.payments["single_payment"] == approx(67 * 300)


@pytest.mark.parametrize("scheme", ["historic", "regional"])
def test_a_region_with_no_land_keeps_its_receipts(tmp_path, scheme):
    result = solve(tmp_path, {"bulls": 10}, BASE, reform(scheme=scheme))
    assert result.payments["single_payment"] == approx(3000)


def test_the_payment_stays_out_of_the_shadow_price_of_land(tmp_path):
    def land_price(scale):
        result = solve(tmp_path, {"barley": 10}, BASE, reform(scale=scale), loose=["barley"])
        return result.by_farm("shadow_price", "land")["farm"]

    assert [land_price(1), land_price(3)] == approx([600 - 250] * 2, abs=0.01)
