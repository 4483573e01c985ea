"""Each region's long-run elasticities: own-price terms from IMPACT, and cross terms that are symmetric."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coupling.errors import InputError
from coupling.model import Floats
from coupling.partial_equilibrium.build import dairy, substitution
from coupling.partial_equilibrium.build.catalogue import COMMODITIES, EU, STAND_INS, of_kind, of_role
from coupling.partial_equilibrium.build.feed import FeedUse
from coupling.partial_equilibrium.build.impact import WORLD, Means
from coupling.partial_equilibrium.build.ledger import Balance, Balances

# All of these are assumed.
DISPLACED = 0.75  # the share of a crop's expansion that comes out of the modelled crops' land
DIVERTED = 0.7  # the share of lost spending that stays among close substitutes
OWN_LAND = ("rice", "tropical_oils")
DAIRY_DEMAND = -0.4
PRODUCT_MIX = 0.5
PROCESSING = 2.0
TRADE = 1.0

# The EU's area elasticities to the price of wheat, as the coupling study states them. Its 0.001 for rice
# is left at zero.
EU_AREA_TO_WHEAT_PRICE = {"wheat": 0.475, "other_coarse_grains": -0.326, "corn": -0.028}
# A pair whose two elasticities are both smaller than this is left out.
NEGLIGIBLE = 0.002
DECIMALS = 6


class Row(NamedTuple):
    equation: str
    region: str
    commodity: str
    with_respect_to: str
    value: float


class System(NamedTuple):
    names: list[str]
    values: Floats
    matrix: Floats


@dataclass(frozen=True)
class Economy:
    """One region's base."""

    region: str
    balances: Balances
    # In USD/t: the market price, and the price that output answers.
    prices: dict[str, float]
    supply_prices: dict[str, float]
    feed: FeedUse
    impact: dict[str, Means]

    def balance(self, name: str) -> Balance:
        return self.balances[self.region, name]

    def having(self, column: str, names: list[str]) -> tuple[list[str], Floats]:
        """Those of the commodities that have this quantity, and its value in thousand USD."""
        prices = self.supply_prices if column == "production" else self.prices
        found = [name for name in names if getattr(self.balance(name), column) > 0]
        return found, np.array([getattr(self.balance(name), column) * prices[name] for name in found])

    def own(self, equation: str, name: str) -> float:
        """IMPACT's figure for the region; else for the world; else the mean for goods of the same kind."""
        if equation == "food" and COMMODITIES[name].kind == "dairy" and name not in STAND_INS:
            return DAIRY_DEMAND
        means, like = self.impact[equation], STAND_INS.get(name, name)
        alike = [means.get((WORLD, other, other)) for other in of_kind(COMMODITIES[name].kind)]
        found = means.get((self.region, like, like)) or means.get((WORLD, like, like))
        if not found and not any(alike):
            raise InputError(
                f"IMPACT has no {equation} elasticity for {name} in {self.region}, nor any like it."
            )
        return found or float(np.mean([value for value in alike if value]))

    def reported(self, equation: str, names: list[str]) -> Floats:
        means = self.impact[equation]
        matrix = np.array([[means.get((self.region, row, price), 0.0) for price in names] for row in names])
        np.fill_diagonal(matrix, [self.own(equation, name) for name in names])
        return matrix


def region_elasticities(economy: Economy) -> list[Row]:
    livestock = livestock_supply(economy)
    rows = [
        *_rows("area", economy.region, crop_areas(economy), 1),
        *_rows("supply", economy.region, livestock, 1),
        *_rows("product_mix", economy.region, dairy_mix(economy), 1),
        *_rows("food", economy.region, food_demand(economy), -1),
        *_rows("feed", economy.region, feed_demand(economy), -1),
    ]
    for equation, name, value in (*_feed_costs(economy, livestock), *_single_terms(economy)):
        rows.append(Row(equation, economy.region, name, name, round(value, DECIMALS)))
    return rows


def crop_areas(economy: Economy) -> System:
    names, values = economy.having("production", of_role("crop"))
    own = np.array([economy.own("area", name) for name in names])
    areas = np.array([economy.balance(name).area for name in names])
    matrix = np.diag(own * (1 - DISPLACED))
    arable = np.flatnonzero([name not in OWN_LAND for name in names])
    matrix[np.ix_(arable, arable)] = substitution.share_land(
        own[arable], areas[arable], values[arable], DISPLACED
    )
    system = System(names, values, substitution.dominant(matrix))
    return with_stated_column(system, "wheat", EU_AREA_TO_WHEAT_PRICE) if economy.region == EU else system


