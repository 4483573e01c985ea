"""The solver on the real farm types."""

import shutil

import numpy as np
import pandas as pd
import pytest

import coupling
from coupling.model import Resources, Scenario
from coupling.paths import bundled
from coupling.study import load_study
from coupling.supply_lp.model import SupplyModel
from coupling.supply_lp.programme import Solver, highs
from coupling.supply_lp.programme.shard import Shard
from coupling.workers import Workers
from tests.supply_lp.programme.examples import mip_optimum, objective, only_highs

# A study, and which of its scenarios: the baseline has the most binaries.
BASELINE, REFORM = ("luxembourg.yaml", 0), ("luxembourg.yaml", 1)
OTHERS = [("luxembourg-livestock.yaml", 1), ("full-decoupling.yaml", 1), ("carbon-price.yaml", 1)]


@pytest.fixture(scope="module")
def programme():
    models = {}

    def of(study, scenario):
        if study not in models:
            settings = [each["supply"] for each in load_study(study, None).scenarios]
            models[study] = SupplyModel(settings, Resources(workers=1))
        return models[study].programme({}, Scenario(scenario, "shock"))

    return of


def moved(multipliers, seed, spread):
    return multipliers * (1 + spread * np.random.default_rng(seed).uniform(-1, 1, multipliers.shape[1]))


def assert_matches_the_mip_solver(lp, multipliers, farms):
    """From nothing at base prices, then from kept bases, then mostly from bases that still hold."""
    solver, changed = Solver(lp), moved(multipliers, 1, 0.2)
    for given in (multipliers, changed, moved(changed, 2, 0.002)):
        expected = [mip_optimum(lp, farm, given[farm]) for farm in farms]
        np.testing.assert_allclose(objective(lp, solver.solve(given), given)[farms], expected, rtol=1e-7)


@pytest.mark.parametrize("case", [BASELINE, REFORM])
def test_a_sample_matches_the_mip_solver(programme, case):
    lp, multipliers = programme(*case)
    assert_matches_the_mip_solver(lp, multipliers, range(0, lp.size, 45))


@pytest.mark.slow
@pytest.mark.parametrize("case", [BASELINE, REFORM, *OTHERS])
def test_every_type_matches_the_mip_solver(programme, case):
    lp, multipliers = programme(*case)
    assert_matches_the_mip_solver(lp, multipliers, range(lp.size))


@pytest.mark.parametrize(
    "case", [REFORM, *(pytest.param(c, marks=pytest.mark.slow) for c in [BASELINE, *OTHERS])]
)
def test_history_and_workers_change_no_digit(programme, case):
    lp, multipliers = programme(*case)
    final, fresh = moved(multipliers, 3, 0.05), Solver(lp)
    with Workers(Resources(workers=2)) as workers:
        used = Solver(lp, workers)
        for given in (moved(multipliers, 4, 0.4), moved(final, 5, 0.01)):
            used.solve(given)
        before = used.effort["pivots"]
        np.testing.assert_array_equal(used.solve(final), fresh.solve(final))
        assert used.effort["pivots"] - before < fresh.effort["pivots"]
        for name, duals in fresh.duals(final).items():
            np.testing.assert_array_equal(used.duals(final)[name], duals)


@pytest.mark.parametrize(
    "case", [REFORM, *(pytest.param(c, marks=pytest.mark.slow) for c in [BASELINE, *OTHERS])]
)
def test_nearly_every_plan_is_proved_and_is_the_one_that_highs_finds(programme, case, monkeypatch):
    lp, multipliers = programme(*case)
    given, together, alone = moved(multipliers, 6, 0.1), Solver(lp), Solver(lp)
    together.solve(multipliers)
    plans, duals = together.solve(given), together.duals(given)
    assert together.effort["farms on HiGHS"] < 0.03 * lp.size
    only_highs(monkeypatch)
    np.testing.assert_array_equal(alone.solve(given), plans)
    assert alone.effort["farms on HiGHS"] == lp.size
    for name, expected in alone.duals(given).items():
        np.testing.assert_array_equal(duals[name], expected)


@pytest.mark.parametrize("case", [BASELINE, REFORM])
def test_the_path_that_highs_takes_changes_no_plan_and_no_shadow_price(programme, case, monkeypatch):
    """Another release of HiGHS may pivot differently. The primal method stands in for it."""
    lp, multipliers = programme(*case)
    farms = slice(0, 150)
    usual, other = Shard(lp.matrices(farms)), Shard(lp.matrices(farms))
    expected = usual.plans(multipliers[farms]).table, usual.duals(multipliers[farms]).table
    only_highs(monkeypatch)
    monkeypatch.setitem(highs.OPTIONS, "simplex_strategy", 4)
    np.testing.assert_allclose(other.plans(multipliers[farms]).table, expected[0], rtol=1e-9, atol=1e-9)
    np.testing.assert_allclose(other.duals(multipliers[farms]).table, expected[1], rtol=1e-9, atol=1e-9)


@pytest.mark.slow
def test_a_whole_study_is_the_same_on_shuffled_rows_and_three_workers(tmp_path):
    folder = shutil.copytree(bundled()["eu15-2004"], tmp_path / "farms")
    for path in folder.glob("*.csv"):
        rows = pd.read_csv(path, dtype=str, keep_default_na=False)
        rows.sample(frac=1, random_state=0).to_csv(path, index=False)
    plain = coupling.run("luxembourg.yaml", workers=1)
    shuffled = coupling.run("luxembourg.yaml", overrides={"models.supply.data": str(folder)}, workers=3)
    assert plain.iterations == shuffled.iterations
    pd.testing.assert_frame_equal(plain.results, shuffled.results, rtol=1e-8, atol=1e-8)
    pd.testing.assert_frame_equal(plain.farms, shuffled.farms, rtol=1e-8, atol=1e-8)
