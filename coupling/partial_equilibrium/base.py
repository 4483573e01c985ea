"""A market's base year, read from its tables into arrays with one element for each market.

A market, here, is one commodity in one region: a row of `balances`.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from coupling.arrays import Mask
from coupling.model import Floats, Integers
from coupling.partial_equilibrium import schema
from coupling.partial_equilibrium.checks import market_keys, read_checked, split

_Places: TypeAlias = Mapping[tuple[str, str], int]  # by region and commodity
Matrix: TypeAlias = Any  # a SciPy sparse array, whose published types cannot tell what `@` returns


@dataclass(frozen=True, eq=False)
class Base:
    """`base["food"]` reads a column of `balances`, `prices`, `commodities` or `regions`, by market."""

    folder: Path
    regions: tuple[str, ...]
    commodities: tuple[str, ...]
    markets: pd.DataFrame
    # Long-run elasticities by equation: a row for the market that answers, a column for the price.
    elasticities: Mapping[str, Matrix]
    # kt, a row for each feed and a column for each animal product.
    rations: Matrix
    # By instrument, in the table's units; NaN where a market has none.
    policies: Mapping[str, Floats]

    def __getitem__(self, column: str) -> Floats:
        return self._numbers[column]

    def __len__(self) -> int:
        return len(self.markets)

    @cached_property
    def _numbers(self) -> dict[str, Floats]:
        return {
            str(name): column.to_numpy(float) for name, column in self.markets.select_dtypes("number").items()
        }

    @cached_property
    def region(self) -> NDArray[np.str_]:
        return self.markets["region"].to_numpy(str)

    @cached_property
    def commodity(self) -> NDArray[np.str_]:
        return self.markets["commodity"].to_numpy(str)

    @cached_property
    def region_numbers(self) -> Integers:
        return np.unique(self.region, return_inverse=True)[1]

    @cached_property
    def commodity_numbers(self) -> Integers:
        return np.unique(self.commodity, return_inverse=True)[1]

    @cached_property
    def _role(self) -> NDArray[np.str_]:
        return self.markets["role"].to_numpy(str)

    @cached_property
    def traded(self) -> Mask:
        return (self.markets["traded"] == "yes").to_numpy()

    @cached_property
    def source(self) -> Integers:
        """The market that a processed or joint product is made from; any other market's own position."""
        found = _positions(_places(self.markets), self.markets, "made_from")
        return np.where(found < 0, np.arange(len(self)), found)

    @cached_property
    def size(self) -> Floats:
        """The year's flow through each market in kt, against which its errors are judged."""
        return (
            self["production"]
            + self["imports"]
            + np.maximum(self["opening_stocks"] - self["closing_stocks"], 0)
        )

    def produces(self, *roles: str) -> Mask:
        """The markets that have output, of a commodity with one of these roles (by default, any)."""
        return np.isin(self._role, roles or list(schema.ROLES)) & (self["production"] > 0)

    def labels(self, markets: Mask) -> list[str]:
        pairs = zip(self.commodity[markets], self.region[markets], strict=True)
        return [f"{commodity} in {region}" for commodity, region in pairs]


def load_base(folder: Path) -> Base:
    """Read and check a folder of tables, raising `InputError` with every problem found."""
    tables = read_checked(folder)
    regions, commodities = tuple(tables["regions"]["region"]), tuple(tables["commodities"]["commodity"])
    grid = pd.MultiIndex.from_product([regions, commodities], names=["region", "commodity"]).to_frame(
        index=False
    )
    markets = (
        grid.merge(tables["balances"])
        .merge(tables["prices"][["region", "commodity", "price"]])
        .merge(tables["commodities"])
        .merge(tables["regions"])
    )
    markets["processing_adjustment"] = markets["processing_adjustment"].fillna(markets["partial_adjustment"])
    elasticities, places = split(tables["elasticities"], "equation", schema.EQUATIONS), _places(markets)
    policies = split(tables["policies"], "instrument", schema.INSTRUMENTS)
    return Base(
        folder,
        regions,
        commodities,
        markets,
        {name: _matrix(places, rows, "with_respect_to", "value") for name, rows in elasticities.items()},
        _matrix(places, tables["feed"], "animal", "quantity"),
        {name: _vector(places, rows) for name, rows in policies.items()},
    )


def _places(markets: pd.DataFrame) -> _Places:
    return {key: place for place, key in enumerate(market_keys(markets))}


def _positions(places: _Places, rows: pd.DataFrame, commodity: str = "commodity") -> Integers:
    return np.array([places.get(key, -1) for key in market_keys(rows, commodity)], np.int64)


def _matrix(places: _Places, rows: pd.DataFrame, across: str, value: str) -> Matrix:
    cells = _positions(places, rows), _positions(places, rows, across)
    return sparse.csr_array((rows[value].to_numpy(float), cells), shape=(len(places), len(places)))


def _vector(places: _Places, rows: pd.DataFrame) -> Floats:
    values = np.full(len(places), np.nan)
    values[_positions(places, rows)] = rows["value"].to_numpy(float)
    return values
