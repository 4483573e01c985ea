"""The programmes of a run of farms, side by side in one set of arrays.

Work on all of them is then a few array operations, which cost far less than the same work farm by farm.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from coupling.arrays import Floats, Mask, Positions
from coupling.supply_lp.programme.sparse import Entries, runs

# A coefficient this small beside the largest in its row is the rounding of a difference that is zero.
NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class Constraints:
    """What some farms may do: their columns and rows, one farm after another."""

    # Where each farm's columns and rows start, and where the last farm's end.
    column_starts: Positions
    row_starts: Positions
    lower: Floats
    upper: Floats
    binary: Mask
    matrix: Entries
    row_lower: Floats
    row_upper: Floats

    @property
    def size(self) -> int:
        return len(self.column_starts) - 1

    @cached_property
    def entry_starts(self) -> Positions:
        """Where each farm's entries start in the matrix."""
        return np.searchsorted(self.matrix.columns, self.column_starts)

    @cached_property
    def _packed(self) -> csc_array[np.float64]:
        return self.matrix.packed(len(self.row_lower), len(self.lower))

    def _unsigned(self) -> csc_array[np.float64]:
        packed = self._packed  # `abs` would sort and copy its pattern too
        return csc_array((np.abs(packed.data), packed.indices, packed.indptr), shape=packed.shape)

    def levels(self, x: Floats) -> Floats:
        """What each row comes to."""
        return np.asarray(self._packed @ x)

    def gains(self, costs: Floats, duals: Floats) -> Floats:
        """What a unit of each column adds, with the rows charged at these shadow prices."""
        return np.asarray(costs - self._packed.T @ duals)

    def row_sizes(self, x: Floats) -> Floats:
        """The sum of each row's terms without their signs, which its rounding grows with."""
        return np.asarray(self._unsigned() @ np.abs(x))

    def column_sizes(self, duals: Floats) -> Floats:
        """The same for what each column is charged."""
        return np.asarray(self._unsigned().T @ np.abs(duals))

    def with_limits(self, lower: Floats, upper: Floats, row_lower: Floats, row_upper: Floats) -> Constraints:
        """The same rows and columns under other limits."""
        starts = self.column_starts, self.row_starts
        other = Constraints(*starts, lower, upper, self.binary, self.matrix, row_lower, row_upper)
        vars(other)["_packed"] = self._packed
        return other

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

    def excerpt(self, farms: Positions) -> Excerpt:
        """Copies of these farms, in this order. A farm may be named twice."""
        columns, column_starts = runs(self.column_starts, farms)
        rows, row_starts = runs(self.row_starts, farms)
        entries, entry_starts = runs(self.entry_starts, farms)
        counts, whole = np.diff(entry_starts), self.matrix
        matrix = Entries(
            whole.rows[entries] + np.repeat(row_starts[:-1] - self.row_starts[farms], counts),
            whole.columns[entries] + np.repeat(column_starts[:-1] - self.column_starts[farms], counts),
            whole.values[entries],
        )
        bounds = self.lower[columns], self.upper[columns], self.binary[columns]
        limits = self.row_lower[rows], self.row_upper[rows]
        return Excerpt(Constraints(column_starts, row_starts, *bounds, matrix, *limits), columns, rows)


class Excerpt(NamedTuple):
    constraints: Constraints
    # Where its columns and rows came from.
    columns: Positions
    rows: Positions


class Point(NamedTuple):
    """Plans and shadow prices, with the columns and rows that are in their bases."""

    x: Floats
    duals: Floats
    basic: Mask
    basic_rows: Mask

    @classmethod
    def blank(cls, constraints: Constraints) -> Point:
        width, height = len(constraints.lower), len(constraints.row_lower)
        return cls(np.zeros(width), np.zeros(height), np.zeros(width, bool), np.zeros(height, bool))

    def adopt(self, other: Point, excerpt: Excerpt) -> None:
        """Take over the farms of an excerpt from a point of it."""
        self.x[excerpt.columns], self.basic[excerpt.columns] = other.x, other.basic
        self.duals[excerpt.rows], self.basic_rows[excerpt.rows] = other.duals, other.basic_rows


@dataclass(frozen=True)
class Problem(Constraints):
    """Some farms' programmes, less their fixed columns and the rows that cannot bind."""

    # Where the columns and rows that are left stand, in a flattened table of all of them by farm.
    columns: Positions
    rows: Positions
    # For each farm, a row for the base and then one for each priced term.
    objective: csc_array[np.float64]
    constants: Floats
    # The columns that are fixed at something other than zero, placed as `columns` are, and their values.
    fixed: Positions
    fixed_at: Floats

    def costs(self, multipliers: Floats) -> Floats:
        """The objective's coefficient on each column."""
        return np.asarray(self.objective.T @ self._weights(multipliers))

    def constant(self, multipliers: Floats) -> float:
        """The objective's constant, summed over the farms."""
        return float(self.constants @ self._weights(multipliers))

    def with_rows_scaled(self) -> tuple[Problem, Floats]:
        """Each row with its largest coefficient near one, and the factors: powers of two, so exact."""
        matrix = self.matrix
        largest = np.zeros(len(self.rows))
        np.maximum.at(largest, matrix.rows, np.abs(matrix.values))
        factors = np.ldexp(1.0, 1 - np.frexp(largest)[1])
        matrix = matrix._replace(values=matrix.values * factors[matrix.rows])
        scaled = replace(
            self,
            matrix=matrix.where(np.abs(matrix.values) > NEGLIGIBLE),
            row_lower=self.row_lower * factors,
            row_upper=self.row_upper * factors,
        )
        return scaled, factors

    def _weights(self, multipliers: Floats) -> Floats:
        return np.hstack([np.ones((self.size, 1)), np.atleast_2d(multipliers)]).ravel()
