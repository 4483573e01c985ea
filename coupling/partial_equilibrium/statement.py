"""What the market's equations are written with: columns that have one element for each market."""

from __future__ import annotations

from collections.abc import Mapping

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from coupling.arrays import Mask
from coupling.mcp import Expression, Problem, System
from coupling.model import Floats
from coupling.partial_equilibrium.base import Base, Matrix
from coupling.partial_equilibrium.calibration import Calibration
from coupling.partial_equilibrium.settings import MarketSettings

# Last year's log distance from the base, of each curve that adjusts in part.
LAGS = ("supply_lag", "yield_lag", "processing_lag", "product_mix_lag")


def times(matrix: Matrix, column: Expression) -> Expression:
    """A SciPy sparse matrix times a CasADi column."""
    # CasADi reads lists far faster than it reads a SciPy matrix.
    packed = sparse.csc_array(matrix).sorted_indices()
    pattern = ca.Sparsity(*packed.shape, packed.indptr.tolist(), packed.indices.tolist())
    return ca.densify(ca.DM(pattern, packed.data.tolist()) @ column)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top / bottom`, and 0 where there is nothing to divide by."""
    return np.asarray(np.divide(top, bottom, out=np.zeros_like(top), where=bottom != 0))


def membership(names: NDArray[np.str_], chosen: Mask) -> tuple[list[str], Matrix]:
    """The distinct names of the chosen markets, and the matrix that sums those markets by name."""
    groups = list(dict.fromkeys(map(str, names[chosen])))
    return groups, sparse.csr_array(((np.array(groups, str)[:, None] == names) & chosen).astype(float))


class Statement:
    """A complementarity problem in the making. `statement["food"]` reads a column that was defined."""

    def __init__(
        self, base: Base, start: Calibration, settings: MarketSettings, present: Mapping[str, Mask]
    ) -> None:
        """`present` marks, for each instrument, the markets that have it in any scenario or year."""
        self.base, self.start, self.present = base, start, present
        self.problem = Problem()
        self._settings = settings
        self._chosen: dict[str, list[int]] = {}
        zeros = np.zeros(len(base))
        given = {
            **start.policy,
            **dict.fromkeys((*LAGS, "covered_share", "linked_area", "linked_output"), zeros),
            "opening_stocks": base["opening_stocks"],
        }
        self.given = {name: self.problem.parameter(f"given {name}", value) for name, value in given.items()}
        self._columns: dict[str, Expression] = {}

    def __getitem__(self, name: str) -> Expression:
        return self._columns[name]

    def define(self, name: str, value: Expression) -> Expression:
        """Name a column, for later equations and for the results. It adds no unknown."""
        self._columns[name] = value
        self.problem.report(name, value)
        return value

    def unknown(
        self,
        name: str,
        chosen: Mask,
        *,
        start: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
        lower: float = -np.inf,
        upper: Expression = np.inf,
    ) -> Expression:
        """A variable in the chosen markets, as a column that is 0 in the others."""
        places = self._chosen[name] = np.flatnonzero(chosen).tolist()
        symbol = self.problem.variable(
            name,
            self.base.labels(chosen),
            start=self._pick(start, places),
            scale=self._pick(scale, places),
            lower=lower,
            upper=upper if isinstance(upper, float) else upper[places],
        )
        self._columns[name] = times(sparse.eye_array(len(self.base), format="csc")[:, places], symbol)
        self.problem.report(f"{name} by market", self._columns[name])
        return self._columns[name]

    def require(self, name: str, value: Expression, *, paired_with: str, scale: ArrayLike = 1.0) -> None:
        places = self._chosen[paired_with]
        self.problem.require(name, value[places], paired_with=paired_with, scale=self._pick(scale, places))

    def shortfall(
        self, name: str, chosen: Mask, gap: Expression, start: Floats, limit: Expression = np.inf
    ) -> Expression:
        """A sum per tonne that fills a gap where there is one, up to a limit, and is otherwise zero."""
        price = self.base["price"]
        value = self.unknown(name, chosen, start=np.maximum(start, 0), scale=price, lower=0.0, upper=limit)
        self.require(f"{name} fills its gap", value - gap, paired_with=name, scale=price)
        return value

    def response(self, equation: str, log_prices: Expression) -> Expression:
        """The long-run log change of an equation's quantities."""
        factor = self._settings.elasticity_scale * self._settings.elasticity_scales.get(equation, 1.0)
        return times(factor * self.base.elasticities[equation], log_prices)

    def adjusted(self, lag: str, long_run: Expression, inertia: str = "partial_adjustment") -> Expression:
        """This year's factor on a quantity that closes part of its gap to the long run, in logs."""
        weight = self.base[inertia]
        return ca.exp(self.define(lag, weight * self.given[lag] + (1 - weight) * long_run))

    def build(self) -> System:
        """Regions meet only through world prices, and telling the solver so makes it several times faster."""
        region = self.base.region_numbers
        return self.problem.build({name: region[places] for name, places in self._chosen.items()})

    def _pick(self, values: ArrayLike, places: list[int]) -> Floats:
        return np.broadcast_to(np.asarray(values, float), len(self.base))[places]
