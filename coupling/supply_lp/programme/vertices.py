"""Each farm's plan as a vertex: its exact numbers and its shadow prices.

Each takes one small dense system for each farm. They are solved one by one, so that no farm's last digit
depends on which others it is solved with.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from coupling.arrays import Floats
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.sparse import Entries, Mask, Positions

# A limit is touched within this distance, plus this share of its size.
TOUCH, TOUCH_SHARE = 1e-8, 1e-12
# Working a plan out afresh may move it this much, relative to its size, and no more.
MOST_MOVED = 1e-6
# A number near one has come back unchanged if it moved less than this. Too strict a test only costs time.
UNCHANGED = 1e-11


class Vertices:
    """For each farm, its last plan and the basis that it was found in."""

    def __init__(self, problem: Constraints, exact: bool) -> None:
        self.problem, self._exact = problem, exact
        self.x = np.full(len(problem.lower), np.nan)
        self._basic = np.zeros(len(problem.lower), dtype=bool)
        self._nonbasic_rows = np.zeros(len(problem.row_lower), dtype=bool)

    def record(self, point: Point, farms: Mask) -> Mask:
        """Take these farms' plans, and work those that moved out afresh. Returns where that failed."""
        problem = self.problem
        np.copyto(self._basic, point.basic, where=problem.columns_of(farms))
        np.copyto(self._nonbasic_rows, ~point.basic_rows, where=problem.rows_of(farms))
        moved = farms & problem.farms_with(~(np.abs(point.x - self.x) <= TOUCH / 10))
        np.copyto(self.x, point.x, where=problem.columns_of(moved))
        return self._settle(moved & self._exact)

    def forget(self, farms: Mask) -> None:
        self.x[self.problem.columns_of(farms)] = np.nan

    def _settle(self, farms: Mask) -> Mask:
        """Work these plans out afresh from the limits that they touch. Returns those where that failed."""
        problem, matrix = self.problem, self.problem.matrix
        if not farms.any():
            return farms
        sides, plan = binding_limits(problem, self.x), _touched(self.x, problem.lower, problem.upper)
        between, binding = (
            np.isnan(plan) & problem.columns_of(farms),
            ~np.isnan(sides) & problem.rows_of(farms),
        )
        plan[between] = 0.0
        plan[between] = _solve_each(
            matrix.part(binding, between),
            _starts_among(binding, problem.row_starts),
            _starts_among(between, problem.column_starts),
            (sides - matrix.times(plan, len(sides)))[binding],
        )
        failed = farms & problem.farms_with(~(np.abs(plan - self.x) <= MOST_MOVED * (1 + np.abs(self.x))))
        np.copyto(self.x, plan, where=problem.columns_of(farms & ~failed))
        return failed

    def duals(self, farms: Mask, costs: Floats) -> Floats:
        """The shadow prices that these farms' bases give; zero for the other farms."""
        problem = self.problem
        columns, rows = self._basic & problem.columns_of(farms), self._nonbasic_rows & problem.rows_of(farms)
        part = problem.matrix.part(rows, columns)
        duals = np.zeros(len(rows))
        duals[rows] = _solve_each(
            Entries(part.columns, part.rows, part.values),
            _starts_among(columns, problem.column_starts),
            _starts_among(rows, problem.row_starts),
            costs[columns],
        )
        return duals

    def implied_duals(self, farms: Mask, costs: Floats) -> Floats:
        """These farms' shadow prices from their plans alone. NaN where a plan leaves a row more than one.

        Right shadow prices leave no gain on a column between its bounds. On a kink those equations are too
        few, yet most rows have the same price in all their solutions. A row does if a made-up set of prices
        comes back unchanged there, as the least solution of the equations that it meets.
        """
        problem = self.problem
        between = ~np.logical_or(*touches(self.x, problem.lower, problem.upper)) & problem.columns_of(farms)
        binding = ~np.isnan(binding_limits(problem, self.x)) & problem.rows_of(farms)
        part, row_starts = problem.matrix.part(binding, between), _starts_among(binding, problem.row_starts)
        places = np.arange(row_starts[-1]) - np.repeat(row_starts[:-1], np.diff(row_starts))
        made_up = 2 + np.sin(places + 1.0)
        least, returned = _solve_each(
            Entries(part.columns, part.rows, part.values),
            _starts_among(between, problem.column_starts),
            row_starts,
            np.column_stack([costs[between], part.transposed_times(made_up, int(between.sum()))]),
            least_answer=True,
        ).T
        duals = np.zeros(len(binding))
        duals[binding] = np.where(np.abs(returned - made_up) <= UNCHANGED, least, np.nan)
        return duals


def binding_limits(problem: Constraints, x: Floats) -> Floats:
    """The limit that each row touches, or NaN."""
    return _touched(problem.matrix.times(x, len(problem.row_lower)), problem.row_lower, problem.row_upper)


def touches(values: Floats, lower: Floats, upper: Floats) -> tuple[Mask, Mask]:
    """Whether each value is at its lower limit, and whether at its upper."""
    near = TOUCH + TOUCH_SHARE * np.abs(values)
    return values - lower <= near, upper - values <= near


def _touched(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """Of two limits within touch, the nearer could depend on the solver's path."""
    at_lower, at_upper = touches(values, lower, upper)
    return np.where(at_lower, lower, np.where(at_upper, upper, np.nan))


def _starts_among(chosen: Mask, starts: Positions) -> Positions:
    return np.searchsorted(np.flatnonzero(chosen), starts)


def _solve_each(
    blocks: Entries,
    row_starts: Positions,
    column_starts: Positions,
    sides: Floats,
    least_answer: bool = False,
) -> Floats:
    """Solve each block of a block-diagonal system, spare equations allowed. NaN if it has no one answer.

    With `least_answer`, a block with too few equations gets the answer of least length.
    """
    heights, widths = np.diff(row_starts), np.diff(column_starts)
    offsets = np.concatenate([[0], np.cumsum(heights * widths)])
    owner = np.repeat(np.arange(len(widths)), widths)[blocks.columns]
    row, column = blocks.rows - row_starts[owner], blocks.columns - column_starts[owner]
    cells = np.zeros(offsets[-1])
    cells[offsets[owner] + column * heights[owner] + row] = blocks.values
    answers = np.full((column_starts[-1], *sides.shape[1:]), np.nan)
    shapes = np.column_stack([offsets[:-1], row_starts[:-1], column_starts[:-1], heights, widths])
    solvable = (widths > 0) & (heights >= (1 if least_answer else widths))
    for offset, top, first, height, width in shapes[solvable].tolist():
        system = cells[offset : offset + height * width].reshape(width, height).T
        side = sides[top : top + height]
        if height < width:  # LAPACK writes the answer over it
            side = np.concatenate([side, np.zeros((width - height, *sides.shape[1:]))])
        *_, answer, failed = (lapack.dgesv if height == width else lapack.dgels)(system, side)
        if not failed:
            answers[first : first + width] = answer[:width]
    return answers
