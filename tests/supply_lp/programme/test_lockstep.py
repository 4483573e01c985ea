"""The search on all farms at once: it finds what HiGHS finds, and no fault in it can reach an answer."""

import numpy as np
import pytest

from coupling.supply_lp.programme import Programme, Solver, lockstep, pivots, staircases
from coupling.supply_lp.programme.shard import Shard
from coupling.supply_lp.programme.tableaus import Tableaus
from tests.supply_lp.programme.examples import CROPS, generated, mip_optimum, objective, only_highs

PRICES = np.linspace(0.7, 1.3, len(CROPS))[None]


def arbitrary(size, seed, whole_numbers):
    """Nothing like a farm: any signs, free columns, and some programmes with no optimum."""
    random = np.random.default_rng(seed)

    def draw(low, high, *shape):
        numbers = random.uniform(low, high, (size, *shape))
        return numbers.round() if whole_numbers else numbers

    def sometimes(chance, *shape):
        return random.uniform(size=(size, *shape)) < chance

    lp, labels = Programme(map(str, range(size))), list("abcdefghij")
    lower = np.where(sometimes(0.05, 10), -np.inf, draw(-3, 0, 10))
    x = lp.variables("x", labels, lower, np.where(sometimes(0.1, 10), np.inf, draw(0, 6, 10)))
    binaries = [lp.binary(f"switch{number}") for number in range(3)]
    for row in range(6):
        terms = (x * (draw(-3, 3, 10) * sometimes(0.3, 10))).sum()
        terms += sum(binary * (draw(-6, 6) * sometimes(0.3)) for binary in binaries)
        side = draw(-1, 3)
        lp.require(f"row{row}", (terms <= side, terms >= -side, terms == side)[row % 3], where=sometimes(0.9))
    lp.maximise(sum(binary * draw(-4, 4) for binary in binaries), x * draw(-5, 5, 10))
    return lp


@pytest.mark.parametrize("whole_numbers", [False, True])
def test_arbitrary_programmes_end_as_on_highs(monkeypatch, whole_numbers):
    lp = arbitrary(300, 1, whole_numbers)
    together, given = Shard(lp.matrices()), lp.multipliers(None)
    together.plans(-given)
    found = together.plans(given)
    only_highs(monkeypatch)
    expected = Shard(lp.matrices()).plans(given)
    solved = np.setdiff1d(np.arange(lp.size), list(expected.failures))
    assert found.failures == expected.failures
    assert 10 < len(expected.failures) < 200
    np.testing.assert_array_equal(found.table[solved], expected.table[solved])
    assert found.effort["farms on HiGHS"] - len(found.failures) < 0.1 * len(solved)


def answers(solver):
    return np.column_stack([solver.solve(PRICES), *solver.duals(PRICES).values()])


def shaken(size):
    restart, random = Tableaus.restart, np.random.default_rng(0)

    def shake(tableaus, stairs):
        tableaus.rates *= 1 + size * random.normal(size=tableaus.rates.shape)
        restart(tableaus, stairs)

    return shake


def never_enough(self, row, pulls, misses):
    """Calls every branch that needs a pivot infeasible."""
    return np.full(len(misses), -1), np.zeros(len(misses)), np.zeros(len(pulls), dtype=int)


def second_halves_stuck(run=pivots.Descent.run):
    def wrong(self, pins=None):
        run(self, pins)
        if pins is not None:
            self.stuck_rows[1::2], self.stuck_sides[1::2] = 0, 1.0

    return wrong


FAULTS = {
    "gives up early": (pivots, "PIVOTS_PER_ROW", 0),
    "ignores real rates": (pivots, "LEAST_RATE", 0.3),
    "accepts a miss": (pivots, "SLACK", 2.0),
    "infinity is too near": (staircases, "FAR", 5.0),
    "too many branches": (lockstep, "MOST_BRANCHES", 0),
    "slight rounding": (Tableaus, "restart", shaken(1e-7)),
    "gross error": (Tableaus, "restart", shaken(0.5)),
    "overflow": (Tableaus, "restart", shaken(1e308)),
    "no pivot is found": (pivots.Descent, "_ratio_test", never_enough),
    "a branch is wrongly dropped": (pivots.Descent, "run", second_halves_stuck()),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_in_the_search_sends_farms_to_highs_and_changes_no_digit(monkeypatch, fault):
    lp = generated(40)
    sound, faulty = Solver(lp), Solver(lp)
    expected = answers(sound)
    monkeypatch.setattr(*FAULTS[fault])
    np.testing.assert_array_equal(answers(faulty), expected)
    assert faulty.effort["farms on HiGHS"] > sound.effort["farms on HiGHS"]


def test_a_spoilt_tableau_is_replaced(monkeypatch):
    solver = Solver(generated(20))
    with monkeypatch.context() as patch:
        patch.setattr(Tableaus, "restart", shaken(0.5))
        solver.solve()
    before = solver.effort["farms on HiGHS"]
    solver.solve(PRICES)
    assert solver.effort["farms on HiGHS"] == before > 0


def test_an_interrupt_in_a_search_spoils_no_later_one(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    lp = generated(20)
    solver = Solver(lp)
    solver.solve()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(pivots.Descent, "_ratio_test", interrupt)
        solver.solve(PRICES)
    np.testing.assert_array_equal(answers(solver), answers(Solver(lp)))


def test_a_plan_beyond_the_stand_in_for_infinity_is_found():
    lp = Programme(["small", "vast"])
    sold, grown = lp.variable("sold"), lp.variable("grown", upper=np.array([1.0, 100 * staircases.FAR]))
    lp.require("harvest", sold <= 3 * grown)
    lp.require("market", sold + grown >= 1)
    lp.maximise(2 * sold - grown)
    found = objective(lp, Solver(lp).solve())
    np.testing.assert_allclose(found, [mip_optimum(lp, farm, np.zeros(0)) for farm in range(2)])


def test_a_branch_that_lies_beyond_it_is_not_called_infeasible():
    lp = Programme(["a"])
    prize, needed = lp.variable("prize", upper=1.0), lp.binary("enters")
    lp.require("won", prize <= 2 * needed)
    for name in ("first", "second", "third"):
        lp.require(name, 1000 * needed <= (needed := lp.variable(name)))
    lp.require("bought", needed <= lp.variable("bought"))
    lp.maximise(1e7 * prize - 1e6 * lp["enters"] - 1e-3 * lp["bought"])
    assert objective(lp, Solver(lp).solve()) == pytest.approx(8e6)
