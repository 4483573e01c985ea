import numpy as np
import pandas as pd
import pytest

from coupling.partial_equilibrium.build import substitution
from coupling.partial_equilibrium.build.elasticities import System, with_stated_column
from coupling.partial_equilibrium.build.impact import average

NAMES = ["wheat", "corn", "rice"]
VALUES = np.array([900.0, 300.0, 20.0])


def test_crops_that_share_a_fixed_stock_of_land_only_trade_it():
    areas = np.array([10.0, 2.0, 1.0])
    matrix = substitution.share_land(np.array([0.8, 0.5, 1.2]), areas, VALUES, displaced=1.0)
    assert areas @ matrix == pytest.approx(0, abs=1e-12)
    assert substitution.faults(matrix, VALUES, NAMES, 1) == []


def test_substitutes_keep_their_own_terms_and_gain_from_each_others_prices():
    own = np.array([-0.5, -0.3, -0.9])
    matrix = substitution.share_spending(own, VALUES, 0.7)
    assert list(np.diag(matrix)) == list(own)
    assert (matrix[~np.eye(3, dtype=bool)] > 0).all()
    assert substitution.faults(matrix, VALUES, NAMES, -1) == []


def test_the_product_mix_conserves_each_solid():
    quantities, prices = np.array([9.0, 100.0, 4.0]), np.array([100.0, 3.0, 5.0])
    contents = np.array([[0.8, 0.03, 0.0], [0.02, 0.09, 0.95]])
    matrix = substitution.share_solids(0.5, quantities, prices, contents)
    assert (contents * quantities) @ matrix == pytest.approx(0, abs=1e-12)
    assert (np.diag(matrix) > 0).all()
    assert substitution.faults(matrix, VALUES, NAMES, 1) == []


def test_symmetry_keeps_the_weaker_effect_and_drops_a_pair_of_opposite_signs():
    matrix = np.array([[-0.5, 0.1, 0.1], [0.06, -0.3, 0.0], [-0.2, 0.0, -0.4]])
    expected = [[-0.5, 0.02, 0], [0.06, -0.3, 0], [0, 0, -0.4]]
    assert substitution.symmetric(matrix, VALUES) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("matrix", "fault"),
    [
        ([[0.5, 0], [0, -0.1]], "corn has an own-price elasticity of -0.1"),
        ([[0.5, -0.1], [-0.1, 0.5]], "wheat and corn are not symmetric"),
        ([[0.1, -0.2], [-0.6, 0.1]], "outweigh their own-price terms"),
    ],
)
def test_a_badly_behaved_system_is_named(matrix, fault):
    (found,) = substitution.faults(np.array(matrix), VALUES[:2], NAMES[:2], 1)
    assert fault in found


def test_cross_terms_that_are_too_strong_shrink_together():
    shrunk = substitution.dominant(np.array([[0.1, -0.2], [-0.6, 0.1]]))
    assert shrunk == pytest.approx(np.array([[0.1, -0.03], [-0.09, 0.1]]))


def test_stated_elasticities_go_in_with_their_mirror_images():
    system = System(NAMES, VALUES, np.diag([0.6, 0.2, 0.3]))
    matrix = with_stated_column(system, "wheat", {"wheat": 0.5, "corn": -0.36}).matrix
    assert matrix == pytest.approx(np.array([[0.5, -0.12, 0], [-0.36, 0.4, 0], [0, 0, 0.3]]))


def test_a_composite_sums_over_its_prices_and_weighs_its_parts_and_countries():
    rows = pd.DataFrame(
        [("barl", "barl", "FRP", -0.5), ("barl", "sorg", "FRP", 0.1), ("sorg", "sorg", "DEU", -0.8)],
        columns=["code", "price", "place", "value"],
    )
    weights = pd.DataFrame(
        [("barl", "FRP", 3.0), ("sorg", "DEU", 1.0), ("barl", "ITP", 50.0)],
        columns=["code", "place", "weight"],
    )
    coarse = ("other_coarse_grains", "other_coarse_grains")
    assert average(rows, weights) == pytest.approx({("EU", *coarse): -0.5, ("World", *coarse): -0.5})
