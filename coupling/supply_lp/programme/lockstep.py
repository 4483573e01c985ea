"""Branch and bound on many farms at once. A farm counts as solved only where its plan is proved the best.

Each wave solves every open branch of every farm, each from its parent's tableau. A farm keeps the tableau of
its best plan, as the start of its next search.
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple, TypeAlias

import numpy as np

from coupling.arrays import Floats, Mask, Positions
from coupling.supply_lp.programme import proofs
from coupling.supply_lp.programme.pivots import LEAST_RATE, Descent, Leaving
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.sparse import run_sums
from coupling.supply_lp.programme.staircases import Staircases
from coupling.supply_lp.programme.tableaus import Tableaus

# A farm with more open branches is left unsolved, so that waves stay small.
MOST_BRANCHES = 32

# How much work was done: "pivots" here, and "farms on HiGHS".
Effort: TypeAlias = Counter[str]


class Wave(NamedTuple):
    """Some branches: the farm and the tableau of each, and where it holds each of that farm's binaries."""

    farms: Positions
    tableaus: Tableaus
    # NaN where a binary is free.
    pins: Floats


class Lockstep:
    def __init__(self, constraints: Constraints, like: Lockstep | None = None) -> None:
        """`like` has searched the same farms under other limits, and lends its tableaus as a start."""
        self._constraints, everyone = constraints, np.arange(constraints.size)
        self._stairs: Staircases = Staircases(constraints, like._stairs if like else None)
        self._kept: Tableaus | None = like._kept.copies(everyone) if like and like._kept else None
        self._doubtful = np.zeros(constraints.size, dtype=bool)
        self._binaries = np.flatnonzero(constraints.binary)
        self._binary_starts = np.searchsorted(self._binaries, constraints.column_starts)
        layout, self._is_binary = self._stairs.layout, np.zeros(self._stairs.nowhere + 1, dtype=bool)
        self._is_binary[layout.firsts[layout.of_core[constraints.binary[layout.core]]]] = True

    def search(self, farms: Mask, costs: Floats, effort: Effort) -> tuple[Point, Mask]:
        """Plans, and those of `farms` for which they are proved. The others' plans mean nothing."""
        # A farm whose numbers overflow fails its proof.
        with np.errstate(all="ignore"):
            self._stairs.price(costs)
            kept, chosen = self._start(), np.flatnonzero(farms)
            roots = kept if farms.all() else kept.copies(chosen)
            roots.restart(self._stairs)
            descent = Descent(roots, self._stairs)
            descent.run()
            if descent.pivots:  # again, rid of the rounding that far-off edges left in the values
                roots.refresh_values(self._stairs)
                descent.run()
            effort["pivots"] += descent.pivots
            if roots is not kept:
                kept.adopt(chosen, roots, np.arange(len(chosen)))
            pins = np.full((len(farms), np.diff(self._binary_starts).max(initial=0)), np.nan)
            rivals = self._branch(Wave(chosen, roots, pins[chosen]), Wave(chosen, kept, pins), costs, effort)

            point, self._kept = kept.point(self._stairs), kept
            worth = run_sums(costs * point.x, self._constraints.column_starts)
            held = _pinned(self._constraints, pins)
            proved = farms & proofs.clearly_best(held, costs, point) & (rivals < proofs.floor_under(worth))
        self._doubtful = farms & ~proved
        return point, proved

    def _start(self) -> Tableaus:
        """A failed proof may come from rounding gathered in a tableau, so that farm gets a new one."""
        kept, self._kept = self._kept, None  # an interrupt must leave nothing half changed
        if kept is None:
            return Tableaus.first(self._constraints, self._stairs)
        if len(farms := np.flatnonzero(self._doubtful)):
            kept.adopt(farms, Tableaus.first(self._constraints, self._stairs), farms)
        return kept

    def _branch(self, wave: Wave, best: Wave, costs: Floats, effort: Effort) -> Floats:
        """Put each farm's best whole branch in `best`. Returns the ceiling on all its other branches."""
        leading, rivals = np.full(len(best.pins), -np.inf), np.full(len(best.pins), -np.inf)
        splits = self._splits(wave.tableaus)
        while len(splits.rows):
            parents, sides = splits.tableaus.repeat(2), np.tile([0, 1], len(splits.rows))
            steps = splits.steps.repeat(2)
            wave = Wave(wave.farms[parents], wave.tableaus.copies(parents), wave.pins[parents])
            farms, branches = wave.farms, np.arange(len(parents))
            places = self._binaries.searchsorted(self._stairs.sources[steps]) - self._binary_starts[farms]
            wave.pins[branches, places] = sides
            descent = Descent(wave.tableaus, self._stairs)
            descent.run(Leaving(branches, splits.rows.repeat(2), steps + sides))
            effort["pivots"] += descent.pivots
            ceilings, splits = self._ceilings(wave, descent, costs), self._splits(wave.tableaus)

            is_solved, is_split = descent.stuck_rows < 0, np.isin(branches, splits.tableaus)
            leads = _leaders(farms, np.where(is_solved & ~is_split, ceilings, -np.inf), leading)
            winners = farms[leads]
            rivals[winners], leading[winners] = np.maximum(rivals[winners], leading[winners]), ceilings[leads]
            best.tableaus.adopt(winners, wave.tableaus, leads)
            best.pins[winners] = wave.pins[leads]

            is_open = is_solved & is_split & (ceilings >= proofs.floor_under(leading)[farms])
            is_open &= np.bincount(farms, is_open)[farms] <= MOST_BRANCHES / 2
            ceilings[leads], ceilings[is_open] = -np.inf, -np.inf
            np.maximum.at(rivals, farms, ceilings)
            splits = Leaving(*(part[is_open[splits.tableaus]] for part in splits))
        return rivals

    def _splits(self, tableaus: Tableaus) -> Leaving:
        """The least whole binary of each tableau in which one is not whole."""
        doubts = np.minimum(tableaus.values, 1 - tableaus.values) * self._is_binary[tableaus.basic]
        split = np.flatnonzero(doubts.max(axis=1) > proofs.WHOLE)
        rows = doubts[split].argmax(axis=1)
        return Leaving(split, rows, tableaus.basic[split, rows])

    def _ceilings(self, wave: Wave, descent: Descent, costs: Floats) -> Floats:
        """A stuck branch's row stands in for its prices, and may show that it has no plan at all."""
        (constraints, columns, rows), stairs = self._constraints.excerpt(wave.farms), self._stairs
        tableaus, stuck = wave.tableaus, descent.stuck_rows >= 0
        basic_prices, prices = stairs.slopes[tableaus.basic] * ~stuck[:, None], tableaus.prices.copy()
        basic_prices[stuck, descent.stuck_rows[stuck]] = -descent.stuck_sides[stuck]
        slots = np.flatnonzero(stuck[tableaus.owners])
        owners = tableaus.owners[slots]
        rates = tableaus.rates[slots, descent.stuck_rows[owners]]
        prices[slots] = rates * descent.stuck_sides[owners] * (np.abs(rates) > LEAST_RATE)

        steps = np.concatenate([tableaus.basic.ravel(), tableaus.standing])
        owners = np.concatenate([np.arange(len(stuck)).repeat(basic_prices.shape[1]), tableaus.owners])
        of_rows = np.flatnonzero(steps < stairs.layout.firsts[len(self._constraints.row_lower)])
        shifts = constraints.row_starts[:-1] - self._constraints.row_starts[wave.farms]
        duals = stairs.tied_costs[rows] * constraints.rows_of(~stuck)
        places = stairs.layout.variables[steps[of_rows]] + shifts[owners[of_rows]]
        duals[places] -= np.concatenate([basic_prices.ravel(), prices])[of_rows]
        held = _pinned(constraints, wave.pins)
        ceilings = proofs.ceilings(held, costs[columns], duals)
        if stuck.any():
            ceilings[stuck] = np.where(proofs.has_no_plan(held, duals)[stuck], -np.inf, np.inf)
        return ceilings


def _pinned(constraints: Constraints, pins: Floats) -> Constraints:
    binaries, (farms, places) = np.flatnonzero(constraints.binary), np.nonzero(~np.isnan(pins))
    columns = binaries[binaries.searchsorted(constraints.column_starts)[farms] + places]
    lower, upper = constraints.lower.copy(), constraints.upper.copy()
    lower[columns] = upper[columns] = pins[farms, places]
    return constraints.with_limits(lower, upper, constraints.row_lower, constraints.row_upper)


def _leaders(farms: Positions, worth: Floats, so_far: Floats) -> Positions:
    """Each farm's branch of most worth, if that is more than the farm has so far."""
    better = np.flatnonzero(worth > so_far[farms])
    better = better[np.argsort(-worth[better], kind="stable")]
    return better[np.unique(farms[better], return_index=True)[1]]
