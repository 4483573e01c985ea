"""A built problem, and the scaled numerical view of it that the solvers work on."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from coupling.errors import suggest
from coupling.model import Floats, Integers


class Layout:
    """Where each named block lies in one long vector."""

    def __init__(self, sizes: Mapping[str, int]) -> None:
        ends = accumulate(sizes.values())
        self.places = {
            name: slice(end - size, end) for (name, size), end in zip(sizes.items(), ends, strict=True)
        }

    def pack(self, defaults: Floats, blocks: Mapping[str, ArrayLike] | None) -> Floats:
        vector = defaults.copy()
        for name, block in (blocks or {}).items():
            if name not in self.places:
                raise ValueError(f"unknown name '{name}'. {suggest(name, self.places)}")
            values, target = np.ravel(block), vector[self.places[name]]
            if values.size not in (1, target.size):
                raise ValueError(f"'{name}' has {target.size} elements, but {values.size} were given")
            target[:] = values
        return vector

    def unpack(self, vector: Floats) -> dict[str, Floats]:
        return {name: vector[place] for name, place in self.places.items()}


class Violation(NamedTuple):
    """How far one pair is from holding, relative to its scales."""

    condition: str
    variable: str
    label: str
    residual: float

    def __str__(self) -> str:
        where = f"[{self.label}]" if self.label else ""
        size = f"off by {self.residual:.2g}" if np.isfinite(self.residual) else "not a finite number"
        return f"{self.condition}{where} (paired with {self.variable}) is {size}"


@dataclass(frozen=True, eq=False)
class System:
    """What `Problem.build` returns. It remembers nothing from one solve to the next."""

    # CasADi functions of the variables and the parameters. Conditions are scaled; variables are not.
    conditions: Any
    jacobian: Any
    bounds: Any
    reports: Any
    variable_layout: Layout
    parameter_layout: Layout
    report_layout: Layout
    start: Floats
    defaults: Floats
    scale: Floats
    # Condition, variable and label of each pair.
    names: tuple[tuple[str, str, str], ...]
    # An order of elimination that keeps the Jacobian's factors sparse, if the problem has named its parts.
    order: Integers | None = None
    # Whatever a solver derives from the functions alone, built when first needed.
    derived: dict[str, Any] = field(default_factory=dict, repr=False)

    @property
    def size(self) -> int:
        return len(self.names)

    def violations(
        self,
        point: Mapping[str, ArrayLike] | None = None,
        parameters: Mapping[str, ArrayLike] | None = None,
        most: int = 5,
    ) -> list[Violation]:
        """The pairs that are furthest from holding at a point (by default the start), worst first."""
        instance = Instance(self, parameters)
        return instance.worst(instance.point(point), most)


def _call(function: Any, *arguments: Floats) -> Floats:
    """The non-zeros of a function's first result. CasADi's own conversions cost more than most calls."""
    result = np.empty(function.nnz_out(0))
    buffer, evaluate = function.buffer()
    for position, argument in enumerate(arguments):
        buffer.set_arg(position, argument.data)
    buffer.set_res(0, result.data)
    evaluate()
    if buffer.ret():
        result[:] = np.nan
    return result


class Instance:
    """A system at given parameters, with every variable divided by its scale."""

    def __init__(self, system: System, parameters: Mapping[str, ArrayLike] | None) -> None:
        self.system = system
        self.parameters = system.parameter_layout.pack(system.defaults, parameters)
        lower, upper = np.split(_call(system.bounds, self.parameters), 2)
        if not np.all(lower <= upper):
            _, variable, label = system.names[int(np.argmin(lower <= upper))]
            raise ValueError(f"the bounds of {variable}[{label}] leave no room")
        self._own_bounds = lower, upper
        self.lower: Floats = lower / system.scale
        self.upper: Floats = upper / system.scale
        self._last: tuple[Floats, Floats] = np.zeros(0), np.zeros(0)

    def point(self, blocks: Mapping[str, ArrayLike] | None) -> Floats:
        return self.system.variable_layout.pack(self.system.start, blocks) / self.system.scale

    def project(self, x: Floats) -> Floats:
        return np.clip(x, self.lower, self.upper)

    def values(self, x: Floats) -> Floats:
        """The last are kept, since one stage of a solve starts where another ended."""
        if not np.array_equal(x, self._last[0]):
            self._last = x.copy(), _call(self.system.conditions, x * self.system.scale, self.parameters)
        return self._last[1].copy()

    def jacobian(self, x: Floats) -> sparse.csc_array[np.float64]:
        system = self.system
        if "pattern" not in system.derived:
            starts, rows = (np.array(part, np.int32) for part in system.jacobian.sparsity_out(0).get_ccs())
            system.derived["pattern"] = rows, starts, np.repeat(system.scale, np.diff(starts))
        rows, starts, scales = system.derived["pattern"]
        entries = _call(system.jacobian, x * system.scale, self.parameters) * scales
        return sparse.csc_array((entries, rows, starts), shape=(system.size, system.size))

    def gaps(self, x: Floats, values: Floats) -> Floats:
        """The natural residual of each pair, with its sign: zero exactly where the pair holds."""
        # Not x - clip(x - F): there a huge x would round a small F away.
        with np.errstate(invalid="ignore"):
            gaps = np.minimum(np.maximum(values, x - self.upper), x - self.lower)
        return np.where(np.isfinite(values) & np.isfinite(x), gaps, np.inf)

    def residuals(self, x: Floats, values: Floats | None = None) -> Floats:
        """The size of each pair's gap, which is infinite where its condition is undefined."""
        return np.abs(self.gaps(x, self.values(x) if values is None else values))

    def worst(self, x: Floats, most: int = 5) -> list[Violation]:
        residuals = self.residuals(x)
        order = np.argsort(-residuals, kind="stable")[:most]
        return [Violation(*self.system.names[pair], float(residuals[pair])) for pair in map(int, order)]

    def read(self, x: Floats) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """The variables and the reports at a point, in their own units."""
        system = self.system
        unscaled = np.clip(x * system.scale, *self._own_bounds)
        reports = _call(system.reports, unscaled, self.parameters)
        return system.variable_layout.unpack(unscaled), system.report_layout.unpack(reports)
