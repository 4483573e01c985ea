import numpy as np
import pytest
from pytest import approx

from tests.supply_lp.tiny import solve

# Round figures: grain gives energy alone, meal protein alone.
TABLES = {
    "feeds": "feed,kind,dry_matter,energy,protein,price\n"
    "barley,concentrate,1,1,0,\ncereal_feed,concentrate,1,1,0,\nprotein_meal,concentrate,1,0,0.5,\n"
    "permanent_grassland,forage,1,0.5,0,\nbought_forage,forage,1,0.5,0,100\n",
    "needs": "name,energy,protein,intake,least_forage,least_concentrate\n"
    "fattening_pigs,1,0.1,2,0,0\nsuckler_cows,3,0,5,2,0\nmilk,0.5,0,1,0,0\ndairy_cows,2,0,2,0,0\n",
}


def test_own_grain_is_fed_first_and_the_rest_is_bought(tmp_path):
    result = solve(tmp_path, {"fattening_pigs": 100, "barley": 10}, tables=TABLES)
    assert (result.on_farm_feed["barley"], result.sales["barley"]) == approx((60, 0))
    assert result.bought_feed[["cereal_feed", "protein_meal"]].tolist() == approx([40, 20])
    assert result.margin == approx(100 * (0.2 * 1200 - 10) - 10 * 250 - 40 * 140 - 20 * 220)


def test_dear_grain_is_sold_and_bought_feed_follows_its_share_of_the_price(tmp_path):
    result = solve(tmp_path, {"fattening_pigs": 100, "barley": 10}, tables=TABLES, at={"barley": 2})
    assert (result.on_farm_feed["barley"], result.sales["barley"]) == approx((0, 60))
    assert result.costs["feed"] == approx(100 * 140 * (0.7 + 0.3 * 2) + 20 * 220)


@pytest.mark.parametrize("barley", [0, 0.1, 10, 1000])
def test_no_price_lets_a_farm_sell_more_than_it_grew(tmp_path, barley):
    at = {"barley": barley, "soft_wheat": 0.01, "grain_maize": 0.01}
    result = solve(tmp_path, {"fattening_pigs": 100, "barley": 10}, tables=TABLES, at=at)
    assert result.sales["barley"] + result.on_farm_feed["barley"] == approx(60)
    assert min(result.sales["barley"], result.on_farm_feed["barley"]) >= -1e-9


@pytest.mark.parametrize(
    ("grass", "grain", "forage"),
    [(100, 10, 0), (5, 15, 0), (1, 20, 14)],
    ids=["intake limit", "all the grass", "least forage"],
)
def test_a_ration_within_its_limits(tmp_path, grass, grain, forage):
    # Ten cows need 30 of energy from at most 50 t, of which 20 t must be forage. A hectare gives 6 t.
    result = solve(tmp_path, {"suckler_cows": 10, "permanent_grassland": grass}, tables=TABLES)
    assert result.bought_feed[["cereal_feed", "bought_forage"]].tolist() == approx([grain, forage])


def test_needs_grow_with_the_milk(tmp_path):
    policy = {"yield_factors": {"milk": 1.5}}
    result = solve(tmp_path, {"dairy_cows": 10}, {}, policy, tables=TABLES)
    assert result.production["milk"] == approx(90)
    assert result.bought_feed["cereal_feed"] == approx(10 * 2 + 90 * 0.5)


def test_a_limit_on_bought_forage_keeps_grass_on_the_farm(tmp_path):
    farm, loose = {"suckler_cows": 30, "permanent_grassland": 10, "rice": 10}, ["permanent_grassland", "rice"]
    result = solve(tmp_path, farm, loose=loose, tables=TABLES, at={"rice": 5}, bought_forage=0.5)
    assert result.area["permanent_grassland"] == approx(0.5 * 30 * 2 / 6)


def test_the_default_ration_meets_the_default_needs(tmp_path):
    bought = solve(tmp_path, {"fattening_pigs": 100}).bought_feed[["cereal_feed", "protein_meal"]]
    content = np.array([[0.88 * 1.16, 0.89 * 1.21], [0.88 * 0.125, 0.89 * 0.548]])
    assert content @ bought.to_numpy() == approx([69, 11.3])


@pytest.mark.parametrize(("grass", "worth"), [(1, 100), (5, 70), (100, 0)], ids=["hay", "grain", "spare"])
def test_own_forage_is_worth_the_feed_that_it_saves(tmp_path, grass, worth):
    result = solve(tmp_path, {"suckler_cows": 10, "permanent_grassland": grass}, tables=TABLES)
    assert result.by_farm("shadow_price", "forage") == approx({"farm": worth})
