"""Each farm's plan as a vertex: its exact numbers and its shadow prices."""

from __future__ import annotations

import numpy as np

from coupling.arrays import Floats, Mask
from coupling.supply_lp.programme.blocks import Blocks
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.sparse import Entries

# A limit is touched within this distance, plus this share of the size of its terms.
TOUCH, TOUCH_SHARE = 1e-8, 1e-12
# Working a plan out afresh may move it this much, relative to its size, and no more.
MOST_MOVED = 1e-6


class Vertices:
    """For each farm, its last plan and the basis that it was found in."""

    def __init__(self, problem: Constraints, exact: bool) -> None:
        self.problem, self._exact = problem, exact
        self.x = np.zeros(len(problem.lower))
        # The farms whose numbers have been worked out afresh.
        self.settled = np.zeros(problem.size, dtype=bool)
        self._basic = np.zeros(len(problem.lower), dtype=bool)
        self._nonbasic_rows = np.zeros(len(problem.row_lower), dtype=bool)

    def record(self, point: Point, farms: Mask) -> Mask:
        """Take these farms' plans, and work those that moved out afresh. Returns where that failed."""
        problem = self.problem
        np.copyto(self._basic, point.basic, where=problem.columns_of(farms))
        np.copyto(self._nonbasic_rows, ~point.basic_rows, where=problem.rows_of(farms))
        self.settled &= ~(farms & problem.farms_with(~(np.abs(point.x - self.x) <= TOUCH / 10)))
        moved = farms & ~self.settled
        np.copyto(self.x, point.x, where=problem.columns_of(moved))
        return self._settle(moved & self._exact)

    def duals(self, farms: Mask, costs: Floats) -> Floats:
        """The shadow prices that these farms' bases give; zero for the other farms."""
        problem = self.problem
        columns, rows = self._basic & problem.columns_of(farms), self._nonbasic_rows & problem.rows_of(farms)
        return np.where(rows, self._pricing(rows, columns).solve(costs), 0.0)

    def implied_duals(self, farms: Mask, costs: Floats, wanted: Mask) -> Floats:
        """These farms' shadow prices of the `wanted` rows, from their plans alone.

        Right shadow prices leave no gain on a column between its bounds. On a kink those equations are too
        few, yet most rows have the same price in all their solutions. Where one has not, its farm gets a NaN.
        """
        problem = self.problem
        between = ~np.logical_or(*columns_touch(problem, self.x)) & problem.columns_of(farms)
        binding = ~np.isnan(binding_limits(problem, self.x)) & problem.rows_of(farms)
        return np.where(binding, self._pricing(binding, between).agreed(costs, wanted & binding), 0.0)

    def _pricing(self, rows: Mask, columns: Mask) -> Blocks:
        """The equations that leave no gain on these columns, where only these rows have a price."""
        problem = self.problem
        part = problem.matrix.within(rows, columns)
        return Blocks(
            Entries(part.columns, part.rows, part.values), problem.column_starts, problem.row_starts
        )

    def _settle(self, farms: Mask) -> Mask:
        """Work these plans out afresh from the limits that they touch. Returns those where that failed."""
        problem, matrix = self.problem, self.problem.matrix
        if not farms.any():
            return farms
        sides = binding_limits(problem, self.x)
        plan = _touched(columns_touch(problem, self.x), problem.lower, problem.upper)
        between = np.flatnonzero(is_between := np.isnan(plan) & problem.columns_of(farms))
        blocks = Blocks(
            matrix.within(~np.isnan(sides), is_between), problem.row_starts, problem.column_starts
        )
        plan[between] = 0.0
        plan[between] = blocks.solve(sides - problem.levels(plan))[between]
        failed = farms & problem.farms_with(~(np.abs(plan - self.x) <= MOST_MOVED * (1 + np.abs(self.x))))
        np.copyto(self.x, plan, where=problem.columns_of(farms & ~failed))
        self.settled |= farms & ~failed
        return failed


def binding_limits(problem: Constraints, x: Floats) -> Floats:
    """The limit that each row touches, or NaN."""
    return _touched(rows_touch(problem, x), problem.row_lower, problem.row_upper)


def columns_touch(problem: Constraints, x: Floats) -> tuple[Mask, Mask]:
    """Whether each column is at its lower bound, and whether at its upper."""
    near = TOUCH + TOUCH_SHARE * np.abs(x)
    return x - problem.lower <= near, problem.upper - x <= near


def rows_touch(problem: Constraints, x: Floats) -> tuple[Mask, Mask]:
    """The same for rows. A balance comes to zero, yet has the rounding of its largest terms."""
    levels, near = problem.levels(x), TOUCH + TOUCH_SHARE * problem.row_sizes(x)
    return levels - problem.row_lower <= near, problem.row_upper - levels <= near


def _touched(touches: tuple[Mask, Mask], lower: Floats, upper: Floats) -> Floats:
    """Of two limits within touch, the nearer could depend on the solver's path."""
    return np.where(touches[0], lower, np.where(touches[1], upper, np.nan))
