import json
import signal
import subprocess
import sys

import pytest
from typer.testing import CliRunner

import coupling
from coupling.cli import app
from tests.processes import ROOT, start, wait_for
from tests.toys import loop_study

# Holds the first iteration of the shock until the test lets it go.
WAITING = """
import pathlib, time
sound, here = world, pathlib.Path(__file__).parent
def world(inputs, scenario):
    while scenario == "shock" and not (here / "go").exists():
        (here / "waiting").touch()
        time.sleep(0.02)
    return sound(inputs, scenario)
"""


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def live_run(tmp_path):
    path = loop_study(tmp_path, code=WAITING, method="plain")
    with start("run", "--config", path, "--out", "run", cwd=tmp_path) as process:
        try:
            wait_for((tmp_path / "waiting").exists)
            yield process
        finally:
            process.kill()


def assert_resumes_to_the_unbroken_results(tmp_path):
    (tmp_path / "go").touch()
    assert invoke("resume", tmp_path / "run").exit_code == 0
    assert invoke("run", "--config", tmp_path / "study.yaml", "--out", tmp_path / "whole").exit_code == 0
    for name in ["results.csv", "iterations.csv"]:
        assert (tmp_path / "run" / name).read_bytes() == (tmp_path / "whole" / name).read_bytes()


def status(folder):
    return json.loads(invoke("status", folder, "--json").stdout)


def test_a_run_stopped_from_another_process_resumes(tmp_path, live_run):
    assert (status(tmp_path / "run")["status"], status(tmp_path / "run")["alive"]) == ("running", True)
    second = invoke("resume", tmp_path / "run")
    assert (second.exit_code, "in use" in second.stderr) == (2, True)
    assert invoke("stop", tmp_path / "run").exit_code == 0
    (tmp_path / "go").touch()
    assert live_run.wait(60) == 4
    assert (status(tmp_path / "run")["status"], status(tmp_path / "run")["iterations"]) == ("interrupted", 1)
    assert_resumes_to_the_unbroken_results(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_ends_the_run_resumable(tmp_path, live_run, name):
    live_run.send_signal(getattr(signal, name))
    assert live_run.wait(60) == 4
    assert "coupling resume run" in live_run.stderr.read()
    assert_resumes_to_the_unbroken_results(tmp_path)


def test_a_run_goes_on_when_its_reader_closes_the_pipes(tmp_path, live_run):
    live_run.stdout.close()
    live_run.stderr.close()
    (tmp_path / "go").touch()
    assert (live_run.wait(60), status(tmp_path / "run")["status"]) == (0, "converged")


def test_the_lock_of_a_dead_run_clears_and_status_says_so(tmp_path, live_run):
    live_run.kill()
    live_run.wait()
    assert (status(tmp_path / "run")["status"], status(tmp_path / "run")["alive"]) == ("interrupted", False)
    assert "ended without closing" in invoke("status", tmp_path / "run").stdout
    assert_resumes_to_the_unbroken_results(tmp_path)


@pytest.mark.parametrize(
    ("change", "code", "stream", "text"),
    [
        ("loop.method=plain", 0, "stdout", "Converged after"),
        ("models.world.function=models.py:broken", 1, "stderr", "Model 'world' failed"),
        ("loop.method=fast", 2, "stderr", "loop.method: unknown value"),
        ("loop.method", 2, "stderr", "expected KEY=VALUE"),
        ("loop.max_iterations=1", 3, "stdout", "Did NOT converge"),
    ],
)
def test_exit_codes(tmp_path, monkeypatch, change, code, stream, text):
    monkeypatch.chdir(tmp_path)
    loop_study(tmp_path, code="broken = lambda inputs, scenario: 1 / 0")
    done = invoke("run", "--config", "study.yaml", "--set", change)
    assert done.exit_code == code
    assert text in getattr(done, stream)
    assert len(list(tmp_path.glob("runs/study-*/run.json"))) == (code != 2)


def test_check_solves_nothing(tmp_path):
    done = invoke("check", "--config", loop_study(tmp_path, code="farms = world = lambda *_: 1 / 0"))
    assert (done.exit_code, "farms -> world, by anderson" in done.stdout) == (0, True)


def test_check_shows_the_loop_of_a_model_that_feeds_itself(tmp_path):
    links = "links=[{from: farms.area, to: farms.price_multiplier, pass: ratio}]"
    assert "Loop: farms, by" in invoke("check", "--config", loop_study(tmp_path), "--set", links).stdout


def test_init_copies_a_study_that_runs_and_overwrites_nothing(tmp_path):
    path = loop_study(tmp_path / "original")
    assert invoke("init", tmp_path / "copy", "--config", path).exit_code == 0
    assert invoke("init", tmp_path / "copy", "--config", path).exit_code == 2
    (tmp_path / "original").rename(tmp_path / "gone")
    assert coupling.run(tmp_path / "copy" / "study.yaml").status == "converged"


def test_init_does_not_put_one_table_in_the_place_of_another_of_its_name(tmp_path):
    (tmp_path / "crops.csv").write_text("supply,market\nsoft_wheat,wheat\n")
    links = "[{from: supply.area, to: market.area_shift, pass: delta, mapping: crops.csv}]"
    (tmp_path / "mine.yaml").write_text(f"extends: agenda2000.yaml\nlinks: {links}")
    done = invoke("init", tmp_path / "copy", "--config", tmp_path / "mine.yaml")
    assert (done.exit_code, "uses both" in done.stderr) == (2, True)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no mark for programs")
def test_init_copies_a_program_as_a_program(tmp_path):
    (tmp_path / "model").write_text("#!/bin/sh\nprintf 'variable,item,value\\ny,a,1' > $1")
    (tmp_path / "model").chmod(0o755)
    model = "{kind: command, run: [./model, '{outputs}'], outputs: {y: {unit: t}}}"
    (tmp_path / "study.yaml").write_text(f"models: {{m: {model}}}")
    assert invoke("init", tmp_path / "copy", "--config", tmp_path / "study.yaml").exit_code == 0
    assert coupling.run(tmp_path / "copy" / "study.yaml").status == "converged"


@pytest.mark.parametrize(
    ("values", "text"), [(["0.1", "0.2"], "is repeated"), (["1e999"], "must be a number")]
)
def test_a_sweep_refuses_values_that_it_would_lose(tmp_path, values, text):
    vary = [f"--vary=loop.damping={value}" for value in values]
    done = invoke("sweep", "--config", loop_study(tmp_path), "--out", tmp_path / "sweep", *vary)
    assert (done.exit_code, text in done.stderr) == (2, True)


def test_a_run_imports_nothing_of_the_report_before_its_record_is_final(tmp_path):
    arguments = ["run", "--config", loop_study(tmp_path), "--out", tmp_path / "run"]
    command = [sys.executable, "-X", "importtime", "-m", "coupling", *arguments]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert said.rindex("Shock iteration") < min(said.index(" jinja2"), said.index(" rich.console"))


def test_help_imports_no_solver_and_no_pandas():
    command = [sys.executable, "-X", "importtime", "-m", "coupling", "--help"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"pandas", "numpy", "scipy", "highspy", "casadi", "pulp", "pyomo"}
