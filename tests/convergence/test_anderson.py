import warnings
from contextlib import suppress

import numpy as np
import pytest
from scipy import optimize

from coupling.convergence.anderson import anderson
from coupling.convergence.history import Round
from coupling.convergence.stop_rules import find_stall

TOLERANCE, LIMIT = 1e-6, 200


def market(size, steepness, seed, shape):
    """Multipliers to multipliers, through a supply and a demand with cross effects."""
    random = np.random.default_rng(seed)

    def elasticities():
        own, cross = random.uniform(0.3, 0.9, size), random.uniform(0, 1, (size, size))
        cross = (cross + cross.T) * (1 - np.eye(size)) * np.sqrt(np.outer(own, own))
        return np.diag(own) - 0.42 * cross / max(size - 1, 1)

    supply, demand = elasticities(), np.linalg.inv(elasticities()) * steepness
    shock = random.uniform(-0.1, 0.05, size)
    if shape == "linear":
        return lambda price: 1 - demand @ (supply @ (price - 1) + shock)
    return lambda price: np.exp(-demand @ np.log(np.exp(supply @ np.log(price)) + shock))


def iterate(answer, size):
    history, point = [], np.ones(size)
    while len(history) < LIMIT:
        history.append(Round(point, answer(point), np.ones(size), np.empty(0)))
        if history[-1].residual <= TOLERANCE or find_stall(history, TOLERANCE):
            break
        point = anderson(history, np.ones(size, dtype=bool))
    return history


def calls_by_scipy(solver, answer, size):
    residuals = []

    def gap(point):
        residuals.append(np.abs(answer(point) - point).max())
        if residuals[-1] <= TOLERANCE or len(residuals) == LIMIT:
            raise TimeoutError
        return answer(point) - point

    with warnings.catch_warnings(), suppress(TimeoutError, ValueError, optimize.NoConvergence):
        warnings.simplefilter("ignore")
        solver(gap, np.ones(size), f_tol=1e-15)
    return len(residuals) if residuals[-1] <= TOLERANCE else LIMIT


@pytest.mark.parametrize("shape", ["linear", "constant elasticity"])
@pytest.mark.parametrize("steepness", [0.3, 0.9, 3, 6])
@pytest.mark.parametrize("size", [1, 3, 7, 20])
def test_it_needs_no_more_calls_than_scipy_on_smooth_problems(size, steepness, shape):
    for seed in range(10, 14):
        answer = market(size, steepness, seed, shape)
        history = iterate(answer, size)
        assert history[-1].residual <= TOLERANCE
        for solver in (optimize.anderson, optimize.broyden1):
            assert len(history) <= calls_by_scipy(solver, answer, size)


@pytest.mark.parametrize(
    "answer",
    [
        lambda price: np.array([0.2, 3.0]),
        lambda price: np.array([price[0], 2 - 0.5 * price[1]]),
        lambda price: np.full(2, 2.5 - price.mean()),
        lambda price: 0.05 - 10 * (price - 0.05),
        lambda price: price - np.arctan(20 * (price - 1.7)),
    ],
    ids=["constant", "one never moves", "copies", "overshoots zero", "saturates"],
)
def test_awkward_answers_converge_through_positive_multipliers(answer):
    history = iterate(answer, 2)
    assert history[-1].residual <= TOLERANCE
    assert all((each.point > 0).all() for each in history)


@pytest.mark.parametrize("seed", range(5))
def test_a_staircase_in_several_prices_ends_early(seed):
    smooth = market(7, 3, seed, "linear")
    history = iterate(lambda price: smooth(np.round(price, 2)), 7)
    assert len(history) < 30
    assert find_stall(history, TOLERANCE).period is None
