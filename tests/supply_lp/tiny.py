"""Farms small enough to solve on paper. Every type has the figures below."""

import warnings
from functools import cached_property

import pandas as pd

from coupling.errors import CouplingWarning
from coupling.model import Resources, Scenario, Slot
from coupling.supply_lp.model import SupplyModel
from coupling.supply_lp.settings import SupplySettings

# crop: yield (t/ha), variable cost (EUR/ha), nitrogen (kg/ha)
CROPS = {
    "soft_wheat": (8, 300, 150),
    "barley": (6, 250, 100),
    "rapeseed": (3, 300, 180),
    "durum_wheat": (4, 200, 100),
    "rice": (6, 500, 100),
    "sugar_beet": (60, 700, 120),
    "potatoes": (40, 2000, 160),
    "permanent_grassland": (6, 50, 0),
    "set_aside": (0, 0, 0),
    "idle_land": (0, 0, 0),
}
# animal: variable cost (EUR/head), product, yield (t/head)
ANIMALS = {
    "dairy_cows": (100, "milk", 6),
    "suckler_cows": (50, "beef", 0.1),
    "calves": (20, "beef", 0.1),
    "bulls": (40, "beef", 0.2),
    "ewes": (5, "sheep_meat", 0.02),
    "fattening_pigs": (10, "pork", 0.2),
}
PRICES = {
    "soft_wheat": 100,
    "barley": 100,
    "rapeseed": 200,
    "durum_wheat": 150,
    "rice": 250,
    "sugar_beet": 45,
    "sugar_beet_c": 15,
    "potatoes": 100,
    "milk": 300,
    "beef": 3000,
    "sheep_meat": 4000,
    "pork": 1200,
    "cereal_feed": 140,
    "protein_meal": 220,
}
# region: country, reference yield (t/ha), durum zone
REGIONS = {"North": ("AA", 5, 0), "South": ("AA", 4, 0.5), "Isle": ("BB", 5, 0)}

# So elastic that calibration costs stay under 20 EUR a unit: any larger change in a margin moves the farm to
# a corner, as in a bare linear programme.
LOOSE = 1000


def write_farms(folder, farms, /, **tables):
    """`farms` gives each type's hectares and heads, and may give its `region`, `weight` and `quotas`."""
    countries = sorted({country for country, *_ in REGIONS.values()})
    levels = [(farm, name, level) for farm, held in farms.items() for name, level in held.items()]
    written = {
        "regions": ("region,country,reference_yield,durum_zone", [(r, *row) for r, row in REGIONS.items()]),
        "farms": (
            "farm,region,weight",
            [(farm, held.get("region", "North"), held.get("weight", 1)) for farm, held in farms.items()],
        ),
        "areas": ("farm,crop,area", [row for row in levels if row[1] in CROPS]),
        "herds": ("farm,animal,head", [row for row in levels if row[1] in ANIMALS]),
        "quotas": (
            "farm,quota,amount",
            [(farm, *quota) for farm, held in farms.items() for quota in held.get("quotas", {}).items()],
        ),
        "crop_figures": (
            "place,crop,yield,variable_cost,nitrogen",
            [(place, crop, *row) for place in countries for crop, row in CROPS.items()],
        ),
        "animal_figures": (
            "place,animal,variable_cost",
            [(place, animal, row[0]) for place in countries for animal, row in ANIMALS.items()],
        ),
        "animal_yields": (
            "place,animal,product,yield",
            [(place, animal, *row[1:]) for place in countries for animal, row in ANIMALS.items()],
        ),
        "prices": ("place,product,price", [(place, *row) for place in countries for row in PRICES.items()]),
    }
    folder.mkdir(exist_ok=True)
    texts = {
        name: "".join(f"{line}\n" for line in [header, *(",".join(map(str, row)) for row in rows)])
        for name, (header, rows) in written.items()
        if rows or name == "areas"
    }
    # A further table is written whole; for one of the above, the text adds rows.
    for name in texts | tables:
        (folder / f"{name}.csv").write_text(texts.get(name, "") + tables.get(name, ""), encoding="utf-8")
    return folder


def model_of(folder, *policies, **settings):
    """Paper farms buy all their forage, and meet policies odd enough for a warning."""
    with warnings.catch_warnings(action="ignore", category=CouplingWarning):
        return strict_model_of(folder, *policies, **{"bought_forage": 1} | settings)


def strict_model_of(folder, *policies, workers=1, **settings):
    scenarios = [
        SupplySettings(kind="supply_lp", data=folder, policy=policy, **settings)
        for policy in policies or [{}]
    ]
    return SupplyModel(scenarios, Resources(workers=workers))


def scenario_of(model, index=-1):
    last = len(model.scenarios) - 1
    return Scenario(index % (last + 1), "shock" if index in (-1, last) else "baseline")


def prices(region="EU15", **multipliers):
    return {Slot("price_multiplier", region): pd.Series(multipliers, dtype=float)}


class Result:
    """One solve. `result.area["barley"]` reads a variable over all farms."""

    def __init__(self, model, index=-1, **multipliers):
        self.model = model
        with warnings.catch_warnings(action="ignore", category=CouplingWarning):
            self.solution = model.solve(prices(**multipliers), scenario_of(model, index))

    def __getattr__(self, variable):
        return self.solution.values(Slot(variable, "EU15"))

    @property
    def margin(self):
        return self.gross_margin["total"]

    @cached_property
    def farms(self):
        rows = self.solution.details()["farms"]
        return rows.astype({"farm": str, "variable": str, "item": str}).set_index(
            ["variable", "item", "farm"]
        )

    def by_farm(self, variable, item):
        return self.farms["value"].sort_index()[variable, item].to_dict()


def solve(folder, farm, *policies, loose=(), at=None, tables=None, **settings):
    """One type, or several by name, under the last policy. All that is not `loose` stays as observed."""
    farms = farm if all(isinstance(held, dict) for held in farm.values()) else {"farm": farm}
    elasticities = dict.fromkeys([*CROPS, *ANIMALS], 0) | dict.fromkeys(loose, LOOSE)
    folder = write_farms(folder, farms, **(tables or {}))
    return Result(model_of(folder, *policies, elasticities=elasticities, **settings), **(at or {}))
