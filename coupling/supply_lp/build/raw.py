"""Readers of the files that FADN, Eurostat and FAOSTAT publish."""

from __future__ import annotations

import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from zipfile import BadZipFile

import pandas as pd

from coupling.errors import InputError, Problems
from coupling.supply_lp.build.assumed import COUNTRIES, REGIONS

YEARS = ["2002", "2003", "2004"]
FADN_YEAR = 2004
SURVEY_YEAR = "2005"
TYPES_OF_FARMING = {
    1: "fieldcrops",
    2: "horticulture",
    3: "wine",
    4: "orchards",
    5: "dairy",
    6: "grazing",
    7: "granivores",
    8: "mixed",
}
FAO_QUANTITIES = (5312, 5510, 5532)  # hectares, tonnes and prices; other elements count heads or eggs


@dataclass(frozen=True)
class Raw:
    """The published figures, in the publishers' own codes and units."""

    cells: pd.DataFrame  # FADN by region and type of farming
    sizes: pd.DataFrame  # FADN by region and finer type of farming
    accounts: pd.DataFrame  # FADN by country and type of farming
    subsidies: pd.DataFrame  # FADN by region
    value_added: pd.DataFrame
    nuts: pd.DataFrame  # which NUTS regions make up each FADN region
    survey_land: pd.DataFrame  # (size class, NUTS) x code
    survey_herds: pd.DataFrame
    regional_crops: pd.DataFrame  # NUTS x (code, measure), mean of the years
    national_crops: pd.DataFrame
    cattle: pd.DataFrame
    crop_prices: pd.DataFrame  # country x code, mean of the years
    nitrogen: pd.DataFrame
    fao_areas: pd.DataFrame  # (country, item) x year
    fao_harvests: pd.DataFrame
    fao_animal_output: pd.DataFrame
    fao_prices: pd.DataFrame
    exchange_rates: pd.DataFrame  # EUR per USD, indexed by year


def read_raw(folder: Path) -> Raw:
    """Read the folder that holds `farm/` and `market/`, given as itself or as its `farm/`."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Give the folder of raw statistics, which holds fadn/.")
    farm = folder / "farm" if (folder / "farm").is_dir() else folder
    market = farm.resolve().parent / "market"
    files: dict[str, tuple[Path, Callable[[Path], pd.DataFrame]]] = {
        "cells": (farm / "fadn/region_tf8_farms_cropsubsidies.xlsx", _fadn),
        "sizes": (farm / "fadn/region_tf14_economic_size.xlsx", _fadn),
        "accounts": (farm / "fadn/country_tf8_summary.xlsx", _fadn),
        "subsidies": (farm / "fadn/region_subsidies.xlsx", _fadn),
        "value_added": (farm / "fadn/region_net_value_added.xlsx", _fadn),
        "nuts": (farm / "derived/fadn2004_to_nuts2010.csv", _nuts),
        "survey_land": (farm / "eurostat/ef_oluaareg.tsv.gz", _survey),
        "survey_herds": (farm / "eurostat/ef_olsaareg.tsv.gz", _survey),
        "regional_crops": (farm / "eurostat/agr_r_crops.tsv.gz", _yearly),
        "national_crops": (farm / "eurostat/apro_cpp_crop.tsv.gz", _yearly),
        "cattle": (farm / "eurostat/agr_r_animal.tsv.gz", _yearly),
        "crop_prices": (farm / "eurostat/apri_ap_crpouta_linear.csv.gz", _crop_prices),
        "nitrogen": (farm / "eurostat/aei_fm_usefert_linear.csv.gz", _nitrogen),
        "fao_areas": (market / "balances/FAO_ag_HA_ha_PRODSTAT.csv.gz", _fao),
        "fao_harvests": (market / "balances/FAO_ag_Prod_t_PRODSTAT.csv.gz", _fao),
        "fao_animal_output": (market / "balances/FAO_an_Prod_t_PRODSTAT.csv.gz", _fao),
        "fao_prices": (market / "prices/FAO_ag_an_ProducerPrice.csv.gz", _fao),
        "exchange_rates": (market / "prices/fed_exchange_rates_annual.csv", _exchange_rates),
    }
    problems = Problems()
    for path, _ in files.values():
        if not path.is_file():
            problems.add(f"{path}: this raw file is missing. docs/farm-data.md says where it comes from.")
    problems.raise_any()
    frames = {}
    for name, (path, reader) in files.items():
        with problems.gather():
            frames[name] = _read(path, reader)
    problems.raise_any()
    return Raw(**frames)


def _read(path: Path, reader: Callable[[Path], pd.DataFrame]) -> pd.DataFrame:
    try:
        frame = reader(path)
    except (OSError, EOFError, ValueError, LookupError, AttributeError, BadZipFile, zlib.error) as error:
        raise InputError(f"{path}: not in the publisher's layout ({error}). Download it again.") from error
    if frame.empty:
        raise InputError(f"{path}: it holds no figures for the EU-15 in the base years. Download it again.")
    return frame


def _fadn(path: Path) -> pd.DataFrame:
    """Rows of the base year, with columns named by FADN's codes. Suppressed cells are NaN."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Workbook contains no default style")
        sheet = pd.read_excel(path, na_values=["-"])
    # Labels read "(FR) France"; rows for the whole EU repeat the others.
    sheet["country"] = sheet["Member State"].str.extract(r"^\((\w\w)\)", expand=False)
    sheet = sheet[(sheet["Year"] == FADN_YEAR) & sheet["country"].isin(COUNTRIES.index)].copy()
    if "Region" in sheet:
        codes = {code: region for region, code in REGIONS["fadn_region"].items()}
        sheet["region"] = _code(sheet["Region"]).map(codes)
    if "8 Types of Farming" in sheet:
        sheet["type_of_farming"] = _code(sheet["8 Types of Farming"]).map(TYPES_OF_FARMING)
    return sheet.rename(columns=lambda name: name[1 : name.index(")")] if name.startswith("(") else name)


