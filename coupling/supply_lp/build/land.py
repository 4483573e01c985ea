"""The land use of each farm type."""

from __future__ import annotations

import numpy as np
import pandas as pd

from coupling.supply_lp.build.assumed import AIDED, CROPS, FORAGE
from coupling.supply_lp.build.census import COUNTRY
from coupling.supply_lp.build.fitting import Totals, coverage, fit, rescaled, shares, spread, worth_keeping

SMALL_PRODUCER_TONNES = 92.0
# The rule of 2002, 2003 and 2005. The single harvest of 2004 had 5%.
SET_ASIDE_RATE = 0.10
# Of a large producer's other fallow, this share is voluntary set-aside, up to a rate in all.
VOLUNTARY_SHARE, HIGHEST_SET_ASIDE_RATE = 0.4, 0.25
PERMANENT_CROPS = ["vineyards", "orchards"]
REGION_FIRMNESS, FADN_FIRMNESS = 0.97, 0.75
SLIVER_SHARE, LEAST_REGIONAL_SHARE = 0.02, 0.004
MAIN_FORAGE_SHARE = 0.2
LEAST_NATIONAL_AREA = 1000.0  # ha
# Even the most crowded grazing farm is guessed to keep this share of its land for other crops.
LEAST_CROP_SHARE = 0.08


def covered_areas(areas: pd.DataFrame, types: pd.DataFrame) -> pd.DataFrame:
    """Region x item: the hectares on the farms that FADN represents. `idle_land` is all fallow."""
    national = areas.groupby(COUNTRY).sum()
    national = national.where(national >= LEAST_NATIONAL_AREA, 0.0)
    fadn = (types["weight"] * types["land"]).groupby(types["country"]).sum()
    exposure = CROPS["small_farm_share"].reindex(areas.columns)
    exposure[PERMANENT_CROPS] = CROPS["small_farm_share"]["permanent_crops"]
    return rescaled(areas, COUNTRY, national * coverage(national, exposure, fadn))


def fit_land(
    types: pd.DataFrame,
    leanings: pd.DataFrame,
    regional: pd.DataFrame,
    forage_need: pd.Series[float],
    reference_yield: pd.Series[float],
) -> pd.DataFrame:
    """Farm type x crop, in ha per farm. Forage need (t per farm) and reference yield are by type."""
    weight = types["weight"]
    land = weight * types["land"]
    guess = _guess(types, leanings[regional.columns], regional, weight * forage_need)
    first = fit(guess, _totals(types, regional, land))

    # Compulsory set-aside follows the aided crops, so it is taken out of the fallow that is fitted.
    compulsory = weight * compulsory_set_aside(first[AIDED].sum(axis=1) / weight, reference_yield)
    other_fallow = regional["idle_land"] - compulsory.groupby(types["region"]).sum()
    regional = regional.assign(idle_land=other_fallow.clip(lower=0))
    totals = _totals(types, regional, land - compulsory)
    second = fit(guess, totals)

    sliver = shares(second) < SLIVER_SHARE
    # However small a herd, it keeps its main forage.
    sliver[FORAGE] &= shares(second[FORAGE]) < MAIN_FORAGE_SHARE
    kept = worth_keeping(second, sliver, types, shares(regional) < LEAST_REGIONAL_SHARE)
    areas = fit(guess.where(kept, 0.0), totals).div(weight, axis="index")
    areas = with_permanent_crops(areas).round(2)
    return with_set_aside(areas, reference_yield)[CROPS.index]


def with_permanent_crops(areas: pd.DataFrame) -> pd.DataFrame:
    return areas.assign(permanent_crops=areas[PERMANENT_CROPS].sum(axis=1)).drop(columns=PERMANENT_CROPS)


def compulsory_set_aside(aided: pd.Series[float], reference_yield: pd.Series[float]) -> pd.Series[float]:
    """Hectares that a farm with so many hectares of aided crops must set aside."""
    large = aided * reference_yield > SMALL_PRODUCER_TONNES
    return aided.where(large, 0.0) * SET_ASIDE_RATE / (1 - SET_ASIDE_RATE)


def with_set_aside(areas: pd.DataFrame, reference_yield: pd.Series[float]) -> pd.DataFrame:
    aided = areas[AIDED].sum(axis=1)
    compulsory = compulsory_set_aside(aided, reference_yield)
    room = aided * HIGHEST_SET_ASIDE_RATE / (1 - HIGHEST_SET_ASIDE_RATE) - compulsory
    voluntary = (VOLUNTARY_SHARE * areas["idle_land"]).clip(upper=room).where(compulsory > 0, 0.0)
    # Rounded up, so that no farm falls short of the rule by a rounding error.
    set_aside = np.ceil((compulsory + voluntary) * 100) / 100
    return areas.assign(set_aside=set_aside, idle_land=(areas["idle_land"] - voluntary).round(2))


def _totals(types: pd.DataFrame, regional: pd.DataFrame, land: pd.Series[float]) -> list[Totals]:
    return [
        Totals(types["group"], land.groupby(types["group"]).sum(), FADN_FIRMNESS),
        Totals(types["region"], regional, REGION_FIRMNESS),
        Totals(types["country"], regional.groupby(COUNTRY).sum()),
    ]


def _guess(
    types: pd.DataFrame, leanings: pd.DataFrame, regional: pd.DataFrame, forage_need: pd.Series[float]
) -> pd.DataFrame:
    """Forage goes where the ruminants are, and other crops fill the rest of each type's land."""
    forage = rescaled(leanings[FORAGE].mul(forage_need, axis="index"), types["region"], regional)
    land = types["weight"] * types["land"]
    rest = (land - forage.sum(axis=1)).clip(lower=LEAST_CROP_SHARE * land)
    crops = shares((leanings * spread(regional, types["region"])).drop(columns=FORAGE))
    return crops.mul(rest, axis="index").join(forage)[regional.columns]
