import errno
import itertools
import json
import os
import random
import signal
import subprocess
import sys

import psutil
import pytest

import coupling
from coupling.errors import StorageError
from tests.external.test_command import is_gone
from tests.processes import ENVIRONMENT, start, wait_for
from tests.small_study import small_study
from tests.test_bundled_studies import assert_same_numbers
from tests.test_cli import invoke
from tests.toys import loop_study

PHASES = ["baseline"] * 15 + ["checkpoint"] * 15 + ["shock"] * 20


def killed(study, out, phase, call):
    command = [sys.executable, "-m", "tests.faults.killed_run", study, out, phase, str(call)]
    return subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)


def finish(study, out):
    """A run that died before its record was written has nothing to resume, and starts again."""
    return (
        coupling.resume(out, workers=1)
        if (out / "run.json").exists()
        else coupling.run(study, out, workers=1)
    )


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    study = small_study(tmp_path_factory.mktemp("unbroken"))
    calls = json.loads(killed(study, study.parent / "run", "shock", 0).stdout)
    result = coupling.load(study.parent / "run")
    assert result.iterations > 2
    return study, calls, result


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "phase"), list(enumerate(PHASES)))
def test_a_killed_run_resumes_to_the_unbroken_results(tmp_path, unbroken, seed, phase):
    study, calls, whole = unbroken
    # The count varies a little from one process to the next.
    call = random.Random(seed).randint(1, int(0.995 * calls[phase]))
    assert killed(study, tmp_path / "run", phase, call).returncode == 137
    resumed = finish(study, tmp_path / "run")
    assert (resumed.status, resumed.iterations) == ("converged", whole.iterations)
    assert_same_numbers(coupling.load(tmp_path / "run"), whole)


def test_a_disk_that_fills_at_any_write_gives_a_clear_error_and_loses_nothing(tmp_path, monkeypatch):
    study = loop_study(tmp_path)
    whole = coupling.run(study)
    for room in itertools.count():
        writes = itertools.count()

        def fsync(_file, room=room, writes=writes):
            if next(writes) >= room:
                raise OSError(errno.ENOSPC, "No space left on device")

        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fsync)
            done = invoke("run", "--config", study, "--out", tmp_path / str(room))
        if done.exit_code == 0:
            break
        assert (done.exit_code, "No space left on device" in done.stderr) == (1, True)
        assert not list((tmp_path / str(room)).rglob("*.partial"))
        assert finish(study, tmp_path / str(room)).results.equals(whole.results)
    assert room > 10


def test_an_interrupt_just_after_any_write_is_recorded(tmp_path, monkeypatch):
    study, replace = loop_study(tmp_path), os.replace
    whole = coupling.run(study)
    for moment in itertools.count():
        writes, out = itertools.count(), tmp_path / str(moment)

        def interrupted(*paths, moment=moment, writes=writes):
            replace(*paths)
            if next(writes) == moment:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", interrupted)
            if invoke("run", "--config", study, "--out", out).exit_code == 0:
                break
        if (out / "run.json").exists():
            assert json.loads((out / "run.json").read_text())["status"] != "running"
        assert finish(study, out).results.equals(whole.results)
    assert moment > 10


def test_a_folder_that_cannot_be_written_is_named(tmp_path, monkeypatch):
    study = loop_study(tmp_path, max_iterations=1)
    with pytest.raises(coupling.InputError, match=r"Cannot write .*models\.py"):
        coupling.run(study, out=tmp_path / "models.py" / "run")
    invoke("run", "--config", study, "--out", tmp_path / "run")

    def refuse(*_arguments, **_options):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch:  # permissions themselves do not bind a superuser
        patch.setattr(os, "open", refuse)
        with pytest.raises(StorageError, match=r"Cannot write .*run: Permission denied"):
            coupling.resume(tmp_path / "run")
    assert coupling.resume(tmp_path / "run", 50).status == "converged"


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals to one process")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_worker(tmp_path, number):
    with start("run", "--config", "luxembourg.yaml", "--out", "run", "--workers", 2, cwd=tmp_path) as process:
        wait_for((tmp_path / "run" / "run.json").exists)
        workers = psutil.Process(process.pid).children()
        assert len(workers) == 2
        process.send_signal(number)
        assert process.wait(30) == 4
    assert all(is_gone(worker.pid) for worker in workers)
    assert json.loads((tmp_path / "run" / "run.json").read_text())["status"] == "interrupted"


@pytest.mark.slow
def test_a_worker_killed_during_a_run_is_replaced(tmp_path, unbroken):
    study, _, whole = unbroken
    with start("run", "--config", study, "--out", "run", "--workers", 2, cwd=tmp_path) as process:
        wait_for(lambda: psutil.Process(process.pid).children())
        psutil.Process(process.pid).children()[0].kill()
        assert process.wait(120) == 0
    assert_same_numbers(coupling.load(tmp_path / "run"), whole)
