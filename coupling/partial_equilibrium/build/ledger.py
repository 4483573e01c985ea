"""A region's balance of one commodity, and the record of every change that the build makes to one."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from coupling.partial_equilibrium.build.catalogue import Market

DOMESTIC_USES = ("food", "feed", "processing", "other")
RECORDED = ("area", "production", "imports", "exports", *DOMESTIC_USES)

STEPS = {
    "eu_trade": "Trade inside the EU is taken out; net trade is kept.",
    "no_source": "Output with no area, crop or crush behind it becomes imports.",
    "small_flow": "Figures under 1 kt or kha, and a crush under 10 kt, are dropped or join the largest use.",
    "crush_yield": "Oil and meal output follow the closed crush, at plausible yields.",
    "dairy_solids": "Fluid milk is cut to what the milk's fat and solids allow.",
    "steady_stocks": "Uses and net exports are scaled to take up the stock change and any gap.",
    "world_trade": "The rest of the world's trade and uses close world trade.",
}


@dataclass
class Balance:
    """In kt and kha. Stocks are the same at both ends of the year, so they are not in the sum."""

    area: float = 0.0
    production: float = 0.0
    imports: float = 0.0
    exports: float = 0.0
    food: float = 0.0
    feed: float = 0.0
    processing: float = 0.0
    other: float = 0.0
    stocks: float = 0.0

    @property
    def use(self) -> float:
        return self.food + self.feed + self.processing + self.other

    @property
    def net_exports(self) -> float:
        return self.exports - self.imports

    def add(self, column: str, quantity: float) -> None:
        setattr(self, column, getattr(self, column) + quantity)

    def scale_uses(self, factor: float) -> None:
        for use in DOMESTIC_USES:
            setattr(self, use, getattr(self, use) * factor)


Balances: TypeAlias = dict[Market, Balance]


class Adjustment(NamedTuple):
    step: str
    region: str
    commodity: str
    column: str
    before: float
    after: float


@dataclass
class Ledger:
    """Balances that can be changed one named step at a time."""

    balances: Balances
    adjustments: list[Adjustment] = field(default_factory=list)

    @contextmanager
    def step(self, name: str) -> Iterator[Balances]:
        """Record whatever the block changes, to the nearest 0.1 kt or kha."""
        before = self._figures()
        yield self.balances
        self.adjustments += [
            Adjustment(name, *cell, before[cell], after)
            for cell, after in self._figures().items()
            if after != before[cell]
        ]

    def _figures(self) -> dict[tuple[str, str, str], float]:
        return {
            (*market, column): round(getattr(balance, column), 1) + 0.0
            for market, balance in self.balances.items()
            for column in RECORDED
        }
