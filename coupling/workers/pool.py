"""Splitting a job into shards, giving each a worker, and carrying on when one is lost."""

from __future__ import annotations

import itertools
import math
import os
import queue
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

from coupling.errors import InputError, ModelError
from coupling.workers.cluster import Cluster, ClusterWorker
from coupling.workers.local import LocalWorker
from coupling.workers.store import Key, WorkerLost, outcome, request

if TYPE_CHECKING:
    from coupling.model import Resources

# A worker takes up to a second to start, so by default each must have at least this much to do.
SECONDS_TO_REPAY = 1.0
# Small shards keep messages small and work in the processor's cache, but each has a fixed cost.
LARGEST_SHARD = 1400
SHARDS_PER_WORKER = 2
ATTEMPTS = 3


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass
class Post:
    """A worker, and the shards that it is known to hold."""

    worker: LocalWorker | ClusterWorker
    held: set[Key] = field(default_factory=set)

    def do(self, action: str, *arguments: Any) -> Any:
        try:
            return outcome(self.worker.exchange(request(action, *arguments)))
        except WorkerLost:
            self.held.clear()
            raise


class Crew:
    """The workers that are running. It is apart from `Workers` so that a finaliser can hold it."""

    def __init__(self, scheduler: str | None) -> None:
        self.posts: list[Post] = []
        self._scheduler = scheduler
        self._cluster: Cluster | None = None

    def cluster(self) -> Cluster | None:
        if self._cluster is None and self._scheduler is not None:
            self._cluster = Cluster(self._scheduler)
        return self._cluster

    def first(self, count: int) -> list[Post]:
        cluster = self.cluster()
        while len(self.posts) < count:
            self.posts.append(Post(LocalWorker() if cluster is None else ClusterWorker(cluster)))
        return self.posts[:count]

    def dismiss(self) -> None:
        while self.posts:
            self.posts.pop().worker.close()
        cluster, self._cluster = self._cluster, None
        if cluster is not None:
            cluster.close()


class Workers:
    """The processes that one model computes on. None starts until a job needs it or is expected.

    A scheduler is reached at once, so that a wrong address is refused before any work. With no
    `resources`, all work stays in this process.
    """

    def __init__(self, resources: Resources | None = None) -> None:
        self._wanted, scheduler = (resources.workers, resources.scheduler) if resources else (1, None)
        if self._wanted is not None and self._wanted < 1:
            raise InputError(f"--workers: found {self._wanted}; give 1 or more.")
        self.crew = Crew(scheduler)
        self._jobs = itertools.count()
        self.crew.cluster()
        weakref.finalize(self, self.crew.dismiss)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def expect(self, build: Callable[[Any], Any], size: int, seconds: float) -> None:
        """Start the local workers that such a job would get, so that they load while it is prepared."""
        if self.crew.cluster() is None:
            for post in self.crew.first(self._count(size, seconds)):
                if isinstance(post.worker, LocalWorker):
                    post.worker.start(build.__module__)

    def spread(
        self, build: Callable[[Any], Any], source: Callable[[slice], Any], size: int, seconds: float
    ) -> Shards:
        """Split `size` items, which would take about `seconds` on one core, into shards.

        `source(items)` runs here and `build` makes a shard of its result on a worker, so both that result
        and `build` must pickle. They run again for the shards of a lost worker: a shard may keep whatever
        saves it time, but nothing that changes its answers.
        """
        return Shards(self, next(self._jobs), build, source, size, self._count(size, seconds))

    def close(self) -> None:
        """End every worker. Shards that are used again start new ones."""
        self.crew.dismiss()

    def _count(self, size: int, seconds: float) -> int:
        """How many workers a job gets. Zero keeps it in this process."""
        cluster = self.crew.cluster()
        if cluster is not None:
            return min(len(cluster.await_members()), self._wanted or size, size)
        count = min(self._wanted or min(usable_cores(), int(seconds / SECONDS_TO_REPAY)), size)
        return count if count > 1 else 0


class Shards:
    """One job's shards. Each is built at its first call and stays where it was built."""

    def __init__(
        self,
        owner: Workers,
        job: int,
        build: Callable[[Any], Any],
        source: Callable[[slice], Any],
        size: int,
        workers: int,
    ) -> None:
        # Holding the owner keeps its finaliser from ending workers that are still in use.
        self._owner, self._build, self._source, self._workers = owner, build, source, workers
        self._parts = {(job, number): part for number, part in enumerate(_split(size, workers))}
        self._here: dict[Key, Any] = {}

    def call(self, method: str, rows: Any, keep: Callable[[slice, Any], None]) -> None:
        """Call each shard's method on its own slice of `rows`, and `keep(items, answer)` here, in any order.

        An error or an interrupt ends the workers before it is passed on.
        """
        if not self._workers:
            for key, part in self._parts.items():
                if key not in self._here:
                    self._here[key] = self._build(self._source(part))
                keep(part, getattr(self._here[key], method)(rows[part]))
            return
        replies: queue.Queue[tuple[Key, Any] | BaseException] = queue.Queue()
        try:
            for turn, post in enumerate(self._owner.crew.first(self._workers)):
                keys = list(self._parts)[turn :: self._workers]
                threading.Thread(
                    target=self._drive, args=(post, keys, method, rows, replies), daemon=True
                ).start()
            for key, answer in itertools.islice(_arrivals(replies), len(self._parts)):
                keep(self._parts[key], answer)
        except BaseException:
            self._owner.crew.dismiss()
            raise

    def close(self) -> None:
        """Free the shards, and leave the workers for other jobs."""
        self._here.clear()
        for post in self._owner.crew.posts:
            keys = post.held & set(self._parts)
            post.held -= keys
            if keys:
                with suppress(WorkerLost, ModelError):
                    post.do("drop", keys)

    def _drive(
        self, post: Post, keys: Sequence[Key], method: str, rows: Any, replies: queue.Queue[Any]
    ) -> None:
        try:
            for key in keys:
                replies.put((key, self._ask(post, key, method, rows[self._parts[key]])))
        except BaseException as error:
            replies.put(error)

    def _ask(self, post: Post, key: Key, method: str, rows: Any) -> Any:
        for _ in range(ATTEMPTS):
            try:
                if key not in post.held:
                    post.do("hold", key, self._build, self._source(self._parts[key]))
                    post.held.add(key)
                return post.do("ask", key, method, rows)
            except WorkerLost as error:
                reason = str(error)
        raise ModelError(
            f"A worker was lost {ATTEMPTS} times on the same work; the last time {reason}. "
            "Memory may be short. To compute in this process, give --workers 1 and no --scheduler."
        )


def _split(size: int, workers: int) -> list[slice]:
    """Neighbours tend to cost alike, so each run of items is dealt out to the workers one by one."""
    hands = workers or 1
    count = math.ceil(size / (hands * LARGEST_SHARD))
    if workers:
        count = max(count, min(SHARDS_PER_WORKER, size // workers))
    edges = [size * number // count for number in range(count + 1)] if size else []
    return [
        slice(first + hand, end, hands) for first, end in itertools.pairwise(edges) for hand in range(hands)
    ]


def _arrivals(replies: queue.Queue[tuple[Key, Any] | BaseException]) -> Iterator[tuple[Key, Any]]:
    while True:
        # Without a time limit, Ctrl-C could not end the wait on Windows.
        with suppress(queue.Empty):
            reply = replies.get(timeout=0.1)
            if isinstance(reply, BaseException):
                raise reply
            yield reply
