"""The list of farm types: FADN's cells of region and type of farming, the large ones split by size."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.stats import norm

from coupling.supply_lp.build.assumed import PROPENSITIES
from coupling.supply_lp.build.fitting import spread
from coupling.supply_lp.build.raw import Raw

ACCOUNTS = {
    "SYS02": "farms",
    "SE025": "land",
    "SE080": "livestock_units",
    "SE131": "output",
    "SE135": "crop_output",
    "SE256": "other_output",
    "SE281": "specific_costs",
}
# Shares of a cell's farms, from the smallest up.
THREE_SIZES = {"small": 0.5, "medium": 0.35, "large": 0.15}
TWO_SIZES = {"small": 0.65, "large": 0.35}
CELLS_IN_THREE, CELLS_IN_TWO = 130, 120
SIZE_SPREAD = 0.8  # standard deviation of the logarithm of farm size within a cell
# The survey's size classes mix types of farming, so only part of their pattern holds within one type.
SIZE_PATTERN_POWER = 0.5
SIZE_PATTERN_RANGE = (0.6, 1.6)


def national_accounts(raw: Raw) -> pd.DataFrame:
    """FADN's mean farm by `group`, a country and a type of farming. NaN where FADN suppresses it."""
    accounts = raw.accounts.rename(columns=ACCOUNTS)
    return accounts.set_index(_group(accounts))[["country", "type_of_farming", *ACCOUNTS.values()]]


def fadn_cells(raw: Raw, accounts: pd.DataFrame) -> pd.DataFrame:
    """Each cell's weight, and a first guess at its farms' land (ha) and livestock units."""
    key = ["region", "type_of_farming"]
    cells = raw.cells.rename(columns={"SYS02": "weight"})[["country", *key, "weight"]]
    cells = cells[cells["weight"] > 0].sort_values(key, ignore_index=True)
    cells["group"] = _group(cells)

    log_size = raw.sizes.assign(size=np.log(raw.sizes["SE005"])).groupby(key)["size"].mean()
    size = cells.join(log_size, on=key)["size"]
    relative = size - size.groupby(cells["group"]).transform("mean")
    factor = np.exp(relative.fillna(relative.groupby(cells["region"]).transform("mean")).fillna(0.0))
    sums = cells[["weight"]].assign(sized=cells["weight"] * factor).groupby(cells["group"]).transform("sum")
    factor *= sums["weight"] / sums["sized"]

    means = accounts[["land", "livestock_units"]]
    means = means.fillna(means.groupby(accounts["type_of_farming"]).transform("median"))
    return cells.join(spread(means, cells["group"]).mul(factor, axis="index"))


def split_by_size(cells: pd.DataFrame) -> pd.DataFrame:
    """The farm types, indexed by name. Cells with the most land and livestock get the most classes."""
    ranks = (cells["weight"] * (cells["land"] + cells["livestock_units"])).rank(
        ascending=False, method="first"
    )
    types = []
    for cell, rank in zip(cells.to_dict("records"), ranks, strict=True):
        split = THREE_SIZES if rank <= CELLS_IN_THREE else TWO_SIZES
        classes = split if rank <= CELLS_IN_THREE + CELLS_IN_TWO else {"all": 1.0}
        for (name, share), size in zip(classes.items(), class_sizes(list(classes.values())), strict=True):
            suffix = "" if name == "all" else f"-{name}"
            types.append(
                {
                    **cell,
                    "farm": f"{cell['region']}-{cell['type_of_farming']}{suffix}",
                    "size_class": name,
                    "relative_size": size,
                    "weight": round(cell["weight"] * share, 2),
                    "land": cell["land"] * size,
                    "livestock_units": cell["livestock_units"] * size,
                }
            )
    return pd.DataFrame(types).set_index("farm")


def class_sizes(shares: list[float]) -> list[float]:
    """Mean size of each class over the mean of all, when size is log-normal."""
    limits = norm.ppf([0.0, *np.cumsum(shares[:-1]), 1.0])
    held = np.diff(norm.cdf(limits - SIZE_SPREAD))
    return [float(part) / share for part, share in zip(held, shares, strict=True)]


def leanings(types: pd.DataFrame, by_size: pd.DataFrame) -> pd.DataFrame:
    """Farm type x item: the propensity of its type of farming, bent by what farms of its size keep."""
    items = list(PROPENSITIES.columns)
    pattern = pd.DataFrame(1.0, index=types.index, columns=items)
    for country, farms in types.groupby("country"):
        classes = pd.DataFrame(by_size.xs(country, level=1))
        classes = classes[classes["land"] > 0].assign(size=lambda rows: rows["land"] / rows["holdings"])
        classes = classes.sort_values("size")
        for item in items:
            density = np.log((classes[item] + 1) / classes["land"])
            own, mean = (
                np.interp(np.log(land), np.log(classes["size"]), density)
                for land in (farms["land"], farms["land"] / farms["relative_size"])
            )
            pattern.loc[farms.index, item] = np.exp(SIZE_PATTERN_POWER * (own - mean))
    return spread(PROPENSITIES, types["type_of_farming"]) * pattern.clip(*SIZE_PATTERN_RANGE)


def _group(frame: pd.DataFrame) -> pd.Series[str]:
    return (frame["country"] + "-" + frame["type_of_farming"]).rename("group")
