"""The herds of each farm type."""

from __future__ import annotations

import pandas as pd

from coupling.supply_lp.build.assumed import ANIMALS, COUNTRIES
from coupling.supply_lp.build.census import COUNTRY, Census
from coupling.supply_lp.build.fitting import Totals, coverage, fit, rescaled, shares, spread, worth_keeping

# Young stock are shared out in proportion to these numbers per adult, so that none stands without a herd.
YOUNG_STOCK = {
    "calves": {"dairy_cows": 0.45, "suckler_cows": 0.7, "male_cattle": 0.8},
    "heifers": {"dairy_cows": 0.55, "suckler_cows": 0.45, "male_cattle": 0.15},
}
# A region's young stock beyond these numbers per cow are being fattened, on the farms that keep males.
MOST_PER_COW = {
    "calves": {"dairy_cows": 0.6, "suckler_cows": 0.9},
    "heifers": {"dairy_cows": 0.8, "suckler_cows": 0.7},
}
GRANIVORES = ["sows", "fattening_pigs", "laying_hens", "broilers"]
# The most of each type's livestock units that can be pigs and poultry. Some countries' samples miss
# the large units, and their animals must not end up on mixed farms.
GRANIVORE_ROOM = {"granivores": 1.0, "mixed": 0.5, "fieldcrops": 0.5}
REGION_FIRMNESS, FADN_FIRMNESS = 0.97, 0.9
# A herd is a sliver below this share of the farm's livestock units, or below this many units.
SLIVER_SHARE, SLIVER_UNITS = 0.04, 0.5
LEAST_REGIONAL_SHARE = 0.003


def covered_herds(census: Census, types: pd.DataFrame) -> pd.DataFrame:
    """Region x item: the head kept on the farms that FADN represents."""
    units = census.herds.groupby(COUNTRY).sum() * census.livestock_units
    own = types["weight"] * types["livestock_units"]
    room = (own * types["type_of_farming"].map(GRANIVORE_ROOM).fillna(0.0)).groupby(types["country"]).sum()
    granivores = (room / units[GRANIVORES].sum(axis=1)).clip(upper=1)
    rest = own.groupby(types["country"]).sum() - granivores * units[GRANIVORES].sum(axis=1)
    exposure = ANIMALS["small_farm_share"].rename({"bulls": "male_cattle"})
    ruminants = units.drop(columns=GRANIVORES)
    covered = coverage(ruminants, exposure, rest).assign(**dict.fromkeys(GRANIVORES, granivores))
    return (census.herds * spread(covered, COUNTRY))[census.herds.columns]


def fit_herds(
    types: pd.DataFrame, leanings: pd.DataFrame, regional: pd.DataFrame, livestock_units: pd.DataFrame
) -> pd.DataFrame:
    """Farm type x item, in head per farm."""
    adults = regional.drop(columns=list(YOUNG_STOCK))
    units_per_adult = _units_with_young_stock(regional, livestock_units)
    units = adults * units_per_adult
    own_units = types["weight"] * types["livestock_units"]
    totals = [
        Totals(types["group"], own_units.groupby(types["group"]).sum(), FADN_FIRMNESS),
        Totals(types["region"], units, REGION_FIRMNESS),
        Totals(types["country"], units.groupby(COUNTRY).sum()),
    ]
    guess = shares(leanings[adults.columns] * spread(units, types["region"])).mul(own_units, axis="index")
    first = fit(guess, totals)
    sliver = (shares(first) < SLIVER_SHARE) | first.lt(SLIVER_UNITS * types["weight"], axis="index")
    kept = worth_keeping(first, sliver, types, shares(units) < LEAST_REGIONAL_SHARE)
    heads = fit(guess.where(kept, 0.0), totals) / spread(units_per_adult, types["region"])

    national = regional.groupby(COUNTRY).sum()
    for young in YOUNG_STOCK:
        heads[young] = (heads * spread(young_per_adult(regional, young), types["region"])).sum(axis=1)
    heads = rescaled(heads, types["country"], national)
    return heads[regional.columns].div(types["weight"], axis="index")


def with_bulls_and_steers(herds: pd.DataFrame, countries: pd.Series[str]) -> pd.DataFrame:
    steers = herds["male_cattle"] * countries.map(COUNTRIES["steer_share"])
    return herds.assign(bulls=herds["male_cattle"] - steers, steers=steers)[ANIMALS.index]


def young_per_adult(regional: pd.DataFrame, young: str) -> pd.DataFrame:
    """Region x adult: how many of a kind of young stock go with one adult."""
    usual = pd.Series(YOUNG_STOCK[young])
    scale = (regional[young] / (regional[usual.index] @ usual)).fillna(0.0)
    rates = pd.DataFrame(
        {cow: (scale * usual[cow]).clip(upper=most) for cow, most in MOST_PER_COW[young].items()}
    )
    rest = (regional[young] - (rates * regional[rates.columns]).sum(axis=1)).clip(lower=0)
    males = regional["male_cattle"]
    return rates.assign(male_cattle=(rest / males.where(males > 0)).fillna(0.0))


def _units_with_young_stock(regional: pd.DataFrame, livestock_units: pd.DataFrame) -> pd.DataFrame:
    """Region x adult: the livestock units of one adult and the young stock that go with it."""
    per_head = spread(livestock_units, COUNTRY)
    units = per_head.drop(columns=list(YOUNG_STOCK))
    for young in YOUNG_STOCK:
        rates = young_per_adult(regional, young)
        units[rates.columns] += rates.mul(per_head[young], axis="index")
    return units
