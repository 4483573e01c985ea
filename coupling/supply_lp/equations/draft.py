"""A farm programme while its equations are being stated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from coupling.model import Floats
from coupling.supply_lp.agronomy.definitions import Agronomy
from coupling.supply_lp.farm_types import FarmTypes, Figures
from coupling.supply_lp.programme import Expression, Numbers, Programme, stack, total
from coupling.supply_lp.settings import Policy


@dataclass
class Draft:
    """The programme, what it is stated from, and the accounts that its equations have filled so far."""

    farms: FarmTypes
    policy: Policy
    base_policy: Policy
    lp: Programme
    # Quotas and premium rights are widened by this factor. Calibration uses it to keep them from binding.
    room: float = 1.0
    accounts: defaultdict[str, dict[str, Expression]] = field(default_factory=lambda: defaultdict(dict))
    # The binaries, and for each whether a farm could gain by turning it from 1 to 0.
    thresholds: dict[str, bool] = field(default_factory=dict)

    def threshold(self, name: str, lower: Numbers, upper: Numbers, both_ways: bool = False) -> Expression:
        """A binary that says on which side of a threshold the farm is."""
        self.thresholds[name] = both_ways
        return self.lp.binary(name, lower, upper)

    @property
    def agronomy(self) -> Agronomy:
        return self.farms.agronomy

    def book(self, variable: str, item: str, amount: Expression | Floats) -> None:
        """Add to an account."""
        self.accounts[variable][item] = self.account(variable, item) + amount

    def account(self, variable: str, item: str) -> Expression:
        return self.accounts[variable].get(item, self.nothing)

    def vector(self, variable: str, items: Iterable[str]) -> Expression:
        return stack({item: self.account(variable, item) for item in items})

    def sum_of(self, variable: str) -> Expression:
        return total([self.nothing, *self.accounts[variable].values()])

    def level(self, activity: str) -> Expression:
        """Hectares of a crop, or heads of an animal."""
        return self.account("area" if activity in self.agronomy.crops else "herd", activity)

    def weighted(self, weights: Mapping[str, float | Floats]) -> Expression:
        """A weighted sum of crops and animals."""
        return total([self.nothing, *(self.level(name) * weight for name, weight in weights.items())])

    def together(self, names: Iterable[str]) -> Expression:
        """The hectares or heads of some crops, animals or groups."""
        return self.weighted(dict.fromkeys(self.agronomy.members(names), 1.0))

    @cached_property
    def nothing(self) -> Expression:
        """Zero on each of this programme's farms."""
        return self.lp["area"][()].sum()


def factors(farms: FarmTypes, given: Mapping[str, Mapping[str, float]]) -> Figures:
    """A policy's yield or price factors by item. A place that an item leaves out keeps its group's factor."""
    found: Figures = {}
    for name in farms.agronomy.widest_first(given):
        values = farms.by_place(given[name], np.nan)
        for item in farms.agronomy.members([name]):
            found[item] = np.where(np.isnan(values), found.get(item, 1.0), values)
    return found
