"""Sparse LU factors, of matrices that may be singular."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import structural_rank
from scipy.sparse.linalg import splu

from coupling.model import Floats, Integers


def factorise(
    matrix: sparse.csc_array[np.float64], order: Integers | None = None
) -> Callable[[Floats], Floats] | None:
    """A function that solves with the matrix, or None if it is singular.

    Unknowns are eliminated in `order`, or else in one that SuperLU chooses.
    """
    # SuperLU can crash the process on a matrix that is singular by its pattern alone. With its minimum
    # degree ordering and small panels it can on any singular one, so those options keep their defaults.
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all() or structural_rank(matrix) < matrix.shape[0]:
        return None
    try:
        if order is None:
            return splu(matrix).solve
        factors, back = splu(matrix[:, order][order], permc_spec="NATURAL"), np.argsort(order)
    except RuntimeError:
        return None
    return lambda right: factors.solve(right[order])[back]
