import casadi
import numpy as np
import pandas as pd
import pytest

import coupling
from coupling.pooled_loop import PooledLoop
from tests.toys import CROPS, function, link, step_margins, value, write_study

pytestmark = pytest.mark.usefixtures("step_farms")

MARKET = """
def world(inputs, scenario):
    return {"price": 100 - SLOPE * inputs["area_shift"]}

def curved(inputs, scenario):
    return {"price": (100 * 2 ** (-SLOPE * inputs["area_shift"] / 1000)).round(9)}

def relay(inputs, scenario):
    return {"price": inputs["multiplier"] * 7}
"""


def study(folder, slope, market="world", **farms):
    (folder / "models.py").write_text(f"SLOPE = {slope}\n{MARKET}")
    entries = {
        "models": {
            "farms": {"kind": "steps", **farms},
            "world": function(market, {"area_shift": "ha"}, {"price": "EUR/t"}),
        },
        "links": [
            link("farms.area", "world.area_shift", "delta"),
            link("world.price", "farms.price_multiplier", "ratio"),
        ],
    }
    return write_study(folder, entries), entries


def areas(result, column="coupled"):
    return np.array([value(result, "farms", "area", crop, column) for crop in CROPS])


def welfare_optimum(base, slope, seed):
    """With linear demand, the equilibrium maximises the area under demand less costs."""
    costs, land = step_margins(6, 4, seed)
    problem = casadi.Opti()
    steps = [problem.variable(6, 4) for _ in CROPS]
    shift = casadi.vertcat(*(casadi.sum1(casadi.sum2(each)) for each in steps)) - base
    cost = sum(casadi.dot(casadi.DM(costs[:, at]), each) for at, each in enumerate(steps))
    problem.minimize(cost - 100 * casadi.sum1(shift) + slope / 2 * casadi.sumsqr(shift))
    problem.subject_to([problem.bounded(0, casadi.vec(each), 1) for each in steps])
    problem.subject_to(casadi.sum2(sum(steps)) <= land)
    options = {"print_level": 0, "sb": "yes", "tol": 1e-12, "bound_relax_factor": 0}
    problem.solver("ipopt", {"print_time": False}, options)
    return base + problem.solve().value(shift)


@pytest.mark.parametrize("slope", [2, 10])
@pytest.mark.parametrize("seed", range(4))
def test_it_finds_the_equilibrium_of_one_welfare_programme(tmp_path, slope, seed):
    result = coupling.run(study(tmp_path, slope, seed=seed)[0])
    assert result.status == "converged"
    assert result.iterations <= 10
    assert areas(result) == pytest.approx(welfare_optimum(areas(result, "base"), slope, seed), abs=1e-5)


def test_the_certificate_and_the_splits_are_reported(tmp_path):
    result = coupling.run(study(tmp_path, 10)[0], out=tmp_path / "run")
    certificate = coupling.load(tmp_path / "run").record["certificate"]
    assert certificate["residual"] < 1e-6
    assert 0 < certificate["regret"] < 1e-6
    shares = result.tables["splits"].drop_duplicates(["agent", "plan"]).groupby("agent")["share"]
    assert len(shares) == certificate["split_agents"] > 0
    assert shares.sum().to_numpy() == pytest.approx(1)
    assert (areas(result) % 1).any(), "whole hectares would mean that no farm splits"


def test_splits_are_listed_once_even_if_the_run_is_cut_short(tmp_path, monkeypatch):
    calls, splits = [], PooledLoop._splits
    monkeypatch.setattr(PooledLoop, "_splits", lambda *given: calls.append(given) or splits(*given))
    with pytest.warns(coupling.CouplingWarning):
        result = coupling.run(study(tmp_path, 10)[0], overrides={"loop.max_iterations": 3})
    assert (result.status, len(calls)) == ("max_iterations", 1)
    assert not result.tables["splits"].empty


def test_it_converges_on_a_steep_black_box_where_the_plain_loop_cycles(tmp_path):
    path, _ = study(tmp_path, 3, "curved", farms=400, steps=8)
    with pytest.warns(coupling.CouplingWarning, match="cycle of period 2"):
        coupling.run(path, overrides={"loop.method": "plain"})
    result = coupling.run(path)
    assert (result.status, result.record["loops"][0]["method"]) == ("converged", "plan_pool")
    assert result.iterations <= 10


def test_the_order_and_the_number_of_models_do_not_change_the_equilibrium(tmp_path):
    path, entries = study(tmp_path, 10)
    expected = areas(coupling.run(path))
    relay = function("relay", {"multiplier": "1"}, {"price": "EUR/t"})
    entries["models"] = {"world": entries["models"]["world"], "relay": relay, "farms": {"kind": "steps"}}
    entries["links"][1:] = [
        link("world.price", "relay.multiplier", "ratio"),
        link("relay.price", "farms.price_multiplier", "ratio"),
    ]
    assert areas(coupling.run(write_study(tmp_path, entries))) == pytest.approx(expected, abs=1e-6)


def test_two_staircases_share_one_market(tmp_path):
    path, entries = study(tmp_path, 10)
    expected = areas(coupling.run(path))
    _, entries = study(tmp_path, 5)  # twice the farms on half the slope
    entries["models"]["twin"] = {"kind": "steps"}
    entries["links"] += [
        link("twin.area", "world.area_shift", "delta"),
        link("world.price", "twin.price_multiplier", "ratio"),
    ]
    assert areas(coupling.run(write_study(tmp_path, entries))) == pytest.approx(expected, abs=1e-6)


def test_a_resumed_pool_gives_the_unbroken_results(tmp_path):
    path, _ = study(tmp_path, 3, "curved", farms=50)
    whole = coupling.run(path)
    with pytest.warns(coupling.CouplingWarning, match="limit of 2 iterations"):
        cut = coupling.run(path, out=tmp_path / "run", overrides={"loop.max_iterations": 2})
    assert cut.record["certificate"] is None
    resumed = coupling.resume(tmp_path / "run", max_iterations=50)
    for name in ["results", "iterations", "splits"]:
        pd.testing.assert_frame_equal(resumed.tables[name], whole.tables[name], check_exact=True)


def test_plan_pool_is_refused_without_a_model_that_shows_plans(tmp_path):
    _, entries = study(tmp_path, 1)
    entries["models"]["farms"] = function("world", {"price_multiplier": "1"}, {"area": "ha"})
    with pytest.raises(coupling.InputError, match=r"loop.method: plan_pool needs"):
        coupling.run(write_study(tmp_path, entries), overrides={"loop.method": "plan_pool"})
