"""Outlines of the FADN regions of the EU-15 in 2004. `build.py` makes them from Natural Earth."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import TypedDict

import numpy as np

from coupling.model import Floats

FILE = Path(__file__).with_name("outlines.json")
CREDIT = (
    "Outlines: Natural Earth (public domain). The assignment of provinces to regions is model-labelled, "
    "and approximate in Finland, Greece, Portugal and Sweden."
)


class Outlines(TypedDict):
    # An SVG path of the boxes around the islands that are drawn out of place.
    frames: str
    # An SVG path for each region.
    regions: dict[str, str]


@cache
def outlines() -> Outlines:
    found: Outlines = json.loads(FILE.read_bytes())
    return found


def rings(path: str) -> list[Floats]:
    """The points of each ring of a path, in which every step is relative."""
    steps = (np.array(re.findall(r"-?\d+", ring), float).reshape(-1, 2) for ring in path.split("z")[:-1])
    return [each.cumsum(axis=0) for each in steps]


def view_box(paths: Iterable[str], margin: int = 14) -> str:
    """The SVG window around these paths. It is no taller than it must be, nor narrower than 4 to 5."""
    points = np.concatenate([ring for path in paths for ring in rings(path)])
    (west, north), (east, south) = points.min(axis=0) - margin, points.max(axis=0) + margin
    width = max(east - west, 0.8 * (south - north))
    return f"{(west + east - width) / 2:.0f} {north:.0f} {width:.0f} {south - north:.0f}"
