"""A programme restated on few variables, each worth less and less as it grows: a staircase of slopes.

Most columns are cost steps, sales or purchases, which stand in one row only. With that row's slack, they
say no more than what each value of the rest of the row is worth. So the variables are the rows and the other,
*core* columns; and where an equation ties a core column to its cost steps, the two are one variable. A farm
with 130 columns and 30 rows comes down to about 19 by 21.

Each column and slack is one step of its variable's staircase. Steps are stored from the steepest down, each
with the edge at which it starts, and an empty step ends each staircase.
"""

from __future__ import annotations

import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.proofs import TOLERANCE
from coupling.supply_lp.programme.sparse import (
    Entries,
    Mask,
    Positions,
    owners_of,
    sorted_within,
    spans,
    starts_of,
    sum_by,
)

# Stands in for an infinite bound. A plan that leans on it fails its proof.
FAR = 1e7


class Layout:
    """The variable of each column and row. Rows keep their numbers, and untied core columns follow."""

    def __init__(self, constraints: Constraints) -> None:
        rows, columns, values = matrix = constraints.matrix
        width, height = len(constraints.lower), len(constraints.row_lower)
        is_core = (np.bincount(columns, minlength=width) != 1) | constraints.binary
        self.core, in_core = np.flatnonzero(is_core), is_core[columns]
        folded, inner = matrix.where(~in_core), matrix.where(in_core)
        # Each entry here makes its row's variable a multiple of its column.
        self.ties = ties = _ties(constraints, folded, inner)
        is_core[ties.columns] = False
        free = np.flatnonzero(is_core)
        self.count = height + len(free)
        self.of_column = np.empty(width, dtype=np.intp)
        self.of_column[folded.columns], self.of_column[ties.columns] = folded.rows, ties.rows
        self.of_column[free] = np.arange(height, self.count)

        # The other rows, in terms of the variables of the core columns.
        self.is_basic, scales = np.ones(height, dtype=bool), np.ones(width)
        self.is_basic[ties.rows], scales[ties.columns] = False, ties.values
        rows, columns, values = inner.where(self.is_basic[inner.rows])
        self.matrix = Entries(rows, np.searchsorted(self.core, columns), values / scales[columns])

        # A step's source is a column, a slack or an end. Its factor is how far a unit moves the variable.
        variables = np.concatenate([self.of_column, np.arange(height), np.arange(self.count)])
        self.factors, has_step = np.ones(len(variables)), np.ones(len(variables), dtype=bool)
        self.factors[folded.columns], has_step[ties.columns] = -folded.values, False
        sources = np.flatnonzero(has_step)
        self.sources = sources[np.argsort(variables[sources], kind="stable")]
        self.variables = variables[self.sources]
        self.firsts = starts_of(np.bincount(self.variables, minlength=self.count))
        self.ends = self.firsts[1:] - 1
        # An equation has no slack to speak of. Sorting that last spares most staircases a sorting.
        idle = (constraints.row_lower == constraints.row_upper) & (np.diff(self.firsts)[:height] > 2)
        self.other_costs = np.concatenate([np.where(idle, -np.inf, 0.0), np.full(self.count, -np.inf)])


def _ties(constraints: Constraints, folded: Entries, inner: Entries) -> Entries:
    """The equations on one core column alone that keep it within its bounds; one for a column, at most."""
    lower, upper, side = constraints.lower, constraints.upper, constraints.row_lower
    alone = (np.bincount(inner.rows, minlength=len(side)) == 1) & (side == constraints.row_upper)
    rows, columns, values = ties = inner.where(alone[inner.rows] & ~constraints.binary[inner.columns])
    reach = (side[rows] - np.array(folded.reach(lower, upper, len(side)))[:, rows]) / values
    within = (reach >= lower[columns] - TOLERANCE) & (reach <= upper[columns] + TOLERANCE)
    ties = ties.where(within[0] & within[1])
    return ties.where(np.diff(ties.columns, prepend=-1) > 0)


