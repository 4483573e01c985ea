"""Reads a farm data folder, checks that its tables agree, and finds each farm type's own figures."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from coupling.arrays import Positions
from coupling.errors import InputError, Problems, listing
from coupling.supply_lp.schema import TABLES
from coupling.tables import unknown_names


@dataclass(frozen=True)
class FarmTables:
    """A data folder. Units are those of `schema`; `row` is the row in the file of areas or herds."""

    farms: pd.DataFrame  # indexed by farm: the columns of farms and of regions
    crops: pd.DataFrame  # farm, crop, area, row, yield, variable_cost, nitrogen
    animals: pd.DataFrame  # farm, animal, head, row, variable_cost
    animal_yields: pd.DataFrame  # farm, animal, product, yield
    prices: pd.DataFrame  # farm, product, price
    quotas: pd.DataFrame  # farm, quota, amount
    tables: dict[str, pd.DataFrame]  # as read, indexed by row in the file
    paths: dict[str, Path]


class Wanted(NamedTuple):
    """Pairs of a farm type and an item, by position. An item with no figures at all is -1."""

    farms: Positions
    items: Positions


def read_farm_tables(folder: Path, counted: Callable[[int], None] | None = None) -> FarmTables:
    """The farm types in a folder. Names of crops, animals and products are the model's to check.

    `counted` hears how many there are, before the long tables are read.
    """
    problems = Problems()
    tables, paths = {}, {}
    for name, table in TABLES.items():
        with problems.gather():
            paths[name], tables[name] = table.path(folder), table.read(folder)
        if counted and name == "farms" and name in tables:
            counted(len(tables[name]))
    problems.raise_any()
    if tables["farms"].empty:
        raise InputError(f"{paths['farms']}: there are no farm types. Add a row for each.")
    problems.add(*_shared_names(tables, paths), *_broken_references(tables, paths))
    problems.raise_any()

    farms = tables["farms"].merge(tables["regions"], on="region").set_index("farm")
    crops = _with_figures(farms, tables["areas"], tables["crop_figures"], "crop", "area")
    animals = _with_figures(farms, tables["herds"], tables["animal_figures"], "animal", "head")
    problems.add(*_without_figures(farms, crops, "crop", paths["areas"], paths["crop_figures"]))
    problems.add(*_without_figures(farms, animals, "animal", paths["herds"], paths["animal_figures"]))
    active = np.concatenate([positions(found["farm"], farms.index) for found in (crops, animals)])
    idle = ~np.isin(positions(tables["farms"]["farm"], farms.index), active)
    for row, farm in tables["farms"].loc[idle, "farm"].items():
        problems.add(
            f"{paths['farms']}, row {row}: '{farm}' has neither land nor animals. "
            f"Give it a row in {paths['areas'].name} or {paths['herds'].name}, or remove it."
        )
    problems.raise_any()

    return FarmTables(
        farms=farms,
        crops=crops,
        animals=animals,
        animal_yields=_yields(farms, animals, tables["animal_yields"]),
        prices=_prices(farms, tables["prices"]),
        quotas=tables["quotas"].reset_index(drop=True),
        tables=tables,
        paths=paths,
    )


def positions(names: pd.Series[Any] | pd.Index[Any], among: pd.Index[Any]) -> Positions:
    """Where each name stands among others, or -1. A name that recurs is looked up once."""
    codes, distinct = pd.factorize(names, use_na_sentinel=False)
    return among.get_indexer(distinct)[codes]


def _holding(farms: pd.DataFrame, figures: pd.DataFrame, items: Positions, wanted: Wanted) -> Positions:
    """The row of figures for each wanted farm and item: a type's own, its region's, its country's, or -1.

    `items` numbers the item of each row of figures. Joining on names would be slow.
    """
    codes, places = pd.factorize(figures["place"])
    known, rows = pd.Index(items * len(places) + codes), np.full(len(wanted.farms), -1)
    for names in (farms["country"], farms["region"], farms.index):
        homes = positions(names, places)[wanted.farms]
        found = known.get_indexer(pd.Index(wanted.items * len(places) + homes))
        rows = np.where((found >= 0) & (homes >= 0), found, rows)
    return rows


def _with_figures(
    farms: pd.DataFrame, levels: pd.DataFrame, figures: pd.DataFrame, item: str, level: str
) -> pd.DataFrame:
    """What each type has, with its figures; NaN where none hold."""
    present = levels[levels[level] > 0].rename_axis("row").reset_index()
    codes, names = pd.factorize(figures[item])
    wanted = Wanted(positions(present["farm"], farms.index), positions(present[item], names))
    rows = _holding(farms, figures, codes, wanted)
    found = figures.drop(columns=["place", item]).reset_index(drop=True).reindex(rows)
    return present.assign(**{name: found[name].to_numpy() for name in found.columns})


def _yields(farms: pd.DataFrame, animals: pd.DataFrame, yields: pd.DataFrame) -> pd.DataFrame:
    codes = yields.groupby(["animal", "product"]).ngroup().to_numpy().astype(np.intp)
    givers, names = pd.factorize(yields["animal"].take(np.unique(codes, return_index=True)[1]))
    kept, items = np.nonzero(positions(animals["animal"], names)[:, None] == givers)
    return _of_farms(farms, yields, codes, Wanted(positions(animals["farm"], farms.index)[kept], items))


def _prices(farms: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    codes, products = pd.factorize(prices["product"])
    return _of_farms(farms, prices, codes, Wanted(*np.indices((len(farms), len(products))).reshape(2, -1)))


def _of_farms(farms: pd.DataFrame, figures: pd.DataFrame, items: Positions, wanted: Wanted) -> pd.DataFrame:
    """The figures that hold, each under the name of its farm."""
    rows = _holding(farms, figures, items, wanted)
    found = figures.take(rows[rows >= 0]).assign(place=farms.index.take(wanted.farms[rows >= 0]))
    return found.rename(columns={"place": "farm"}).reset_index(drop=True)


def _without_figures(
    farms: pd.DataFrame, found: pd.DataFrame, item: str, levels: Path, figures: Path
) -> list[str]:
    problems = []
    for name, lacking in found[found["variable_cost"].isna()].groupby(item):
        regions = farms.loc[lacking["farm"], "region"].unique()
        known = set(found.loc[found["variable_cost"].notna(), item])
        alike = [] if name in known else get_close_matches(str(name), sorted(known), n=1, cutoff=0.8)
        problems.append(
            f"{levels}, row {lacking['row'].iloc[0]}: {figures.name} has no row for the {item} '{name}' in "
            f"{listing(regions, 5)}. Check the spelling, or add one for the farm, its region or its country."
            + (f" Did you mean '{alike[0]}'?" if alike else "")
        )
    return problems


def _shared_names(tables: dict[str, pd.DataFrame], paths: dict[str, Path]) -> list[str]:
    """A place must mean one thing."""
    regions = tables["regions"]
    taken = dict.fromkeys(regions["country"], "country")
    problems = []
    for table, column in (("regions", "region"), ("farms", "farm")):
        names = tables[table][column].tolist()
        problems += [
            f"{paths[table]}, row {row}: '{name}' is also a {taken[name]}. Give the {column} another name."
            for row, name in zip(tables[table].index, names, strict=True)
            if name in taken
        ]
        taken |= dict.fromkeys(names, column)
    return problems


def _broken_references(tables: dict[str, pd.DataFrame], paths: dict[str, Path]) -> list[str]:
    regions, farms = tables["regions"], tables["farms"]["farm"].tolist()
    known = {"farm": farms, "place": [*regions["country"].unique(), *regions["region"], *farms]}
    problems = unknown_names(paths["farms"], tables["farms"], "region", regions["region"])
    for name, table in tables.items():
        for column in [column for column in known if column in table]:
            problems += unknown_names(paths[name], table, column, known[column])
    return problems
