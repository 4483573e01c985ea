"""A link: what one model's output becomes on its way to another's input."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from coupling import units
from coupling.errors import InputError, ModelError, Problems, listing
from coupling.mappings.products import ProductTable
from coupling.model import Floats, Passing, Port, Slot, Values


@dataclass(frozen=True)
class End:
    """Where a link starts or ends."""

    model: str
    slot: Slot
    port: Port

    def __str__(self) -> str:
        region = "" if self.slot.region == self.port.regions[0] else f"[{self.slot.region}]"
        return f"{self.model}.{self.slot.variable}{region}"


@dataclass(frozen=True)
class Transfer:
    """A link once the sender's baseline is known: `matrix @ (value - origin) + offset`."""

    sender: End
    sources: list[str]
    targets: list[str]
    matrix: Floats
    origin: Floats
    offset: float
    # What a residual is measured against, by target; 0 where the baseline gives no size.
    scale: Floats
    # Whether the link would carry an item, had the sender's baseline had it.
    would_carry: Callable[[str], bool]

    def send(self, values: Values) -> Values:
        given = dict(zip(values.index.tolist(), values.to_numpy(float).tolist(), strict=True))
        missing = [item for item in self.sources if item not in given]
        if missing:
            raise ModelError(f"{self.sender} gave no value for {listing(missing)}, which its baseline has.")
        if new := list(filter(self.would_carry, sorted(given.keys() - self.sources))):
            raise ModelError(
                f"{self.sender} gave a value for {listing(new)}, which its baseline lacks. "
                "Give the same items in every scenario, with 0 where there is none."
            )
        change = np.array([given[item] for item in self.sources]) - self.origin
        return pd.Series(self.matrix @ change + self.offset, index=self.targets)


@dataclass(frozen=True)
class Link:
    sender: End
    receiver: End
    passing: Passing
    table: ProductTable | None = None
    start: float = 1.0

    def __str__(self) -> str:
        return f"{self.sender} -> {self.receiver}"

    def port_problem(self) -> str | None:
        """Why the two ports cannot be joined in this way, if they cannot."""
        have, want = self.sender.port, self.receiver.port
        if want.accepts not in (None, self.passing):
            return f"{self.receiver} takes `pass: {want.accepts}`, not `{self.passing}`."
        if self.passing == "ratio" and want.unit != "1":
            return f'a ratio has the unit "1", but {self.receiver} is in {want.unit}.'
        if self.passing != "ratio" and units.factor(have.unit, want.unit) is None:
            return f"{self.sender} is in {have.unit}, and {self.receiver} in {want.unit}: no conversion."
        return None

    def products(self, offered: tuple[str, ...] | None) -> ProductTable | None:
        """The checked pairs, given the sender's items. None while no end can tell them."""
        if offered not in self._checked:
            self._checked[offered] = self._check(offered)
        return self._checked[offered]

    @cached_property
    def _checked(self) -> dict[tuple[str, ...] | None, ProductTable | None]:
        """Every iteration asks for the pairs several times."""
        return {}

    def _check(self, offered: tuple[str, ...] | None) -> ProductTable | None:
        wanted = self.receiver.port.items
        if self.table is None:
            if offered is None:
                return None if wanted is None else ProductTable.same_names(wanted)
            shared = [item for item in offered if wanted is None or item in wanted]
            if not shared:
                raise InputError(f"{self}: the two ends have no item in common. Give the link a `mapping`.")
            return ProductTable.same_names(shared)
        problems = Problems()
        for side, end, items in [("source", self.sender, offered), ("target", self.receiver, wanted)]:
            if items is not None:
                problems.add(*self.table.unknown(side, str(end), items))
        if self._sums:
            problems.add(*self.table.counted_twice())
        problems.raise_any()
        return self.table

    def first_guess(self, offered: tuple[str, ...] | None) -> Values:
        """What the receiver gets before the sender's baseline is known."""
        table = self.products(offered or self.sender.port.items)
        items = [] if table is None else table.weights.index.tolist()
        neutral = {"delta": 0.0, "ratio": 1.0, "level": self.start}[self.passing]
        return pd.Series(neutral, index=pd.Index(items, dtype=str), dtype=float)

    def transfer(self, baseline: Values) -> Transfer:
        table = self.products(tuple(baseline.index))
        assert table is not None
        weights = table.weights
        sources, targets = list(weights.columns), list(weights.index)
        matrix: Floats = weights.to_numpy(float)
        base = np.asarray(baseline.loc[sources], dtype=np.float64)
        if self.passing == "ratio":
            whole = matrix @ base
            if not whole.all():
                items = listing(np.array(sources)[matrix[whole == 0].any(axis=0)])
                raise InputError(
                    f"{self}: the baseline of {items} is 0, so it has no ratio. Leave it unmapped."
                )
            matrix, ones = matrix / whole[:, None], np.ones(len(whole))
            return Transfer(self.sender, sources, targets, matrix, base, 1.0, ones, self._matches_by_name)
        if not self._sums:
            matrix = matrix / matrix.sum(axis=1, keepdims=True)
        matrix = matrix * (units.factor(self.sender.port.unit, self.receiver.port.unit) or np.nan)
        size = matrix @ np.abs(base)
        scale = np.where(size > 1e-9 * size.max(), size, size.max())
        origin = base if self.passing == "delta" else np.zeros_like(base)
        return Transfer(self.sender, sources, targets, matrix, origin, 0.0, scale, self._matches_by_name)

    def _matches_by_name(self, item: str) -> bool:
        wanted = self.receiver.port.items
        return self.table is None and (wanted is None or item in wanted)

    @property
    def _sums(self) -> bool:
        """Quantities are summed and split; prices, yields and indices are averaged and copied."""
        unit = self.sender.port.unit
        if self.passing == "ratio" or units.is_rate(unit):
            return False
        return self.passing == "delta" or units.factor(unit, "1") is None
