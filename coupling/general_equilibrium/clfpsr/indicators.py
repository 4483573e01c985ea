"""The indicators that a protocol optimises or limits (section 10)."""

from __future__ import annotations

from dataclasses import dataclass

import casadi as ca
import numpy as np

from coupling.general_equilibrium.clfpsr.accounts import Accounts
from coupling.general_equilibrium.clfpsr.regime import Sizes, Term, numbers
from coupling.general_equilibrium.clfpsr.settings import SelectionProtocol

# A smaller denominator counts as this, so that a free good has a dispersion that can be written down.
LEAST_DENOMINATOR = 1e-9


@dataclass(frozen=True, eq=False)
class Indicator:
    """`size` times the largest of some scaled ratios. A limit multiplies out, so nothing is divided by 0."""

    numerator: Term
    denominator: Term = 1.0
    size: float = 1.0

    def excess(self, scaled_level: Term) -> Term:
        """0 or less throughout where the indicator is at most this level."""
        return self.numerator - scaled_level * self.denominator

    def value(self) -> float:
        denominator = np.maximum(numbers(self.denominator), LEAST_DENOMINATOR)
        return self.size * float(np.max(numbers(self.numerator) / denominator))


def indicators(accounts: Accounts, sizes: Sizes) -> dict[str, Indicator]:
    regime, money = accounts.regime, sizes.money

    def amount(term: Term, size: float) -> Indicator:
        return Indicator(term / size, size=size)

    relative = regime.price / regime.good("world_price")
    ones = ca.DM.ones(relative.numel())
    purchases = accounts.paid("state", "consumption", "investment")
    return {
        "gdp": amount(accounts.gdp, money),
        "consumption": amount(ca.sum1(regime.household_consumption), money),
        "deficit": amount(-accounts.paid("state", "saving"), money),
        "trade_balance": amount(regime.trade_balance, money),
        "employment": amount(regime.employment, sizes.labour),
        "state_employment": amount(regime.state_employment, sizes.labour),
        "wage": amount(regime.wage, sizes.wage),
        "price_dispersion": Indicator(ca.vertcat(relative, ones), ca.vertcat(ones, relative)),
        "state_share": Indicator(purchases / money, accounts.market_gdp / money),
        "payout_ratio": Indicator(regime.dividends / money, accounts.paid("firms", "saving") / money),
    }


def limits(known: dict[str, Indicator], protocol: SelectionProtocol) -> dict[str, Term]:
    """Each is 0 or more where its limit is met (10.2)."""
    return {
        f"{name} {words} {level:g}": sign * known[name].excess(level / known[name].size)
        for words, sign, levels in [("at most", -1, protocol.at_most), ("at least", 1, protocol.at_least)]
        for name, level in sorted(levels.items())
    }


def objective(protocol: SelectionProtocol) -> tuple[str, int]:
    """The indicator, and the sign with which it is minimised."""
    return (protocol.minimise, 1) if protocol.minimise else (str(protocol.maximise), -1)
