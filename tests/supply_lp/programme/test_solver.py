import subprocess
import sys

import numpy as np
import pytest

from coupling.errors import ModelError
from coupling.model import Resources
from coupling.supply_lp.programme import Programme, Solver, highs, stack
from coupling.supply_lp.programme.ties import nudge_sizes
from coupling.workers import Workers
from tests.processes import ENVIRONMENT
from tests.supply_lp.programme.examples import CROPS, generated, mip_optimum, objective, only_highs


def prices(seed, spread=0.3):
    return 1 + spread * np.random.default_rng(seed).uniform(-1, 1, (1, len(CROPS)))


@pytest.mark.parametrize("tied", [False, True])
def test_every_round_matches_the_mip_solver(tied):
    lp = generated(15, tied=tied)
    solver = Solver(lp)
    for given in (prices(0, 0), prices(1), prices(1) * 1.001, prices(2, 0.9)):
        expected = [mip_optimum(lp, farm, given[0]) for farm in range(lp.size)]
        np.testing.assert_allclose(objective(lp, solver.solve(given), given), expected, rtol=1e-7)


@pytest.mark.parametrize("tied", [False, True])
def test_plans_and_duals_ignore_history_and_row_order(tied):
    order = np.random.default_rng(1).permutation(60)
    fresh, used = Solver(generated(60, tied=tied)), Solver(generated(60, order, tied=tied))
    for seed in range(4):
        used.solve(prices(seed, 0.8))
    np.testing.assert_array_equal(used.solve(), fresh.solve()[order])
    for name, duals in fresh.duals().items():
        np.testing.assert_array_equal(used.duals()[name], duals[order])


def test_kept_tableaus_never_change_a_plan():
    lp = generated(40)
    used, given = Solver(lp), prices(0, 0)
    for seed in range(12):
        given = given * prices(seed, 0.3 / 2 ** (seed % 6))
        np.testing.assert_array_equal(used.solve(given), Solver(lp).solve(given))


def test_a_tie_that_survives_the_nudges_is_broken_the_same_way_from_either_side():
    lp = Programme(["a"])
    area = lp.variables("area", ["x", "y"])
    lp.require("land", area.sum() <= 10)
    lp.maximise(area.dot(dict(zip("xy", nudge_sizes(lp.columns), strict=True))), 100 * area)
    answers = []
    for favoured in ({"x": 2, "y": 1}, {"x": 1, "y": 2}):
        solver = Solver(lp)
        solver.solve(favoured)
        answers.append(solver.solve().tolist())
    assert answers[0] == answers[1]


def test_the_same_multipliers_need_no_new_solve():
    solver = Solver(generated(5))
    first, count = solver.solve(prices(1)), solver.effort.total()
    assert solver.solve(prices(1)) is first
    assert solver.effort.total() == count > 0
    assert not first.flags.writeable
    solver.close()
    np.testing.assert_array_equal(solver.solve(prices(1)), first)


def test_duals_are_the_gain_from_one_more_unit_on_the_right():
    lp = Programme(["a", "b"])
    area = lp.variables("area", ["wheat", "oats", "rye"])
    lp.require("land", 1000 * area.sum() <= 10_000)
    lp.require("cap", area[["wheat"]] <= 4, where=np.array([True, False]))
    lp.require("floor", area["rye"] >= 1)
    lp.maximise(area.dot({"wheat": 500, "oats": 300, "rye": 100}))
    solver = Solver(lp)
    np.testing.assert_allclose(solver.solve(), [[4, 5, 1], [9, 0, 1]])
    duals = solver.duals()
    np.testing.assert_allclose(duals["land"], [0.3, 0.5])
    np.testing.assert_allclose(duals["cap"], [[200], [0]])
    np.testing.assert_allclose(duals["floor"], [-200, -400])


def on_a_kink(most_oats):
    """Wheat fills the land exactly: one hectare less would lose 500, and one more would go to oats."""
    lp = Programme(["a"])
    area = lp.variables("area", ["wheat", "oats"], upper={"wheat": 10, "oats": most_oats})
    lp.require("land", area.sum() == 10)
    lp.require("rotation", area["wheat"] - area["oats"] <= 10)
    lp.maximise(0 * area.sum(), area * {"wheat": 500, "oats": 300})
    lp.value_only(["land"])
    return lp


@pytest.mark.parametrize("before", [1.0, {"wheat": 0.1, "oats": 1}])
def test_on_a_kink_a_dual_is_the_gain_from_more_and_not_the_loss_from_less(before):
    lp = on_a_kink(most_oats=5)
    solver = Solver(lp)
    solver.solve(before)
    assert {name: dual.tolist() for name, dual in solver.duals().items()} == {"land": [pytest.approx(300)]}
    assert lp.farm("a").solve().rows.set_index("name")["dual"].to_dict() == pytest.approx(
        {"land": 300, "rotation": 0}
    )


def test_a_coefficient_that_is_only_rounding_does_not_hide_a_dual():
    lp = on_a_kink(most_oats=5)
    fallow = lp.variable("fallow", upper=1)
    lp.require("share", (0.1 + 0.2 - 0.3) * lp["area"]["oats"] - fallow <= 0)
    solver = Solver(lp)
    assert solver.duals()["land"] == pytest.approx(300)
    assert not solver.effort["farms on HiGHS"]


def test_the_second_try_on_highs_keeps_a_small_coefficient(monkeypatch):
    lp = Programme(["a"])
    trace, bulk = lp.variable("trace", lower=1e9, upper=2e9), lp.variable("bulk", upper=1)
    lp.require("room", 5e-10 * trace + bulk <= 1)
    lp.maximise(1000 * bulk)
    only_highs(monkeypatch)
    monkeypatch.setitem(highs.OPTIONS, "simplex_iteration_limit", 0)
    np.testing.assert_allclose(Solver(lp).solve(), [[1e9, 0.5]])


