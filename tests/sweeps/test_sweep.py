import json
import shutil

import numpy as np
import pandas as pd
import pytest

import coupling
from coupling import CouplingWarning, InputError
from coupling.sweeps.cases import cases
from tests.test_cli import invoke
from tests.toys import loop_study
from tests.workers.dask_cluster import loopback_cluster

DEMAND = "models.world.parameters.demand"
CODE = """
import os, pathlib
here = pathlib.Path(__file__).parent
def world(inputs, scenario, demand=1.0):
    with (here / "calls").open("a") as file:
        print(scenario, file=file)
    if demand == 13 and not (here / "mended").exists():
        raise ValueError("unlucky")
    if demand == 99:
        os._exit(1)
    if demand == 7 and (here / "sweep").exists():
        (here / "sweep" / "stop-requested").touch()
    return {"price": 150 * (1 - inputs["area_shift"] / 100 / demand)}
"""


def wheat(sweep):
    rows = sweep.results.query("variable == 'price_multiplier' and item == 'wheat'")
    return rows.set_index(DEMAND)["coupled"].to_dict()


def expected(*demands):
    return pytest.approx({demand: 1 + 0.1 / (0.5 + demand) for demand in demands})


@pytest.mark.parametrize("workers", [1, 2])
def test_a_grid_gives_one_tidy_table(tmp_path, workers):
    sweep = coupling.sweep(
        loop_study(tmp_path, code=CODE), {DEMAND: np.array([1.0, 2.0, 4.0])}, workers=workers
    )
    assert (sweep.status, sweep.folder, len(sweep.cases)) == ("converged", None, 3)
    assert wheat(sweep) == expected(1, 2, 4)


def test_cases_share_a_baseline_only_where_it_is_the_same(tmp_path):
    vary = {DEMAND: [1, 2], "loop.method": ["plain", "damped", "anderson"]}
    sweep = coupling.sweep(loop_study(tmp_path, code=CODE), vary, workers=1)
    assert (len(sweep.cases), (tmp_path / "calls").read_text().count("baseline")) == (6, 2)
    alone = coupling.run(tmp_path / "study.yaml", overrides={DEMAND: 2, "loop.method": "anderson"}).results
    shared = sweep.results.query("case == 6")[list(alone)].reset_index(drop=True)
    pd.testing.assert_frame_equal(shared, alone)


def test_a_failing_case_is_recorded_and_tried_again_on_resume(tmp_path):
    with pytest.warns(CouplingWarning, match="2 converged, 1 failed"):
        sweep = coupling.sweep(
            loop_study(tmp_path, code=CODE), {DEMAND: [1, 13, 2]}, tmp_path / "sweep", workers=1
        )
    assert "unlucky" in sweep.cases["error"][1]
    assert wheat(sweep) == expected(1, 2)
    (tmp_path / "mended").touch()
    assert wheat(coupling.resume(tmp_path / "sweep", workers=1)) == expected(1, 13, 2)


@pytest.mark.slow
def test_a_case_that_kills_its_worker_fails_alone(tmp_path):
    with pytest.warns(CouplingWarning):
        sweep = coupling.sweep(loop_study(tmp_path, code=CODE), {DEMAND: [1, 99, 2]}, workers=2)
    assert list(sweep.cases["status"]) == ["converged", "failed", "converged"]


def test_a_stopped_sweep_resumes_elsewhere_with_the_inputs_that_it_started_with(tmp_path):
    with pytest.warns(CouplingWarning, match="1 converged, 2 waiting"):
        coupling.sweep(loop_study(tmp_path, code=CODE), {DEMAND: [7, 1, 2]}, tmp_path / "sweep", workers=1)
    (tmp_path / "products.csv").write_text("nonsense")
    moved = shutil.move(tmp_path / "sweep", tmp_path / "moved")
    assert json.loads(invoke("status", moved, "--json").stdout)["status"] == "interrupted"
    assert invoke("resume", moved, "--workers", 1).exit_code == 0
    assert wheat(coupling.load(moved)) == expected(7, 1, 2)


def test_one_bad_value_fails_its_case_and_a_bad_key_is_bad_input(tmp_path):
    arguments = ["sweep", "--config", loop_study(tmp_path), "--workers", 1, "--vary"]
    done = invoke(*arguments, "loop.damping=0.5,5", "--out", tmp_path / "a")
    assert (done.exit_code, "1 converged, 1 failed" in done.stdout) == (1, True)
    done = invoke(*arguments, "loop.dampin=0.5,1", "--out", tmp_path / "b")
    assert (done.exit_code, (tmp_path / "b").exists()) == (2, False)


def test_draws_are_seeded_and_cover_their_ranges():
    vary = {"a": "0..10", "b": [1, 2]}
    drawn = cases(vary, 10, seed=3)
    assert drawn == cases(vary, 10, seed=3) != cases(vary, 10, seed=4)
    assert sorted((each["b"], int(each["a"])) for each in drawn) == [
        (b, a) for b in [1, 2] for a in range(10)
    ]


