"""What a plan and its shadow prices prove. It rests on the programme as stated, and not on their source."""

from __future__ import annotations

import numpy as np

from coupling.arrays import Floats, Mask
from coupling.supply_lp.programme.problem import Constraints, Point
from coupling.supply_lp.programme.sparse import run_sums

# A plan may miss a limit by this much, and a gain this small for each unit is none. HiGHS gets it too.
TOLERANCE = 1e-9
# A plan is clearly the best if each move from it loses this much a unit.
CLEAR = 10 * TOLERANCE
# Rounding adds this share of a number to the tolerance.
TOLERANCE_SHARE = 1e-12
# A binary this near to 0 or 1 is whole. It multiplies large numbers, so HiGHS's own 1e-6 would leak.
WHOLE = 1e-10
# A branch is given up only if its ceiling is below the best plan by this share, which covers rounding.
PRUNING_MARGIN = 1e-9
# A branch clearly has no plan if it misses its limits by this much: ten times what HiGHS would ever allow.
CLEAR_MISS = 1e-6


def clearly_best(constraints: Constraints, costs: Floats, point: Point) -> Mask:
    """The farms whose plan meets every limit, has whole binaries, and clearly loses by each move."""
    x, duals, basic, basic_rows = point
    gains, levels = constraints.gains(costs, duals), constraints.levels(x)
    binaries = np.flatnonzero(constraints.binary)
    firm = _firm(x, gains, basic, constraints.lower, constraints.upper)
    firm[binaries] &= np.minimum(x[binaries], 1 - x[binaries]) <= WHOLE
    return ~constraints.farms_with(
        ~firm,
        ~_firm(levels, duals, basic_rows, constraints.row_lower, constraints.row_upper),
    )


def ceilings(constraints: Constraints, costs: Floats, duals: Floats) -> Floats:
    """The most that any plan of each farm can be worth, given any shadow prices, right or wrong.

    As on HiGHS, a gain within the tolerance counts as none where no limit would stop it.
    """
    return _bound(constraints, constraints.gains(costs, duals), duals, TOLERANCE, TOLERANCE)


def has_no_plan(constraints: Constraints, weights: Floats) -> Mask:
    """The farms whose rows, summed with these weights, clearly cannot be met. Only rounding is forgiven."""
    gains = constraints.gains(np.zeros(len(constraints.lower)), weights)
    rounding = TOLERANCE_SHARE * constraints.column_sizes(weights)
    return _bound(constraints, gains, weights, rounding, 0.0) < -CLEAR_MISS


def floor_under(value: Floats | float) -> Floats:
    """A branch whose ceiling is lower cannot match a plan of this value."""
    return np.asarray(value - PRUNING_MARGIN * (1 + np.abs(value)))


def _firm(values: Floats, gains: Floats, basic: Mask, lower: Floats, upper: Floats) -> Mask:
    """A basic value is within its limits and gains nothing. Any other is pressed against a limit."""
    near = TOLERANCE + TOLERANCE_SHARE * np.abs(values)
    above, below = values - lower, upper - values
    at_lower, at_upper = above <= near, below <= near
    pressed = (at_lower & (gains <= -CLEAR)) | (at_upper & (gains >= CLEAR)) | (lower == upper)
    firm: Mask = (basic & (np.abs(gains) <= TOLERANCE)) | (~basic & pressed)
    return firm & (np.minimum(above, below) >= -near)


def _bound(
    constraints: Constraints, gains: Floats, duals: Floats, least_gain: Floats | float, least_dual: float
) -> Floats:
    columns = _most(gains, constraints.lower, constraints.upper, least_gain)
    rows = _most(duals, constraints.row_lower, constraints.row_upper, least_dual)
    total = run_sums(columns, constraints.column_starts) + run_sums(rows, constraints.row_starts)
    return np.where(np.isnan(total), np.inf, total)


def _most(gains: Floats, lower: Floats, upper: Floats, least: Floats | float) -> Floats:
    limits = np.where(gains > 0, upper, lower)
    limits[np.isinf(limits) & (np.abs(gains) <= least)] = 0.0
    return gains * limits
