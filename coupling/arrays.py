"""Arrays of numbers, apart from the model contract so that a worker can do without pandas."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Positions: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]

# Less than this, in any unit of the farms' or the market's results, is a solver's rounding of zero.
ROUNDING = 1e-7


def without_rounding(values: Floats) -> Floats:
    """A copy in which rounding errors are zero, so that they make no rows and no percentages."""
    cleaned = np.array(values, order="C")
    cleaned[np.abs(cleaned) < ROUNDING] = 0.0
    return cleaned
