"""A shard that tells where it lives and how often it was called, and can be made to misbehave."""

import os
import time
from pathlib import Path

import psutil


class Probe:
    def __init__(self, items):
        self.items = list(items)
        self.calls = 0

    def report(self, rows):
        self.calls += 1
        print("a shard may print")
        return [(item + row, os.getpid(), self.calls) for item, row in zip(self.items, rows, strict=True)]

    def die_once(self, marks):
        """The shard that holds item 0 ends its process, unless it has left its mark already."""
        if 0 in self.items and not Path(marks[0]).exists():
            Path(marks[0]).touch()
            os._exit(9)
        return self.items

    def die(self, rows):
        os._exit(9)

    def fail(self, rows):
        raise ZeroDivisionError("on purpose")

    def linger(self, folders):
        Path(folders[0], str(os.getpid())).touch()
        time.sleep(60)


def spread(workers, size=12, seconds=0.0):
    return workers.spread(Probe, range(size).__getitem__, size, seconds)


def gather(shards, method, rows):
    answers = [None] * len(rows)
    shards.call(method, rows, answers.__setitem__)
    return answers


def report(shards, size=12):
    """The items' values, process ids and call counts."""
    return tuple(zip(*gather(shards, "report", [100] * size), strict=True))


def is_alive(process_id):
    try:
        return psutil.Process(process_id).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def wait_until(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
