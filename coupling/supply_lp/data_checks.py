"""Whether farm data and definitions make a model: known names, prices for all sales, feed for all herds."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from coupling.arrays import Mask
from coupling.errors import InputError, listing
from coupling.model import Floats
from coupling.supply_lp.agronomy.definitions import NEEDS
from coupling.supply_lp.farm_tables import FarmTables
from coupling.supply_lp.farm_types import FarmTypes
from coupling.tables import unknown_names

FARMS_NAMED = 5
# A herd that grows less of its forage than this is more likely a fault in the data than a feedlot.
LEAST_OWN_FORAGE = 0.05
# By table and column. Far below these, a cost step or a harvest is smaller than the solver's tolerance.
LEAST_FIGURES = {
    ("areas", "area"): 0.001,
    ("herds", "head"): 0.001,
    ("crop_figures", "yield"): 0.001,
    ("animal_yields", "yield"): 1e-6,
}


def check_data(farms: FarmTypes, tables: FarmTables, bought_forage: float | None) -> None:
    if unknown := list(_unknown_names(farms, tables)):
        raise InputError(*unknown)
    problems = [*_missing_prices(farms), *_missing_yields(farms, tables)]
    for ration in farms.agronomy.rations:
        problems += _unfed_herds(farms, tables, ration, bought_forage)
    if problems:
        raise InputError(*problems)


def tiny_figures(tables: FarmTables) -> Iterator[str]:
    """Warnings of areas, herds and yields that are too small to be solved exactly."""
    for (name, column), least in LEAST_FIGURES.items():
        figures = tables.tables[name][column]
        if rows := figures.index[(figures > 0) & (figures < least)].tolist():
            yield (
                f"{tables.paths[name].name}, {'rows' if rows[1:] else 'row'} {listing(map(str, rows))}: "
                f"`{column}` is under {least:g}, which can make a type's shadow prices wrong. "
                "Check its unit, or round it to 0."
            )


def named(farms: FarmTypes, chosen: Mask) -> str:
    return listing((farms.names[at] for at in np.flatnonzero(chosen)), FARMS_NAMED)


def _unknown_names(farms: FarmTypes, tables: FarmTables) -> Iterator[str]:
    agronomy = farms.agronomy
    for names, column, known, home in (
        (("areas", "crop_figures"), "crop", agronomy.crops, "crop_definitions"),
        (("herds", "animal_figures", "animal_yields"), "animal", agronomy.animals, "animal_definitions"),
        (("animal_yields",), "product", agronomy.products, "animal_products"),
        (("prices",), "product", farms.price, "crop_definitions, animal_products or feeds"),
    ):
        for name in names:
            for problem in unknown_names(tables.paths[name], tables.tables[name], column, known):
                yield f"{problem} A new {column} needs a row in a table {home} in this folder."


def _missing_prices(farms: FarmTypes) -> Iterator[str]:
    agronomy = farms.agronomy
    source = {outlet: crop for crop, outlet in agronomy.over_quota.items()}
    for product, price in farms.price.items():
        if product in agronomy.bought_feeds:
            needed = farms.sum_of(agronomy.animals) > 0
        elif product in source:
            # Only a type that holds a quota can sell beyond one.
            holds = sum((~np.isnan(tonnes) for tonnes in farms.quota.values()), farms.zeros()) > 0
            needed = holds & (farms.output[source[product]] > 0)
        else:
            needed = farms.output[product] > 0
        if (lacking := needed & np.isnan(price)).any():
            yield (
                f"{farms.paths['prices']}: no price of '{product}' for {named(farms, lacking)}. "
                "Add a row for the farm, its region or its country."
            )


def _missing_yields(farms: FarmTypes, tables: FarmTables) -> Iterator[str]:
    listed = tables.animals.merge(tables.animal_yields.drop_duplicates(["farm", "animal"]), how="left")
    for animal, lacking in listed[listed["product"].isna()].groupby("animal"):
        yield (
            f"{farms.paths['animal_yields']}: no product of '{animal}' for "
            f"{listing(sorted(lacking['farm']), FARMS_NAMED)}. Add a row, with a yield of 0 if it gives none."
        )


def _unfed_herds(
    farms: FarmTypes, tables: FarmTables, ration: str, bought_forage: float | None
) -> Iterator[str]:
    """Herds whose needs not even the richest feeds could meet. The programme finds any subtler case."""
    animals = farms.agronomy.rations[ration]
    need = {name: _observed_need(farms, animals, name) for name in NEEDS}
    grown = sum((farms.output[crop] for crop in farms.agronomy.used_as("forage")), farms.zeros())
    own = LEAST_OWN_FORAGE if bought_forage is None else 1 - bought_forage
    faults = [
        (
            need["least_forage"] * own - grown,
            f"t of dry forage, to grow {own:.0%} of its own (`bought_forage: 1` lets it buy all)",
        ),
        (need["least_forage"] + need["least_concentrate"] - need["intake"], "t of intake for its least feed"),
    ]
    for nutrient, unit in (("energy", "thousand UFL of energy"), ("protein", "t of protein")):
        forage = _richest(farms, nutrient, "forage")
        best = max(forage, _richest(farms, nutrient, "concentrate"))
        most = need["least_forage"] * forage + (need["intake"] - need["least_forage"]) * best
        faults.append((need[nutrient] - most, f"{unit}, with all that it can eat of the richest feeds"))
    for shortfall, what in faults:
        for at in np.flatnonzero(shortfall > 1e-9)[:FARMS_NAMED]:
            herds = tables.animals[tables.animals["animal"].isin(animals)]
            rows = listing(map(str, sorted(herds.loc[herds["farm"] == farms.names[at], "row"])))
            yield (
                f"{farms.paths['herds']}, row {rows}: the {ration} of '{farms.names[at]}' cannot be fed. The "
                f"herd lacks {shortfall[at]:,.1f} {what}. Check its heads, its yields (t per head), its "
                "forage areas, and the tables of needs and feeds."
            )


def _observed_need(farms: FarmTypes, animals: list[str], name: str) -> Floats:
    needs = farms.agronomy.needs
    need: Floats = sum((farms.observed[animal] * needs[animal][name] for animal in animals), farms.zeros())
    for (animal, product), per_head in farms.animal_yield.items():
        if animal in animals and product in needs:
            need = need + farms.observed[animal] * per_head * needs[product][name]
    return need


def _richest(farms: FarmTypes, nutrient: str, kind: str) -> float:
    return max((row[nutrient] for row in farms.agronomy.feeds.values() if row["kind"] == kind), default=0.0)
