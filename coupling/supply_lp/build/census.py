"""Areas, herds and yields of all farms, by FADN region and by country, in the base years."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from coupling.supply_lp.build import codes
from coupling.supply_lp.build.assumed import (
    ANIMAL_YIELDS,
    COUNTRIES,
    PROPENSITIES,
    REGIONS,
    SHARED_REGIONS,
    SOLD,
)
from coupling.supply_lp.build.fitting import rescaled, shares, spread
from coupling.supply_lp.build.raw import Raw, fao_mean

COUNTRY = REGIONS["country"]
OTHER_CATTLE = ["suckler_cows", "calves", "heifers", "male_cattle"]
# Regional statistics are rounded to 100 ha and 100 t: a yield from less than this is noise.
LEAST_AREA_FOR_YIELD = 1.0  # 1000 ha
YIELD_INDEX_RANGE = (0.4, 2.0)
# Without a regional yield of its own, a rain-fed crop follows barley.
LIKE_BARLEY = ["soft_wheat", "durum_wheat", "oats", "rye", "other_cereals", "rapeseed", "protein_crops"]


@dataclass(frozen=True)
class Census:
    areas: pd.DataFrame  # region x item, ha
    herds: pd.DataFrame  # region x item, head
    livestock_units: pd.DataFrame  # country x item, per head
    yields: pd.DataFrame  # region x crop, t/ha
    animal_output: pd.DataFrame  # country x product, t
    by_size: pd.DataFrame  # (size class, country) x item, with `holdings` and `land`


def take_census(raw: Raw, cells: pd.DataFrame) -> Census:
    """The survey of 2005 gives the pattern and the yearly statistics of 2002-2004 give the level."""
    land = _items(raw.survey_land, codes.SURVEY_LAND, "_HA")
    heads = _items(raw.survey_herds, codes.SURVEY_HERDS, "_HEADS")
    heads[["laying_hens", "broilers"]] *= 1000
    output = fao_mean(raw.fao_animal_output)
    animal_output = pd.DataFrame(
        {name: output[items].sum(axis=1) for name, items in codes.FAO_ANIMAL_OUTPUT.items()}
    )

    surveyed = _on_nuts(raw, _whole(land))
    nuts_areas = (_regional_crops(raw, "HA") * 1000).reindex(columns=land.columns).fillna(surveyed)
    national_areas = _national_areas(raw).reindex(columns=land.columns).fillna(_whole(land))
    areas = rescaled(_by_region(raw, nuts_areas, cells), COUNTRY, national_areas)
    national_herds = _national_herds(raw, _whole(heads).loc[COUNTRIES.index], animal_output)
    herds = rescaled(_by_region(raw, _on_nuts(raw, _whole(heads)), cells), COUNTRY, national_herds)

    sizes = {"holdings": raw.survey_herds["HOLD_HOLD"], "land": raw.survey_land["AGRAREA_HA"]}
    return Census(
        areas=areas,
        herds=herds,
        livestock_units=_livestock_units(raw, _whole(heads), national_herds),
        yields=_yields(raw, areas[SOLD]),
        animal_output=animal_output,
        by_size=land.join(heads).assign(**sizes).drop(index="TOTAL", level=0),
    )


def _whole(survey: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(survey.loc["TOTAL"])


def _items(survey: pd.DataFrame, items: dict[str, str], suffix: str) -> pd.DataFrame:
    # The survey leaves out what a country has too little of to count.
    known = survey.fillna(0.0)
    sums = {
        item: sum(known[code.lstrip("-") + suffix] * (-1 if code[0] == "-" else 1) for code in terms.split())
        for item, terms in items.items()
    }
    return pd.DataFrame(sums).clip(lower=0)


def _on_nuts(raw: Raw, table: pd.DataFrame) -> pd.DataFrame:
    """The rows of the NUTS regions that make up FADN's. One that is absent is the sum of its parts."""
    rows = {
        nuts: table.loc[nuts] if nuts in table.index else table[table.index.str.startswith(nuts)].sum()
        for nuts in raw.nuts["nuts"].unique()
    }
    return pd.DataFrame(rows).T


def _regional_crops(raw: Raw, measure: str) -> pd.DataFrame:
    """NUTS region x crop, under whichever of its two codes the region is listed."""
    table = pd.DataFrame(
        {crop: raw.regional_crops[code, measure] for crop, code in codes.REGIONAL_CROPS.items()}
    )
    links = raw.nuts.drop_duplicates("nuts").set_index("nuts")
    return table.reindex(links.index).fillna(spread(table, links["nuts2010"]))


def _national_crops(raw: Raw, measure: str) -> pd.DataFrame:
    table = {crop: raw.national_crops[code, measure] for crop, code in codes.NATIONAL_CROPS.items()}
    return pd.DataFrame(table).reindex(COUNTRIES.index) * 1000


