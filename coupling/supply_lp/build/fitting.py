"""Spreads totals over farm types, staying as close to a first guess as the totals allow."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.optimize import brentq

ROUNDS = 300


@dataclass(frozen=True)
class Totals:
    """What groups of rows should add up to: item by item (a frame) or over all items (a series).

    With a firmness of 1 they are met. Below 1 they give way, as two sources that disagree must.
    """

    group_of_row: pd.Series[str]
    values: pd.DataFrame | pd.Series[float]
    firmness: float = 1.0


def fit(guess: pd.DataFrame, totals: Sequence[Totals]) -> pd.DataFrame:
    """The table of least cross-entropy to the guess, by iterative proportional fitting.

    A zero in the guess stays zero. Where firm totals clash, the last one wins.
    """
    table = guess.to_numpy(dtype=float, copy=True)
    layouts = [_layout(guess, total) for total in totals]
    factors = [np.ones(len(wanted)) for _, wanted in layouts]
    for _ in range(ROUNDS):
        for total, (cell, wanted), factor in zip(totals, layouts, factors, strict=True):
            found = np.bincount(cell.ravel(), table.ravel(), len(wanted))
            live = (found > 0) & ~np.isnan(wanted)
            step = np.ones(len(wanted))
            # The factor already applied is what a soft total pushes back against.
            step[live] = (wanted[live] / found[live]) ** total.firmness * factor[live] ** (total.firmness - 1)
            factor *= step
            table *= step[cell]
    return pd.DataFrame(table, index=guess.index, columns=guess.columns)


def _layout(guess: pd.DataFrame, total: Totals) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
    """Which total each cell counts towards, and the totals. NaN leaves a group free."""
    rows, groups = pd.factorize(total.group_of_row.loc[guess.index])
    items = len(guess.columns)
    if isinstance(total.values, pd.Series):
        return np.repeat(rows[:, None], items, axis=1), np.asarray(total.values.reindex(groups), np.float64)
    wanted = total.values.reindex(index=groups, columns=guess.columns).to_numpy(dtype=float)
    return rows[:, None] * items + np.arange(items), wanted.ravel()


def worth_keeping(
    table: pd.DataFrame, sliver: pd.DataFrame, types: pd.DataFrame, rare: pd.DataFrame
) -> pd.DataFrame:
    """Which cells stay: all but the slivers, and as many of those as hold half of their region's total.

    A minor crop is a sliver on every farm, and someone must still grow it. One that is `rare` in a
    region (region x item) need only stay somewhere in the country.
    """
    in_region, in_country = (_main_holders(table, sliver, types[level]) for level in ("region", "country"))
    return ~sliver | in_country | (in_region & ~spread(rare, types["region"]))


def _main_holders(table: pd.DataFrame, sliver: pd.DataFrame, groups: pd.Series[str]) -> pd.DataFrame:
    holders = {}
    for item in table.columns:
        ranked = table[item].iloc[np.lexsort((-table[item], sliver[item]))]
        by_group = ranked.groupby(groups)
        holders[item] = by_group.cumsum() - ranked < by_group.transform("sum") / 2
    return pd.DataFrame(holders).loc[table.index]


def coverage(amounts: pd.DataFrame, exposure: pd.Series[float], totals: pd.Series[float]) -> pd.DataFrame:
    """The share of each amount, at most 1, that makes each row add up to its total.

    An item's share is one number for the row, raised to the power of the item's exposure.
    """
    power = exposure[amounts.columns].to_numpy(dtype=float)

    def excess(base: float, row: NDArray[np.float64], total: float) -> float:
        return float(row @ base**power) - total

    rows = zip(amounts.to_numpy(dtype=float), totals[amounts.index], strict=True)
    bases = np.array([1.0 if excess(1, *row) <= 0 else brentq(excess, 0, 1, args=row) for row in rows])
    return pd.DataFrame(bases[:, None] ** power, index=amounts.index, columns=amounts.columns)


def rescaled(table: pd.DataFrame, groups: pd.Series[str], totals: pd.DataFrame) -> pd.DataFrame:
    """The table, scaled so that each group of rows adds up to its totals."""
    sums = table.groupby(groups).sum()
    return table * spread((totals[table.columns] / sums.where(sums > 0)).fillna(0.0), groups)


def spread(by_group: pd.DataFrame, groups: pd.Series[str]) -> pd.DataFrame:
    """Each member's copy of its group's row."""
    return by_group.reindex(groups.to_numpy()).set_axis(groups.index)


def shares(table: pd.DataFrame) -> pd.DataFrame:
    """Each row as shares of its sum. An empty row stays zero."""
    return table.div(table.sum(axis="columns"), axis="index").fillna(0.0)
