"""Exact branch and bound on one farm's binaries, with the tree kept from one solve to the next.

Only the objective moves between solves. So a branch with no plan stays without one, each branch restarts
from its last basis, and its last value still gives a ceiling: it cannot have gained more than each price's
change times the most that the farm could sell.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coupling.model import Floats
from coupling.supply_lp.programme import ties
from coupling.supply_lp.programme.matrices import Problem, sum_by
from coupling.supply_lp.programme.simplex import Basis, NoOptimum, Simplex, with_rows_scaled

# A binary this near to 0 or 1 is whole. It multiplies large numbers, so HiGHS's own 1e-6 would leak.
WHOLE = 1e-10
# A branch is given up only if its ceiling is below the best plan by this share, which covers rounding.
PRUNING_MARGIN = 1e-9
# Stands in for an infinite bound in ceilings, where zero times infinity must be zero.
VAST = 1e30


@dataclass(slots=True, eq=False)
class Branch:
    """The plans whose binaries lie within bounds. Together, a farm's branches hold all its plans."""

    lower: Floats
    upper: Floats
    basis: Basis | None = None
    # No plan here was worth more than `value` at the multipliers `solved_at`.
    value: float = np.inf
    solved_at: Floats | None = None


@dataclass(frozen=True, slots=True)
class Candidate:
    """The best plan of a branch, with whole binaries."""

    branch: Branch
    x: Floats
    clear: bool


class Search:
    """One farm's problem, and what earlier solves have shown about it."""

    def __init__(self, problem: Problem, nudge_sizes: Floats) -> None:
        self.problem, self._row_factors = with_rows_scaled(problem)
        self._nudge_sizes = nudge_sizes
        self._branches: list[Branch] = []
        self._priced_range: tuple[Floats, Floats] | None = None
        self._last: tuple[Floats, Floats] | None = None

    def best_plan(self, simplex: Simplex, multipliers: Floats) -> Floats:
        """The optimum, over the problem's own columns."""
        if self._last is not None and np.array_equal(self._last[0], multipliers):
            return self._last[1]
        costs = self.problem.costs(multipliers) + ties.nudges(self.problem, self._nudge_sizes)
        simplex.take(self.problem, costs)
        # An error or an interrupt must not leave half a tree behind.
        branches, self._branches = self._branches, []
        plan, clear = None, False
        if branches:
            plan, clear = self._choose(self._explore(simplex, branches, multipliers), costs)
        if not clear:
            branches = [Branch(np.zeros(len(self.problem.binaries)), np.ones(len(self.problem.binaries)))]
            plan, _ = self._choose(self._explore(simplex, branches, multipliers), costs)
        if plan is None:
            raise NoOptimum("no plan meets every constraint")
        self._branches, self._last = branches, (multipliers, plan)
        return plan

    def duals(self, simplex: Simplex, multipliers: Floats) -> Floats:
        """Each row's shadow price, with the binaries as in the best plan.

        Where a plan sits on a kink, many sets of shadow prices are right. Solving from nothing picks the
        same set each time.
        """
        binaries = np.round(self.best_plan(simplex, multipliers)[self.problem.binaries])
        simplex.take(self.problem, self.problem.costs(multipliers))
        if simplex.solve(binaries, binaries, None) is None:
            raise NoOptimum("its best plan was lost once the binaries were fixed")
        return simplex.row_duals() * self._row_factors + 0.0

    def _explore(self, simplex: Simplex, branches: list[Branch], multipliers: Floats) -> list[Candidate]:
        """The plans that are best or within rounding of it. `branches` is split and thinned in place."""
        candidates: list[Candidate] = []
        floor = -np.inf
        ceilings = self._ceilings(branches, multipliers)
        while ceilings:
            branch = max(ceilings, key=ceilings.__getitem__)
            if ceilings.pop(branch) < floor:
                break
            vertex = simplex.solve(branch.lower, branch.upper, branch.basis)
            if vertex is None:
                branches.remove(branch)
                continue
            branch.basis, branch.value, branch.solved_at = vertex.basis, vertex.value, multipliers
            if vertex.value < floor:
                continue
            halves = _split(branch, vertex.x[self.problem.binaries])
            if halves:
                branches.remove(branch)
                branches += halves
                ceilings.update(dict.fromkeys(halves, vertex.value))
            else:
                clear = simplex.clearance(branch.lower, branch.upper) >= ties.CLEAR
                candidates.append(Candidate(branch, vertex.x, clear))
                floor = max(floor, vertex.value - PRUNING_MARGIN * (1 + abs(vertex.value)))
        return [candidate for candidate in candidates if candidate.branch.value >= floor]

    def _ceilings(self, branches: list[Branch], multipliers: Floats) -> dict[Branch, float]:
        if len(branches) == 1:
            return {branches[0]: np.inf}
        if self._priced_range is None:
            self._priced_range = priced_range(self.problem)
        least, most = self._priced_range
        ceilings = {}
        for branch in branches:
            assert branch.solved_at is not None
            change = multipliers - branch.solved_at
            ceilings[branch] = branch.value + float(np.maximum(change * least, change * most).sum())
        # The last winner goes first: it most likely wins again, and its value then prunes the rest.
        ceilings[max(branches, key=lambda branch: branch.value)] = np.inf
        return ceilings

    def _choose(self, candidates: list[Candidate], costs: Floats) -> tuple[Floats | None, bool]:
        """The best plan, and whether any other search would have found the same. The first wins a tie."""
        best, clear = None, False
        for candidate in candidates:
            exact = ties.settled(self.problem, candidate.x)
            plan = candidate.x if exact is None else exact
            # The worth of the difference is far more exact than the difference of the worths.
            lead = np.inf if best is None else float((costs * (plan - best)).sum())
            if lead > 0:
                best, clear = plan, candidate.clear and exact is not None
            clear = clear and abs(lead) >= ties.CLEAR
        return best, clear


def _split(branch: Branch, binaries: Floats) -> list[Branch]:
    """The two halves of a branch, on its least whole binary; none where all are whole."""
    doubt = np.minimum(binaries, 1 - binaries) * (branch.upper - branch.lower)
    if not len(doubt) or doubt.max() <= WHOLE:
        return []
    at = int(doubt.argmax())
    off, on = branch.upper.copy(), branch.lower.copy()
    off[at], on[at] = 0.0, 1.0
    known = branch.basis, branch.value, branch.solved_at
    return [Branch(branch.lower, off, *known), Branch(on, branch.upper, *known)]


def priced_range(problem: Problem) -> tuple[Floats, Floats]:
    """The least and the most that each priced term can come to in any plan."""
    upper = problem.upper
    for _ in range(2):
        upper = _implied_upper(problem, upper)
    least, most = problem.objective.reach(problem.lower, upper, len(problem.constants))
    return np.maximum(least[1:], -VAST), np.minimum(most[1:], VAST)


def _implied_upper(problem: Problem, upper: Floats) -> Floats:
    """Upper bounds tightened by the rows: sales, say, are bounded by the harvest if not by themselves."""
    rows, columns, values = problem.matrix
    upper = upper.copy()
    for signed, limits in ((values, problem.row_upper), (-values, -problem.row_lower)):
        least = sum_by(
            rows, signed * np.where(signed > 0, problem.lower[columns], upper[columns]), len(limits)
        )
        room = (limits - least)[rows]
        held = (signed > 0) & (room < np.inf)
        np.minimum.at(upper, columns[held], problem.lower[columns[held]] + room[held] / signed[held])
    return upper