def _fao_crops(table: pd.DataFrame) -> pd.DataFrame:
    means = fao_mean(table)
    return pd.DataFrame({crop: means[item] for crop, item in codes.FAO_CROPS.items()})


def _national_areas(raw: Raw) -> pd.DataFrame:
    whole_crops = _fao_crops(raw.fao_areas).drop(columns=["other_cereals", "protein_crops"])
    return _national_crops(raw, "AR").fillna(whole_crops)


def _national_herds(raw: Raw, surveyed: pd.DataFrame, output: pd.DataFrame) -> pd.DataFrame:
    herds = surveyed.copy()
    cattle = raw.cattle.loc[herds.index] * 1000
    herds["dairy_cows"] = cattle[codes.DAIRY_COWS]
    others = cattle[codes.ALL_CATTLE] - cattle[codes.DAIRY_COWS]
    herds[OTHER_CATTLE] = shares(surveyed[OTHER_CATTLE]).mul(others, axis="index")
    # Turkeys and ducks count as the broiler places that would give as much meat.
    herds["broilers"] = output["poultry"] / ANIMAL_YIELDS["broilers", "poultry"]
    return herds


def _livestock_units(raw: Raw, surveyed: pd.DataFrame, herds: pd.DataFrame) -> pd.DataFrame:
    survey = _whole(raw.survey_herds).fillna(0.0)
    units = {
        animal: sum(survey[f"{code}_HEADS"] * rate for code, rate in rates.items())
        for animal, rates in codes.SURVEY_LIVESTOCK_UNITS.items()
    }
    heads = surveyed.loc[herds.index].assign(broilers=herds["broilers"])
    per_head = pd.DataFrame(units).loc[herds.index] / heads.where(heads > 0)
    return per_head.fillna(per_head.median())


def _nuts_shares(raw: Raw) -> pd.Series[float]:
    keys = zip(raw.nuts["nuts"], raw.nuts["fadn_region"], strict=True)
    return pd.Series([SHARED_REGIONS.get(key, 1.0) for key in keys], index=raw.nuts.index, dtype=float)


def _by_region(raw: Raw, table: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """FADN regions from NUTS regions. A shared one goes more to the side whose farms keep the item."""
    mix = shares(cells.pivot_table("weight", "region", "type_of_farming", fill_value=0))
    leaning = mix @ PROPENSITIES.reindex(index=mix.columns, columns=table.columns, fill_value=1.0)
    claims = spread(leaning + 1e-6, raw.nuts["region"]).mul(_nuts_shares(raw), axis="index")
    return rescaled(claims, raw.nuts["nuts"], table).groupby(raw.nuts["region"]).sum()


def _yields(raw: Raw, areas: pd.DataFrame) -> pd.DataFrame:
    """Regional yields whose mean in each country is the national yield."""
    national = _national_yields(raw)
    area, harvest = _regional_crops(raw, "HA"), _regional_crops(raw, "PR")
    known = (area > 0) & (harvest > 0)
    area, harvest = (
        spread(table.where(known, 0.0), raw.nuts["nuts"])
        .mul(_nuts_shares(raw), axis="index")
        .groupby(raw.nuts["region"])
        .sum()
        for table in (area, harvest)
    )
    mean = harvest.groupby(COUNTRY).sum() / area.groupby(COUNTRY).sum()
    index = (harvest / area.where(area >= LEAST_AREA_FOR_YIELD) / spread(mean, COUNTRY)).reindex(columns=SOLD)
    # Harvests of pulses are reported for only some of the kinds that the areas count.
    index["protein_crops"] = float("nan")
    for crop in LIKE_BARLEY:
        index[crop] = index[crop].fillna(index["barley"])
    index = index.fillna(1.0).clip(*YIELD_INDEX_RANGE)
    mean_index = (index * areas).groupby(COUNTRY).sum() / areas.groupby(COUNTRY).sum()
    return index * spread(national / mean_index.fillna(1.0), COUNTRY)


def _national_yields(raw: Raw) -> pd.DataFrame:
    area, harvest = _national_crops(raw, "AR"), _national_crops(raw, "PR")
    eurostat = (harvest / area).where((area > 0) & (harvest > 0)).drop(columns="protein_crops")
    found = eurostat.reindex(columns=SOLD).fillna(_fao_crops(raw.fao_harvests) / _fao_crops(raw.fao_areas))
    found["other_cereals"] = found["other_cereals"].fillna(found["barley"])
    found = found.fillna(found.median())
    # Where peas are a garden crop, their yield says little about the vetches and beans in the fields.
    return found.assign(protein_crops=found["protein_crops"].clip(upper=found["barley"]))
