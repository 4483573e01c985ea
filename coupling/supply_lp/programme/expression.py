"""Linear expressions over all farms at once, which read as formulas.

A number that is the same on every farm stays one float, and an array is shared rather than copied wherever
it is multiplied by one or added to nothing. That is what lets 80,000 farms fit in memory.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from coupling.arrays import Floats, Integers

# One value for all farms, or one for each.
Number: TypeAlias = float | Floats
# A float; one value per farm (N,); per farm and label (N, k) or per label (1, k); or a mapping by label.
Numbers: TypeAlias = float | NDArray[Any] | Mapping[str, Any]
Labels: TypeAlias = tuple[str, ...] | None
Sense: TypeAlias = Literal["<=", ">=", "=="]


def is_just(number: Number, value: float) -> bool:
    """Whether this is the given value for all farms, stated as one float."""
    return isinstance(number, float) and number == value


def times(first: Number, second: Number) -> Number:
    if is_just(first, 0.0) or is_just(second, 1.0):
        return first
    if is_just(second, 0.0) or is_just(first, 1.0):
        return second
    return first * second


def plus(first: Number, second: Number) -> Number:
    if is_just(first, 0.0):
        return second
    return first if is_just(second, 0.0) else first + second


def per_farm(numbers: Any, size: int) -> Number:
    """One float where every farm has the same value, and otherwise the array itself."""
    if isinstance(numbers, float):
        return float(numbers)
    array = np.asarray(numbers, dtype=float)
    if array.shape not in ((), (1,), (size,)):
        raise ValueError(f"Expected one number, or one for each of {size} farms; found shape {array.shape}.")
    first: float = array.item(0)
    return array if array.item(-1) != first or np.count_nonzero(array != first) else first


def per_label(numbers: Numbers, labels: Labels, size: int) -> list[Number]:
    """Split numbers in any accepted form into one entry for each label."""
    if isinstance(numbers, Mapping):
        if labels is None:
            raise ValueError("Numbers by label need an expression with labels.")
        return [per_farm(numbers[label], size) for label in labels]
    count = 1 if labels is None else len(labels)
    array = np.asarray(numbers, dtype=float)
    if array.ndim < 2:
        return [per_farm(array, size)] * count
    if array.ndim > 2 or array.shape[1] not in (1, count):
        raise ValueError(f"Expected a column for each of {count} labels; found shape {array.shape}.")
    columns = [per_farm(column, size) for column in array.T]
    return columns if len(columns) == count else columns * count


@dataclass
class Columns:
    """The unknowns of one programme, with their bounds."""

    size: int
    names: list[str] = field(default_factory=list)
    lower: list[Number] = field(default_factory=list)
    upper: list[Number] = field(default_factory=list)
    binaries: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Sum:
    """A constant, plus a coefficient for each of some columns."""

    terms: Mapping[int, Number] = field(default_factory=dict)
    constant: Number = 0.0

    def scaled(self, factor: Number) -> Sum:
        if is_just(factor, 0.0):
            return Sum()
        terms = {column: times(number, factor) for column, number in self.terms.items()}
        return Sum(terms, times(self.constant, factor))

    def extreme(self, if_positive: Sequence[Number], if_negative: Sequence[Number]) -> Number:
        """The value with each column at the bound that its coefficient's sign picks."""
        result = self.constant
        for column, number in self.terms.items():
            bound = np.where(number > 0, if_positive[column], np.where(number < 0, if_negative[column], 0.0))
            result = result + number * bound
        return result


def add_up(sums: Iterable[Sum]) -> Sum:
    terms: dict[int, Number] = {}
    constant: Number = 0.0
    for part in sums:
        constant = plus(constant, part.constant)
        for column, number in part.terms.items():
            terms[column] = plus(terms.get(column, 0.0), number)
    return Sum(terms, constant)


@dataclass(frozen=True, eq=False)
class Constraint:
    """`difference`, the left side less the right, compared with zero."""

    difference: Expression
    sense: Sense

    def __bool__(self) -> bool:
        raise TypeError("A constraint has no truth value: pass it to `require`, one comparison at a time.")


