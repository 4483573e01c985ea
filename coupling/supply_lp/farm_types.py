"""The farm types of a data folder as arrays: one value for each type, in the order of their names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from coupling.errors import Problems
from coupling.model import Floats
from coupling.supply_lp import schema
from coupling.supply_lp.agronomy import definitions
from coupling.supply_lp.agronomy.definitions import Agronomy, read_agronomy
from coupling.supply_lp.farm_tables import FarmTables, positions, read_farm_tables
from coupling.supply_lp.settings import DEFAULT
from coupling.tables import SUFFIXES

Figures = dict[str, Floats]


@dataclass(frozen=True)
class FarmTypes:
    """Base-year figures of the average farm. Every defined name is a key, with 0 where a type lacks it."""

    agronomy: Agronomy
    labels: pd.DataFrame  # indexed by farm: the columns of the farms and regions tables
    paths: dict[str, Path]
    observed: Figures  # ha of each crop, head of each animal
    variable_cost: Figures  # EUR per ha or head
    crop_yield: Figures  # t/ha
    nitrogen: Figures  # kg of mineral N per ha
    animal_yield: dict[tuple[str, str], Floats]  # t per head, by animal and product
    price: Figures  # EUR/t; NaN where the data give none
    quota: Figures  # t; NaN where the data give none

    @cached_property
    def names(self) -> list[str]:
        return self.labels.index.tolist()

    @cached_property
    def places(self) -> list[str]:
        return [*self.labels["country"].unique(), *self.labels["region"].unique()]

    @cached_property
    def weight(self) -> Floats:
        return self.column("weight")

    @cached_property
    def land(self) -> Floats:
        return self.sum_of(self.agronomy.crops)

    @cached_property
    def output(self) -> Figures:
        """Base-year tonnes of each crop and animal product."""
        crops = {crop: self.observed[crop] * self.crop_yield[crop] for crop in self.agronomy.crops}
        products = {product: self.zeros() for product in self.agronomy.products}
        for (animal, product), per_head in self.animal_yield.items():
            products[product] += self.observed[animal] * per_head
        return crops | products

    def zeros(self) -> Floats:
        return np.zeros(len(self.labels))

    def column(self, name: str) -> Floats:
        return self.labels[name].to_numpy(float)

    def sum_of(self, activities: Iterable[str]) -> Floats:
        """The observed hectares or heads of some crops or animals together."""
        return sum((self.observed[name] for name in activities), self.zeros())

    def price_of(self, product: str) -> Floats:
        """EUR/t. The data are checked to hold every price that a type can use, so the others may be 0."""
        return np.nan_to_num(self.price[product])

    def place(self, places: Iterable[str]) -> NDArray[np.object_]:
        """For each type, the most specific of these places that holds it, or else `default`."""
        known = set(places)
        codes, regions = self._regions
        chosen = [next((name for name in pair if name in known), DEFAULT) for pair in regions]
        return np.array(chosen, dtype=object)[codes]

    def by_place(self, values: Mapping[str, Any], otherwise: float = 0.0) -> Floats:
        """A number of the policy, for each type."""
        codes, regions = self._regions
        default = values.get(DEFAULT, otherwise)
        if values.keys() <= {DEFAULT}:
            return np.full(len(codes), default, dtype=float)
        found = [values.get(region, values.get(country, default)) for region, country in regions]
        return np.array(found, dtype=float)[codes]

    def pooled(self, amounts: Floats, pools: NDArray[np.object_]) -> Floats:
        """For each type, the sum of an amount over all the farms of its pool."""
        codes, _ = pd.factorize(pools)
        return np.bincount(codes, self.weight * amounts).astype(float)[codes]

    @cached_property
    def _regions(self) -> tuple[NDArray[np.intp], list[tuple[str, str]]]:
        _, first, codes = np.unique(self.labels["region"].to_numpy(), return_index=True, return_inverse=True)
        chosen = self.labels.iloc[first]
        return codes, list(zip(chosen["region"], chosen["country"], strict=True))


def share_of(part: Floats, whole: Floats, otherwise: float = 0.0) -> Floats:
    """`part / whole`, wherever there is a whole."""
    shares = np.full(np.shape(whole), otherwise)
    np.divide(part, whole, out=shares, where=whole > 0)
    return shares


def read_farm_types(folder: Path, counted: Callable[[int], None]) -> tuple[FarmTypes, FarmTables]:
    """The types in a folder, and the tables as they were read."""
    problems = Problems()
    with problems.gather():
        agronomy = read_agronomy(folder)
    with problems.gather():
        tables = read_farm_tables(folder, counted)
    problems.add(*_misnamed_tables(folder))
    problems.raise_any()
    return _as_arrays(tables, agronomy), tables


def _misnamed_tables(folder: Path) -> list[str]:
    """An optional table under a misspelt name would be passed over in silence."""
    files = sorted(path for path in folder.glob("*") if path.suffix.lower() in SUFFIXES)
    stems = {path: re.sub(r"[\s_-]+", "_", path.stem.casefold()) for path in files}
    known = [*schema.TABLES, *definitions.TABLES]
    absent = [name for name in known if name not in stems.values()]
    return [
        f"{path}: no table has this name. Did you mean '{alike[0]}{path.suffix}'? If not, move the file away."
        for path, stem in stems.items()
        if stem not in known and (alike := get_close_matches(stem, absent, n=1, cutoff=0.85))
    ]


def _as_arrays(tables: FarmTables, agronomy: Agronomy) -> FarmTypes:
    labels = tables.farms.loc[sorted(tables.farms.index.tolist())]

    def spread(rows: pd.DataFrame, item: str, names: Iterable[str], gap: float = 0.0) -> dict[str, Figures]:
        """Each column of figures, by name of the item."""
        wanted = list(names)
        cells = positions(rows[item], pd.Index(wanted)), positions(rows["farm"], labels.index)
        columns = {}
        for column in rows.select_dtypes(float).columns:
            # A name that is not defined lands in a spare last row. The checks of the data report it.
            table = np.full((len(wanted) + 1, len(labels)), gap)
            table[cells] = rows[column].to_numpy()
            columns[column] = dict(zip(wanted, table, strict=False))
        return columns

    crops = spread(tables.crops, "crop", agronomy.crops)
    animals = spread(tables.animals, "animal", agronomy.animals)
    price = spread(tables.prices, "product", [*agronomy.for_sale, *agronomy.bought_feeds], np.nan)["price"]
    for feed in agronomy.bought_feeds:
        price[feed] = np.nan_to_num(price[feed], nan=agronomy.feeds[feed]["price"])
    animal_yield = {
        (str(animal), product): per_head
        for animal, rows in tables.animal_yields.groupby("animal")
        if animal in agronomy.animals
        for product, per_head in spread(rows, "product", agronomy.products)["yield"].items()
        if per_head.any()
    }
    return FarmTypes(
        agronomy=agronomy,
        labels=labels,
        paths=tables.paths,
        observed=crops["area"] | animals["head"],
        variable_cost=crops["variable_cost"] | animals["variable_cost"],
        crop_yield=crops["yield"],
        nitrogen={
            c: np.nan_to_num(n, nan=agronomy.crops[c]["nitrogen"]) for c, n in crops["nitrogen"].items()
        },
        animal_yield=animal_yield,
        price=price,
        quota=spread(tables.quotas, "quota", sorted(tables.quotas["quota"].unique()), np.nan)["amount"],
    )
