"""Builds farm types from records of single farms, such as FADN's."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from coupling.errors import InputError, listing
from coupling.supply_lp.build.assumed import ANIMALS, CEREALS, CROPS, FORAGE, FORAGE_YIELDS
from coupling.supply_lp.build.cost_allocation import allocate
from coupling.supply_lp.build.folder import check_free, long, write_folder
from coupling.supply_lp.build.grouping import describe, group_farms
from coupling.supply_lp.build.prices import ASSUMED, quota_beet_price
from coupling.supply_lp.build.record_file import LABELS, REGION_FIGURES, Records, product_of, read_records

ASSUMED_FORAGE_ZONE = "continental"
DIGITS = 7


@dataclass(frozen=True)
class Sample:
    """The records, each with its type. Steps add to `notes` what the user must know."""

    records: Records
    types: pd.DataFrame  # indexed by name
    type_of: pd.Series[str]
    notes: list[str]

    def total(self, per_farm: pd.DataFrame, by: str = "farm") -> pd.DataFrame:
        """Weighted sums by type, or by the region or country of the type."""
        place = self.type_of if by == "farm" else self.type_of.map(self.types[by])
        return per_farm.mul(self.records.farms["weight"], axis="index").groupby(place).sum()

    def ratio(self, above: pd.DataFrame, below: pd.DataFrame, by: str = "farm") -> pd.DataFrame:
        divisor = self.total(below, by)
        return self.total(above, by) / divisor.where(divisor > 0)

    def mean(self, per_farm: pd.DataFrame) -> pd.DataFrame:
        return self.total(per_farm).div(self.types["weight"], axis="index")


def from_records(records: Path, out: Path, minimum_count: int = 15) -> list[str]:
    """Write a farm data folder from a table with one row per farm. Returns notes for the user."""
    if minimum_count < 1:
        raise InputError(f"The minimum count is {minimum_count}. Expected 1 or more.")
    check_free(out)
    sample = _grouped(records, read_records(records), minimum_count)
    found = sample.records
    crop_costs = _costs(sample, found.area, "crop_costs")
    animal_costs = _costs(sample, found.head, "animal_costs")
    crops = _cells(_crop_yields(sample), "crop", "yield").merge(_cells(crop_costs, "crop", "variable_cost"))
    tables = {
        "regions": _regions(sample),
        "farms": sample.types.reset_index()[["farm", "region", "weight", *LABELS[1:]]],
        "areas": long(sample.mean(found.area), "farm", "crop", "area"),
        "herds": long(sample.mean(found.head), "farm", "animal", "head"),
        "quotas": long(sample.mean(found.quota), "farm", "quota", "amount"),
        "crop_figures": crops,
        "animal_figures": _cells(animal_costs, "animal", "variable_cost"),
        "animal_yields": _animal_yields(sample),
        "prices": pd.concat([_prices(sample, "country"), _prices(sample, "farm")]),
    }
    own = [*found.area.columns.difference(CROPS.index), *found.head.columns.difference(ANIMALS.index)]
    if own:
        sample.notes.append(
            f"The model does not know {listing(own)}. Check the spelling, or describe them in "
            f"crop_definitions.csv or animal_definitions.csv in {out}."
        )
    write_folder(tables, out, DIGITS)
    return sample.notes


def _grouped(path: Path, records: Records, minimum_count: int) -> Sample:
    farms, notes = records.farms, []
    if thin := [
        f"{path}: the country '{country}' has {count} records, and a type needs {minimum_count}. "
        "Add records, remove these, or lower the minimum count."
        for country, count in farms.groupby("country").size().items()
        if count < minimum_count
    ]:
        raise InputError(*thin)
    if farms["weight"].isna().all():
        farms = farms.assign(weight=1.0)
        notes.append("There is no weight column, so each record stands for one farm.")
    clash = farms["region"].isin(farms["country"]) | (
        farms.groupby("region")["country"].transform("nunique") > 1
    )
    if clash.any():
        farms = farms.assign(region=farms["region"].mask(clash, farms["country"] + "-" + farms["region"]))
        notes.append(f"Regions renamed to tell them apart: {listing(farms['region'][clash].unique())}.")

    groups = group_farms(farms, pd.concat([records.area, records.head], axis=1), minimum_count)
    types = describe(farms, groups)
    type_of = groups.map(types["farm"])
    summary = (
        f"{len(farms):,} records make {len(types):,} farm types, of {types['records'].min()} records or more."
    )
    notes = [summary, *notes, *_merge_notes(farms, type_of, groups.map(types["region"]), minimum_count)]
    return Sample(replace(records, farms=farms), types.set_index("farm"), type_of, notes)


def _merge_notes(
    farms: pd.DataFrame, type_of: pd.Series[str], region_of_type: pd.Series[str], minimum_count: int
) -> list[str]:
    notes = []
    small = farms.groupby(LABELS)["farm"].transform("size") < minimum_count
    if small.any():
        merged = listing(sorted(type_of[small].unique()), 5)
        notes.append(
            f"{len(farms[small].groupby(LABELS))} groups ({small.sum()} records) had fewer than "
            f"{minimum_count} records and were merged with the most similar, in: {merged}."
        )
    moves = (farms["region"] + " count in " + region_of_type)[farms["region"] != region_of_type]
    for move, count in moves.value_counts().sort_index().items():
        notes.append(f"{count} records of the region {move}, to reach the minimum count.")
    return notes


def _costs(sample: Sample, levels: pd.DataFrame, column: str) -> pd.DataFrame:
    farms = sample.records.farms
    costs, unidentified = allocate(farms, levels, farms[column], sample.type_of)
    if unidentified:
        sample.notes.append(
            f"The records cannot tell apart the costs of {listing(unidentified)}, which go together in fixed "
            "proportions. Each type's total is right, but its split is arbitrary: check it."
        )
    if free := [name for name in costs.columns[(costs == 0).any()] if CROPS["kind"].get(name) != "fallow"]:
        sample.notes.append(f"The regression finds no cost for {listing(free)} in some types: check them.")
    return costs


def _crop_yields(sample: Sample) -> pd.DataFrame:
    """A crop with a value but no tonnes yields 1, so that its price is per hectare. Fallow yields 0."""
    records = sample.records
    unweighed = [crop for crop in records.area.columns if crop not in records.production]
    forage = [crop for crop in unweighed if crop in FORAGE]
    usual = pd.Series({crop: float(crop in records.value) for crop in unweighed}, dtype=float)
    usual[forage] = FORAGE_YIELDS.loc[[ASSUMED_FORAGE_ZONE], forage].iloc[0]
    if forage:
        shown = listing(f"{crop} {usual[crop]:g}" for crop in forage)
        sample.notes.append(f"Forage yields are assumed, in tonnes of dry matter per hectare: {shown}.")
    harvests = pd.concat([records.production, records.area[unweighed] * usual], axis=1)
    return sample.ratio(harvests[records.area.columns], records.area)


def _animal_yields(sample: Sample) -> pd.DataFrame:
    """Each type's output of a product, shared between its animals in proportion to their usual yields."""
    records = sample.records
    heads, output = sample.total(records.head), sample.total(records.production)
    parts = [pd.DataFrame(columns=["place", "animal", "product", "yield"]).astype({"yield": float})]
    for column in records.animal_columns:
        usual = records.givers(column)
        kept = heads[usual.index]
        scale = output[column] / (kept @ usual)
        per_head = pd.DataFrame({animal: scale * rate for animal, rate in usual.items()}).where(kept > 0)
        parts.append(_cells(per_head, "animal", "yield").assign(product=product_of(column)))
    return pd.concat(parts).sort_values(["place", "animal", "product"])


