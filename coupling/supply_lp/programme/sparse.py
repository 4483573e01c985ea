"""Sparse matrices and runs of positions, as plain arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from coupling.arrays import Floats, Mask, Positions


class Entries(NamedTuple):
    """A sparse matrix, sorted by column."""

    rows: Positions
    columns: Positions
    values: Floats

    def times(self, x: Floats, height: int) -> Floats:
        return sum_by(self.rows, self.values * x[self.columns], height)

    def packed(self, height: int, width: int) -> csc_array[np.float64]:
        """For many products, each of which is then several times faster."""
        starts = starts_of(np.bincount(self.columns, minlength=width))
        return csc_array((self.values, self.rows, starts), shape=(height, width))

    def where(self, chosen: Mask) -> Entries:
        kept = np.flatnonzero(chosen)
        return Entries(self.rows.take(kept), self.columns.take(kept), self.values.take(kept))

    def within(self, rows: Mask, columns: Mask) -> Entries:
        return self.where(rows.take(self.rows) & columns.take(self.columns))

    def part(self, rows: Mask, columns: Mask) -> Entries:
        """The chosen rows and columns, numbered afresh."""
        kept = self.within(rows, columns)
        return Entries(ranks(rows)[kept.rows], ranks(columns)[kept.columns], kept.values)

    def reach(self, lower: Floats, upper: Floats, height: int) -> tuple[Floats, Floats]:
        """The least and the most that each row can come to, within bounds on the columns."""
        at_lower, at_upper = self.values * lower[self.columns], self.values * upper[self.columns]
        return (
            sum_by(self.rows, np.minimum(at_lower, at_upper), height),
            sum_by(self.rows, np.maximum(at_lower, at_upper), height),
        )


def sum_by(groups: Positions, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(float, copy=False)


def run_sums(values: Floats, starts: Positions) -> Floats:
    sums, filled = np.zeros(len(starts) - 1), np.flatnonzero(np.diff(starts))
    sums[filled] = np.add.reduceat(values, starts[filled])
    return sums


def ranks(chosen: Mask) -> Positions:
    """The place of each chosen item among those chosen. The others' places mean nothing."""
    places, found = np.flatnonzero(chosen), np.empty(len(chosen), dtype=np.intp)
    found[places] = np.arange(len(places))
    return found


def starts_of(lengths: NDArray[Any]) -> Positions:
    """Where runs of these lengths start when laid end to end, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, dtype=np.intp)
    np.cumsum(lengths, out=starts[1:])
    return starts


def owners_of(starts: Positions) -> Positions:
    """The run that each position lies in."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def spans(firsts: Positions, lengths: Positions) -> Positions:
    """All the positions of some runs, one run after another."""
    shifts: Positions = (firsts + lengths - lengths.cumsum()).repeat(lengths)
    return shifts + np.arange(len(shifts))


def runs(starts: Positions, chosen: Positions) -> tuple[Positions, Positions]:
    """The positions of the chosen runs, and where each starts among them."""
    lengths = starts[chosen + 1] - starts[chosen]
    return spans(starts[chosen], lengths), starts_of(lengths)


def sorted_within(groups: Positions, keys: Floats) -> Positions:
    """The order by group and then by key. It is several times faster than `np.lexsort`."""
    order = np.argsort(keys)
    # NumPy sorts small integers by their digits.
    narrow = groups.astype(np.min_scalar_type(groups.max(initial=0)))
    return order[np.argsort(narrow[order], kind="stable")]
