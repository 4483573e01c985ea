import json
import shutil

import pandas as pd
import pytest

import coupling
from coupling import CouplingWarning, InputError
from coupling.runs.folder import new_folder
from tests.toys import loop_study

# Asks for a stop during the third iteration, as another terminal would.
STOPPING = """
from pathlib import Path
sound, calls, here = world, [], Path(__file__).parent
def world(inputs, scenario):
    calls.append(scenario)
    if len(calls) == 4 and (here / "stop").exists():
        (here / "stop").unlink()
        (here / "run" / "stop-requested").touch()
    return sound(inputs, scenario)
"""


def stopped_run(tmp_path):
    path = loop_study(tmp_path, code=STOPPING, method="damped")
    whole = coupling.run(path)
    (tmp_path / "stop").touch()
    with pytest.warns(CouplingWarning, match="Stopped after 3 iterations"):
        stopped = coupling.run(path, out=tmp_path / "run")
    assert (stopped.status, stopped.results.empty) == ("interrupted", True)
    return whole


def assert_same(one, other):
    assert (one.status, one.iterations, list(one.tables)) == (
        other.status,
        other.iterations,
        list(other.tables),
    )
    for name, table in one.tables.items():
        pd.testing.assert_frame_equal(table, other.tables[name], check_exact=True)


def test_a_stopped_run_resumes_to_the_unbroken_results_wherever_it_is_moved(tmp_path):
    whole = stopped_run(tmp_path)
    (tmp_path / "products.csv").write_text("farms,world\nwheat,beer\n")
    (tmp_path / "study.yaml").unlink()
    moved = shutil.move(tmp_path / "run", tmp_path / "elsewhere")
    assert_same(coupling.resume(moved), whole)
    assert_same(coupling.load(moved), whole)
    assert_same(coupling.resume(moved), whole)


@pytest.mark.parametrize(("damaged", "instead"), [(1, "the one before"), (3, "the start")])
def test_a_damaged_checkpoint_falls_back_with_a_warning(tmp_path, damaged, instead):
    whole = stopped_run(tmp_path)
    for path in sorted((tmp_path / "run" / "checkpoints").iterdir())[-damaged:]:
        content = bytearray(path.read_bytes())
        content[300] ^= 1
        path.write_bytes(content)
    with pytest.warns(CouplingWarning, match="is damaged") as caught:
        assert_same(coupling.resume(tmp_path / "run"), whole)
    assert instead in str(caught[-1].message)


def test_a_run_at_its_limit_goes_on_and_its_old_results_do_not_linger(tmp_path):
    path = loop_study(tmp_path, method="plain", max_iterations=3)
    with pytest.warns(CouplingWarning, match="limit of 3"):
        coupling.run(path, out=tmp_path / "run")
    with pytest.warns(CouplingWarning, match="limit of 6"):
        coupling.resume(tmp_path / "run")
    with pytest.raises(InputError, match="has done 6 iterations"):
        coupling.resume(tmp_path / "run", max_iterations=6)
    with (tmp_path / "models.py").open("a") as file:
        file.write("world = lambda inputs, scenario: 1 / 0\n")
    with pytest.raises(coupling.ModelError), pytest.warns(CouplingWarning, match="code of .* changed"):
        coupling.resume(tmp_path / "run", max_iterations=50)
    assert not (tmp_path / "run" / "results.csv").exists()
    loop_study(tmp_path, method="plain")
    with pytest.warns(CouplingWarning, match="code of .* changed"):
        assert_same(coupling.resume(tmp_path / "run"), coupling.run(path))


def test_a_run_finds_its_code_when_the_two_move_together(tmp_path):
    whole = stopped_run(tmp_path / "project")
    assert_same(coupling.resume((tmp_path / "project").rename(tmp_path / "moved") / "run"), whole)


def test_nothing_is_overwritten_and_without_out_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = loop_study(tmp_path)
    before = sorted(tmp_path.rglob("*"))
    assert coupling.run(path).folder is None
    assert sorted(tmp_path.rglob("*")) == before
    coupling.run(path, out="run")
    for out, message in [("run", "already holds a run"), (".", "is not empty"), ("models.py", "is a file")]:
        with pytest.raises(InputError, match=message):
            coupling.run(path, out=out)


def test_a_run_whose_own_inputs_were_edited_is_refused(tmp_path):
    stopped_run(tmp_path)
    (tmp_path / "run" / "inputs" / "products.csv").write_text("farms,world\nwheat,bread\n")
    with pytest.raises(InputError, match=r"inputs/products\.csv changed"):
        coupling.resume(tmp_path / "run")


@pytest.mark.parametrize("function", [coupling.load, coupling.resume])
def test_a_newer_format_is_refused_by_name(tmp_path, function):
    record = coupling.run(loop_study(tmp_path), out=tmp_path / "run").record
    (tmp_path / "run" / "run.json").write_text(json.dumps(record | {"format_version": 99}))
    with pytest.raises(InputError, match="format_version 99"):
        function(tmp_path / "run")


def test_a_cut_table_is_not_loaded_as_if_whole(tmp_path):
    whole = coupling.run(loop_study(tmp_path), out=tmp_path / "run")
    path = tmp_path / "run" / "results.csv"
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match=r"results\.csv cannot be read"):
        coupling.load(tmp_path / "run")
    coupling.resume(tmp_path / "run")
    assert_same(coupling.load(tmp_path / "run"), whole)


def test_resume_leaves_a_finished_run_as_it_is_and_needs_neither_code_nor_checkpoint(tmp_path):
    whole = coupling.run(loop_study(tmp_path), out=tmp_path / "run")
    shutil.rmtree(tmp_path / "run" / "checkpoints")
    (tmp_path / "models.py").write_text("farms = world = lambda *_: 1 / 0")
    assert_same(coupling.resume(tmp_path / "run"), whole)
    assert coupling.load(tmp_path / "run").record == whole.record


@pytest.mark.filterwarnings("ignore:Did NOT converge")
def test_a_run_killed_as_it_reached_its_limit_ends_there_as_an_unbroken_one_does(tmp_path):
    whole = coupling.run(loop_study(tmp_path, method="plain", max_iterations=3), out=tmp_path / "run")
    killed = whole.record | {"status": "running", "iterations": 2, "tables": {}}
    (tmp_path / "run" / "run.json").write_text(json.dumps(killed))
    assert_same(coupling.resume(tmp_path / "run"), whole)


def test_runs_that_start_together_get_folders_of_their_own():
    assert len({new_folder("study") for _ in range(3)}) > 1


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ["HOME", "USERPROFILE"]:
        monkeypatch.setenv(name, str(tmp_path / "home"))
    coupling.run(loop_study(tmp_path), out="~/run")
    assert coupling.load("~/run").folder == tmp_path / "home" / "run"


def test_a_record_that_lacks_any_key_is_refused_by_name(tmp_path):
    record = coupling.run(loop_study(tmp_path), out=tmp_path / "run").record
    edits = [(key, {name: record[name] for name in record if name != key}) for key in record]
    for key, edited in [*edits, ("status", record | {"status": "done"}), ("loops", record | {"loops": 1})]:
        (tmp_path / "run" / "run.json").write_text(json.dumps(edited))
        with pytest.raises(InputError, match=f"cannot be read.*{key}"):
            coupling.load(tmp_path / "run")
