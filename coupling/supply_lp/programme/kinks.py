"""The side of a kink on which shadow prices are read: where the valued limits have all grown a little.

Close to a plan, only the limits that it touches matter. So the best way to move as those limits grow is
itself a linear programme, whose shadow prices are among those that are right at the plan.
"""

from __future__ import annotations

import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.problem import Constraints
from coupling.supply_lp.programme.vertices import columns_touch, rows_touch


def moves_from(constraints: Constraints, x: Floats, growth: Floats) -> Constraints:
    """The ways in which plans can move as each row's limit grows by `growth`, with their binaries fixed."""
    at_lower, at_upper = columns_touch(constraints, x)
    row_at_lower, row_at_upper = rows_touch(constraints, x)
    return constraints.with_limits(
        lower=np.where(at_lower | constraints.binary, 0.0, -np.inf),
        upper=np.where(at_upper | constraints.binary, 0.0, np.inf),
        row_lower=np.where(row_at_lower, growth, -np.inf),
        row_upper=np.where(row_at_upper, growth, np.inf),
    )
