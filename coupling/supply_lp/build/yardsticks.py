"""The published figures that the farm types can be judged against, whether fitted to or held out."""

from __future__ import annotations

import pandas as pd

from coupling.supply_lp.build.assumed import SOLD
from coupling.supply_lp.build.census import COUNTRY, Census
from coupling.supply_lp.build.figures import Structure
from coupling.supply_lp.build.folder import long
from coupling.supply_lp.build.land import with_permanent_crops
from coupling.supply_lp.build.raw import Raw

SUBSIDIES = {"SE605": "total", "SE610": "crops", "SE615": "livestock", "SE624": "rural_development"}
ACCOUNT_UNITS = {"land": "ha", "livestock_units": "LU", "output": "EUR", "specific_costs": "EUR"}


def yardsticks(
    raw: Raw, census: Census, accounts: pd.DataFrame, areas: pd.DataFrame, herds: pd.DataFrame
) -> pd.DataFrame:
    """The `statistics` table. Values are totals of the place, not means per farm."""
    harvests = (census.areas[SOLD] * census.yields).groupby(COUNTRY).sum()
    subsidies = raw.subsidies.set_index("region").sort_index()
    value_added = raw.value_added.set_index("region")["SE415"] * subsidies["SYS02"]
    payments = subsidies[list(SUBSIDIES)].mul(subsidies["SYS02"], axis="index").rename(columns=SUBSIDIES)
    by_type = accounts.set_index(["country", "type_of_farming"]).sort_index()
    parts = [
        _rows("area", "ha", _land_uses(pd.concat([areas.groupby(COUNTRY).sum(), areas]))),
        _rows("herd", "head", pd.concat([herds.groupby(COUNTRY).sum(), herds])),
        _rows("area_all_farms", "ha", _land_uses(census.areas.groupby(COUNTRY).sum())),
        _rows("herd_all_farms", "head", census.herds.groupby(COUNTRY).sum()),
        _rows("production_all_farms", "t", harvests.join(census.animal_output)),
        _rows("farms", "farms", by_type["farms"].unstack()),
        *(
            _rows(name, unit, (by_type[name] * by_type["farms"]).unstack())
            for name, unit in ACCOUNT_UNITS.items()
        ),
        _rows("payments", "EUR", payments, "held_out"),
        _rows("net_value_added", "EUR", value_added.to_frame("total"), "held_out"),
    ]
    return pd.concat(parts)


def notes(farms: Structure, livestock_units: pd.DataFrame, accounts: pd.DataFrame) -> list[str]:
    types = farms.types
    land, units = (accounts[name].mul(accounts["farms"]).sum() / 1e6 for name in ("land", "livestock_units"))
    return [
        f"{len(types):,} farm types in {types['region'].nunique()} regions stand for "
        f"{types['weight'].sum():,.0f} farms.",
        f"They hold {farms.sum(farms.areas, 'country').sum() / 1e6:.1f} million ha (FADN: {land:.1f}) and "
        f"{farms.sum(livestock_units, 'country').sum() / 1e6:.1f} million livestock units "
        f"(FADN: {units:.1f}, with horses).",
        "The types are estimated from public statistics, not from farm records: "
        "sources.csv marks each column observed, estimated or assumed.",
    ]


def _land_uses(areas: pd.DataFrame) -> pd.DataFrame:
    return with_permanent_crops(areas).rename(columns={"idle_land": "fallow"})


def _rows(variable: str, unit: str, table: pd.DataFrame, use: str = "fitted") -> pd.DataFrame:
    rows = long(table.round(), "place", "item", "value").assign(variable=variable, unit=unit, use=use)
    return rows[["place", "variable", "item", "unit", "value", "use"]]
