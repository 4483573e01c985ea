"""Exact branch and bound on one farm's binaries, from nothing, on HiGHS."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.highs import Basis, NoOptimum, Simplex
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.proofs import WHOLE, floor_under


@dataclass(slots=True, eq=False)
class Branch:
    """The plans whose binaries lie within bounds, with the value and basis of its parent."""

    lower: Floats
    upper: Floats
    ceiling: float = np.inf
    basis: Basis | None = None


def best_plan(simplex: Simplex, farm: Constraints, costs: Floats) -> Point:
    """The first plan found wins a tie."""
    simplex.take(farm, costs)
    waiting = [Branch(farm.lower[farm.binary], farm.upper[farm.binary])]
    best, floor = None, -np.inf
    while waiting:
        branch = max(waiting, key=lambda branch: branch.ceiling)
        if branch.ceiling < floor:
            break
        waiting.remove(branch)
        optimum = simplex.solve(branch.lower, branch.upper, branch.basis)
        if optimum is None or optimum.value < floor:
            continue
        binaries = optimum.point.x[farm.binary]
        doubts = np.minimum(binaries, 1 - binaries) * (branch.lower < branch.upper)
        if (doubts > WHOLE).any():
            off, on, known = branch.upper.copy(), branch.lower.copy(), (optimum.value, optimum.basis)
            off[doubts.argmax()], on[doubts.argmax()] = 0.0, 1.0
            waiting += [Branch(branch.lower, off, *known), Branch(on, branch.upper, *known)]
        # The worth of a difference is far more exact than a difference of worths.
        elif best is None or (costs * (optimum.point.x - best.x)).sum() > 0:
            best, floor = optimum.point, max(floor, float(floor_under(optimum.value)))
    if best is None:
        raise NoOptimum("no plan meets every constraint")
    return best
