"""Reads a farm data folder, checks that its tables agree, and finds each farm type's own figures."""

from __future__ import annotations

from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import pandas as pd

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
    active = tables["farms"]["farm"].isin(pd.concat([crops["farm"], animals["farm"]]).unique())
    for row, farm in tables["farms"].loc[~active, "farm"].items():
        problems.add(
            f"{paths['farms']}, row {row}: '{farm}' has neither land nor animals. "
            f"Give it a row in {paths['areas'].name} or {paths['herds'].name}, or remove it."
        )
    problems.raise_any()

    yields = by_farm(farms, tables["animal_yields"], ["animal", "product"])
    return FarmTables(
        farms=farms,
        crops=crops,
        animals=animals,
        animal_yields=animals[["farm", "animal"]].merge(yields),
        prices=by_farm(farms, tables["prices"], ["product"]),
        quotas=tables["quotas"].reset_index(drop=True),
        tables=tables,
        paths=paths,
    )


def by_farm(farms: pd.DataFrame, figures: pd.DataFrame, key: list[str]) -> pd.DataFrame:
    """The rows that hold for each farm type: its own, or else its region's, or else its country's."""
    places = [farms.index, farms["region"], farms["country"]]
    homes = pd.concat(pd.DataFrame({"farm": list(farms.index), "place": list(place)}) for place in places)
    found = homes.merge(figures, on="place").drop_duplicates(["farm", *key])
    return found.drop(columns="place").reset_index(drop=True)


def _with_figures(
    farms: pd.DataFrame, levels: pd.DataFrame, figures: pd.DataFrame, item: str, level: str
) -> pd.DataFrame:
    present = levels[levels[level] > 0].rename_axis("row").reset_index()
    return present.merge(by_farm(farms, figures, [item]), on=["farm", item], how="left")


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
        problems += [
            f"{paths[table]}, row {row}: '{name}' is also a {taken[name]}. Give the {column} another name."
            for row, name in tables[table][column].items()
            if name in taken
        ]
        taken |= dict.fromkeys(tables[table][column], column)
    return problems


def _broken_references(tables: dict[str, pd.DataFrame], paths: dict[str, Path]) -> list[str]:
    regions, farms = tables["regions"], tables["farms"]["farm"]
    known = {"farm": list(farms), "place": [*regions["country"].unique(), *regions["region"], *farms]}
    problems = unknown_names(paths["farms"], tables["farms"], "region", regions["region"])
    for name, table in tables.items():
        for column in [column for column in known if column in table]:
            problems += unknown_names(paths[name], table, column, known[column])
    return problems
