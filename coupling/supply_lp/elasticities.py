"""Apparent elasticities: the slope of log quantity on log price, over a wide sweep of one price."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from coupling.model import Slot, Solution

SWEEP = np.linspace(0.5, 1.5, 11)
VARIABLES = ("area", "herd", "production")


def regress(solutions: Iterable[Solution]) -> pd.DataFrame:
    """One solution for each ratio of `SWEEP`. An item that falls to zero on the way has no logarithm: NaN."""
    points = [pd.concat({name: found.values(Slot(name)) for name in VARIABLES}) for found in solutions]
    amounts = pd.concat(points, axis="columns")
    amounts = amounts[amounts.max(axis="columns") > 0]
    logs = np.log(amounts.where(amounts > 0).to_numpy())
    logs -= logs.mean(axis=1, keepdims=True)
    prices = np.log(SWEEP) - np.log(SWEEP).mean()
    slope, spread = logs @ prices / (prices @ prices), (logs**2).sum(axis=1)
    # What does not move has an elasticity of exactly zero, and nothing for the fit to explain.
    still = spread < 1e-20
    fit = slope**2 * (prices @ prices) / np.where(still, np.nan, spread)
    table = pd.DataFrame({"elasticity": np.where(still, 0.0, slope), "r_squared": fit}, index=amounts.index)
    return table.rename_axis(["variable", "item"]).reset_index()
