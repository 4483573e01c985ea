import _thread
import gc
import os
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from coupling.errors import InputError, ModelError
from coupling.model import Resources
from coupling.workers import Workers, pool
from tests.workers.jobs import gather, is_alive, report, spread, wait_until

VALUES = tuple(range(100, 112))
ROOT = Path(__file__).parents[2]


@pytest.fixture
def workers():
    with Workers(Resources(workers=2)) as workers:
        yield workers


def test_shards_stay_on_their_workers_which_jobs_share_and_close_ends(workers):
    shards, other = spread(workers), spread(workers)
    _, places, _ = report(shards)
    assert len(set(places) - {os.getpid()}) == 2
    assert report(other) == (VALUES, places, (1,) * 12)
    other.close()
    assert report(shards) == (VALUES, places, (2,) * 12)
    assert report(other) == (VALUES, places, (1,) * 12)
    workers.close()
    assert not any(map(is_alive, places))


@pytest.mark.parametrize(("wanted", "seconds", "expected"), [(None, 1, 0), (None, 100, 2), (1, 100, 0)])
def test_workers_start_only_where_they_pay(monkeypatch, wanted, seconds, expected):
    monkeypatch.setattr(pool, "usable_cores", lambda: 2)
    with Workers(Resources(workers=wanted)) as workers:
        values, places, _ = report(spread(workers, seconds=seconds))
    assert values == VALUES
    assert len(set(places) - {os.getpid()}) == expected


def test_a_worker_killed_between_rounds_or_during_one_is_replaced(workers, tmp_path):
    shards = spread(workers)
    _, before, _ = report(shards)
    psutil.Process(before[0]).kill()
    values, after, calls = report(shards)
    assert values == VALUES
    assert before[0] not in after
    assert calls == tuple(1 if place == before[0] else 2 for place in before)
    assert gather(shards, "die_once", [tmp_path / "died"] * 12) == list(range(12))
    assert (tmp_path / "died").exists()


def test_work_that_always_kills_its_worker_fails_cleanly(workers):
    with pytest.raises(ModelError, match=r"lost 3 times.*code 9"):
        gather(spread(workers), "die", [0] * 12)


def test_an_error_in_a_shard_reaches_the_caller(workers):
    with pytest.raises(ZeroDivisionError, match="on purpose"):
        gather(spread(workers), "fail", [0] * 12)


def test_ctrl_c_ends_the_round_and_its_workers_and_the_shards_still_work(workers, tmp_path):
    def interrupt():
        wait_until(lambda: len(list(tmp_path.iterdir())) == 2)
        _thread.interrupt_main()

    shards = spread(workers)
    threading.Thread(target=interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        gather(shards, "linger", [tmp_path] * 12)
    assert not any(is_alive(int(mark.name)) for mark in tmp_path.iterdir())
    assert report(shards)[0] == VALUES


def test_forgotten_workers_end():
    _, places, _ = report(spread(Workers(Resources(workers=2))))
    gc.collect()
    assert not any(map(is_alive, places))


def test_busy_workers_of_a_script_without_a_main_guard_end_when_it_is_killed(tmp_path):
    marks = tmp_path / "marks"
    marks.mkdir()
    script = tmp_path / "study.py"
    script.write_text(
        f"import sys; sys.path.insert(0, {str(ROOT)!r})\n"
        "from coupling.model import Resources\n"
        "from coupling.workers import Workers\n"
        "from tests.workers.jobs import gather, spread\n"
        "print('started', flush=True)\n"
        "gather(spread(Workers(Resources(workers=2))), 'linger', ['marks'] * 12)\n"
    )
    with subprocess.Popen([sys.executable, script], cwd=tmp_path, stdout=subprocess.PIPE) as parent:
        try:
            wait_until(lambda: len(list(marks.iterdir())) == 2)
        finally:
            parent.kill()
        wait_until(lambda: not any(is_alive(int(mark.name)) for mark in marks.iterdir()), seconds=10)
        assert parent.stdout.read().split() == [b"started"]


def test_no_workers_at_all_is_refused():
    with pytest.raises(InputError, match="found 0; give 1 or more"):
        Workers(Resources(workers=0))


@pytest.mark.parametrize(("size", "count"), [(0, 0), (1, 0), (1500, 0), (3, 3), (5, 3), (7, 2), (4501, 3)])
def test_each_item_is_in_one_shard_and_workers_get_even_shares(size, count):
    shards = [range(size)[part] for part in pool._split(size, count)]
    assert sorted(item for shard in shards for item in shard) == list(range(size))
    assert all(0 < len(shard) <= pool.LARGEST_SHARD for shard in shards)
    shares = [sum(map(len, shards[turn::count])) for turn in range(count)]
    assert max(shares, default=0) - min(shares, default=0) <= len(shards) / max(count, 1)
