"""Reads IFPRI's IMPACT 3 parameters, and averages them over countries and commodities by base quantities."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from coupling.partial_equilibrium.build.catalogue import COMMODITIES, REGIONS, REST, Market
from coupling.partial_equilibrium.build.raw_data import read

WORLD = "World"
PRICES = "prices/IMPACT3_PW.xlsx"
TARIFFS = "policy/impact/TM.csv.gz"
_PARAMETERS = ("BaseCTY_Crops", "BaseFPU_Crops", "AreaElas", "YLDELAS", "LvstElas", "FdElasH", "FEEDELAS")
_PATHS = {name: f"elasticities/impact/{name}.csv.gz" for name in _PARAMETERS}
FILES = (PRICES, TARIFFS, *_PATHS.values())

# By region (or WORLD), commodity, and the commodity whose price moves.
Means: TypeAlias = dict[tuple[str, str, str], float]

_BY_COUNTRY = {code: name for name, region in REGIONS.items() for code in region.impact.split()}
_BY_CODE = {code: name for name, commodity in COMMODITIES.items() for code in commodity.impact.split()}


@dataclass(frozen=True)
class Impact:
    # By equation: area, yield, supply, food and feed.
    elasticities: dict[str, Means]
    # As fractions of the price.
    tariffs: dict[Market, float]
    # In USD/t of 2005, by IMPACT's code.
    prices: dict[str, float]


def read_impact(raw: Path) -> Impact:
    countries = _read(raw / _PATHS["BaseCTY_Crops"], "code place variable weight")
    basins = _read(raw / _PATHS["BaseFPU_Crops"], "code place water variable weight")

    def weights(variable: str) -> pd.DataFrame:
        return countries.loc[countries["variable"] == variable, ["code", "place", "weight"]]

    areas = basins[basins["variable"] == "ARA"].drop(columns="variable")
    elasticities = {}
    for equation, name in (("area", "AreaElas"), ("yield", "YLDELAS")):
        rows = _read(raw / _PATHS[name], "code place water value")
        elasticities[equation] = average(rows.assign(water=rows["water"].str[1:], price=rows["code"]), areas)
    for equation, name, columns, variable in (
        ("supply", "LvstElas", "code place price value", "QS"),
        ("food", "FdElasH", "code price place value", "QF"),
        ("feed", "FEEDELAS", "code price place value", "QL"),
    ):
        elasticities[equation] = average(_read(raw / _PATHS[name], columns), weights(variable))
    duties = _read(raw / TARIFFS, "code place value")
    tariffs = average(duties.assign(price=duties["code"]), weights("QD"))

    return Impact(
        elasticities,
        {(region, name): value for (region, name, _), value in tariffs.items()},
        read(raw / PRICES, _read_prices),
    )


def _read_prices(path: Path) -> dict[str, float]:
    sheet = pd.read_excel(path, sheet_name="PW", header=3, usecols=[0, 1], index_col=0).dropna()
    return {str(code)[1:]: float(price) for code, price in sheet["PW"].items()}


def _read(path: Path, columns: str) -> pd.DataFrame:
    *codes, figure = columns.split()
    kinds = dict.fromkeys(codes, "str") | {figure: "float"}
    frame = read(path, lambda file: pd.read_csv(file, names=list(kinds), dtype=kinds, encoding="utf-8-sig"))
    for column in {"code", "price"} & set(frame.columns):
        frame[column] = frame[column].str[1:]
    return frame


def average(rows: pd.DataFrame, weights: pd.DataFrame) -> Means:
    """A composite's answer to a price that moves all its parts alike: sum over prices, then weigh."""
    keys = [column for column in weights.columns if column != "weight"]
    cells = weights[weights["weight"] > 0].merge(rows[keys].drop_duplicates())
    # A basin's code ends with its country's.
    cells = cells.assign(
        region=cells["place"].str[-3:].map(_BY_COUNTRY).fillna(REST), commodity=cells["code"].map(_BY_CODE)
    ).dropna(subset="commodity")
    cells = pd.concat([cells, cells.assign(region=WORLD)])
    cells["share"] = cells["weight"] / cells.groupby(["region", "commodity"])["weight"].transform("sum")
    terms = cells.merge(rows, on=keys)
    terms = terms.assign(price=terms["price"].map(_BY_CODE), value=terms["value"] * terms["share"])
    sums = terms.groupby(["region", "commodity", "price"], as_index=False).agg({"value": "sum"})
    return {(region, name, price): float(value) for region, name, price, value in sums.to_numpy()}
