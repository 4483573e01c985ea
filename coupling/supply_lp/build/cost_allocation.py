"""Allocates each farm's total variable costs to its activities, by non-negative regression."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.optimize import nnls

# A region or country gets an estimate of its own only from this many farms for each activity in the
# regression, and only for an activity that this many of them have.
FARMS_PER_ACTIVITY, LEAST_FARMS = 5, 10
REWEIGHTINGS = 4


def regress(levels: pd.DataFrame, costs: pd.Series[float], weights: pd.Series[float]) -> pd.DataFrame:
    """By activity: its `cost` per unit, and whether the farms can tell it apart from the others.

    Errors are taken to grow with a farm's costs, so that a few large farms do not decide the result.
    """
    unit = levels.mean().to_numpy(dtype=float)
    design, booked = levels.to_numpy(dtype=float) / unit, costs.to_numpy(dtype=float)
    size = design.sum(axis=1)
    for _ in range(REWEIGHTINGS):
        trust = np.sqrt(weights.to_numpy(dtype=float)) / size
        solution, _ = nnls(design * trust[:, None], booked * trust, maxiter=50 * len(unit))
        expected = design @ solution
        size = np.maximum(expected, 0.05 * np.median(expected) or 1.0)
    tangled = np.abs(null_space(np.linalg.qr(design, mode="r"), rcond=1e-6)).sum(axis=1) > 1e-4
    return pd.DataFrame({"cost": solution / unit, "identified": ~tangled}, index=levels.columns)


def allocate(
    farms: pd.DataFrame, levels: pd.DataFrame, costs: pd.Series[float], types: pd.Series[str]
) -> tuple[pd.DataFrame, list[str]]:
    """Type x activity, in EUR per unit, and the activities that the records cannot tell apart.

    Each cost comes from the region if it has enough farms, else the country, else all records. It is then
    scaled so that each type's costs add up to what its farms booked.
    """
    levels = levels.loc[levels.any(axis=1), levels.any()]
    if levels.empty:
        return pd.DataFrame(), []
    farms, costs, types = farms.loc[levels.index], costs[levels.index], types[levels.index]
    weight = farms["weight"]
    overall = regress(levels, costs, weight)
    per_unit = pd.DataFrame(overall["cost"].to_dict(), index=levels.index)
    for place in ("country", "region"):
        for _, own in levels.groupby(farms[place]):
            own = own.loc[:, own.any()]
            if len(own) >= FARMS_PER_ACTIVITY * len(own.columns):
                found = regress(own, costs[own.index], weight[own.index])
                sound = found[found["identified"] & ((own > 0).sum() >= LEAST_FARMS)]
                per_unit.loc[own.index, sound.index] = sound["cost"].to_numpy()

    amounts = levels.mul(weight, axis="index")
    expected, totals = (per_unit * amounts).groupby(types).sum(), amounts.groupby(types).sum()
    # A type whose activities all came out free still has its bill to pay: evenly, for want of better.
    expected = expected.mask(expected.sum(axis=1) == 0, totals, axis="index")
    scale = (costs * weight).groupby(types).sum() / expected.sum(axis=1)
    unidentified = [str(name) for name in overall.index[~overall["identified"]]]
    return expected.mul(scale, axis="index") / totals.where(totals > 0), unidentified