def _code(labels: pd.Series[str]) -> pd.Series[int]:
    return labels.str.extract(r"^\((\d+)\)", expand=False).astype(int)


def _nuts(path: Path) -> pd.DataFrame:
    links = pd.read_csv(path, encoding="utf-8")
    links = links.assign(nuts=links["code_in_fss2005"].str.split()).explode("nuts")
    links = links.merge(REGIONS["fadn_region"].reset_index()).drop_duplicates(["region", "nuts"])
    return links[["region", "fadn_region", "fadn_name", "nuts", "nuts2010"]]


def _eurostat(path: Path, years: list[str]) -> pd.Series[float]:
    """A bulk table's mean over the years that have a figure, indexed by code, measure and NUTS region."""
    table = pd.read_csv(path, sep="\t", dtype=str, index_col=0, encoding="utf-8").rename(columns=str.strip)
    values = table[years].apply(lambda cells: pd.to_numeric(cells.str.split(" ").str[0], errors="coerce"))
    values.index = values.index.str.split(",", expand=True)
    return pd.DataFrame(values).mean(axis="columns").dropna()


def _survey(path: Path) -> pd.DataFrame:
    return _eurostat(path, [SURVEY_YEAR]).unstack(0)


def _yearly(path: Path) -> pd.DataFrame:
    return _eurostat(path, YEARS).unstack([0, 1])


def _linear(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, dtype={"prod_veg": str, "TIME_PERIOD": str}, encoding="utf-8")
    return table[table["TIME_PERIOD"].isin(YEARS) & table["geo"].isin(COUNTRIES.index)]


def _crop_prices(path: Path) -> pd.DataFrame:
    table = _linear(path)
    return table[table["currency"] == "EUR"].pivot_table("OBS_VALUE", "geo", "prod_veg")


def _nitrogen(path: Path) -> pd.DataFrame:
    return _linear(path).pivot_table("OBS_VALUE", "geo", "nutrient")


def _fao(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, comment="#", encoding="latin-1")
    table["country"] = table["country codes"].map(
        {code: name for name, code in COUNTRIES["fao_code"].items()}
    )
    table = table[table["country"].notna() & table["element codes"].isin(FAO_QUANTITIES)]
    return table.set_index(["country", "item codes"])[YEARS]


def _exchange_rates(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path, encoding="utf-8")
    euro = table[table["Country"] == "Euro"]
    return euro.set_index(euro["Date"].str[:4]).loc[YEARS, ["Exchange rate"]]


def fao_mean(table: pd.DataFrame) -> pd.DataFrame:
    """Country x item, as the mean of the years. FAOSTAT writes 0 where it has no figure."""
    return table.where(table > 0).mean(axis="columns").unstack().reindex(COUNTRIES.index)
