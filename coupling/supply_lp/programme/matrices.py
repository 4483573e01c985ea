"""The numbers of a programme for a run of farms, and their reduction to what each farm uses."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from coupling.arrays import Floats, Mask, Positions
from coupling.errors import ModelError
from coupling.supply_lp.programme.expression import Columns, Number, Sum
from coupling.supply_lp.programme.problem import Problem
from coupling.supply_lp.programme.sparse import Entries, sum_by

# How far a row may miss its limit, relative to the terms in it, and still count as met.
ROUNDING = 1e-9


class Row(NamedTuple):
    name: str
    terms: Mapping[int, Number]
    lower: Number
    upper: Number


class Table:
    """A list of numbers for each farm, in which those that all farms share are held once."""

    def __init__(self, numbers: Sequence[Number], farms: slice, count: int) -> None:
        self._shared = np.array([number if isinstance(number, float) else 0.0 for number in numbers])
        own = {at: number[farms] for at, number in enumerate(numbers) if not isinstance(number, float)}
        self._places = np.array(list(own), dtype=np.intp)
        self._own = np.array(list(own.values())).reshape(len(own), count)
        self._own_rows = np.full(len(numbers), -1)
        self._own_rows[self._places] = np.arange(len(own))

    def at(self, farms: Positions, places: Positions) -> Floats:
        numbers, own = self._shared[places], np.flatnonzero(self._own_rows[places] >= 0)
        numbers[own] = self._own[self._own_rows[places[own]], farms[own]]
        return numbers

    def holds(self, test: Callable[[Floats], Mask]) -> Mask:
        """By place and farm."""
        found = test(self._shared)[:, None].repeat(self._own.shape[1], axis=1)
        found[self._places] = test(self._own)
        return found

    def flat(self) -> Floats:
        """All the numbers, farm after farm."""
        numbers = np.tile(self._shared, (self._own.shape[1], 1))
        numbers[:, self._places] = self._own.T
        return numbers.ravel()


class Pattern:
    """A sparse matrix for each farm, all with their entries in the same places."""

    def __init__(self, rows: Sequence[Mapping[int, Number]], farms: slice, count: int) -> None:
        cells = {(column, row): number for row, terms in enumerate(rows) for column, number in terms.items()}
        places = sorted(cells)
        self._columns, self._rows = np.array(places, dtype=np.intp).reshape(-1, 2).T
        self._values = Table([cells[place] for place in places], farms, count)
        self._count, self._height = count, len(rows)

    def entries(self, width: int, unused: Mask) -> Entries:
        """All the farms' matrices along a diagonal. Of the `unused` columns, only NaNs are kept."""
        is_used = np.ascontiguousarray(~unused.reshape(self._count, width).T)[self._columns]
        kept = (self._values.holds(lambda values: values != 0) & is_used) | self._values.holds(np.isnan)
        farms, cells = np.divmod(np.flatnonzero(kept.T), len(kept))
        rows, columns = farms * self._height + self._rows[cells], farms * width + self._columns[cells]
        return Entries(rows, columns, self._values.at(farms, cells))