def with_stated_column(system: System, price: str, stated: dict[str, float]) -> System:
    """Put in given answers to one price, and their mirror images. Other crops' own terms make room."""
    names, values, matrix = system.names, system.values, system.matrix.copy()
    column = names.index(price)
    for name, value in stated.items():
        row = names.index(name)
        matrix[row, column] = value
        matrix[column, row] = value * values[row] / values[column]
    for row in range(len(names)):
        if row != column:
            cross = np.abs(matrix[row]).sum() - matrix[row, row]
            matrix[row, row] = max(matrix[row, row], cross / substitution.MOST_CROSS)
    return System(names, values, matrix)


def livestock_supply(economy: Economy) -> System:
    names, values = economy.having("production", of_role("livestock"))
    matrix = substitution.symmetric(economy.reported("supply", names), values)
    return System(names, values, substitution.dominant(matrix))


def _feed_costs(economy: Economy, livestock: System) -> Iterator[tuple[str, str, float]]:
    """Dearer feed cuts output as much as a fall in price that costs the producer the same."""
    for animal, revenue, own in zip(
        livestock.names, livestock.values, np.diag(livestock.matrix), strict=True
    ):
        cost = sum(
            economy.feed.get((economy.region, feed, animal), 0.0) * economy.prices[feed]
            for feed in COMMODITIES
        )
        if cost:
            yield "feed_cost", animal, -own * min(cost / revenue, substitution.MOST_CROSS)


def dairy_mix(economy: Economy) -> System:
    names, values = economy.having("production", of_kind("dairy"))
    prices = np.array([economy.supply_prices[name] for name in names])
    contents = dairy.compositions(economy.balances, economy.region)
    solids = np.array([contents[name] for name in names]).T
    return System(names, values, substitution.share_solids(PRODUCT_MIX, values / prices, prices, solids))


def food_demand(economy: Economy) -> System:
    """IMPACT has almost no substitution among vegetable oils, whose prices in fact move together."""
    names, values = economy.having("food", list(COMMODITIES))
    matrix = substitution.symmetric(economy.reported("food", names), values)
    return _with_substitutes(System(names, values, matrix), [of_kind("oil")])


def feed_demand(economy: Economy) -> System:
    """IMPACT's cross terms do not follow the feeds' shares, so that they cannot be symmetric."""
    names, values = economy.having("feed", list(COMMODITIES))
    matrix = np.diag([economy.own("feed", name) for name in names])
    return _with_substitutes(System(names, values, matrix), [of_kind("grain"), of_kind("meal", "oilseed")])


def _with_substitutes(system: System, groups: list[list[str]]) -> System:
    names, values, matrix = system.names, system.values, system.matrix.copy()
    for group in groups:
        inside = np.flatnonzero([name in group for name in names])
        own = np.diag(matrix)[inside]
        matrix[np.ix_(inside, inside)] = substitution.share_spending(own, values[inside], DIVERTED)
    return System(names, values, substitution.dominant(matrix))


def _single_terms(economy: Economy) -> Iterator[tuple[str, str, float]]:
    for name in COMMODITIES:
        balance = economy.balance(name)
        if balance.area:
            yield "yield", name, economy.own("yield", name)
        if balance.processing:
            yield "processing", name, PROCESSING
        if balance.imports and balance.exports:
            yield "trade", name, TRADE


def _rows(equation: str, region: str, system: System, sign: int) -> list[Row]:
    matrix = system.matrix.round(DECIMALS)
    # Every term of the product mix is needed to conserve fat and solids.
    if equation != "product_mix":
        large = np.maximum(np.abs(matrix), np.abs(matrix.T)) >= NEGLIGIBLE
        matrix = np.where(large, matrix, 0.0)
    if found := substitution.faults(matrix, system.values, system.names, sign):
        raise InputError(*(f"{region}, {equation}: {fault}. Check the raw elasticities." for fault in found))
    return [
        Row(equation, region, system.names[row], system.names[column], float(matrix[row, column]))
        for row, column in np.argwhere(matrix)
    ]