class Staircases:
    """The steps at given costs and within given limits. Two more at the end make one flat, endless step."""

    def __init__(self, layout: Layout, constraints: Constraints) -> None:
        self.layout, self.sources, self._constraints = layout, layout.sources.copy(), constraints
        self.nowhere = len(layout.sources)
        self.slopes = self.edges = self.tied_costs = np.zeros(0)

    def price(self, costs: Floats) -> None:
        """Set the slopes, sort the steps by them, and find their edges."""
        layout = self.layout
        self.tied_costs = np.zeros(layout.count)
        self.tied_costs[layout.ties.rows] = costs[layout.ties.columns] / layout.ties.values
        slopes = (np.concatenate([costs, layout.other_costs]) / layout.factors)[self.sources]
        rises = slopes[1:] > slopes[:-1]
        rises[layout.ends[:-1]] = False
        unsorted = np.flatnonzero(np.bincount(layout.variables[1:][rises]))
        if len(unsorted):
            lengths = layout.ends[unsorted] - layout.firsts[unsorted]
            steps = spans(layout.firsts[unsorted], lengths)
            order = steps[sorted_within(owners_of(starts_of(lengths)), -slopes[steps])]
            self.sources[steps], slopes[steps] = self.sources[order], slopes[order]
        self.slopes = np.append(slopes + self.tied_costs[layout.variables], [0.0, -np.inf])
        if len(unsorted) or not len(self.edges):
            self._measure()

    def point(self, steps: Positions, is_basic: Mask, values: Floats, prices: Floats) -> Point:
        """From each variable's value and price, and the step that it is on or at the start of."""
        layout, width, height = self.layout, len(self._constraints.lower), len(self._constraints.row_lower)
        passed = np.arange(self.nowhere) < steps[layout.variables]
        amounts, on = np.where(passed, self._full, self._empty), steps[is_basic]
        amounts[on] = 0.0
        others = sum_by(layout.variables, amounts * self._factors, layout.count)
        amounts[on] = (values - others)[is_basic] / self._factors[on]
        x, basic = np.empty(len(layout.factors)), np.zeros(len(layout.factors), dtype=bool)
        x[self.sources], basic[self.sources[on]] = amounts, True
        rows, columns, factors = layout.ties
        x[columns], basic[columns] = values[rows] / factors, True
        duals = self.tied_costs[:height] - prices[:height]
        return Point(x[:width], duals, basic[:width], basic[width : width + height])

    def _measure(self) -> None:
        layout, limits, nothing = self.layout, self._constraints, np.zeros(self.layout.count)
        lower = np.concatenate([limits.lower, limits.row_lower, nothing])[self.sources]
        upper = np.concatenate([limits.upper, limits.row_upper, nothing])[self.sources]
        self._factors = factors = layout.factors[self.sources]
        falling = np.flatnonzero(factors < 0)
        lower[falling], upper[falling] = upper[falling], lower[falling]
        # The source's amount before its step, and after it.
        self._empty, self._full = lower, upper
        bottoms, tops = lower * factors, upper * factors
        # Infinite parts are counted apart, so that they cost the finite ones no digits.
        below, above = np.flatnonzero(np.isinf(bottoms)), np.flatnonzero(np.isinf(tops))
        bottoms[below], tops[above] = 0.0, 0.0
        far = np.bincount(np.concatenate([below, above]) + 1, minlength=self.nowhere)
        far -= np.bincount(layout.firsts[layout.variables[below]], minlength=self.nowhere)
        far -= np.bincount(layout.firsts[layout.variables[above] + 1], minlength=self.nowhere + 1)[:-1]

        edges, widths, steps = np.empty(self.nowhere), tops - bottoms, layout.firsts[:-1]
        edge, left = sum_by(layout.variables, bottoms, layout.count), layout.ends - steps
        while len(steps):
            edges[steps], more = edge, np.flatnonzero(left)
            steps, edge, left = steps[more] + 1, (edge + widths[steps])[more], left[more] - 1
        self.edges = np.append(edges + FAR * np.cumsum(far), [-FAR, FAR])
