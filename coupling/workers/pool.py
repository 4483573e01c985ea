"""Splitting a job into shards."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from coupling.model import Resources


class Shards:
    def __init__(self, state: Any) -> None:
        self._state = state

    def call(self, method: str, rows: Any, keep: Callable[[slice, Any], None]) -> None:
        keep(slice(None), getattr(self._state, method)(rows))

    def close(self) -> None:
        self._state = None


class Workers:
    def __init__(self, resources: Resources) -> None:
        self._resources = resources

    def spread(
        self, build: Callable[[Any], Any], source: Callable[[slice], Any], size: int, seconds: float
    ) -> Shards:
        return Shards(build(source(slice(None))))

    def close(self) -> None:
        """End the workers."""
