"""Vectors for the equations: products with constant matrices, and many CES functions at once."""

from __future__ import annotations

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from coupling.general_equilibrium.levies import share
from coupling.mcp import Expression
from coupling.model import Floats, Integers


def column(values: ArrayLike) -> Expression:
    return ca.DM(np.asarray(values, float).ravel())


def times(matrix: Floats, vector: Expression) -> Expression:
    """A product that skips the zeros of the matrix."""
    return ca.mtimes(ca.DM(sparse.csc_matrix(matrix, dtype=float)), vector)


def total(weights: ArrayLike, vector: Expression) -> Expression:
    return times(np.reshape(np.asarray(weights, float), (1, -1)), vector)


class Groups:
    """Members that each belong to one of `count` groups."""

    def __init__(self, group_of: Integers, count: int) -> None:
        members = np.arange(len(group_of))
        matrix = sparse.csc_matrix((np.ones(len(members)), (group_of, members)), (count, len(members)))
        self._matrix = ca.DM(matrix)

    def sum(self, by_member: Expression) -> Expression:
        return ca.mtimes(self._matrix, by_member)

    def copy(self, by_group: Expression) -> Expression:
        return ca.mtimes(self._matrix.T, by_group)


class Nest:
    """CES functions in calibrated share form, one for each group. A negative elasticity makes a CET.

    In the base all prices are 1. Elasticities may be 0 or 1, and members may have no base flow.
    """

    def __init__(self, base: Floats, group_of: Integers, elasticity: Floats, log_prices: Expression) -> None:
        groups = Groups(group_of, len(elasticity))
        shares = column(share(base, np.bincount(group_of, base, len(elasticity))[group_of]))
        power, present = 1 - elasticity, base > 0
        # Measured from the Cobb-Douglas index, which keeps its precision at any elasticity and price level.
        mean = groups.sum(shares * log_prices)
        spread = column(power[group_of] * present) * (log_prices - groups.copy(mean))
        correction = ca.log1p(groups.sum(shares * ca.expm1(spread)))
        self.log_price = mean + correction * column(share(np.ones_like(power), power))
        # The log of each member's quantity for a unit of its group, relative to the base.
        self.log_intensity = column(elasticity[group_of] * present) * (
            groups.copy(self.log_price) - log_prices
        )
        self._base, self._groups = column(base), groups

    def quantities(self, level: Expression) -> Expression:
        """Of each member, where each group stands at `level` times its base."""
        return self._base * self._groups.copy(level) * ca.exp(self.log_intensity)