@pytest.mark.parametrize(
    ("vary", "draws"), [({"a": "0..1"}, None), ({"a": [1]}, 5), ({"a": "2..1"}, 5), ({"a": []}, None)]
)
def test_an_unclear_sweep_is_refused(vary, draws):
    with pytest.raises(InputError):
        cases(vary, draws, 0)


def test_runs_are_compared_side_by_side(tmp_path):
    for name, demand in [("steep", 0.5), ("flat", 2)]:
        coupling.run(loop_study(tmp_path, code=CODE), tmp_path / name, {DEMAND: demand})
    row = (
        coupling.compare(tmp_path / "steep", coupling.load(tmp_path / "flat"))
        .query("item == 'wheat'")
        .iloc[0]
    )
    assert [row["base"], row["steep"], row["flat"]] == pytest.approx([1, 0.1, 0.04])
    done = invoke("compare", tmp_path / "steep", tmp_path / "flat", "--out", tmp_path / "both.csv")
    assert "+0.100" in done.stdout
    assert list(pd.read_csv(tmp_path / "both.csv"))[-3:] == ["base", "steep", "flat"]


def test_a_comparison_says_when_baselines_differ_or_a_run_did_not_converge(tmp_path):
    one = coupling.run(loop_study(tmp_path))
    other = coupling.run(loop_study(tmp_path, code="world = lambda i, s: {'price': 99 - i['area_shift']}"))
    with pytest.warns(CouplingWarning, match="different baselines"):
        assert "base" not in coupling.compare(one, other)
    with pytest.warns(CouplingWarning):
        cut = coupling.run(loop_study(tmp_path, max_iterations=1))
    with pytest.warns(CouplingWarning, match="NOT converge"):
        assert list(coupling.compare(one, cut))[-1] == "study (2) (not converged)"


def test_the_page_draws_the_response_to_each_key(tmp_path):
    vary = {DEMAND: [1, 2, 4], "loop.method": ["plain", "anderson"]}
    sweep = coupling.sweep(loop_study(tmp_path, code=CODE), vary, tmp_path / "sweep", workers=1)
    page = (tmp_path / "sweep" / "report.html").read_text(encoding="utf-8")
    assert all(f"Response to {key}" in page for key in vary)
    assert "<svg" in page
    assert "6 converged" in sweep._repr_html_()


@pytest.mark.slow
def test_a_sweep_on_a_cluster_brings_its_cases_home(tmp_path):
    with loopback_cluster(tmp_path, workers=2) as cluster:
        path = loop_study(tmp_path, code=CODE)
        sweep = coupling.sweep(path, {DEMAND: [1, 2, 4]}, tmp_path / "sweep", scheduler=cluster.address)
    assert wheat(sweep) == expected(1, 2, 4)
    assert coupling.load(tmp_path / "sweep" / "cases" / "0003").status == "converged"


WARNING = """
import warnings, coupling
warnings.warn("when built", coupling.CouplingWarning)
sound = world
def world(inputs, scenario, demand=1):
    if scenario == "baseline" or demand == 2:
        warnings.warn(f"in the {scenario}", coupling.CouplingWarning)
    return sound(inputs, scenario)
"""


def test_a_models_warnings_are_said_once_and_kept_as_notes(tmp_path):
    done = invoke("run", "--config", loop_study(tmp_path, code=WARNING), "--out", tmp_path / "run")
    assert done.stderr.count("in the baseline") == 1
    assert "Note: when built" not in done.stderr
    assert coupling.load(tmp_path / "run").record["notes"] == ["when built", "in the baseline"]


def test_a_sweep_shows_the_notes_of_its_cases_though_they_share_models_and_baseline(tmp_path):
    path, out = loop_study(tmp_path, code=WARNING), tmp_path / "sweep"
    vary = [f"--vary={DEMAND}=1,2", "--vary=loop.method=plain,damped"]
    done = invoke("sweep", "--config", path, *vary, "--out", out, "--workers", 1)
    assert coupling.load(out).record["notes"] == [
        "when built",
        "in the baseline",
        "In case 3, 4: in the shock",
    ]
    assert "In case 3, 4: in the shock" in done.stderr
    assert "In case 3, 4: in the shock" in (out / "report.html").read_text(encoding="utf-8")


def test_status_tells_how_a_sweep_goes_on_from_an_iteration_limit(tmp_path):
    with pytest.warns(CouplingWarning, match="max_iterations"):
        coupling.sweep(loop_study(tmp_path), {"loop.max_iterations": [1]}, tmp_path / "sweep", workers=1)
    assert "Resume each such case" in invoke("status", tmp_path / "sweep").stdout
