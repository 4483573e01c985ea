"""The programme as arrays: for many farms together, and for one farm without what it does not use."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coupling.errors import ModelError
from coupling.model import Floats
from coupling.supply_lp.programme.expression import Columns, Number, Sum

Positions: TypeAlias = NDArray[np.int32]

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
        self._own = np.array(list(own.values())).reshape(len(own), count).T

    def __getitem__(self, farm: int) -> Floats:
        numbers = self._shared.copy()
        numbers[self._places] = self._own[farm]
        return numbers


class Entries(NamedTuple):
    """One farm's sparse matrix, sorted by column."""

    rows: Positions
    columns: Positions
    values: Floats

    def times(self, x: Floats, height: int) -> Floats:
        return sum_by(self.rows, self.values * x[self.columns], height)

    def part(self, rows: NDArray[np.bool_], columns: NDArray[np.bool_]) -> Entries:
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


class Pattern:
    """A sparse matrix for each farm, all with their entries in the same places."""

    def __init__(self, rows: Iterable[Mapping[int, Number]], farms: slice, count: int) -> None:
        cells = {(column, row): number for row, terms in enumerate(rows) for column, number in terms.items()}
        places = sorted(cells)
        self._columns, self._rows = np.array(places, dtype=np.int32).reshape(-1, 2).T
        self._values = Table([cells[place] for place in places], farms, count)

    def __getitem__(self, farm: int) -> Entries:
        values = self._values[farm]
        kept = values != 0
        return Entries(self._rows[kept], self._columns[kept], values[kept])


@dataclass(frozen=True, slots=True)
class Problem:
    """One farm's programme, less its fixed columns and the rows that cannot bind."""

    # Where the columns and rows that are left stand in the whole programme.
    columns: Positions
    rows: Positions
    lower: Floats
    upper: Floats
    binaries: Positions
    matrix: Entries
    row_lower: Floats
    row_upper: Floats
    # Row 0 is the base, and the others are the priced terms.
    objective: Entries
    constants: Floats
    # The columns that are fixed at something other than zero, in the whole programme, and their values.
    fixed: Positions
    fixed_at: Floats

    def costs(self, multipliers: Floats) -> Floats:
        """The objective's coefficient on each column."""
        weights = np.concatenate(([1.0], multipliers))
        terms = self.objective
        return sum_by(terms.columns, terms.values * weights[terms.rows], len(self.columns))

    def constant(self, multipliers: Floats) -> float:
        return float(self.constants[0] + self.constants[1:] @ multipliers)


class Matrices:
    """The numbers of a run of farms. It refers to nothing else, so that it can go to another process."""

    def __init__(
        self,
        names: Sequence[str],
        columns: Columns,
        rows: Sequence[Row],
        objective: Mapping[str, Sum],
        farms: slice,
    ) -> None:
        self.farms = names[farms]
        self.column_names = tuple(columns.names)
        self.row_names = tuple(row.name for row in rows)
        self._objective_names = tuple(objective)
        count = len(self.farms)
        self._binary = np.isin(np.arange(len(columns.names)), columns.binaries)
        self._lower = Table(columns.lower, farms, count)
        self._upper = Table(columns.upper, farms, count)
        self._matrix = Pattern((row.terms for row in rows), farms, count)
        self._row_lower = Table([row.lower for row in rows], farms, count)
        self._row_upper = Table([row.upper for row in rows], farms, count)
        self._objective = Pattern((part.terms for part in objective.values()), farms, count)
        self._constants = Table([part.constant for part in objective.values()], farms, count)

    def problem(self, farm: int, keep_fixed: bool = False) -> Problem:
        """One farm's problem. `keep_fixed` leaves every column in, so that its bounds can be blamed."""
        lower, upper = self._lower[farm], self._upper[farm]
        row_lower, row_upper = self._row_lower[farm], self._row_upper[farm]
        matrix, objective, constants = self._matrix[farm], self._objective[farm], self._constants[farm]
        self._check_limits(farm, "bound", self.column_names, lower, upper)
        self._check_limits(farm, "limit", self.row_names, row_lower, row_upper)
        self._check_entries(farm, self.row_names, matrix)
        self._check_entries(farm, self._objective_names, objective)
        self._check_limits(farm, "constant", self._objective_names, constants, constants)

        free = (lower < upper) | keep_fixed
        fixed_at = np.where(free, 0.0, lower)
        taken = matrix.times(fixed_at, len(row_lower))
        matters = _can_bind(matrix, lower, upper, row_lower, row_upper)
        fixed = np.flatnonzero(fixed_at).astype(np.int32)
        return Problem(
            columns=np.flatnonzero(free).astype(np.int32),
            rows=np.flatnonzero(matters).astype(np.int32),
            lower=lower[free],
            upper=upper[free],
            binaries=np.flatnonzero(self._binary[free]).astype(np.int32),
            matrix=matrix.part(matters, free),
            row_lower=(row_lower - taken)[matters],
            row_upper=(row_upper - taken)[matters],
            objective=objective.part(np.ones(len(constants), dtype=bool), free),
            constants=constants + objective.times(fixed_at, len(constants)),
            fixed=fixed,
            fixed_at=fixed_at[fixed],
        )

    def _check_limits(self, farm: int, kind: str, names: Sequence[str], lower: Floats, upper: Floats) -> None:
        sound = (lower <= upper) & (lower < np.inf) & (upper > -np.inf)
        if not sound.all():
            at = int(sound.argmin())
            raise ModelError(
                f"Farm type '{self.farms[farm]}' has an impossible {kind}: "
                f"{names[at]} must lie between {lower[at]:g} and {upper[at]:g}."
            )

    def _check_entries(self, farm: int, names: Sequence[str], entries: Entries) -> None:
        sound = np.isfinite(entries.values)
        if not sound.all():
            at = int(sound.argmin())
            raise ModelError(
                f"Farm type '{self.farms[farm]}' has {entries.values[at]} as the coefficient of "
                f"{self.column_names[entries.columns[at]]} in {names[entries.rows[at]]}."
            )


def _can_bind(
    matrix: Entries, lower: Floats, upper: Floats, row_lower: Floats, row_upper: Floats
) -> NDArray[np.bool_]:
    """A row stays if the bounds let it reach a limit; or, with all its columns fixed, if it is broken."""
    least, most = matrix.reach(lower, upper, len(row_lower))
    reaches = ((least <= row_lower) & (row_lower > -np.inf)) | ((most >= row_upper) & (row_upper < np.inf))
    settled = least == most
    sizes = sum_by(matrix.rows, np.abs(matrix.values * lower[matrix.columns]), len(row_lower))
    slack = ROUNDING * (1 + np.where(settled, sizes, 0.0))
    met = (least >= row_lower - slack) & (most <= row_upper + slack)
    kept: NDArray[np.bool_] = reaches & ~(settled & met)
    return kept
