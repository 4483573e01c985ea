"""What a worker holds, and the messages that reach it. The same on a local worker and on a cluster."""

from __future__ import annotations

import pickle
import traceback
from collections.abc import Callable, Iterable
from importlib import metadata
from typing import Any, TypeAlias

# A job's number and the shard's number in that job.
Key: TypeAlias = tuple[int, int]


class WorkerLost(Exception):
    """A worker has gone, or has forgotten its shards."""


class Store:
    """Shards by key. Calling it answers one message, made by `request`, with one that `outcome` reads."""

    def __init__(self) -> None:
        self._shards: dict[Key, Any] = {}

    def __reduce__(self) -> tuple[type[Store], tuple[()]]:
        # Dask may copy a store or spill it to disk. Shards cannot travel, so they are built again instead.
        return Store, ()

    def __call__(self, message: bytes) -> bytes:
        try:
            action, arguments = pickle.loads(message)
            return pickle.dumps((True, getattr(self, action)(*arguments)), pickle.HIGHEST_PROTOCOL)
        except Exception as error:
            error.add_note(f"On a worker:\n{traceback.format_exc()}")
            return pickle.dumps((False, error))

    def hold(self, key: Key, build: Callable[[Any], Any], source: Any) -> None:
        self._shards[key] = build(source)

    def ask(self, key: Key, method: str, rows: Any) -> Any:
        if key not in self._shards:
            raise WorkerLost("it no longer holds its shards")
        return getattr(self._shards[key], method)(rows)

    def drop(self, keys: Iterable[Key]) -> None:
        for key in keys:
            self._shards.pop(key, None)

    def release(self) -> str:
        """The installed version of this package."""
        try:
            return metadata.version("agri-coupling")
        except metadata.PackageNotFoundError:
            return "from source"


def request(action: str, *arguments: Any) -> bytes:
    return pickle.dumps((action, arguments), pickle.HIGHEST_PROTOCOL)


def outcome(reply: bytes) -> Any:
    succeeded, result = pickle.loads(reply)
    if not succeeded:
        raise result
    return result
