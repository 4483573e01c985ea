"""The farms' answer to one set of prices: what the loop reads from it, and its tables on request."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from coupling.errors import ModelError, suggest
from coupling.model import Choices, Floats, Integers, Slot, Values
from coupling.supply_lp.accounts import COST_ITEMS, Accounts
from coupling.supply_lp.farm_types import Figures
from coupling.supply_lp.prices import Multipliers
from coupling.supply_lp.result_tables import ResultTables


@dataclass(frozen=True)
class Occasion:
    """What all the solutions at one set of prices share."""

    accounts: Accounts
    tables: ResultTables
    multipliers: Multipliers
    stakes: Floats
    # Solves for the shadow prices, which only tables need.
    find_duals: Callable[[], Figures]

    @cached_property
    def duals(self) -> Figures:
        return self.find_duals()


@dataclass
class FarmSolution(Choices):
    occasion: Occasion
    plans: Floats

    def __post_init__(self) -> None:
        self.agents = self.occasion.tables.farms.names
        self.stakes = self.occasion.stakes

    def values(self, slot: Slot) -> Values:
        weight = self.occasion.tables.regions.weight_in(slot.region)
        sums = weight @ self.per_farm(slot.variable)
        return pd.Series(sums, index=self.occasion.accounts.results[slot.variable])

    def worth(self, owners: Integers, plans: Floats) -> Floats:
        return self._results("gross_margin", owners, plans)[:, 0]

    def slopes(self, slot: Slot, owners: Integers, plans: Floats) -> pd.DataFrame:
        accounts, multipliers = self.occasion.accounts, self.occasion.multipliers
        net = accounts.read(plans, "earned") - accounts.read(plans, "spent")
        slopes = pd.DataFrame(net * multipliers.derivative(slot, owners), columns=accounts.priced)
        return slopes[multipliers.items(slot)]

    def contributions(self, slot: Slot, owners: Integers, plans: Floats) -> pd.DataFrame:
        weight = self.occasion.tables.regions.weight_in(slot.region)[owners]
        amounts = self._results(slot.variable, owners, plans) * weight[:, None]
        return pd.DataFrame(amounts, columns=self.occasion.accounts.results[slot.variable])

    def blend(self, plans: Floats) -> FarmSolution:
        return replace(self, plans=plans)

    def table(self) -> pd.DataFrame:
        return self.occasion.tables.by_region(self.per_farm, self.occasion.duals, self.occasion.multipliers)

    def details(self) -> dict[str, pd.DataFrame]:
        return {"farms": self.occasion.tables.by_farm(self.per_farm, self.occasion.duals)}

    def per_farm(self, variable: str) -> Floats:
        """A result for the average farm of each type, with a column for each item."""
        return self._results(variable, slice(None), self.plans)

    def _results(self, variable: str, owners: Integers | slice, plans: Floats) -> Floats:
        return results_of(self.occasion.accounts, variable, plans, self.occasion.multipliers.by_farm[owners])


def results_of(accounts: Accounts, variable: str, plans: Floats, multipliers: Floats) -> Floats:
    """One result of each plan, where `multipliers` holds those of the plan's farm."""
    if variable not in accounts.results:
        raise ModelError(f"The farms have no result '{variable}'. {suggest(variable, accounts.results)}")
    if variable in accounts.stored:
        return accounts.read(plans, variable)
    earned = np.einsum("ij,ij->i", accounts.read(plans, "earned"), multipliers)
    revenue = earned[:, None] + accounts.read(plans, "intervention")
    spent, inputs = accounts.read(plans, "spent") * multipliers, len(COST_ITEMS)
    feed = spent[:, :-inputs].sum(axis=1, keepdims=True)
    costs = np.hstack([spent[:, -inputs:], feed, accounts.read(plans, "unpriced_costs")])
    margin = revenue + (accounts.read(plans, "payments").sum(axis=1) - costs.sum(axis=1))[:, None]
    return np.asarray({"revenue": revenue, "costs": costs, "gross_margin": margin}[variable])
