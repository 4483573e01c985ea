"""A state of the economy (the paper's regime), and the physical flows that follow from it.

The same formulas serve for CasADi's symbols, in the search, and for its numbers, in checks and results.
Numbers in brackets are the paper's equations.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import casadi as ca
import numpy as np
import pandas as pd

from coupling.general_equilibrium.clfpsr.economy import Economy
from coupling.model import Floats

# A CasADi column or scalar, symbolic or numeric.
Term: TypeAlias = Any


def constant(values: pd.DataFrame | pd.Series[float]) -> Term:
    return ca.DM(values.to_numpy(float))


def numbers(term: Term) -> Floats:
    return np.asarray(ca.DM(term).full(), dtype=np.float64).ravel()


@dataclass(frozen=True, eq=False)
class Regime:
    economy: Economy
    # By activity.
    level: Term
    # By good.
    price: Term
    imports: Term
    exports: Term
    state_consumption: Term
    # Scalars.
    wage: Term
    state_employment: Term
    # How many surplus baskets households buy on top of subsistence.
    surplus: Term
    dividends: Term
    firm_borrowing: Term
    # The trader's multiplier on the least trade balance: a premium on foreign currency.
    currency_premium: Term

    def good(self, column: str) -> Term:
        return constant(self.economy.goods[column])

    def activity(self, column: str) -> Term:
        return constant(self.economy.activities[column])

    def value(self, quantities: Term, factor: Term = 1.0) -> Term:
        """Goods at home prices, each times a factor such as a tax rate."""
        return ca.dot(factor * self.price, quantities)

    @cached_property
    def production(self) -> Term:
        return constant(self.economy.output) @ self.level

    @cached_property
    def firm_inputs(self) -> Term:
        return constant(self.economy.input) @ self.level

    @cached_property
    def firm_investment(self) -> Term:
        """Equipment is kept up whether or not it is used."""
        return constant(self.economy.investment) @ self.activity("capacity")

    @cached_property
    def trader_inputs(self) -> Term:
        return constant(self.economy.export_costs) @ self.exports

    @cached_property
    def household_demand(self) -> Term:
        """Subsistence, which includes investment, and the surplus in fixed proportions (5.6)."""
        return self.good("subsistence") + self.surplus * self.good("surplus_basket")

    @cached_property
    def household_consumption(self) -> Term:
        return self.household_demand - self.good("household_investment")

    @cached_property
    def firm_employment(self) -> Term:
        upkeep = ca.dot(self.activity("investment_labour"), self.activity("capacity"))
        return ca.dot(self.activity("labour"), self.level) + upkeep

    @cached_property
    def employment(self) -> Term:
        return self.firm_employment + self.state_employment

    @cached_property
    def trade_balance(self) -> Term:
        return ca.dot(self.good("world_price"), self.exports - self.imports)


@dataclass(frozen=True, eq=False)
class Sizes:
    """Orders of magnitude. Unknowns and conditions are divided by them, so that tolerances are relative."""

    money: float
    labour: float
    price: Floats
    good: Floats
    # Of the money that one unit of each activity turns over.
    turnover: Floats

    @property
    def wage(self) -> float:
        return self.money / self.labour

    @classmethod
    def of(cls, economy: Economy) -> Sizes:
        goods, activities = economy.goods, economy.activities
        price, labour = goods["world_price"], economy.parameters["labour_force"]
        output = economy.output @ activities["capacity"]
        money = float(price @ output) / 2  # about half of output is value added
        needs = ["subsistence", "min_exports", "state_consumption", "state_investment"]
        demand = (economy.input + economy.investment) @ activities["capacity"] + goods[needs].sum(axis=1)
        volume = np.maximum(np.maximum(output, demand), 1e-3 * money / price)
        turnover = price @ (economy.output + economy.input) + activities["labour"] * money / labour
        return cls(
            money,
            labour,
            price.to_numpy(float),
            np.asarray(volume, dtype=np.float64),
            np.asarray(turnover.where(turnover > 0, 1.0), dtype=np.float64),
        )
