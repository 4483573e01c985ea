"""The bases of many small programmes, each with a dense tableau.

A tableau gives the basic variables, one for each row, in terms of the others, which stand in *slots*. A basic
variable lies on a step of its staircase and has that step's slope as its price. The others stand on an edge.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from coupling.arrays import Floats, Mask, Positions
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.sparse import owners_of, runs
from coupling.supply_lp.programme.staircases import Staircases

# How far a value may be off its step, and a price off its range.
SLACK = 1e-10


@dataclass
class Tableaus:
    """Each has a slot for each core column, and a spare one. That and any unused rows are `nowhere`."""

    starts: Positions
    # By slot and row: how far the basic variable moves with the slot's.
    rates: Floats
    # By slot: the step at whose start it stands, its price, and whether a branch holds it there.
    standing: Positions
    prices: Floats
    pinned: Mask
    # By tableau and row: the step that the basic variable is on, and its value.
    basic: Positions
    values: Floats

    @classmethod
    def first(cls, constraints: Constraints, stairs: Staircases) -> Tableaus:
        """One for each farm, with every row basic on its flattest step, which is mostly its slack."""
        layout, size = stairs.layout, constraints.size
        core_starts = np.searchsorted(layout.core, constraints.column_starts)
        slots = np.arange(len(layout.core)) + owners_of(core_starts)
        rows, matrix = layout.untied(constraints)
        row_starts = np.searchsorted(rows, constraints.row_starts)
        farms = owners_of(row_starts)
        places = np.arange(len(rows)) - row_starts[farms]
        rates = np.zeros((len(slots) + size, np.diff(row_starts).max(initial=1)))
        rates[slots[matrix.columns], places[matrix.rows]] = matrix.values

        steps = runs(layout.firsts, rows)[0]
        steps = steps[np.argsort(-np.abs(stairs.slopes[steps]), kind="stable")]
        flattest = np.zeros(layout.count, dtype=np.intp)
        flattest[layout.variables[steps]] = steps
        standing, basic = np.full(len(rates), stairs.nowhere), np.full((size, rates.shape[1]), stairs.nowhere)
        standing[slots], basic[farms, places] = layout.firsts[layout.of_core], flattest[rows]
        blank = np.zeros(len(rates)), np.zeros(len(rates), dtype=bool)
        return cls(core_starts + np.arange(size + 1), rates, standing, *blank, basic, np.zeros(basic.shape))

    @cached_property
    def owners(self) -> Positions:
        return owners_of(self.starts)

    def copies(self, chosen: Positions) -> Tableaus:
        slots, starts = runs(self.starts, chosen)
        by_slot = self.rates.take(slots, axis=0), self.standing[slots], self.prices[slots], self.pinned[slots]
        return Tableaus(starts, *by_slot, self.basic[chosen], self.values[chosen])

    def adopt(self, chosen: Positions, other: Tableaus, theirs: Positions) -> None:
        slots, given = runs(self.starts, chosen)[0], runs(other.starts, theirs)[0]
        self.rates[slots], self.standing[slots] = other.rates.take(given, axis=0), other.standing[given]
        self.prices[slots], self.pinned[slots] = other.prices[given], other.pinned[given]
        self.basic[chosen], self.values[chosen] = other.basic[theirs], other.values[theirs]

    def restart(self, stairs: Staircases) -> None:
        """Put each variable on the edge that is best at its price, so that any basis will do as a start."""
        layout, slots = stairs.layout, np.flatnonzero(self.standing < stairs.nowhere)
        self.pinned[:] = False
        self.refresh_prices(stairs)
        # Few are far from their place, once they have had one.
        while len(slots):
            steps, prices = self.standing[slots], self.prices[slots]
            above = steps > layout.firsts[layout.variables[steps]]
            moves = (stairs.slopes[steps] > prices + SLACK).astype(np.intp)
            moves -= above & (stairs.slopes[steps - 1] < prices - SLACK)
            self.standing[slots] += moves
            slots = slots[moves != 0]
        self.refresh_values(stairs)

    def refresh_prices(self, stairs: Staircases) -> None:
        slopes = np.repeat(stairs.slopes[self.basic], np.diff(self.starts), axis=0)
        self.prices = -np.einsum("ij,ij->i", self.rates, slopes)

    def refresh_values(self, stairs: Staircases) -> None:
        self.values = effects(
            self.rates, np.arange(len(self.rates)), stairs.edges[self.standing], self.starts
        )

    def point(self, stairs: Staircases) -> Point:
        """The plans and shadow prices, where there is one tableau for each farm."""
        used, slots = self.basic < stairs.nowhere, self.standing < stairs.nowhere
        steps = np.concatenate([self.basic[used], self.standing[slots]])
        order = np.empty(len(steps), dtype=np.intp)
        order[stairs.layout.variables[steps]] = np.arange(len(steps))
        values = np.concatenate([self.values[used], stairs.edges[self.standing[slots]]])
        prices = np.concatenate([stairs.slopes[self.basic[used]], self.prices[slots]])
        return stairs.point(steps[order], order < used.sum(), values[order], prices[order])


def effects(rates: Floats, slots: Positions, amounts: Floats, starts: Positions) -> Floats:
    """What these amounts in these slots add to the basic variables, summed over each run of them."""
    weights = csr_array((amounts, slots, starts), shape=(len(starts) - 1, len(rates)))
    return np.asarray(weights @ rates)
