"""Yields, nitrogen and costs of each farm type, scaled to national statistics and FADN's accounts."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from coupling.supply_lp.build.assumed import (
    ANIMAL_YIELDS,
    ANIMALS,
    CROPS,
    FIXED,
    FORAGE,
    FORAGE_YIELDS,
    REGIONS,
    SOLD,
)
from coupling.supply_lp.build.census import COUNTRY, Census
from coupling.supply_lp.build.fitting import spread

GRASS = ["temporary_grassland", "permanent_grassland"]
# How far a farm's use of its grass may lie from the usual yield of its zone.
GRASS_USE_RANGE = (0.4, 1.35)
COST_SCALE_RANGE = (0.7, 1.6)
NITROGEN_SCALE_RANGE = (0.6, 1.1)
NITROGEN_PRICE = 0.6  # EUR/kg
# EUR/ha on farms that do not specialise in the crop.
SIDELINE_OUTPUT = {"other_field_crops": 1800.0, "horticulture": 7000.0, "permanent_crops": 2500.0}
SPECIALITY = {"horticulture": "horticulture", "wine": "permanent_crops", "orchards": "permanent_crops"}


@dataclass(frozen=True)
class Structure:
    """The fitted farm types: areas and herds are per farm."""

    types: pd.DataFrame
    areas: pd.DataFrame
    herds: pd.DataFrame

    def total(self, per_farm: pd.DataFrame, by: str) -> pd.DataFrame:
        return per_farm.mul(self.types["weight"], axis="index").groupby(self.types[by]).sum()

    def sum(self, per_farm: pd.DataFrame, by: str) -> pd.Series[float]:
        return self.total(per_farm, by).sum(axis=1)

    def each(self, table: pd.DataFrame, by: str) -> pd.DataFrame:
        """Each type's row of a table by country, region or group."""
        return spread(table, self.types[by])


def regional_yields(farms: Structure, census: Census) -> pd.DataFrame:
    """Region x crop, in t/ha. A fixed crop yields 1, so that its price is its output per hectare."""
    # The fit moves minor crops between regions, which must not change a country's mean yield.
    national, fitted = (
        (areas * census.yields).groupby(COUNTRY).sum() / areas.groupby(COUNTRY).sum()
        for areas in (census.areas[SOLD], farms.total(farms.areas[SOLD], "region"))
    )
    sold = census.yields * spread((national / fitted).fillna(1.0), COUNTRY)
    yields = sold.join(spread(FORAGE_YIELDS, REGIONS["forage_zone"]))
    return yields.assign(**dict.fromkeys(FIXED, 1.0)).reindex(columns=CROPS.index, fill_value=0.0).round(2)


def forage_need(herds: pd.DataFrame) -> pd.Series[float]:
    """Tonnes of forage dry matter a year."""
    return herds @ ANIMALS["forage"]


def farm_yields(farms: Structure, regional: pd.DataFrame) -> pd.DataFrame:
    """Type x crop. No statistic gives grass yields: a farm is taken to use what its herd needs."""
    yields = farms.each(regional, "region")
    grown = (farms.areas * yields)[FORAGE]
    grass = grown[GRASS].sum(axis=1)
    wanted = forage_need(farms.herds) - grown.drop(columns=GRASS).sum(axis=1)
    use = (wanted / grass.where(grass > 0)).clip(*GRASS_USE_RANGE).fillna(1.0)
    yields[GRASS] = yields[GRASS].mul(use, axis="index").round(2)
    return yields


def animal_yields(herds: pd.DataFrame, output: pd.DataFrame) -> pd.DataFrame:
    """Country x (animal, product), in t/head, so that the national herds give the national output."""
    usual = ANIMAL_YIELDS.unstack().fillna(0.0)
    expected = herds[usual.index] @ usual
    scale = (output / expected.where(expected > 0)).fillna(0.0)
    return pd.DataFrame({key: scale[key[1]] * ANIMAL_YIELDS[key] for key in ANIMAL_YIELDS.index}).round(5)


def animal_output(farms: Structure, yields: pd.DataFrame) -> pd.DataFrame:
    """Type x product, in tonnes per farm."""
    tonnes = farms.each(yields, "country").mul(farms.herds, level=0).dropna(axis="columns")
    return tonnes.T.groupby(level=1).sum().T


