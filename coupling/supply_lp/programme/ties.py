"""What makes a farm's plan depend on its programme and prices alone, and not on the path that found it.

Three things do. A nudge to each column's cost leaves one best plan where there were several. A search that
still ends near a tie is done again from nothing (see `search`). And the plan's numbers are worked out
afresh from the limits that it touches, free of rounding from the solver's path (see `vertices`).
"""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import blake2b

import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.problem import Problem

# In the objective's unit for each unit of a column: a thousandth of a cent for each hectare, at most.
LARGEST_NUDGE = 1e-5


def nudge_sizes(names: Sequence[str]) -> Floats:
    """A small cost for each column, drawn from its name alone."""
    return LARGEST_NUDGE * (0.1 + 0.9 * _draws(names))


def growth_rates(names: Sequence[str]) -> Floats:
    """How fast each row's limit grows on leaving a kink. Equal rates could lead along another kink."""
    return 1 + _draws(names)


def nudges(problem: Problem, sizes: Floats) -> Floats:
    """Each column is pushed towards a bound that it has, so that no nudge makes the programme unbounded."""
    directions: Floats = np.where(problem.lower > -np.inf, -1.0, problem.upper < np.inf)
    return directions * sizes[problem.columns % len(sizes)]


def _draws(names: Sequence[str]) -> Floats:
    """A number from 0 to 1 for each name."""
    return np.array(
        [int.from_bytes(blake2b(name.encode(), digest_size=6).digest()) / 2**48 for name in names]
    )
