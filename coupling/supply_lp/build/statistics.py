"""Builds EU-15 farm types from public statistics."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from coupling.supply_lp.build import assumed, figures
from coupling.supply_lp.build.assumed import AIDED, CEREALS, COUNTRIES, FIXED, REGIONS, SOLD
from coupling.supply_lp.build.census import COUNTRY, Census, take_census
from coupling.supply_lp.build.farm_types import fadn_cells, leanings, national_accounts, split_by_size
from coupling.supply_lp.build.figures import Structure
from coupling.supply_lp.build.fitting import rescaled
from coupling.supply_lp.build.folder import check_free, long, write_folder
from coupling.supply_lp.build.herds import covered_herds, fit_herds, with_bulls_and_steers
from coupling.supply_lp.build.land import covered_areas, fit_land
from coupling.supply_lp.build.prices import beet_quotas, national_prices
from coupling.supply_lp.build.raw import Raw, read_raw
from coupling.supply_lp.build.yardsticks import notes, yardsticks


def from_statistics(raw: Path, out: Path) -> list[str]:
    """Write the tables of `eu15-2004` to a new folder. Returns notes for the user."""
    check_free(out)
    published = read_raw(raw)
    accounts = national_accounts(published)
    cells = fadn_cells(published, accounts)
    census = take_census(published, cells)
    types = split_by_size(cells)
    regions = _regions(published, census)

    leaning = leanings(types, census.by_size)
    regional_herds, regional_areas = covered_herds(census, types), covered_areas(census.areas, types)
    heads = fit_herds(types, leaning, regional_herds, census.livestock_units)
    herds = with_bulls_and_steers(heads, types["country"]).round(2)
    reference_yield = types["region"].map(regions["reference_yield"])
    areas = fit_land(types, leaning, regional_areas, figures.forage_need(herds), reference_yield)
    farms = Structure(types, areas, herds)

    tables = {
        "regions": regions.reset_index(),
        "farms": types[["region", "weight", "type_of_farming", "size_class"]].reset_index(),
        "areas": long(areas, "farm", "crop", "area"),
        "herds": long(herds, "farm", "animal", "head"),
        **_figures(published, census, accounts, farms),
        "statistics": yardsticks(published, census, accounts, regional_areas, regional_herds),
        "sources": pd.read_csv(assumed.FOLDER / "sources.csv", encoding="utf-8"),
    }
    write_folder(tables, out)
    return notes(farms, heads * farms.each(census.livestock_units, "country"), accounts)


def _regions(raw: Raw, census: Census) -> pd.DataFrame:
    """The national reference yield is spread over regions in proportion to their cereal yields."""
    cereals = census.areas[CEREALS]
    cereal_yield = (cereals * census.yields[CEREALS]).sum(axis=1) / cereals.sum(axis=1)
    cereal_yield = cereal_yield.fillna(cereal_yield.groupby(COUNTRY).transform("min"))
    aided = census.areas[AIDED].sum(axis=1)
    mean = (cereal_yield * aided).groupby(COUNTRY).sum() / aided.groupby(COUNTRY).sum()
    return REGIONS[["country"]].assign(
        name=raw.nuts.groupby("region")["fadn_name"].first(),
        reference_yield=(cereal_yield * COUNTRY.map(COUNTRIES["reference_yield"] / mean)).round(2),
        durum_zone=REGIONS["durum_zone"],
        temperature=REGIONS["temperature"],
    )


def _figures(raw: Raw, census: Census, accounts: pd.DataFrame, farms: Structure) -> dict[str, pd.DataFrame]:
    yields = figures.farm_yields(farms, figures.regional_yields(farms, census))
    all_herds = with_bulls_and_steers(census.herds, COUNTRY).groupby(COUNTRY).sum()
    per_head = figures.animal_yields(all_herds, census.animal_output)
    harvests = farms.areas * yields
    prices = national_prices(raw, farms.total(harvests, "country")["sugar_beet"], census.animal_output)
    covered = farms.sum(farms.areas[SOLD], "country") / census.areas[SOLD].sum(axis=1).groupby(COUNTRY).sum()
    nitrogen = figures.nitrogen(farms, yields, raw.nitrogen["N"] * covered)
    crop_costs, animal_costs = figures.costs(farms, yields, nitrogen, accounts)

    grown = long(farms.areas, "farm", "crop", "area").set_index(["farm", "crop"]).index
    columns = {"yield": yields, "variable_cost": crop_costs, "nitrogen": nitrogen}
    crop_figures = pd.DataFrame({name: table.stack() for name, table in columns.items()}).loc[grown]
    fixed_prices = figures.crop_prices(farms, yields, prices, accounts)[FIXED].where(farms.areas > 0)
    prices = prices.assign(**figures.SIDELINE_OUTPUT)
    specialists = fixed_prices.where(fixed_prices != pd.Series(figures.SIDELINE_OUTPUT)[FIXED])
    return {
        "quotas": _quotas(farms, harvests["sugar_beet"], figures.animal_output(farms, per_head)["milk"]),
        "crop_figures": _by_place(crop_figures.reset_index(), farms.types["region"]),
        "animal_figures": long(animal_costs, "place", "animal", "variable_cost"),
        "animal_yields": _animal_yields(per_head),
        "prices": long(pd.concat([prices, specialists]), "place", "product", "price"),
    }


def _animal_yields(per_head: pd.DataFrame) -> pd.DataFrame:
    """Zeros are written too: where ewes are not milked, no default must say that they are."""
    per_head = per_head.rename(columns={"goat_milk": "sheep_milk"})
    return long(per_head, "place", "animal", "product", "yield", zeros=True)


def _quotas(farms: Structure, beet: pd.Series[float], milk: pd.Series[float]) -> pd.DataFrame:
    """Each grower holds its share of the national beet quotas, and each dairy farm a quota for its milk."""
    national, weight = beet_quotas(), farms.types["weight"]
    harvest = pd.DataFrame(dict.fromkeys(national.columns, beet * weight))
    quotas = rescaled(harvest, farms.types["country"], national).div(weight, axis="index")
    # Rounded up, so that the observed herd fits in the quota.
    return long(quotas.round(2).assign(milk=-(-milk * 1000 // 1) / 1000), "farm", "quota", "amount")


def _by_place(rows: pd.DataFrame, home: pd.Series[str]) -> pd.DataFrame:
    """Rows by farm and item, shortened: the commonest figures of each home stand for all its farms."""
    item, values = rows.columns[1], list(rows.columns[2:])
    rows = rows.assign(place=rows["farm"].map(home))
    count = rows.groupby(["place", item, *values])["farm"].transform("size")
    common = rows.loc[count.groupby([rows["place"], rows[item]], sort=False).idxmax()].drop(columns="farm")
    own = rows[rows.merge(common, how="left", indicator=True)["_merge"].to_numpy() == "left_only"]
    both = pd.concat([common, own.assign(place=own["farm"])])
    return both.sort_values("place", kind="stable")[["place", item, *values]]
