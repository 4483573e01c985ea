"""The figures that the statistics lack. Each table is in `assumptions/`; docs/farm-data.md explains them."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

FOLDER = Path(__file__).parent / "assumptions"


def _read(name: str, keys: int = 1) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv", index_col=list(range(keys)), encoding="utf-8")


REGIONS = _read("regions").assign(country=lambda regions: regions.index.str[:2])
SHARED_REGIONS = _read("shared_regions", 2)["share"]
COUNTRIES = _read("countries")
CROPS = _read("crops")
ANIMALS = _read("animals")
ANIMAL_YIELDS = _read("animal_yields", 2)["yield"]
FORAGE_YIELDS = _read("forage_yields")
# How much of an item each type of farming keeps, relative to other types in the same region.
PROPENSITIES = _read("propensities").T

AIDED = list(CROPS.index[CROPS["aided"] == 1])
CEREALS = ["soft_wheat", "durum_wheat", "barley", "oats", "rye", "other_cereals", "grain_maize"]
SOLD = list(CROPS.index[CROPS["kind"] == "sold"])
FORAGE = list(CROPS.index[CROPS["kind"] == "forage"])
FIXED = list(CROPS.index[CROPS["kind"] == "fixed"])
