"""Stating one programme for many farms: variables, constraints and the objective."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from coupling.arrays import Floats
from coupling.errors import InputError, ModelError, listing, suggest
from coupling.supply_lp.programme.expression import (
    Columns,
    Constraint,
    Expression,
    Labels,
    Number,
    Numbers,
    Sum,
    per_farm,
    per_label,
    stack,
    total,
)
from coupling.supply_lp.programme.farm import Farm
from coupling.supply_lp.programme.matrices import Matrices, Row


class Programme:
    """One mixed-integer programme for each farm, all with the same columns and rows.

    Numbers are a float; an array with a value for each farm; a two-dimensional array with a column for each
    label; or a mapping by label. Arrays are kept, not copied, so they must not change afterwards.
    """

    def __init__(self, farms: Iterable[str]) -> None:
        self.farms = tuple(farms)
        self.size = len(self.farms)
        self.base = total([])
        self.priced = stack({})
        self.rows: list[Row] = []
        # For each family of constraints, the position of its row, or those of its rows.
        self.families: dict[str, int | slice] = {}
        # The families whose shadow prices are wanted: all, unless `value_only` names them.
        self.valued = self.families
        self._columns = Columns(self.size)
        self._blocks: dict[str, Expression] = {}

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(self._columns.names)

    def __getitem__(self, name: str) -> Expression:
        return self._blocks[name]

    def __contains__(self, name: str) -> bool:
        return name in self._blocks

    def __getattr__(self, name: str) -> Expression:
        blocks: dict[str, Expression] = vars(self).get("_blocks", {})
        if name not in blocks:
            raise AttributeError(f"No variable is called '{name}'. {suggest(name, blocks)}")
        return blocks[name]

    def variables(
        self, name: str, labels: Iterable[str], lower: Numbers = 0.0, upper: Numbers = np.inf
    ) -> Expression:
        """A column for each label."""
        return self._add_block(name, tuple(labels), lower, upper)

    def variable(self, name: str, lower: Numbers = 0.0, upper: Numbers = np.inf) -> Expression:
        """A single column."""
        return self._add_block(name, None, lower, upper)

    def binary(self, name: str, lower: Numbers = 0.0, upper: Numbers = 1.0) -> Expression:
        """A column that is 0 or 1. Equal bounds settle it for a farm, and spare that farm a branching."""
        if not all(np.isin(np.asarray(bound), (0, 1)).all() for bound in (lower, upper)):
            raise ValueError(f"The bounds of the binary '{name}' must be 0 or 1.")
        block = self._add_block(name, None, lower, upper)
        self._columns.binaries.append(len(self._columns.names) - 1)
        return block

    def require(
        self,
        name: str,
        constraint: Constraint,
        *,
        where: Numbers = True,
        unless: Expression | None = None,
        only_if: Expression | None = None,
    ) -> None:
        """Add a row for each label, on the farms that `where` picks.

        `unless` and `only_if` take an expression that is 0 or 1, such as a binary.
        """
        if only_if is not None:
            unless = 1 - only_if if unless is None else unless + (1 - only_if)
        difference = constraint.difference
        if unless is None:
            self._add_rows(name, constraint, difference.split(where))
        elif constraint.sense == "==":
            self.require(f"{name}_at_most", difference <= 0, where=where, unless=unless)
            self.require(f"{name}_at_least", difference >= 0, where=where, unless=unless)
        else:
            self._add_waivable_rows(name, constraint, where, unless)

    def steps(self, name: str, amount: Expression, widths: Floats, costs: Floats) -> Expression:
        """The cost of `amount`, where each step has its width and a unit cost no lower than the last one's.

        `widths` and `costs` run over farms, labels (unless `amount` is single) and steps.
        """
        if amount.is_single:
            widths, costs = widths[:, None, :], costs[:, None, :]
        if not widths.shape[1:] == costs.shape[1:] == (len(amount.sums), widths.shape[-1]):
            raise ValueError(f"'{name}' needs a width and a cost for each label and step.")
        filled, paid = [], []
        for position, family in enumerate(amount.names(name)):
            self._check_rising(family, widths[:, position], costs[:, position])
            numbers = [str(step + 1) for step in range(widths.shape[-1])]
            block = self.variables(family, numbers, upper=widths[:, position])
            filled.append(block.sum())
            paid.append((block * costs[:, position]).sum())
        if amount.is_single:
            self.require(name, amount == filled[0])
            return paid[0]
        self.require(name, amount == stack(dict(zip(amount.labels, filled, strict=True))))
        return stack(dict(zip(amount.labels, paid, strict=True)))

    def maximise(self, base: Expression, priced: Expression | None = None) -> None:
        """Set the objective: `base`, plus each part of `priced` times its multiplier in a solve."""
        if not base.is_single or (priced is not None and priced.is_single):
            raise ValueError("`base` must be a single expression, and `priced` one with labels.")
        self.base = base
        self.priced = stack({}) if priced is None else priced

    def value_only(self, families: Iterable[str]) -> None:
        """Give shadow prices for these constraints alone. On a kink, they hold as all of these grow."""
        self.valued = {name: self.families[name] for name in families}

    def multipliers(self, given: Numbers | None) -> Floats:
        """Multipliers in any form, as a new array with a row for each farm and a column for each price."""
        table = np.ones((self.size, len(self.priced.labels)))
        if isinstance(given, np.ndarray) and given.shape == table.shape:
            table[:] = given
        elif given is not None:
            for position, number in enumerate(per_label(given, self.priced.labels, self.size)):
                table[:, position] = number
        unusable = [self.priced.labels[at] for at in np.flatnonzero(~np.isfinite(table).all(axis=0))]
        if unusable:
            raise ModelError(f"The price multiplier of {listing(unusable)} is not a finite number.")
        return table

    def matrices(self, farms: slice = slice(None)) -> Matrices:
        """The numbers of some farms, apart from this programme."""
        objective = dict(zip(self.priced.names("objective"), self.priced.sums, strict=True))
        objective = {"objective": self.base.sums[0], **objective}
        valued = np.zeros(len(self.rows), dtype=bool)
        for rows in self.valued.values():
            valued[rows] = True
        return Matrices(self.farms, self._columns, self.rows, objective, valued, farms)

    def farm(self, name: str, multipliers: Numbers | None = None) -> Farm:
        """One farm's programme, to inspect or export."""
        if name not in self.farms:
            raise InputError(f"Unknown farm type '{name}'. {suggest(name, self.farms)}")
        at = self.farms.index(name)
        return Farm(self.matrices(slice(at, at + 1)), self.multipliers(multipliers)[at])

    def _add_block(self, name: str, labels: Labels, lower: Numbers, upper: Numbers) -> Expression:
        if name in self._blocks:
            raise ValueError(f"There is already a variable called '{name}'.")
        columns = self._columns
        lowers, uppers = per_label(lower, labels, self.size), per_label(upper, labels, self.size)
        first = len(columns.names)
        block = Expression(columns, [Sum({first + offset: 1.0}) for offset in range(len(lowers))], labels)
        columns.names += block.names(name)
        columns.lower += lowers
        columns.upper += uppers
        self._blocks[name] = block
        return block

    def _add_rows(self, name: str, constraint: Constraint, masks: list[Number]) -> None:
        difference = constraint.difference
        if name in self.families:
            raise ValueError(f"There is already a constraint called '{name}'.")
        if difference.columns is not None and difference.columns is not self._columns:
            raise ValueError(f"The constraint '{name}' belongs to another programme.")
        first = len(self.rows)
        for row_name, part, mask in zip(difference.names(name), difference.sums, masks, strict=True):
            side = 0.0 - part.constant
            lower = -np.inf if constraint.sense == "<=" else self._masked(side, mask, -np.inf)
            upper = np.inf if constraint.sense == ">=" else self._masked(side, mask, np.inf)
            self.rows.append(Row(row_name, part.terms, lower, upper))
        self.families[name] = first if difference.is_single else slice(first, len(self.rows))

    def _masked(self, side: Number, mask: Number, otherwise: float) -> Number:
        return per_farm(np.where(mask, side, otherwise), self.size)

    def _add_waivable_rows(
        self, name: str, constraint: Constraint, where: Numbers, waiver: Expression
    ) -> None:
        """Loosen each row, where `waiver` is 1, by the most that its columns' bounds let it be broken."""
        # Adding nothing gives both sides the same labels, in the same order.
        difference = constraint.difference + 0.0 * waiver
        waiver = 0.0 * difference + waiver
        sign = 1.0 if constraint.sense == "<=" else -1.0
        reach = np.maximum((sign * difference).highest(), 0.0).reshape(self.size, -1)
        wanted = np.ones(reach.shape, dtype=bool)
        for position, mask in enumerate(difference.split(where)):
            wanted[:, position] = mask
        wanted &= waiver.lowest().reshape(reach.shape) < 1
        reach[~wanted | (waiver.highest().reshape(reach.shape) <= 0)] = 0.0
        if np.isinf(reach).any():
            raise ValueError(f"'{name}' holds on a condition, so each of its variables needs finite bounds.")
        loosened = Constraint(difference - sign * reach * waiver, constraint.sense)
        self._add_rows(name, loosened, difference.split(wanted))

    def _check_rising(self, name: str, widths: Floats, costs: Floats) -> None:
        """A linear programme would take a cheap later step first, and so understate the cost in silence."""
        if (costs[:, 1:] >= costs[:, :-1]).all():
            return
        used = np.where(widths > 0, costs, -np.inf)
        before = np.maximum.accumulate(used, axis=1)
        falls = ((widths > 0) & (costs + 1e-9 * (1 + np.abs(costs)) < before)).any(axis=1)
        if falls.any():
            farms = listing(self.farms[at] for at in np.flatnonzero(falls))
            raise ModelError(f"The cost steps of {name} fall where they must rise, on {farms}.")