class Matrices:
    """The numbers of a run of farms. It refers to nothing else, so that it can go to another process."""

    def __init__(
        self,
        names: Sequence[str],
        columns: Columns,
        rows: Sequence[Row],
        objective: Mapping[str, Sum],
        valued: Mask,
        farms: slice,
    ) -> None:
        self.farms, self.valued = names[farms], valued
        self.column_names = tuple(columns.names)
        self.row_names = tuple(row.name for row in rows)
        self._objective_names = tuple(objective)
        count = len(self.farms)
        self._binary = np.isin(np.arange(len(columns.names)), columns.binaries)
        self._lower = Table(columns.lower, farms, count)
        self._upper = Table(columns.upper, farms, count)
        self._matrix = Pattern([row.terms for row in rows], farms, count)
        self._row_lower = Table([row.lower for row in rows], farms, count)
        self._row_upper = Table([row.upper for row in rows], farms, count)
        self._objective = Pattern([part.terms for part in objective.values()], farms, count)
        self._constants = Table([part.constant for part in objective.values()], farms, count)

    def problem(self, keep_fixed: bool = False) -> Problem:
        """What is left to solve. `keep_fixed` leaves every column in, so that its bounds can be blamed."""
        lower, upper = self._lower.flat(), self._upper.flat()
        row_lower, row_upper = self._row_lower.flat(), self._row_upper.flat()
        free = (lower < upper) | keep_fixed
        fixed_at = np.where(free, 0.0, lower)
        width, unused = len(self.column_names), ~free & (fixed_at == 0)
        matrix, objective = self._matrix.entries(width, unused), self._objective.entries(width, unused)
        constants = self._constants.flat()
        self._check_limits("bound", self.column_names, lower, upper)
        self._check_limits("limit", self.row_names, row_lower, row_upper)
        self._check_entries(self.row_names, matrix)
        self._check_entries(self._objective_names, objective)
        self._check_limits("constant", self._objective_names, constants, constants)

        taken = matrix.times(fixed_at, len(row_lower))
        matters = _can_bind(matrix, lower, upper, row_lower, row_upper)
        columns, rows, fixed = map(np.flatnonzero, (free, matters, fixed_at != 0))
        return Problem(
            columns=columns,
            rows=rows,
            column_starts=self._starts(columns, width),
            row_starts=self._starts(rows, len(self.row_names)),
            lower=lower[columns],
            upper=upper[columns],
            binary=np.tile(self._binary, len(self.farms))[columns],
            matrix=matrix.part(matters, free),
            row_lower=(row_lower - taken)[rows],
            row_upper=(row_upper - taken)[rows],
            objective=objective.part(np.ones(len(constants), bool), free).packed(
                len(constants), len(columns)
            ),
            constants=constants + objective.times(fixed_at, len(constants)),
            fixed=fixed,
            fixed_at=fixed_at[fixed],
        )

    def _starts(self, kept: Positions, each: int) -> Positions:
        return np.searchsorted(kept, each * np.arange(len(self.farms) + 1))

    def _check_limits(self, kind: str, names: Sequence[str], lower: Floats, upper: Floats) -> None:
        sound = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
        if not sound.all():
            at = int(sound.argmin())
            farm, place = divmod(at, len(names))
            raise ModelError(
                f"Farm type '{self.farms[farm]}' has an impossible {kind}: "
                f"{names[place]} must lie between {lower[at]:g} and {upper[at]:g}."
            )

    def _check_entries(self, names: Sequence[str], entries: Entries) -> None:
        sound = np.isfinite(entries.values)
        if not sound.all():
            at = int(sound.argmin())
            farm, column = divmod(int(entries.columns[at]), len(self.column_names))
            raise ModelError(
                f"Farm type '{self.farms[farm]}' has {entries.values[at]} as the coefficient of "
                f"{self.column_names[column]} in {names[entries.rows[at] % len(names)]}."
            )


def _can_bind(matrix: Entries, lower: Floats, upper: Floats, row_lower: Floats, row_upper: Floats) -> Mask:
    """A row stays if the bounds let it reach a limit; or, with all its columns fixed, if it is broken."""
    least, most = matrix.reach(lower, upper, len(row_lower))
    reaches = ((least <= row_lower) & (row_lower > -np.inf)) | ((most >= row_upper) & (row_upper < np.inf))
    settled = least == most
    sizes = sum_by(matrix.rows, np.abs(matrix.values * lower[matrix.columns]), len(row_lower))
    slack = ROUNDING * (1 + np.where(settled, sizes, 0.0))
    met = (least >= row_lower - slack) & (most <= row_upper + slack)
    kept: Mask = reaches & ~(settled & met)
    return kept
