"""Exact branch and bound on one farm's binaries, with the tree kept from one solve to the next.

Only the objective moves between solves. So a branch with no plan stays without one, each branch restarts
from its last basis, and its last value still gives a ceiling: it cannot have gained more than each price's
change times the most that the farm could sell.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.simplex import Basis, NoOptimum, Optimum, Simplex

# A binary this near to 0 or 1 is whole. It multiplies large numbers, so HiGHS's own 1e-6 would leak.
WHOLE = 1e-10
# A branch is given up only if its ceiling is below the best plan by this share, which covers rounding.
PRUNING_MARGIN = 1e-9


@dataclass(slots=True, eq=False)
class Branch:
    """The plans whose binaries lie within bounds. Together, a farm's branches hold all its plans."""

    lower: Floats
    upper: Floats
    # No plan here was worth more than `value` at the multipliers `solved_at`.
    solved_at: Floats
    value: float = np.inf
    basis: Basis | None = None


# A branch whose optimum has whole binaries, and that optimum.
Winner: TypeAlias = tuple[Branch, Optimum]


def ceilings(branches: list[Branch], multipliers: Floats, least: Floats, most: Floats) -> dict[Branch, float]:
    """The most that each branch can now be worth, given the range of each priced term."""
    changes = multipliers - np.array([branch.solved_at for branch in branches])
    gains = np.maximum(changes * least, changes * most).sum(axis=1).tolist()
    found = {branch: branch.value + gain for branch, gain in zip(branches, gains, strict=True)}
    # The last winner goes first: it most likely wins again, and its value then prunes the rest.
    found[max(branches, key=lambda branch: branch.value)] = np.inf
    return found


def explore(
    simplex: Simplex, waiting: dict[Branch, float], multipliers: Floats
) -> tuple[list[Branch], list[Winner]]:
    """Search branches, each with its ceiling. Returns the branches to keep, and the best whole plans.

    There are several best plans only where rounding could decide between them.
    """
    kept: list[Branch] = []
    found: list[Winner] = []
    floor, binaries = -np.inf, simplex.piece.binaries
    while waiting:
        branch = max(waiting, key=waiting.__getitem__)
        if waiting[branch] < floor:
            break
        del waiting[branch]
        optimum = simplex.solve(branch.lower, branch.upper, branch.basis)
        if optimum is None:
            continue
        branch.solved_at, branch.value, branch.basis = multipliers, optimum.value, optimum.basis
        if optimum.value < floor:
            kept.append(branch)
        elif len(binaries) and (halves := _split(branch, optimum.x[binaries].tolist())):
            waiting.update(dict.fromkeys(halves, optimum.value))
        else:
            kept.append(branch)
            found.append((branch, optimum))
            floor = max(floor, optimum.value - PRUNING_MARGIN * (1 + abs(optimum.value)))
    return [*kept, *waiting], [pair for pair in found if pair[1].value >= floor]


def best_of(found: list[Winner], costs: Floats) -> Winner:
    """The first wins a tie. The worth of a difference is far more exact than a difference of worths."""
    if not found:
        raise NoOptimum("no plan meets every constraint")
    best = found[0]
    for rival in found[1:]:
        if (costs * (rival[1].x - best[1].x)).sum() > 0:
            best = rival
    return best


def _split(branch: Branch, binaries: list[float]) -> list[Branch]:
    """The two halves of a branch, on its least whole binary; none where all are whole."""
    free = (branch.lower < branch.upper).tolist()
    doubts = [min(x, 1 - x) if is_free else 0.0 for x, is_free in zip(binaries, free, strict=True)]
    if max(doubts) <= WHOLE:
        return []
    at = doubts.index(max(doubts))
    off, on = branch.upper.copy(), branch.lower.copy()
    off[at], on[at] = 0.0, 1.0
    known = branch.solved_at, branch.value, branch.basis
    return [Branch(branch.lower, off, *known), Branch(on, branch.upper, *known)]
