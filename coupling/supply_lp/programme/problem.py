"""The programmes of a run of farms, side by side in one set of arrays.

Work on all of them is then a few array operations, which cost far less than the same work farm by farm.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coupling.arrays import Floats

Positions: TypeAlias = NDArray[np.int32]
Mask: TypeAlias = NDArray[np.bool_]

# Stands in for an infinite bound where zero times infinity must be zero.
VAST = 1e30


def positions(mask: Mask) -> Positions:
    return np.flatnonzero(mask).astype(np.int32)


class Entries(NamedTuple):
    """A sparse matrix, sorted by column."""

    rows: Positions
    columns: Positions
    values: Floats

    def times(self, x: Floats, height: int) -> Floats:
        return sum_by(self.rows, self.values * x[self.columns], height)

    def transposed_times(self, y: Floats, width: int) -> Floats:
        return sum_by(self.columns, self.values * y[self.rows], width)

    def part(self, rows: Mask, columns: Mask) -> Entries:
        """The chosen rows and columns, numbered afresh."""
        kept = rows[self.rows] & columns[self.columns]
        return Entries(
            (np.cumsum(rows, dtype=np.int32) - 1)[self.rows[kept]],
            (np.cumsum(columns, dtype=np.int32) - 1)[self.columns[kept]],
            self.values[kept],
        )

    def reach(self, lower: Floats, upper: Floats, height: int) -> tuple[Floats, Floats]:
        """The least and the most that each row can come to, within bounds on the columns."""
        at_lower, at_upper = self.values * lower[self.columns], self.values * upper[self.columns]
        return (
            sum_by(self.rows, np.minimum(at_lower, at_upper), height),
            sum_by(self.rows, np.maximum(at_lower, at_upper), height),
        )


def sum_by(groups: Positions, values: Floats, count: int) -> Floats:
    return np.bincount(groups, values, count).astype(float, copy=False)


class Piece(NamedTuple):
    """One farm's constraints, as HiGHS takes them."""

    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    # The matrix by column: where each column's entries start, and their rows and values.
    starts: Positions
    rows: Positions
    values: Floats
    binaries: Positions
    # Where its columns start in the problem.
    first: int


@dataclass(frozen=True)
class Problem:
    """Some farms' programmes, one after another, less their fixed columns and the rows that cannot bind."""

    # Where the columns and rows that are left stand, in a flattened table of all of them by farm.
    columns: Positions
    rows: Positions
    # Where each farm's columns and rows start here, and where the last farm's end.
    column_starts: Positions
    row_starts: Positions
    lower: Floats
    upper: Floats
    binary: Mask
    matrix: Entries
    row_lower: Floats
    row_upper: Floats
    # For each farm, a row for the base and then one for each priced term.
    objective: Entries
    constants: Floats
    # The columns that are fixed at something other than zero, placed as `columns` are, and their values.
    fixed: Positions
    fixed_at: Floats

    @property
    def size(self) -> int:
        return len(self.column_starts) - 1

    def columns_of(self, farms: Mask) -> Mask:
        return np.repeat(farms, np.diff(self.column_starts))

    def rows_of(self, farms: Mask) -> Mask:
        return np.repeat(farms, np.diff(self.row_starts))

    def farms_with(self, columns: Mask | None = None, rows: Mask | None = None) -> Mask:
        """The farms that own any of these columns or rows."""
        found = np.zeros(self.size, dtype=bool)
        for chosen, starts in ((columns, self.column_starts), (rows, self.row_starts)):
            if chosen is not None:
                found[np.searchsorted(starts, np.flatnonzero(chosen), "right") - 1] = True
        return found

    def costs(self, multipliers: Floats) -> Floats:
        """The objective's coefficient on each column."""
        return self.objective.transposed_times(self._weights(multipliers), len(self.columns))

    def constant(self, multipliers: Floats) -> float:
        """The objective's constant, summed over the farms."""
        return float(self.constants @ self._weights(multipliers))

    def piece(self, farm: int) -> Piece:
        extents, starts, rows, binaries = self._by_farm
        first, top, start, low, last, bottom, end, high = extents[farm : farm + 2].ravel().tolist()
        return Piece(
            self.lower[first:last],
            self.upper[first:last],
            self.row_lower[top:bottom],
            self.row_upper[top:bottom],
            starts[first:last],
            rows[start:end],
            self.matrix.values[start:end],
            binaries[low:high],
            first,
        )

    def with_rows_scaled(self) -> tuple[Problem, Floats]:
        """Each row with its largest coefficient near one, and the factors: powers of two, so exact."""
        matrix = self.matrix
        largest = np.zeros(len(self.rows))
        np.maximum.at(largest, matrix.rows, np.abs(matrix.values))
        factors = np.ldexp(1.0, 1 - np.frexp(largest)[1])
        scaled = replace(
            self,
            matrix=matrix._replace(values=matrix.values * factors[matrix.rows]),
            row_lower=self.row_lower * factors,
            row_upper=self.row_upper * factors,
        )
        return scaled, factors

    @cached_property
    def priced_range(self) -> tuple[Floats, Floats]:
        """By farm, the least and the most that each priced term can come to in any plan."""
        upper = self._implied_upper(self._implied_upper(self.upper))
        least, most = np.clip(self.objective.reach(self.lower, upper, len(self.constants)), -VAST, VAST)
        return least.reshape(self.size, -1)[:, 1:], most.reshape(self.size, -1)[:, 1:]

    @cached_property
    def _by_farm(self) -> tuple[Positions, Positions, Positions, Positions]:
        """Where each farm's columns, rows, entries and binaries start; then a `Piece`'s positions."""
        owners = np.repeat(np.arange(self.size), np.diff(self.column_starts))
        counts = np.bincount(self.matrix.columns + 1, minlength=len(self.columns) + 1)
        starts, binaries = np.cumsum(counts, dtype=np.int32), positions(self.binary)
        entry_starts, binary_starts = starts[self.column_starts], binaries.searchsorted(self.column_starts)
        return (
            np.column_stack([self.column_starts, self.row_starts, entry_starts, binary_starts]),
            starts[:-1] - entry_starts[owners],
            self.matrix.rows - self.row_starts[owners[self.matrix.columns]],
            binaries - self.column_starts[owners[binaries]],
        )

    def _weights(self, multipliers: Floats) -> Floats:
        return np.hstack([np.ones((self.size, 1)), np.atleast_2d(multipliers)]).ravel()

    def _implied_upper(self, upper: Floats) -> Floats:
        """Upper bounds tightened by the rows: sales, say, are bounded by the harvest if not by themselves."""
        rows, columns, values = self.matrix
        lower, upper = self.lower[columns], upper.copy()
        for signed, limits in ((values, self.row_upper), (-values, -self.row_lower)):
            least = sum_by(rows, signed * np.where(signed > 0, lower, upper[columns]), len(limits))
            room = (limits - least)[rows]
            held = (signed > 0) & (room < np.inf)
            np.minimum.at(upper, columns[held], lower[held] + room[held] / signed[held])
        return upper