def _prices(sample: Sample, by: str) -> pd.DataFrame:
    """Value over quantity, or else the mean of the prices given, weighted by quantity where there is one."""
    records, tonnes = sample.records, sample.records.tonnes
    quantities = pd.concat([tonnes, records.area.drop(columns=tonnes.columns, errors="ignore")], axis=1)
    unit_values = sample.ratio(records.value, quantities[records.value.columns], by)
    priced = quantities.reindex(columns=records.price.columns, fill_value=1.0) * (records.price > 0)
    given = sample.ratio(records.price * priced, priced, by)
    prices = given.combine_first(unit_values)
    beet_quota = records.quota.filter(like="sugar_beet").sum(axis=1).to_frame("sugar_beet")
    if "sugar_beet" in tonnes and beet_quota["sugar_beet"].any():
        prices["sugar_beet_c"] = given.reindex(columns=["sugar_beet_c"]).fillna(ASSUMED)["sugar_beet_c"]
        if "sugar_beet_c" not in given and by == "country":
            sample.notes.append(
                f"Beet beyond the quotas is assumed to fetch {ASSUMED['sugar_beet_c']:g} EUR/t."
            )
        if "sugar_beet" not in given:
            cover = sample.ratio(beet_quota, tonnes[["sugar_beet"]], by)["sugar_beet"]
            prices["sugar_beet"] = quota_beet_price(prices, cover)
    return long(prices, "place", "product", "price")


def _regions(sample: Sample) -> pd.DataFrame:
    records = sample.records
    figures = records.farms[[column.name for column in REGION_FIGURES]]
    regions = (
        sample.types.groupby("region")[["country"]]
        .first()
        .join(sample.ratio(figures, figures.notna(), "region"))
    )
    if regions["reference_yield"].isna().all():
        cereals = records.area.columns.intersection(CEREALS).intersection(records.production.columns)
        harvest, area = (
            table[cereals].sum(axis=1).to_frame("all") for table in (records.production, records.area)
        )
        regional, national = (sample.ratio(harvest, area, by)["all"] for by in ("region", "country"))
        yields = regional.where(regional > 0).fillna(regions["country"].map(national.where(national > 0)))
        regions["reference_yield"] = yields.fillna(yields.mean())
        sample.notes.append(
            "There is no reference_yield column, so arable aid is paid on each region's mean cereal yield. "
            "The legal yields are usually lower: put them in regions.csv."
            if yields.notna().any()
            else "No record has cereals or a reference_yield. Arable aid needs one in regions.csv."
        )
    return regions.dropna(axis="columns").reset_index()


def _cells(table: pd.DataFrame, item: str, value: str) -> pd.DataFrame:
    return long(table, "place", item, value, zeros=True).astype({"place": str, item: str})