def nitrogen(farms: Structure, yields: pd.DataFrame, national_use: pd.Series[float]) -> pd.DataFrame:
    """Type x crop, in kg/ha, so that the farms apply the given tonnes."""
    usual = yields * CROPS["nitrogen_per_tonne"] + CROPS["fixed_nitrogen"]
    applied, country = farms.total(usual * farms.areas, "country") / 1000, farms.types["country"]
    scale = (national_use / applied.sum(axis=1)).clip(*NITROGEN_SCALE_RANGE)
    # Rates on grass differ far more between countries than rates on crops, so grass takes the rest.
    on_grass = applied[GRASS].sum(axis=1)
    grass_scale = (national_use - scale * (applied.sum(axis=1) - on_grass)) / on_grass
    rates = usual.mul(country.map(scale), axis="index")
    rates[GRASS] = usual[GRASS].mul(country.map(grass_scale.clip(lower=0)), axis="index")
    return rates.round()


def costs(
    farms: Structure, yields: pd.DataFrame, nitrogen: pd.DataFrame, accounts: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Type x crop in EUR/ha, and country x animal in EUR/head without feed.

    Crop costs are scaled to the specific costs of each country's field-crop farms, and then the costs
    of animals to those of the farms that specialise in them.
    """
    crops = yields * CROPS["cost_per_tonne"] + CROPS["fixed_cost"]
    animals = farms.sum(farms.herds * (ANIMALS["variable_cost"] + ANIMALS["concentrate_cost"]), "group")
    booked = accounts["farms"] * accounts["specific_costs"]

    def scale(kinds: list[str], wanted: pd.Series[float], usual: pd.Series[float]) -> pd.Series[float]:
        chosen = accounts["type_of_farming"].isin(kinds) & booked.notna()
        sums = (
            pd.DataFrame({"wanted": wanted, "usual": usual})
            .loc[accounts.index[chosen]]
            .groupby(accounts["country"])
            .sum()
        )
        ratio = (sums["wanted"] / sums["usual"]).reindex(COUNTRY.unique())
        return ratio.fillna(1.0).clip(*COST_SCALE_RANGE)

    # Per hectare, since the fit does not give each group exactly FADN's land.
    land = farms.sum(farms.areas, "group") / (accounts["farms"] * accounts["land"])
    crop_scale = scale(["fieldcrops"], booked * land - animals, farms.sum(crops * farms.areas, "group"))
    crops = crops.mul(farms.types["country"].map(crop_scale), axis="index").clip(
        lower=NITROGEN_PRICE * nitrogen
    )
    left = booked - farms.sum(crops * farms.areas, "group")
    grazing, housed = (scale(kinds, left, animals) for kinds in (["dairy", "grazing"], ["granivores"]))
    scales = {animal: grazing if forage else housed for animal, forage in ANIMALS["forage"].items()}
    per_head = pd.DataFrame(scales) * ANIMALS["variable_cost"]
    return as_specialists(farms, crops, booked).round(), per_head.round(2)


def crop_prices(
    farms: Structure, yields: pd.DataFrame, prices: pd.DataFrame, accounts: pd.DataFrame
) -> pd.DataFrame:
    """Type x crop, in EUR/t. Specialists' fixed crops are worth what FADN's crop output says."""
    usual = farms.each(prices[SOLD], "country").assign(**SIDELINE_OUTPUT)
    output = as_specialists(farms, (usual * yields).fillna(0.0), accounts["farms"] * accounts["crop_output"])
    return usual.assign(**{crop: output[crop].round(-1) for crop in FIXED})


def as_specialists(farms: Structure, per_hectare: pd.DataFrame, booked: pd.Series[float]) -> pd.DataFrame:
    """Set the figure of each specialist's own crop, so that its group adds up to what FADN booked."""
    result = per_hectare.copy()
    amounts, areas = farms.total(per_hectare * farms.areas, "group"), farms.total(farms.areas, "group")
    for kind, crop in SPECIALITY.items():
        rest = amounts.drop(columns=crop).sum(axis=1)
        own = farms.types["group"].map((booked - rest) / areas[crop].where(areas[crop] > 0))
        result[crop] = result[crop].mask((farms.types["type_of_farming"] == kind) & (own > 0), own)
    return result
