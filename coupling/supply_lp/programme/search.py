"""The best plans of some farms, kept from one set of costs to the next.

A farm's answer is by definition the one that HiGHS finds from nothing. The search on all farms at once
stands only where it proves its plan clearly the best, since every search must then find that plan.
"""

from __future__ import annotations

import numpy as np

from coupling.arrays import Floats, Mask
from coupling.supply_lp.programme.branching import best_plan
from coupling.supply_lp.programme.highs import NoOptimum, Simplex
from coupling.supply_lp.programme.lockstep import Effort, Lockstep
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.vertices import Vertices


class Search:
    def __init__(self, constraints: Constraints, like: Search | None = None) -> None:
        """Starting from `like`, on the same farms under other limits, it leaves rounding in its plans."""
        self.constraints = constraints
        self._lockstep: Lockstep = Lockstep(constraints, like._lockstep if like else None)
        self.plans = Vertices(constraints, exact=like is None)

    def update(self, farms: Mask, costs: Floats, effort: Effort) -> dict[int, str]:
        """Solve these farms. Returns what went wrong with those that have no optimum."""
        point, proved = self._lockstep.search(farms, costs, effort)
        unsettled = self.plans.record(point, proved)
        return self.afresh(farms & (~proved | unsettled), costs, effort)

    def afresh(self, farms: Mask, costs: Floats, effort: Effort) -> dict[int, str]:
        """As `update`, but on HiGHS, so that the past sways not even their bases."""
        failures: dict[int, str] = {}
        if not farms.any():
            return failures
        simplex, found = Simplex(), Point.blank(self.constraints)
        for farm in np.flatnonzero(farms).tolist():
            one = self.constraints.excerpt(np.array([farm]))
            try:
                found.adopt(best_plan(simplex, one.constraints, costs[one.columns]), one)
            except NoOptimum as error:
                failures[farm] = str(error)
        effort["farms on HiGHS"] += int(farms.sum())
        solved = farms.copy()
        solved[list(failures)] = False
        self.plans.record(found, solved)
        return failures
