"""The cases of a sweep: every point of the grid, with every draw from the ranges."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from coupling.errors import Problems

MOST_CASES = 10_000


def cases(vary: Mapping[str, Any], draws: int | None, seed: int) -> list[dict[str, Any]]:
    """Each case's value for each key. A key has a list of values, or a range written `"low..high"`."""
    problems = Problems()
    grid: dict[str, list[Any]] = {}
    ranges: dict[str, tuple[float, float]] = {}
    for key, given in vary.items():
        if isinstance(given, str) and (ends := parse_range(given)) and ends[0] < ends[1]:
            ranges[key] = ends
        elif isinstance(given, Iterable) and not isinstance(given, str | Mapping) and (listed := list(given)):
            grid[key] = [each.item() if isinstance(each, np.generic) else each for each in listed]
            if not all(map(_is_simple, grid[key])):
                problems.add(f"vary {key}: each value must be a number, a word, true or false.")
        else:
            problems.add(
                f"vary {key}: expected values such as 1,2,3 or a range such as 0.5..2, found {given!r}."
            )
    if not vary:
        problems.add("A sweep needs a key to vary.")
    if bool(ranges) != (draws is not None) or (draws is not None and draws < 1) or seed < 0:
        problems.add(
            "A range such as 0.5..2 and a positive number of draws go together, with a seed of 0 or more."
        )
    if (count := math.prod(map(len, grid.values())) * (draws or 1)) > MOST_CASES:
        problems.add(f"The sweep has {count:,} cases, more than the limit of {MOST_CASES:,}.")
    problems.raise_any()
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    return [
        {key: (point | drawn)[key] for key in vary}
        for point in points
        for drawn in _draws(ranges, draws, seed)
    ]


def _is_simple(value: object) -> bool:
    return isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value))


def parse_range(text: str) -> tuple[float, float] | None:
    try:
        low, high = map(float, text.split(".."))
    except ValueError:
        return None
    return (low, high) if math.isfinite(high - low) else None


def _draws(ranges: dict[str, tuple[float, float]], draws: int | None, seed: int) -> list[dict[str, float]]:
    """A Latin hypercube: each range is cut into as many slices as draws, and each slice is used once."""
    if not draws:
        return [{}]
    random = np.random.default_rng(seed)
    columns = {
        key: low + (high - low) * (random.permutation(draws) + random.random(draws)) / draws
        for key, (low, high) in sorted(ranges.items())
    }
    return [{key: float(column[draw]) for key, column in columns.items()} for draw in range(draws)]
