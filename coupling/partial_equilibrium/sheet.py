"""The rows of the market's results, laid out once: each is a sum over markets of one solved column."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from coupling.arrays import Mask, without_rounding
from coupling.model import TABLE_KEYS, Floats
from coupling.partial_equilibrium.accounts import OUTLAYS, PARTIES, REVENUES, accounts, welfare
from coupling.partial_equilibrium.base import Base, Matrix
from coupling.partial_equilibrium.checks import TOTAL, WORLD
from coupling.partial_equilibrium.projection import Year
from coupling.partial_equilibrium.statement import membership

PRICE, MONEY = "USD/t", "million USD"
# The sums per tonne that a policy sets, and the instrument that a market needs to have one.
RATES = {
    "variable_levy": "entry_price",
    "export_refund": "intervention_price",
    "deficiency_payment": "target_price",
    "counter_cyclical_payment": "counter_cyclical_price",
}


class Block(NamedTuple):
    """Rows of one variable. `sums` has a row for each, and a column for each market."""

    variable: str
    unit: str
    column: str
    regions: list[str]
    items: list[str]
    sums: Matrix


class Rows(NamedTuple):
    """The keys of all the rows of one variable."""

    unit: str
    regions: list[str]
    items: list[str]


class Sheet:
    """Every result, with the same rows in each scenario and year."""

    def __init__(self, base: Base, present: Mapping[str, Mask]) -> None:
        self._base, self._present = base, present
        self._each: Matrix = sparse.eye_array(len(base), format="csr")
        self.blocks = [*self._prices(), *self._quantities(), *self._money()]

    @cached_property
    def keys(self) -> pd.DataFrame:
        rows = [
            (block.variable, region, item, block.unit)
            for block in self.blocks
            for region, item in zip(block.regions, block.items, strict=True)
        ]
        return pd.DataFrame(rows, columns=TABLE_KEYS).astype("category")

    def rows_of(self, variable: str) -> Rows:
        blocks = [block for block in self.blocks if block.variable == variable]
        regions = [region for block in blocks for region in block.regions]
        return Rows(blocks[0].unit, regions, [item for block in blocks for item in block.items])

    def values(self, year: Year, reference: Year, variable: str | None = None) -> Floats:
        """A value for each row of `keys`, or for those of one variable. Gains are over `reference`."""
        blocks = [block for block in self.blocks if variable in (None, block.variable)]
        columns = year.columns
        if any(block.unit == MONEY for block in blocks):
            after, before = (accounts(self._base, each, reference) for each in (year, reference))
            columns = (
                columns | after | {f"gain of {party}": gain for party, gain in welfare(after, before).items()}
            )
        return without_rounding(np.concatenate([block.sums @ columns[block.column] for block in blocks]))

    def _prices(self) -> Iterator[Block]:
        base = self._base
        for name in ("producer_price", "market_price", "consumer_price"):
            yield self._by_market(name, PRICE, np.ones(len(base), bool))
        yield self._by_market("feed_price", PRICE, base["feed"] > 0)._replace(column="consumer_price")
        one_each = base.traded & ~base.markets["commodity"].duplicated().to_numpy()
        yield self._for_world("world_price", PRICE, one_each)
        for name, instrument in RATES.items():
            yield self._by_market(name, PRICE, self._present[instrument])

    def _quantities(self) -> Iterator[Block]:
        base = self._base
        for name, markets in {
            "area": base["area"] > 0,
            "production": base.produces(),
            **{use: base[use] > 0 for use in ("food", "feed", "processing", "closing_stocks")},
            "other_use": base["other"] > 0,
            **dict.fromkeys(("imports", "exports"), base.traded),
        }.items():
            unit = "kha" if name == "area" else "kt"
            yield from (self._by_market(name, unit, markets), self._for_world(name, unit, markets))
        yield self._by_market("net_exports", "kt", base.traded)
        yield self._by_market("yield", "t/ha", base["area"] > 0)

    def _money(self) -> Iterator[Block]:
        base, every = self._base, np.ones(len(self._base), bool)
        regions, sums = membership(base.region, every)
        regions, sums = (
            [*regions, WORLD],
            sparse.vstack([sums, sparse.csr_array(np.ones((1, len(base))))], "csr"),
        )
        by_commodity = {
            "budget": every,
            "quota_rent": self._present["production_quota"],
            "tariff_quota_rent": self._present["tariff_quota"],
            "producer_surplus": base.produces("crop", "livestock", "joint_product"),
            "processor_surplus": base["processing"] > 0,
            "consumer_surplus": every,
        }
        for name in (*REVENUES, *OUTLAYS, "trade_margin", *by_commodity):
            if name in by_commodity:
                yield self._by_market(name, MONEY, by_commodity[name])
                yield self._for_world(name, MONEY, by_commodity[name])
            yield Block(name, MONEY, name, regions, [TOTAL] * len(regions), sums)
        for party in (*PARTIES, TOTAL):
            yield Block("welfare", MONEY, f"gain of {party}", regions, [party] * len(regions), sums)

    def _by_market(self, name: str, unit: str, markets: Mask) -> Block:
        regions, items = self._base.region[markets].tolist(), self._base.commodity[markets].tolist()
        return Block(name, unit, name, regions, items, self._each[np.flatnonzero(markets)])

    def _for_world(self, name: str, unit: str, markets: Mask) -> Block:
        items, sums = membership(self._base.commodity, markets)
        return Block(name, unit, name, [WORLD] * len(items), items, sums)
