"""What makes a farm's plan depend on its programme and prices alone, and not on the path that found it.

Three things do. A nudge to each column's cost leaves one best plan where there were several. A search that
still ends near a tie is done again from nothing (see `branching`). And the plan's numbers are worked out
afresh from the limits that it touches, so that they carry no rounding from the solver's path.
"""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np
from scipy.linalg import lapack

from coupling.model import Floats
from coupling.supply_lp.programme.matrices import Problem

# In the objective's unit for each unit of a column: a thousandth of a cent for each hectare, at most.
LARGEST_NUDGE = 1e-5
# A plan is clearly the best if any move from it loses this much: well above the solver's tolerance.
CLEAR = 1e-8
# A limit is touched within this distance, plus this share of its size.
TOUCH, TOUCH_SHARE = 1e-8, 1e-12
# Working a plan out afresh may move it this much, relative to its size, and no more.
MOST_MOVED = 1e-6


def nudge_sizes(names: Sequence[str]) -> Floats:
    """A small cost for each column, drawn from its name alone."""
    draws = [int.from_bytes(blake2b(name.encode(), digest_size=6).digest()) / 2**48 for name in names]
    return np.array([LARGEST_NUDGE * (0.1 + 0.9 * draw) for draw in draws])


def nudges(problem: Problem, sizes: Floats) -> Floats:
    """Each column is pushed towards a bound that it has, so that no nudge makes the programme unbounded."""
    directions: Floats = np.where(problem.lower > -np.inf, -1.0, problem.upper < np.inf)
    return directions * sizes[problem.columns]


def touched(values: Floats, lower: Floats, upper: Floats) -> Floats:
    """The limit that each value touches, or NaN."""
    near = TOUCH + TOUCH_SHARE * np.abs(values)
    return np.where(values - lower <= near, lower, np.where(upper - values <= near, upper, np.nan))


def settled(problem: Problem, x: Floats) -> Floats | None:
    """The vertex `x`, to the same last digit however it was found. None if its limits do not pin it down."""
    matrix, height = problem.matrix, len(problem.rows)
    sides = touched(matrix.times(x, height), problem.row_lower, problem.row_upper)
    plan = touched(x, problem.lower, problem.upper)
    between, binding = np.isnan(plan), ~np.isnan(sides)
    count, equations = int(np.count_nonzero(between)), int(np.count_nonzero(binding))
    if count > equations:
        return None
    if count:
        plan[between] = 0.0
        part = matrix.part(binding, between)
        system = np.zeros((equations, count), order="F")
        system[part.rows, part.columns] = part.values
        *_, answer, failed = lapack.dgels(system, (sides - matrix.times(plan, height))[binding])
        if failed:
            return None
        plan[between] = answer[:count]
    return plan if (np.abs(plan - x) <= MOST_MOVED * (1 + np.abs(x))).all() else None
