"""The statement of a problem: named blocks of variables, each paired with a block of conditions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from coupling.errors import listing, suggest
from coupling.mcp.system import Layout, System
from coupling.model import Floats, Integers

Expression: TypeAlias = Any  # a CasADi column, or numbers; CasADi publishes no usable types


@dataclass(frozen=True)
class _Variable:
    symbol: Expression
    labels: tuple[str, ...]
    lower: Expression
    upper: Expression
    start: Floats
    scale: Floats


@dataclass(frozen=True)
class _Condition:
    name: str
    value: Expression
    scale: Floats


class Problem:
    """Find x within its bounds such that, element by element, F(x) = 0, or F(x) > 0 with x at its lower
    bound, or F(x) < 0 with x at its upper bound.

    With `scalar`, symbols are CasADi's SX, which suits a problem written element by element. The default,
    MX, builds far faster from whole vectors and sparse matrices.
    """

    def __init__(self, *, scalar: bool = False) -> None:
        self._kind = ca.SX if scalar else ca.MX
        self._variables: dict[str, _Variable] = {}
        self._parameters: dict[str, tuple[Expression, Floats]] = {}
        self._conditions: dict[str, _Condition] = {}
        self._reports: dict[str, Expression] = {}

    def variable(
        self,
        name: str,
        labels: int | Iterable[object] = 1,
        *,
        lower: Expression = -np.inf,
        upper: Expression = np.inf,
        start: ArrayLike = 0.0,
        scale: ArrayLike = 1.0,
    ) -> Expression:
        """A column of unknowns, one for each label. Bounds may depend on parameters.

        `scale` is a typical size, such as the base value; the tolerance is relative to it.
        """
        self._require_new(name)
        names = _labels(labels)
        size = len(names)
        self._variables[name] = _Variable(
            self._kind.sym(name, size),
            names,
            self._column(f"the lower bound of '{name}'", lower, size),
            self._column(f"the upper bound of '{name}'", upper, size),
            np.broadcast_to(np.asarray(start, float), size),
            _scales(name, scale, size),
        )
        return self._variables[name].symbol

    def parameter(self, name: str, value: ArrayLike) -> Expression:
        """A column of numbers that each solve may replace; `value` is its default."""
        self._require_new(name)
        default = np.array(value, float).ravel()
        self._parameters[name] = (self._kind.sym(name, default.size), default)
        return self._parameters[name][0]

    def require(self, name: str, value: Expression, *, paired_with: str, scale: ArrayLike = 1.0) -> None:
        """Pair the condition `value` with a variable: zero, unless the variable is at a bound.

        Write it so that it rises with its variable: supply minus demand for a price, cost minus revenue
        for an activity. `scale` is the typical size of its terms.
        """
        if paired_with not in self._variables:
            raise ValueError(f"unknown variable '{paired_with}'. {suggest(paired_with, self._variables)}")
        if paired_with in self._conditions:
            raise ValueError(f"'{paired_with}' is already paired with '{self._conditions[paired_with].name}'")
        size = len(self._variables[paired_with].labels)
        column = self._kind(value)
        if column.numel() != size:
            raise ValueError(f"'{name}' has {column.numel()} elements, but '{paired_with}' has {size}")
        self._conditions[paired_with] = _Condition(name, ca.vec(column), _scales(name, scale, size))

    def report(self, name: str, value: Expression) -> None:
        """Name an expression, to read it from a result like a variable. It adds no unknown."""
        self._require_new(name)
        self._reports[name] = ca.densify(ca.vec(self._kind(value)))

    def build(self, parts: Mapping[str, ArrayLike] | None = None) -> System:
        """Scale and differentiate the problem, once for any number of solves.

        A problem may be made of parts, such as regions, that meet only through a few variables. `parts`
        then numbers the part of each element of all the other variables. It changes the speed alone.
        """
        if unpaired := [name for name in self._variables if name not in self._conditions]:
            raise ValueError(f"no condition is paired with {listing(unpaired)}")
        variables = list(self._variables.values())
        conditions = [self._conditions[name] for name in self._variables]
        if not any(variable.labels for variable in variables):
            raise ValueError("the problem has no variables")
        x = self._stack(variable.symbol for variable in variables)
        p = self._stack(symbol for symbol, _ in self._parameters.values())
        scale = np.concatenate([variable.scale for variable in variables])
        values = ca.densify(self._stack(condition.value / ca.DM(condition.scale) for condition in conditions))
        lower = self._stack(variable.lower for variable in variables)
        upper = self._stack(variable.upper for variable in variables)
        if ca.depends_on(ca.vertcat(lower, upper), x):
            raise ValueError("a bound may depend on parameters, but not on variables")
        jacobian = ca.jacobian(values, x)
        layout = _layout({name: block.symbol for name, block in self._variables.items()})
        return System(
            conditions=ca.Function("conditions", [x, p], [values]),
            jacobian=ca.Function("jacobian", [x, p], [jacobian]),
            bounds=ca.Function("bounds", [p], [ca.densify(ca.vertcat(lower, upper))]),
            reports=ca.Function("reports", [x, p], [self._stack(self._reports.values())]),
            variable_layout=layout,
            parameter_layout=_layout({name: symbol for name, (symbol, _) in self._parameters.items()}),
            report_layout=_layout(self._reports),
            start=np.concatenate([variable.start for variable in variables]),
            defaults=np.concatenate([np.empty(0), *(value for _, value in self._parameters.values())]),
            scale=scale,
            names=tuple(
                (condition.name, name, label)
                for (name, variable), condition in zip(self._variables.items(), conditions, strict=True)
                for label in variable.labels
            ),
            order=None if parts is None else _elimination_order(jacobian, layout, parts),
        )

    def _stack(self, columns: Iterable[Expression]) -> Expression:
        return ca.vertcat(self._kind(0, 1), *(column for column in columns if column.numel()))

    def _column(self, what: str, value: Expression, size: int) -> Expression:
        column = ca.vec(self._kind(value if isinstance(value, self._kind) else ca.DM(np.ravel(value))))
        if column.numel() not in (1, size):
            raise ValueError(f"{what} has {column.numel()} elements; expected 1 or {size}")
        return column if column.numel() == size else ca.repmat(column, size, 1)

    def _require_new(self, name: str) -> None:
        if name in self._variables or name in self._parameters or name in self._reports:
            raise ValueError(f"the name '{name}' is already taken")


def _labels(labels: int | Iterable[object]) -> tuple[str, ...]:
    if isinstance(labels, int):
        return ("",) if labels == 1 else tuple(map(str, range(labels)))
    return tuple(", ".join(map(str, label)) if isinstance(label, tuple) else str(label) for label in labels)


def _scales(name: str, scale: ArrayLike, size: int) -> Floats:
    scales = np.array(np.broadcast_to(np.asarray(scale, float), size))
    if not np.all(np.isfinite(scales) & (scales > 0)):
        raise ValueError(f"the scale of '{name}' must be positive and finite")
    return scales


def _elimination_order(jacobian: Expression, layout: Layout, parts: Mapping[str, ArrayLike]) -> Integers:
    """Part by part, and what joins them last. Within a part, the variables in fewest conditions go first."""
    entries = np.diff(jacobian.sparsity().colind())
    return np.lexsort((entries, layout.pack(np.full(entries.size, np.inf), parts)))


def _layout(columns: Mapping[str, Expression]) -> Layout:
    return Layout({name: column.numel() for name, column in columns.items()})
