"""Reads a farm data folder, checks that its tables agree, and finds each farm type's own figures."""

from __future__ import annotations

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from coupling.errors import InputError, Problems, listing
from coupling.supply_lp.schema import TABLES
from coupling.tables import unknown_names

Positions = NDArray[np.intp]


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


def read_farm_tables(folder: Path) -> FarmTables:
    """The farm types in a folder. Names of crops, animals and products are the model's to check."""
    problems = Problems()
    tables, paths = {}, {}
    for name, table in TABLES.items():
        with problems.gather():
            paths[name], tables[name] = table.path(folder), table.read(folder)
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


def _holding(farms: pd.DataFrame, figures: pd.DataFrame, key: list[str]) -> tuple[Positions, Positions]:
    """Farm types, and the rows that hold for them: a type's own, or else its region's, or its country's."""
    codes, places = pd.factorize(figures["place"])
    homes = [positions(names, places) for names in (farms.index, farms["region"], farms["country"])]
    pairs = pd.DataFrame({"farm": np.tile(np.arange(len(farms)), len(homes)), "place": np.concatenate(homes)})
    given = pd.DataFrame({"place": codes, "row": np.arange(len(figures))})
    # Narrowest places first. Older pandas does not always keep that order through a merge.
    pairs = pairs.reset_index().merge(given, on="place").sort_values(["index", "row"])
    farm, row = pairs["farm"].to_numpy(), pairs["row"].to_numpy()
    item = figures.groupby(key).ngroup().to_numpy()[row]
    first = ~pd.Index(item * len(farms) + farm).duplicated()
    return farm[first], row[first]


def _matched(
    farms: pd.DataFrame,
    owned: pd.DataFrame,
    figures: pd.DataFrame,
    key: list[str],
    how: Literal["left", "inner"],
) -> tuple[Positions, Positions]:
    """Rows of crops or animals (`key[0]`), and the rows of figures that hold for them, or -1."""
    farm, row = _holding(farms, figures, key)
    codes, items = pd.factorize(figures[key[0]])
    # One number for an item on a farm, since joining on names is slow. An unknown item's is negative.
    wanted = positions(owned[key[0]], items) * len(farms) + positions(owned["farm"], farms.index)
    pairs = pd.DataFrame({"key": wanted, "owned": np.arange(len(owned))}).merge(
        pd.DataFrame({"key": codes[row] * len(farms) + farm, "row": row}), on="key", how=how
    )
    pairs = pairs.sort_values(["owned", "row"])
    return pairs["owned"].to_numpy(), pairs["row"].fillna(-1).to_numpy(int)


def _with_figures(
    farms: pd.DataFrame, levels: pd.DataFrame, figures: pd.DataFrame, item: str, level: str
) -> pd.DataFrame:
    """What each type has, with its figures; NaN where none hold."""
    present = levels[levels[level] > 0].rename_axis("row").reset_index()
    _, rows = _matched(farms, present, figures, [item], "left")
    found = figures.drop(columns=["place", item]).reset_index(drop=True).reindex(rows)
    return present.assign(**{name: found[name].to_numpy() for name in found.columns})


def _yields(farms: pd.DataFrame, animals: pd.DataFrame, yields: pd.DataFrame) -> pd.DataFrame:
    kept, rows = _matched(farms, animals, yields, ["animal", "product"], "inner")
    return _of_farms(pd.Index(animals["farm"]).take(kept), yields.take(rows))


def _prices(farms: pd.DataFrame, prices: pd.DataFrame) -> pd.DataFrame:
    farm, rows = _holding(farms, prices, ["product"])
    return _of_farms(farms.index.take(farm), prices.take(rows))


def _of_farms(names: pd.Index[str], figures: pd.DataFrame) -> pd.DataFrame:
    return figures.assign(place=names).rename(columns={"place": "farm"}).reset_index(drop=True)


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
