"""The multipliers that other models send, as each farm meets them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from coupling.errors import ModelError, suggest
from coupling.model import Floats, Inputs, Integers, Slot
from coupling.supply_lp.accounts import COST_ITEMS, Accounts
from coupling.supply_lp.regions import Regions


def input_items(accounts: Accounts) -> dict[str, list[str]]:
    prices = [item for item in accounts.priced if item not in COST_ITEMS]
    return {"price_multiplier": prices, "cost_multiplier": list(COST_ITEMS)}


class Multipliers:
    """A farm's multiplier is the product of the total's, its country's and the policy's own factor."""

    def __init__(self, inputs: Inputs, accounts: Accounts, regions: Regions, factors: Floats) -> None:
        self._accounts, self._regions, self._factors = accounts, regions, factors
        # The total, then each country.
        self._given = np.ones((len(regions.markets), len(accounts.priced)))
        for slot, values in inputs.items():
            items = self.items(slot)
            for item, value in values.items():
                if item not in items:
                    raise ModelError(f"{slot.variable} has no item '{item}'. {suggest(str(item), items)}")
                if not 0 <= value < np.inf:
                    raise ModelError(f"The {slot.variable} of {item} is {value:g}. It must be 0 or more.")
                self._given[self._market(slot), accounts.priced.index(str(item))] = value

    def items(self, slot: Slot) -> list[str]:
        ports = input_items(self._accounts)
        if slot.variable not in ports:
            raise ModelError(f"The farms have no input '{slot.variable}'. {suggest(slot.variable, ports)}")
        return ports[slot.variable]

    @cached_property
    def linked(self) -> Floats:
        """By farm and priced item, without the policy's factors."""
        return np.asarray(self._given[0] * self._given[self._regions.market_of_farm])

    @cached_property
    def by_farm(self) -> Floats:
        return self.linked * self._factors

    def derivative(self, slot: Slot, owners: Integers) -> Floats:
        """How `by_farm` moves with one slot, for some farms and every priced item."""
        market, markets = self._market(slot), self._regions.market_of_farm[owners]
        others = self._given[markets] if market == 0 else self._given[0] * (markets == market)[:, None]
        return np.asarray(others * self._factors[owners])

    def _market(self, slot: Slot) -> int:
        return self._regions.position(slot.region, self._regions.markets)
