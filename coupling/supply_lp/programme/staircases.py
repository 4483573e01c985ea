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

from coupling.arrays import Floats, Mask, Positions
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.proofs import TOLERANCE
from coupling.supply_lp.programme.sparse import (
    Entries,
    owners_of,
    runs,
    sorted_within,
    spans,
    starts_of,
    sum_by,
)

# Stands in for an infinite bound. What leans on it fails its proof, which has the true bounds.
FAR = 1e7


class Layout:
    """The variable of each column and row. Rows keep their numbers, and untied core columns follow."""

    def __init__(self, constraints: Constraints) -> None:
        matrix, columns = constraints.matrix, constraints.matrix.columns
        width, height = len(constraints.lower), len(constraints.row_lower)
        is_core = (np.bincount(columns, minlength=width) != 1) | constraints.binary
        self.core, in_core = np.flatnonzero(is_core), is_core[columns]
        folded, inner = matrix.where(~in_core), matrix.where(in_core)
        # Each entry here makes its row's variable a multiple of its column.
        self.ties = ties = _ties(constraints, folded, inner)
        is_core[ties.columns] = False
        free = np.flatnonzero(is_core)
        self.count = height + len(free)
        of_column = np.empty(width, dtype=np.intp)
        of_column[folded.columns], of_column[ties.columns] = folded.rows, ties.rows
        of_column[free] = np.arange(height, self.count)
        self.of_core = of_column[self.core]

        # A step's source is a column, a slack or an end. Its factor is how far a unit moves the variable.
        variables = np.concatenate([of_column, np.arange(height), np.arange(self.count)])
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

    def untied(self, constraints: Constraints) -> tuple[Positions, Entries]:
        """The rows that are not ties, and their entries in terms of the variables of the core columns."""
        is_untied, scales = np.ones(len(constraints.row_lower), bool), np.zeros(len(constraints.lower))
        is_untied[self.ties.rows], scales[self.core] = False, 1.0
        scales[self.ties.columns] = self.ties.values
        rows, columns, values = constraints.matrix.part(is_untied, scales != 0)
        return np.flatnonzero(is_untied), Entries(rows, columns, values / scales[self.core][columns])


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

    def __init__(self, constraints: Constraints, like: Staircases | None = None) -> None:
        """`like` is of the same rows and columns, and lends its layout and its order."""
        self.layout: Layout = like.layout if like else Layout(constraints)
        self.sources: Positions = like.sources.copy() if like else self.layout.sources
        self.nowhere, self._constraints = len(self.sources), constraints
        self.edges = np.append(np.empty(self.nowhere), [-FAR, FAR])
        self.slopes = self.tied_costs = np.zeros(0)

    def price(self, costs: Floats) -> None:
        """Set the slopes, sort the steps by them, and find their edges."""
        layout = self.layout
        self.tied_costs = np.zeros(layout.count)
        self.tied_costs[layout.ties.rows] = costs[layout.ties.columns] / layout.ties.values
        slopes = (np.concatenate([costs, layout.other_costs]) / layout.factors)[self.sources]
        rises = slopes[1:] > slopes[:-1]
        rises[layout.ends[:-1]] = False
        unsorted = np.flatnonzero(np.bincount(layout.variables[1:][rises]))
        lengths = layout.ends[unsorted] - layout.firsts[unsorted]
        steps = spans(layout.firsts[unsorted], lengths)
        order = steps[sorted_within(owners_of(starts_of(lengths)), -slopes[steps])]
        self.sources[steps], slopes[steps] = self.sources[order], slopes[order]
        if len(self.slopes):
            self._measure(*runs(layout.firsts, unsorted))
        else:
            self._measure(slice(None), layout.firsts)
        self.slopes = np.append(slopes + self.tied_costs[layout.variables], [0.0, -np.inf])

    def point(self, steps: Positions, is_basic: Mask, values: Floats, prices: Floats) -> Point:
        """From each variable's value and price, and the step that it is on or at the start of."""
        layout, width, height = self.layout, len(self._constraints.lower), len(self._constraints.row_lower)
        is_passed, basic = np.zeros((2, len(layout.factors)), dtype=bool)
        firsts, on = layout.firsts[:-1], self.sources[steps[is_basic]]
        is_passed[self.sources[spans(firsts, steps - firsts)]] = True
        x = np.where(is_passed == (layout.factors < 0), *self._bounds())
        x[on], basic[on] = 0.0, True
        others = sum_by(layout.variables, (x * layout.factors).take(self.sources), layout.count)
        x[on] = (values - others)[is_basic] / layout.factors[on]
        rows, columns, factors = layout.ties
        x[columns], basic[columns] = values[rows] / factors, True
        duals = self.tied_costs[:height] - prices[:height]
        return Point(x[:width], duals, basic[:width], basic[width : width + height])

    def _bounds(self) -> tuple[Floats, Floats]:
        """By source."""
        limits, nothing = self._constraints, np.zeros(self.layout.count)
        lower = np.concatenate([limits.lower, limits.row_lower, nothing])
        return lower, np.concatenate([limits.upper, limits.row_upper, nothing])

    def _measure(self, steps: Positions | slice, firsts: Positions) -> None:
        """Find the edges of these steps: whole staircases, which start at `firsts` among them."""
        sources, lengths = self.sources[steps], np.diff(firsts)
        factors = self.layout.factors[sources]
        ends = [bounds[sources] * factors for bounds in self._bounds()]
        bottoms, tops = np.minimum(*ends), np.maximum(*ends)
        # Infinite parts are counted apart, so that they cost the finite ones no digits.
        below, above = np.isinf(bottoms), np.isinf(tops)
        bottoms[below], tops[above] = 0.0, 0.0
        opened, owners = starts_of(below.astype(np.int8) + above), owners_of(firsts)
        far = opened[:-1] - (opened[firsts[:-1]] + np.bincount(owners[below], minlength=len(lengths)))[owners]

        edges, widths, at = np.empty(len(sources)), tops - bottoms, firsts[:-1]
        edge, left = sum_by(owners, bottoms, len(lengths)), lengths - 1
        while len(at):
            edges[at], more = edge, np.flatnonzero(left > 0)
            at, edge, left = at[more] + 1, (edge + widths[at])[more], left[more] - 1
        self.edges[:-2][steps] = edges + FAR * far