def test_a_balance_of_vast_terms_keeps_its_dual_despite_their_rounding():
    lp = Programme(map(str, range(50)))
    grass, cows, wheat = lp.variable("grass"), lp.variable("cows"), lp.variable("wheat")
    lp.require("land", grass + wheat <= np.random.default_rng(0).uniform(1e9, 1e10, lp.size))
    lp.require("forage", 3.7 * cows <= 6.1 * grass)
    lp.require("straw", 0.3 * cows <= 1.9 * wheat)
    lp.maximise(900 * cows)
    rent = 900 / (3.7 / 6.1 + 0.3 / 1.9)
    duals = Solver(lp).duals()
    np.testing.assert_allclose(duals["land"], rent)
    np.testing.assert_allclose(duals["forage"], rent / 6.1)


def test_a_limit_that_cannot_grow_still_gets_a_right_dual():
    lp = on_a_kink(most_oats=0)
    farm = lp.farm("a").solve()
    assert Solver(lp).duals()["land"][0] == farm.rows.set_index("name").loc["land", "dual"]
    assert farm.columns.loc["area[wheat]", "reduced_cost"] >= 0


def test_farms_with_nothing_to_choose_or_no_rows():
    lp = Programme(["fixed", "free"])
    x = lp.variable("x", lower=np.array([2.0, 0.0]), upper=np.array([2.0, 3.0]))
    lp.require("loose", x <= 5)
    lp.maximise(0 * x, stack({"x": x}))
    solver = Solver(lp)
    assert solver.solve().tolist() == [[2], [3]]
    assert solver.solve(-1.0).tolist() == [[2], [0]]
    assert solver.duals()["loose"].tolist() == [0, 0]


def test_an_infeasible_farm_is_named_with_only_the_constraints_that_clash():
    lp = Programme(["fine", "overstocked"])
    cows = lp.variable("cows", lower=np.array([5.0, 50.0]), upper=np.array([5.0, 50.0]))
    grass, wheat = lp.variable("grass"), lp.variable("wheat", upper=30)
    lp.require("land", grass + wheat <= 20)
    lp.require("rotation", wheat <= 3 * grass)
    lp.require("forage", 2 * grass >= cows)
    lp.maximise(wheat)
    with pytest.raises(ModelError) as raised:
        Solver(lp).solve()
    assert str(raised.value) == (
        "Farm type 'overstocked' has no feasible plan. "
        "These constraints clash: land, forage, given cows = 50."
    )


def test_a_clash_that_only_whole_binaries_bring_is_found():
    lp = Programme(["torn"])
    x, big = lp.variable("x", upper=10), lp.binary("big")
    lp.require("high", x >= 8, only_if=big)
    lp.require("low", x <= 2, unless=big)
    lp.require("middle", x == 5)
    lp.maximise(x)
    with pytest.raises(ModelError, match="clash: high, low, middle"):
        Solver(lp).solve()


def test_an_unbounded_farm_is_named_and_the_solver_recovers():
    lp = Programme(["trader"])
    bought, sold, other = lp.variable("bought"), lp.variable("sold"), lp.variable("other", upper=1)
    lp.require("balance", sold <= bought + 1)
    lp.maximise(other - 1.5 * bought, stack({"sold": sold}))
    solver = Solver(lp)
    solver.solve()
    with pytest.raises(ModelError, match=r"'trader' is unbounded.* bought, sold\.$"):
        solver.solve(2.0)
    assert solver.solve(1.2).tolist() == [[0, 1, 1]]


def test_many_failures_are_cut_short_in_the_order_of_their_names():
    lp = Programme("edcba")
    lp.require("impossible", lp.variable("x", upper=0) >= 1)
    with pytest.raises(ModelError, match=r"(?s)'a'.*'b'.*'c'.*either: d, e\."):
        Solver(lp).solve()


@pytest.mark.parametrize("place", ["bound", "coefficient", "limit", "cost", "constant"])
def test_nan_never_becomes_a_number(place):
    def number(here):
        return np.array([1.0, np.nan]) if here == place else 1.0

    lp = Programme(["good", "bad"])
    x = lp.variable("x", upper=number("bound"))
    lp.require("row", number("coefficient") * x <= number("limit"))
    lp.maximise(number("cost") * x + number("constant"))
    with pytest.raises(ModelError, match=r"^Farm type 'bad' .*nan"):
        Solver(lp).solve()


def test_a_multiplier_must_be_finite():
    with pytest.raises(ModelError, match="multiplier of crop1 is not"):
        Solver(generated(2)).solve({**dict.fromkeys(CROPS, 1.0), "crop1": np.inf})


def test_workers_change_no_plan_and_no_dual():
    lp = generated(30, tied=True)
    with Workers(Resources(workers=2)) as workers:
        shared, alone = Solver(lp, workers), Solver(lp)
        shared.solve(prices(1))
        np.testing.assert_array_equal(shared.solve(prices(2)), alone.solve(prices(2)))
        np.testing.assert_array_equal(shared.duals()["land"], alone.duals()["land"])


def test_a_worker_loads_the_solver_without_pandas():
    code = "import sys, coupling.workers.__main__, coupling.supply_lp.programme; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], env=ENVIRONMENT, text=True).split()
    assert "highspy" in loaded
    assert not {"pandas", "pydantic"} & set(loaded)
