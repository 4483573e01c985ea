"""What makes a regime an equilibrium (sections 5 to 7), scaled by `Sizes`."""

from __future__ import annotations

from dataclasses import dataclass

import casadi as ca
import numpy as np

from coupling.general_equilibrium.clfpsr.accounts import Accounts
from coupling.general_equilibrium.clfpsr.economy import Economy
from coupling.general_equilibrium.clfpsr.regime import Regime, Sizes, Term, constant
from coupling.model import Floats


@dataclass(frozen=True, eq=False)
class Range:
    """The bounds of one field of `Regime`, its size, and the value that it leans to in a tie."""

    lower: Floats
    upper: Floats
    size: Floats
    preferred: Floats


def ranges(economy: Economy, sizes: Sizes) -> dict[str, Range]:
    """The bounds on the producer, the trader, the State, the consumer and prices (5.1 to 5.11)."""
    goods, activities = economy.goods, economy.activities

    def between(lower: Term, upper: Term, size: Term, preferred: Term = None) -> Range:
        parts = (lower, upper, size, lower if preferred is None else preferred)
        return Range(*np.broadcast_arrays(*(np.atleast_1d(np.asarray(part, float)) for part in parts)))

    capacity, basket = activities["capacity"], float(sizes.price @ goods["surplus_basket"])
    return {
        "level": between(activities["min_level"], capacity, capacity.where(capacity > 0, 1.0), capacity),
        "price": between(0, np.inf, sizes.price, sizes.price),
        "imports": between(goods["min_imports"], goods["max_imports"], sizes.good),
        "exports": between(goods["min_exports"], goods["max_exports"], sizes.good),
        "state_consumption": between(goods["state_consumption"], np.inf, sizes.good),
        "wage": between(0, np.inf, sizes.wage),
        "state_employment": between(economy.parameters["min_state_employment"], np.inf, sizes.labour),
        "surplus": between(0, np.inf, sizes.money / basket, sizes.money / basket),
        "dividends": between(0, np.inf, sizes.money),
        "firm_borrowing": between(0, np.inf, sizes.money),
        "currency_premium": between(0, np.inf, 1),
    }


def equalities(regime: Regime, sizes: Sizes) -> dict[str, Term]:
    """Each is 0: markets clear (5.10), and the level of prices is set (5.12)."""
    parameters = regime.economy.parameters
    supply = regime.production + regime.good("state_production") + regime.imports
    firms = regime.firm_inputs + regime.firm_investment
    state = regime.state_consumption + regime.good("state_investment")
    demand = firms + state + regime.household_demand + regime.exports + regime.trader_inputs
    basket = regime.value(regime.good("price_weight")) + parameters["wage_weight"] * regime.wage
    return {
        "the goods markets": (supply - demand) / ca.DM(sizes.good),
        "the price level": basket / parameters["basket_cost"] - 1,
    }


def inequalities(accounts: Accounts, sizes: Sizes) -> dict[str, Term]:
    """Each is 0 or more."""
    return _labour_market(accounts.regime, sizes) | {
        name: term / sizes.money for name, term in _finance(accounts).items()
    }


def _labour_market(regime: Regime, sizes: Sizes) -> dict[str, Term]:
    """Employment lies within bounds (5.7), and pushes up the least wage (5.13)."""
    parameters = regime.economy.parameters
    least_wage = parameters["wage_floor"] + parameters["wage_slope"] * regime.employment
    return {
        "min_employment": (regime.employment - parameters["min_employment"]) / sizes.labour,
        "labour_force": (parameters["labour_force"] - regime.employment) / sizes.labour,
        "the Phillips relation": (regime.wage - least_wage) / sizes.wage,
    }


def _finance(accounts: Accounts) -> dict[str, Term]:
    """The limits on saving, borrowing and dividends (6.30, 6.35, 6.37, 6.38), and signs (6.5)."""
    regime, rates = accounts.regime, accounts.rates
    wages, dividends = (accounts.received("households", name) for name in ("wages", "dividends"))
    least_saving = rates["min_saving_to_dividends"] * regime.dividends
    most_borrowing = rates["max_borrowing_to_dividends"] * regime.dividends
    credit = rates["max_household_borrowing"] * (wages + dividends)
    return {
        "min_saving_to_dividends": accounts.paid("firms", "saving") - least_saving,
        "max_borrowing_to_dividends": most_borrowing - regime.firm_borrowing,
        "min_wages_to_dividends": wages - rates["min_wages_to_dividends"] * dividends,
        "max_household_borrowing": accounts.paid("households", "saving") + credit,
        "the sign of firms' income tax": accounts.paid("firms", "income_tax"),
        "the sign of the State's dividends": accounts.received("state", "dividends"),
    }


def trade_slack(regime: Regime, sizes: Sizes) -> Term:
    """0 or more (5.4), and 0 where foreign currency has a premium (7.8)."""
    return (regime.trade_balance - regime.economy.parameters["min_trade_balance"]) / sizes.money


def activity_margins(regime: Regime) -> Term:
    """The producer's profit on one more unit of each activity (7.2)."""
    economy, price = regime.economy, regime.price
    sales = constant(economy.output).T @ ((1 - regime.good("production_tax")) * price)
    purchases = constant(economy.input).T @ ((1 + regime.good("firm_vat")) * price)
    labour_cost = (1 + economy.parameters["firm_contribution"]) * regime.wage
    return sales - purchases - labour_cost * regime.activity("labour")


def trade_margins(regime: Regime, premium: Term) -> tuple[Term, Term]:
    """The trader's profit on one more unit imported (7.6) and exported (7.7)."""
    abroad = (1 + premium) * regime.good("world_price")
    handling = constant(regime.economy.export_costs).T @ regime.price
    return (1 - regime.good("tariff")) * regime.price - abroad, abroad - regime.price - handling


def margins(regime: Regime, sizes: Sizes) -> dict[str, Term]:
    """By the field of `Regime` that each governs: at its upper bound if positive, its lower if negative."""
    imports, exports = trade_margins(regime, regime.currency_premium)
    return {
        "level": activity_margins(regime) / ca.DM(sizes.turnover),
        "imports": imports / ca.DM(sizes.price),
        "exports": exports / ca.DM(sizes.price),
    }
