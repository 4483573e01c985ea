"""Reads the quantities and prices of FAO, the USDA, the World Bank and others, as means of the base years."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar
from zipfile import BadZipFile

import pandas as pd

from coupling.errors import InputError
from coupling.partial_equilibrium.build.catalogue import COMMODITIES, EU, REGIONS, REST, YEARS, Market

BALANCES = "balances/GCAMFAOSTAT_FBSH_CB.csv.gz"
AREAS = "balances/FAO_ag_HA_ha_PRODSTAT.csv.gz"
CROP_OUTPUT = "balances/FAO_ag_Prod_t_PRODSTAT.csv.gz"
ANIMAL_OUTPUT = "balances/FAO_an_Prod_t_PRODSTAT.csv.gz"
ANIMAL_FLOWS = {
    "imports": "balances/FAO_an_Imp_t_SUA.csv.gz",
    "exports": "balances/FAO_an_Exp_t_SUA.csv.gz",
    "food": "balances/FAO_an_Food_t_SUA.csv.gz",
}
POWDER_TRADE = "balances/faostat_milk_powder_trade_2003_2004.csv"
GRAINS = "balances/psd_grains_pulses_csv.zip"
PINK_SHEET = "prices/CMO-Historical-Data-Monthly.xlsx"
OUTLOOK_PRICES = "prices/oecd_fao_2021_world_prices_TRANSCRIBED.csv"
FARM_PRICES = "prices/FAO_ag_an_ProducerPrice.csv.gz"
EXCHANGE_RATES = "prices/fed_exchange_rates_annual.csv"
FILES = (
    *(BALANCES, AREAS, CROP_OUTPUT, ANIMAL_OUTPUT, *ANIMAL_FLOWS.values(), POWDER_TRADE, GRAINS),
    *(PINK_SHEET, OUTLOOK_PRICES, FARM_PRICES, EXCHANGE_RATES),
)

Item = TypeVar("Item")
Content = TypeVar("Content")

_YEAR_COLUMNS = [str(year) for year in YEARS]
_BY_FAO_CODE = {code: name for name, region in REGIONS.items() for code in region.fao}
_BY_USDA_NAME = {region.usda: name for name, region in REGIONS.items()}
_USDA_GRAINS = {"Wheat": "wheat", "Corn": "corn", "Rice, Milled": "rice"} | dict.fromkeys(
    ("Barley", "Millet", "Mixed Grain", "Oats", "Rye", "Sorghum"), "other_coarse_grains"
)
# The powder file names the other ten regions, the world, and each member of the EU.
_POWDER_NAMES = _BY_USDA_NAME | {
    "United States of America": "USA",
    "China, mainland": "China",
    "Republic of Korea": "Korea",
    "World": "World",
}
_PRODUCTION_ELEMENT = 5510


@dataclass(frozen=True)
class Statistics:
    """Means of the base years, in kt, kha and USD/t. A key that is absent was not reported."""

    # By region, FAO item and element: the balances, `area`, and the dairy files' flows.
    fao: dict[tuple[str, int, str], float]
    # By region, commodity and flow.
    powder_trade: dict[tuple[str, str, str], float]
    grains: dict[tuple[str, str, str], float]
    # By the name of the series.
    quotations: dict[str, float]
    farm_prices: dict[Market, float]
    # By region, in its currency per USD.
    exchange_rates: dict[str, float]

    def total(self, region: str, items: Iterable[int], *elements: str) -> float:
        """FAO leaves out what a country does not have, so an absent figure adds nothing."""
        return sum(self.fao.get((region, item, element), 0.0) for item in items for element in elements)


def read(path: Path, reader: Callable[[Path], Content]) -> Content:
    """What the reader finds in a raw file, or an error that names the file."""
    try:
        return reader(path)
    except (OSError, EOFError, ValueError, KeyError, BadZipFile, zlib.error) as error:
        raise InputError(
            f"{path}: damaged, or not laid out as the copy that docs/market-data.md names ({error!r})."
        ) from error


def read_statistics(raw: Path) -> Statistics:
    balances = read(raw / BALANCES, _read_fao)
    areas = read(raw / AREAS, _read_fao)
    # Output is known only for the countries that have a balance, so only their area counts.
    areas = areas[areas["country"].isin(balances["country"])]
    animals = read(raw / ANIMAL_OUTPUT, _read_fao)
    animals = animals[animals["element_codes"] == _PRODUCTION_ELEMENT]
    in_units = {"area": areas, "production": animals}
    in_units |= {flow: read(raw / name, _read_fao) for flow, name in ANIMAL_FLOWS.items()}
    rows = pd.concat(
        [balances, *(part.assign(element=name, value=part["value"] / 1e3) for name, part in in_units.items())]
    )
    return Statistics(
        fao=_sums(zip(rows["region"], rows["item_codes"], rows["element"], rows["value"], strict=True)),
        powder_trade=read(raw / POWDER_TRADE, _read_powder_trade),
        grains=read(raw / GRAINS, _read_grains),
        quotations=read(raw / PINK_SHEET, _read_pink_sheet) | read(raw / OUTLOOK_PRICES, _read_outlook),
        farm_prices=_weigh_prices(
            read(raw / FARM_PRICES, _read_fao),
            pd.concat([read(raw / CROP_OUTPUT, _read_fao), animals]),
            balances,
        ),
        exchange_rates=read(raw / EXCHANGE_RATES, _read_exchange_rates),
    )


def _sums(rows: Iterable[tuple[str, Item, str, float]]) -> dict[tuple[str, Item, str], float]:
    sums: dict[tuple[str, Item, str], float] = defaultdict(float)
    for region, item, element, value in rows:
        sums[region, item, element] += value
    return dict(sums)


def _read_fao(path: Path) -> pd.DataFrame:
    """One row for each country, item and element that has a figure in a base year."""
    # Only codes are used, so it does not matter that the files' encodings differ.
    frame = pd.read_csv(
        path,
        comment="#",
        encoding="latin-1",
        usecols=lambda name: not name.isdigit() or name in _YEAR_COLUMNS,
    )
    frame.columns = frame.columns.str.replace(r"[ .]", "_", regex=True)
    frame = frame.rename(
        columns={"area_code": "country", "country_codes": "country", "item_code": "item_codes"}
    )
    frame["value"] = frame[_YEAR_COLUMNS].mean(axis="columns")
    frame["region"] = frame["country"].map(_BY_FAO_CODE).fillna(REST)
    return frame.dropna(subset="value").astype({"item_codes": int})


def _read_powder_trade(path: Path) -> dict[tuple[str, str, str], float]:
    frame = pd.read_csv(path)
    frame = frame[frame["year"].isin(YEARS)]
    regions = frame["country"].map(_POWDER_NAMES).fillna(EU)
    trade = _sums(
        zip(regions, frame["product"], frame["flow"], frame["tonnes"] / 1e3 / len(YEARS), strict=True)
    )
    for product, flow in [key[1:] for key in trade if key[0] == "World"]:
        named = sum(trade.get((region, product, flow), 0.0) for region in REGIONS)
        trade[REST, product, flow] = trade.pop(("World", product, flow)) - named
    return trade


def _read_grains(path: Path) -> dict[tuple[str, str, str], float]:
    columns = ["Commodity_Description", "Country_Name", "Market_Year", "Attribute_Description", "Value"]
    frame = pd.read_csv(path, usecols=columns, keep_default_na=False)
    frame = frame[frame["Market_Year"].isin(YEARS) & frame["Commodity_Description"].isin(_USDA_GRAINS)]
    regions = frame["Country_Name"].map(_BY_USDA_NAME).fillna(REST)
    grains = frame["Commodity_Description"].map(_USDA_GRAINS)
    return _sums(
        zip(regions, grains, frame["Attribute_Description"], frame["Value"] / len(YEARS), strict=True)
    )


def _read_pink_sheet(path: Path) -> dict[str, float]:
    sheet = pd.read_excel(path, sheet_name="Monthly Prices", header=4, index_col=0)
    months = sheet[sheet.index.astype(str).str[:4].isin(_YEAR_COLUMNS)]
    per_tonne = {"($/mt)": 1.0, "($/kg)": 1e3}
    return {
        str(name).strip(" *"): float(pd.to_numeric(months[name], errors="coerce").mean()) * per_tonne[unit]
        for name, unit in zip(sheet.columns, sheet.iloc[0], strict=True)
        if unit in per_tonne
    }


def _read_outlook(path: Path) -> dict[str, float]:
    means = pd.read_csv(path, index_col="year").loc[list(YEARS)].mean()
    return {str(name): float(value) for name, value in means.items()}


def _weigh_prices(prices: pd.DataFrame, output: pd.DataFrame, balances: pd.DataFrame) -> dict[Market, float]:
    """Producer prices, weighted by the output of the countries that report one."""
    weighted: dict[Market, float] = {}
    for name, commodity in COMMODITIES.items():
        weights = output[output["item_codes"] == commodity.farm_price]
        if weights.empty:
            weights = balances[balances["item_codes"].isin(commodity.balance)].query(
                "element == 'Production'"
            )
        rows = prices[prices["item_codes"] == commodity.farm_price]
        rows = rows.assign(weight=rows["country"].map(weights.groupby("country")["value"].sum()))
        for region, part in rows[rows["weight"] > 0].groupby("region"):
            mean = (part["value"] * part["weight"]).sum() / part["weight"].sum()
            weighted[str(region), name] = float(mean) / commodity.conversion
    return weighted


def _read_exchange_rates(path: Path) -> dict[str, float]:
    frame = pd.read_csv(path)
    means = frame[frame["Date"].str[:4].isin(_YEAR_COLUMNS)].groupby("Country")["Exchange rate"].mean()
    return {name: float(means[region.fed]) for name, region in REGIONS.items() if region.fed}
