import pytest
from pytest import approx

from tests.supply_lp.tiny import solve

HERD = {"suckler_cows": 40, "calves": 20, "bulls": 10, "permanent_grassland": 100}
CATTLE = ["suckler_cows", "calves", "bulls"]


@pytest.mark.parametrize(
    ("band", "beef", "factor"), [(0, 2, 1), (0.15, 2, 1.15), (0.15, 0.5, 0.85), (1, 0.1, 0)]
)
def test_herds_are_fixed_or_move_within_their_band(tmp_path, band, beef, factor):
    result = solve(tmp_path, HERD, {}, {"livestock_band": band}, loose=CATTLE, at={"beef": beef})
    assert result.herd[CATTLE].tolist() == approx([40 * factor, 20 * factor, 10 * factor], abs=1e-9)


def test_a_premium_on_bulls_brings_their_calves_and_mothers(tmp_path):
    policy = {"livestock_band": 0.15, "payments": {"premium": {"activities": "bulls", "rate": 200}}}
    assert solve(tmp_path, HERD, {}, policy, loose=CATTLE).herd[CATTLE].tolist() == approx([46, 23, 11.5])
    held_back = solve(tmp_path, HERD, {}, policy, loose=["calves", "bulls"])
    assert held_back.herd[CATTLE].tolist() == approx([40, 20, 10])


def test_yields_answer_prices_only_with_the_option(tmp_path):
    def wheat(price, **option):
        result = solve(tmp_path, {"soft_wheat": 10}, at={"soft_wheat": price}, **option)
        return result.production["soft_wheat"], result.nitrogen["fertiliser"], result.margin

    assert wheat(1.5)[:2] == approx((80, 1500))
    low, base, high = (wheat(price, yield_response=True) for price in (0.7, 1, 1.5))
    assert base == approx((80, 1500, 5000))
    assert low[0] < 80 < high[0]
    assert low[1] < 1500 < high[1]
    assert high[2] > wheat(1.5)[2]
    assert high[2] == approx(high[0] * 150 - 3000 - 0.6 * (high[1] - 1500))


def test_the_observed_nitrogen_is_best_where_a_crop_is_worth_more_as_feed(tmp_path):
    result = solve(tmp_path, {"barley": 10, "fattening_pigs": 500}, yield_response=True)
    assert (result.on_farm_feed["barley"], result.nitrogen["fertiliser"]) == approx((60, 1000))
