import numpy as np
import pandas as pd
import pytest

from coupling.supply_lp.build.assumed import AIDED
from coupling.supply_lp.build.farm_types import SIZE_SPREAD, class_sizes
from coupling.supply_lp.build.fitting import Totals, coverage, fit, rescaled, worth_keeping
from coupling.supply_lp.build.herds import young_per_adult
from coupling.supply_lp.build.land import with_set_aside
from coupling.supply_lp.build.prices import screened

FARMS = pd.Index(["arable", "dairy"])
EACH = pd.Series(FARMS, index=FARMS)
TOGETHER = pd.Series("north", index=FARMS)
CROPS = pd.DataFrame({"wheat": [60.0], "grass": [40.0]}, index=["north"])


def guess(rows):
    return pd.DataFrame(rows, index=FARMS, columns=["wheat", "grass"], dtype=float)


def fitted(rows, arable, dairy, firmness=1.0):
    land = Totals(EACH, pd.Series({"arable": arable, "dairy": dairy}), firmness)
    return fit(guess(rows), [land, Totals(TOGETHER, CROPS)]).to_numpy()


def test_an_even_guess_gives_the_product_of_the_margins():
    assert fitted([[1, 1], [1, 1]], 70, 30) == pytest.approx(np.array([[42, 28], [18, 12]]))


def test_the_fit_keeps_the_odds_of_the_guess():
    found = fitted([[4, 1], [1, 3]], 70, 30)
    assert found.sum(axis=1) == pytest.approx([70, 30])
    assert found[0, 0] * found[1, 1] / (found[0, 1] * found[1, 0]) == pytest.approx(12)


def test_a_zero_stays_zero():
    assert fitted([[1, 0], [1, 1]], 50, 50) == pytest.approx(np.array([[50, 0], [10, 40]]))


def test_a_soft_total_lands_between_the_guess_and_itself_and_a_missing_one_is_free():
    found = fit(guess([[1, 0], [2, 3]]), [Totals(EACH, pd.Series({"arable": 100.0}), firmness=0.5)])
    assert found.to_numpy() == pytest.approx(np.array([[10, 0], [2, 3]]))


def test_soft_totals_give_way_to_firm_ones_that_disagree():
    assert fitted([[4, 1], [1, 3]], 140, 60, firmness=0.8).sum(axis=0) == pytest.approx([60, 40])


def test_coverage_cuts_by_exposure_and_never_adds():
    amounts = pd.DataFrame({"beet": 10.0, "oats": 20.0, "heath": 40.0}, index=["short", "over"])
    exposure = pd.Series({"beet": 0.0, "oats": 1.0, "heath": 2.0})
    found = coverage(amounts, exposure, pd.Series({"short": 30.0, "over": 90.0}))
    assert found.to_numpy() == pytest.approx(np.array([[1, 0.5, 0.25], [1, 1, 1]]))


def test_slivers_go_but_a_minor_crop_keeps_its_main_growers():
    types = pd.DataFrame({"region": ["a", "a", "a", "b"], "country": "X"})
    table = pd.DataFrame({"wheat": [90.0, 1, 1, 50], "soybean": [3.0, 2, 2, 1], "rye": [9.0, 0, 0, 1]})
    rare = pd.DataFrame({"wheat": False, "soybean": False, "rye": True}, index=["a", "b"])
    assert worth_keeping(table, table < 10, types, rare).to_dict("list") == {
        "wheat": [True, False, False, True],
        "soybean": [True, True, False, True],
        "rye": [True, False, False, False],
    }


def test_rescaling_leaves_an_item_that_nobody_has_at_zero():
    assert rescaled(guess([[1, 0], [2, 0]]), TOGETHER, CROPS).to_numpy().tolist() == [[20, 0], [40, 0]]


def test_size_classes_match_a_log_normal_sample():
    sizes = np.sort(np.random.default_rng(0).lognormal(0, SIZE_SPREAD, 200_000))
    expected = [part.mean() / sizes.mean() for part in np.split(sizes, [100_000, 170_000])]
    assert class_sizes([0.5, 0.35, 0.15]) == pytest.approx(expected, rel=0.01)


def test_only_large_producers_set_land_aside():
    areas = pd.DataFrame(0.0, index=["small", "large", "fallow"], columns=[*AIDED, "idle_land"])
    areas["barley"], areas["idle_land"] = [18, 90, 90], [5, 0, 100]
    found = with_set_aside(areas, pd.Series(5.0, index=areas.index))
    assert found["set_aside"].tolist() == pytest.approx([0, 10, 30], abs=0.011)
    assert found["idle_land"].tolist() == [5, 0, 80]


def test_calves_that_the_cows_cannot_have_borne_go_to_fatteners():
    herds = {"dairy_cows": 100.0, "suckler_cows": 0.0, "male_cattle": 50.0, "calves": [85.0, 260.0]}
    rates = young_per_adult(pd.DataFrame(herds), "calves")[["dairy_cows", "male_cattle"]]
    assert rates.to_numpy() == pytest.approx(np.array([[0.45, 0.8], [0.6, 4.0]]))


def test_prices_are_held_near_the_median():
    assert screened(pd.Series([10, 100, 110, 900, None]), (0.8, 1.2)).tolist() == [84, 100, 110, 126, 105]
