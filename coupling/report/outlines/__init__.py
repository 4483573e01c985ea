"""Outlines of the FADN regions of the EU-15 in 2004. `build.py` makes them from Natural Earth."""

from __future__ import annotations

import json
from functools import cache
from pathlib import Path
from typing import TypedDict

FILE = Path(__file__).with_name("outlines.json")
CREDIT = (
    "Outlines: Natural Earth (public domain). The assignment of provinces to regions is model-labelled, "
    "and approximate in Finland, Greece, Portugal and Sweden."
)


class Outlines(TypedDict):
    width: int
    height: int
    # An SVG path of the boxes around the islands that are drawn out of place.
    frames: str
    # An SVG path for each region.
    regions: dict[str, str]


@cache
def outlines() -> Outlines:
    found: Outlines = json.loads(FILE.read_bytes())
    return found