class Expression:
    """A linear expression for every farm: a single one, or one for each of `labels`."""

    # Makes `array * expression` come here, where NumPy would build an array of expressions.
    __array_ufunc__ = None
    __pandas_priority__ = 5000

    def __init__(self, columns: Columns | None, sums: Iterable[Sum], labels: Labels = None) -> None:
        # None only where the expression is made of plain numbers.
        self.columns = columns
        self.sums = tuple(sums)
        self._labels = labels
        if labels is not None and len(set(labels)) < len(labels):
            raise ValueError(f"Labels must differ; found {labels}.")

    @property
    def labels(self) -> tuple[str, ...]:
        """Empty for a single expression."""
        return self._labels or ()

    @property
    def is_single(self) -> bool:
        return self._labels is None

    def names(self, family: str) -> list[str]:
        """What the parts are called as members of a family."""
        return [family] if self.is_single else [f"{family}[{label}]" for label in self.labels]

    def split(self, numbers: Numbers) -> list[Number]:
        """The numbers that go with each part."""
        return per_label(numbers, self._labels, self.columns.size if self.columns else _length(numbers))

    @cached_property
    def _by_label(self) -> dict[str, Sum]:
        return dict(zip(self.labels, self.sums, strict=not self.is_single))

    def __getitem__(self, key: str | Iterable[str]) -> Expression:
        by_label = self._by_label
        if isinstance(key, str):
            return Expression(self.columns, [by_label[key]])
        labels = tuple(key)
        return Expression(self.columns, [by_label[label] for label in labels], labels)

    def __contains__(self, label: str) -> bool:
        return label in self.labels

    def sum(self) -> Expression:
        return Expression(self.columns, [add_up(self.sums)])

    def dot(self, weights: Mapping[str, Any]) -> Expression:
        """The weighted sum of the labels that `weights` names."""
        return (self[weights] * weights).sum()

    def group(self, members: Mapping[str, Iterable[str]]) -> Expression:
        """For each group, the sum of its members."""
        sums = [add_up(self[tuple(labels)].sums) for labels in members.values()]
        return Expression(self.columns, sums, tuple(members))

    def __add__(self, other: Expression | Numbers) -> Expression:
        if not isinstance(other, Expression):
            other = Expression(self.columns, [Sum({}, number) for number in self.split(other)], self._labels)
        labels = other._labels if self.is_single else self._labels
        pairs = zip(self._along(labels), other._along(labels), strict=True)
        return Expression(_shared_columns([self, other]), map(add_up, pairs), labels)

    __radd__ = __add__

    def __mul__(self, factors: Numbers) -> Expression:
        if isinstance(factors, Expression):
            raise TypeError("The product of two expressions is not linear.")
        return self._with(Sum.scaled, factors)

    __rmul__ = __mul__

    def __truediv__(self, divisors: Numbers) -> Expression:
        return self._with(lambda part, divisor: part.scaled(1.0 / divisor), divisors)

    def __neg__(self) -> Expression:
        return self * -1.0

    def __sub__(self, other: Expression | Numbers) -> Expression:
        if isinstance(other, Expression):
            return self + -other
        return self._with(lambda part, number: Sum(part.terms, plus(part.constant, -number)), other)

    def __rsub__(self, other: Numbers) -> Expression:
        return -self + other

    def __le__(self, other: Expression | Numbers) -> Constraint:
        return Constraint(self - other, "<=")

    def __ge__(self, other: Expression | Numbers) -> Constraint:
        return Constraint(self - other, ">=")

    def __eq__(self, other: Expression | Numbers) -> Constraint:  # type: ignore[override]
        return Constraint(self - other, "==")

    def value(self, x: Floats, owners: Integers | None = None) -> Floats:
        """The value on each row of `x`. `owners` gives each row's farm, if not all farms in order."""

        def of_owners(number: Number) -> Number:
            return number if owners is None or isinstance(number, float) else number[owners]

        def evaluate(part: Sum) -> Number:
            result = of_owners(part.constant)
            for column, number in part.terms.items():
                result = result + of_owners(number) * x[:, column]
            return result

        return self._tabulate(evaluate, len(x))

    def highest(self) -> Floats:
        """The most that the columns' own bounds allow, on each farm."""
        columns = self.columns or Columns(1)
        return self._tabulate(lambda part: part.extreme(columns.upper, columns.lower), columns.size)

    def lowest(self) -> Floats:
        """The least that the columns' own bounds allow, on each farm."""
        columns = self.columns or Columns(1)
        return self._tabulate(lambda part: part.extreme(columns.lower, columns.upper), columns.size)

    def _tabulate(self, evaluate: Callable[[Sum], Number], rows: int) -> Floats:
        table = np.empty((rows, len(self.sums)), order="F")
        for position, part in enumerate(self.sums):
            table[:, position] = evaluate(part)
        return table[:, 0] if self.is_single else table

    def _with(self, combine: Callable[[Sum, Number], Sum], numbers: Numbers) -> Expression:
        return Expression(self.columns, map(combine, self.sums, self.split(numbers)), self._labels)

    def _along(self, labels: Labels) -> Sequence[Sum]:
        if labels is None:
            return self.sums
        if self.is_single:
            return self.sums * len(labels)
        if labels == self._labels:
            return self.sums
        if set(labels) != set(self.labels):
            raise ValueError(f"Only one side has the labels {sorted(set(labels) ^ set(self.labels))}.")
        return self[labels].sums


def stack(parts: Mapping[str, Expression | Number]) -> Expression:
    """Single expressions, or numbers, as one expression with labels."""
    singles = [total([part]) for part in parts.values()]
    if not all(part.is_single for part in singles):
        raise ValueError("Only single expressions can be stacked: sum the labels of each first.")
    return Expression(_shared_columns(singles), [part.sums[0] for part in singles], tuple(parts))


def total(parts: Iterable[Expression | Number]) -> Expression:
    """The sum of expressions and numbers, which is an expression even where there are none."""
    result = Expression(None, [Sum()])
    for part in parts:
        result += part
    return result


def _shared_columns(expressions: Iterable[Expression]) -> Columns | None:
    found = {id(part.columns): part.columns for part in expressions if part.columns is not None}
    if len(found) > 1:
        raise ValueError("These expressions belong to different programmes.")
    return next(iter(found.values()), None)


def _length(numbers: Numbers) -> int:
    """How many farms some numbers are for."""
    if isinstance(numbers, Mapping):
        return max(map(_length, numbers.values()), default=1)
    return len(np.atleast_1d(numbers))
