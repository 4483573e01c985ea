import numpy as np
import pytest
from pytest import approx

from coupling.errors import ModelError
from tests.supply_lp.tiny import Result, model_of, write_farms

MIXED = {
    "soft_wheat": 30,
    "barley": 20,
    "potatoes": 3,
    "permanent_grassland": 25,
    "dairy_cows": 30,
    "ewes": 50,
}


def test_the_observed_plan_is_the_optimum_and_its_margin_is_the_accounting_one(tmp_path):
    folder = write_farms(tmp_path, {"farm": MIXED})
    result = Result(model_of(folder, {"livestock_band": 0.5}))
    assert {name: {**result.area, **result.herd}[name] for name in MIXED} == approx(MIXED)
    fixed = Result(model_of(folder, elasticities=dict.fromkeys([*MIXED, "idle_land"], 0)))
    assert result.margin == approx(fixed.margin)
    assert result.costs["calibration"] == approx(0, abs=1e-6)


@pytest.fixture(scope="module")
def many_alike(tmp_path_factory):
    """Grass takes up any land at a constant rent, so that rice shows its stated elasticity."""
    farms = {f"type {number}": {"rice": 10, "permanent_grassland": 90} for number in range(300)}
    folder = write_farms(tmp_path_factory.mktemp("alike"), farms)
    return model_of(folder, elasticities={"rice": 0.6, "permanent_grassland": 100, "idle_land": 0})


@pytest.mark.parametrize("change", [-0.3, -0.01, 0.01, 0.05, 0.5])
def test_many_types_together_show_the_stated_elasticity(many_alike, change):
    area = Result(many_alike, rice=1 + change).area["rice"]
    assert (area / 3000 - 1) / change == approx(0.6, rel=0.06)


def test_the_change_in_margin_is_the_area_beside_the_supply_curve(many_alike):
    ratios = np.linspace(1, 1.2, 9)
    results = [Result(many_alike, rice=ratio) for ratio in ratios]
    surplus = np.trapezoid([result.sales["rice"] for result in results], 250 * ratios)
    assert results[-1].margin - results[0].margin == approx(surplus, rel=1e-3)


def test_the_shadow_price_of_land_is_the_margin_of_the_median_hectare(tmp_path):
    folder = write_farms(tmp_path, {"farm": {"soft_wheat": 30, "barley": 40, "rapeseed": 20, "potatoes": 5}})
    assert Result(model_of(folder)).by_farm("shadow_price", "land")["farm"] == approx(600 - 250, abs=3)


def test_a_base_year_policy_that_the_data_break_is_named(tmp_path):
    model = model_of(write_farms(tmp_path, {"intensive": MIXED}), {"nitrogen_limit": {"most": 10}})
    with pytest.raises(
        ModelError, match=r"(?s)not possible under the base-year policy.*intensive.*nitrogen_limit"
    ):
        Result(model)
