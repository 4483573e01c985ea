"""Each farm's plan as a vertex: its exact numbers, its shadow prices, and whether it is still the best.

Each takes one small dense system for each farm. They are solved one by one, so that no farm's last digit
depends on which others it is solved with.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.linalg import lapack

from coupling.arrays import Floats
from coupling.supply_lp.programme.branching import Winner
from coupling.supply_lp.programme.problem import Entries, Mask, Positions, Problem
from coupling.supply_lp.programme.simplex import Basis

# A plan is clearly the best if each move from it loses this much a unit: ten times HiGHS's tolerance.
CLEAR = 1e-8
# A limit is touched within this distance, plus this share of its size.
TOUCH, TOUCH_SHARE = 1e-8, 1e-12
# Working a plan out afresh may move it this much, relative to its size, and no more.
MOST_MOVED = 1e-6
# A number near one has come back unchanged if it moved less than this. Too strict a test only costs time.
UNCHANGED = 1e-11


class Vertices:
    """For each farm of a problem, its last plan and the basis that HiGHS found it in."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.x = np.zeros(len(problem.columns))
        self.bases: dict[int, Basis] = {}
        self._basic = np.zeros(len(problem.columns), dtype=bool)
        self._nonbasic_rows = np.zeros(len(problem.rows), dtype=bool)
        # The binaries that the plan's branch holds at 0 or at 1.
        self._pinned = np.zeros(len(problem.columns), dtype=bool)

    def record(self, winners: Mapping[int, Winner]) -> Mask:
        """Take the plans that searches found, given in the order of their farms. Returns those farms."""
        problem, farms = self.problem, np.zeros(self.problem.size, dtype=bool)
        if not winners:
            return farms
        farms[list(winners)] = True
        columns, (branches, optima) = problem.columns_of(farms), zip(*winners.values(), strict=True)
        self.bases.update(zip(winners, (optimum.basis for optimum in optima), strict=True))
        self.x[columns] = np.concatenate([optimum.x for optimum in optima])
        lower, upper = (
            np.concatenate([b.lower for b in branches]),
            np.concatenate([b.upper for b in branches]),
        )
        self._pinned[columns & problem.binary] = lower == upper

        basic = np.concatenate([optimum.basic for optimum in optima])
        owners = np.repeat(list(winners), [len(optimum.basic) for optimum in optima])
        self._basic[columns] = False
        self._basic[(problem.column_starts[owners] + basic)[basic >= 0]] = True
        self._nonbasic_rows[problem.rows_of(farms)] = True
        self._nonbasic_rows[(problem.row_starts[owners] - 1 - basic)[basic < 0]] = False
        return farms

    def settle(self, farms: Mask) -> Mask:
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

    def clearly_best(self, farms: Mask, costs: Floats) -> Mask:
        """Those of these farms whose basis proves that no other plan of its branch comes close."""
        problem, x = self.problem, self.x
        if not farms.any():
            return farms
        duals = self.duals(farms, costs)
        gains = costs - problem.matrix.transposed_times(duals, len(x))
        firm = self._basic | self._pinned | _pressed(x, gains, problem.lower, problem.upper)
        levels = problem.matrix.times(x, len(duals))
        firm_rows = _pressed(levels, duals, problem.row_lower, problem.row_upper)
        firm_rows |= ~self._nonbasic_rows | (problem.row_lower == problem.row_upper)
        return farms & ~problem.farms_with(~firm, ~firm_rows | np.isnan(duals))


def binding_limits(problem: Problem, x: Floats) -> Floats:
    """The limit that each row touches, or NaN."""
    return _touched(problem.matrix.times(x, len(problem.rows)), problem.row_lower, problem.row_upper)


def touches(values: Floats, lower: Floats, upper: Floats) -> tuple[Mask, Mask]:
    """Whether each value is at its lower limit, and whether at its upper."""
    near = TOUCH + TOUCH_SHARE * np.abs(values)
    return values - lower <= near, upper - values <= near


def _touched(values: Floats, lower: Floats, upper: Floats) -> Floats:
    nearer = np.where(values - lower <= upper - values, lower, upper)
    return np.where(np.logical_or(*touches(values, lower, upper)), nearer, np.nan)


def _pressed(values: Floats, gains: Floats, lower: Floats, upper: Floats) -> Mask:
    """Whether each value, taken to be at its nearer limit, would clearly gain by going beyond it."""
    above, below = values - lower, upper - values
    pressed: Mask = ((above < below) & (gains <= -CLEAR)) | ((below < above) & (gains >= CLEAR))
    return pressed


def _starts_among(chosen: Mask, starts: Positions) -> Positions:
    return np.searchsorted(np.flatnonzero(chosen), starts).astype(np.int32)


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
