import _thread
import socket
import sys
import threading

import numpy as np
import psutil
import pytest

from coupling.errors import InputError, ModelError
from coupling.model import Resources
from coupling.supply_lp.programme import Solver
from coupling.workers import Workers, cluster
from coupling.workers.store import Store
from tests.supply_lp.programme.examples import generated
from tests.workers.dask_cluster import loopback_cluster
from tests.workers.jobs import gather, report, spread, wait_until

VALUES = tuple(range(100, 112))


def test_shards_stay_on_their_workers_and_outlive_the_loss_of_one(tmp_path):
    with loopback_cluster(tmp_path, 2) as dask, Workers(Resources(scheduler=dask.address)) as workers:
        shards, solver = spread(workers), Solver(generated(20), workers)
        _, before, _ = report(shards)
        assert len(set(before)) == 2
        assert report(shards) == (VALUES, before, (2,) * 12)
        solver.solve(0.8)

        psutil.Process(before[0]).kill()
        values, after, calls = report(shards)
        assert values == VALUES
        assert set(after) == set(before) - {before[0]}
        assert calls == tuple(1 if place == before[0] else 3 for place in before)
        np.testing.assert_array_equal(solver.solve(1.1), Solver(generated(20)).solve(1.1))


@pytest.mark.slow
def test_a_worker_lost_during_a_round_then_ctrl_c_then_the_scheduler_lost(tmp_path):
    marks = tmp_path / "marks"
    marks.mkdir()

    def interrupt():
        wait_until(lambda: any(marks.iterdir()))
        _thread.interrupt_main()

    with loopback_cluster(tmp_path, 2) as dask, Workers(Resources(scheduler=dask.address)) as workers:
        shards = spread(workers)
        assert gather(shards, "die_once", [tmp_path / "died"] * 12) == list(range(12))
        assert (tmp_path / "died").exists()
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            gather(shards, "linger", [marks] * 12)
        psutil.Process(int(next(marks.iterdir()).name)).kill()
        dask.add_workers(1)
        assert report(shards)[0] == VALUES
        dask.processes[0].kill()
        with pytest.raises(ModelError, match="Lost the connection"):
            report(shards)


@pytest.mark.slow
def test_a_cluster_without_workers_or_with_another_version_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.3)
    monkeypatch.setattr(Store, "release", lambda self: "99.0")
    with loopback_cluster(tmp_path, 0) as dask, Workers(Resources(scheduler=dask.address)) as workers:
        with pytest.raises(ModelError, match="has had no worker"):
            spread(workers)
        dask.add_workers(1)
        with pytest.raises(InputError, match=r"is 99\.0 here"):
            report(spread(workers))


def test_an_unreachable_scheduler_is_bad_input(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match=f"no Dask scheduler answers at '{address}'"):
            Workers(Resources(scheduler=address))


def test_without_dask_the_message_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"agri-coupling\[cluster\]"):
        Workers(Resources(scheduler="unused"))
