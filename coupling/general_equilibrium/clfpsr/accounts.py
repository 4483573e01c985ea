"""The national accounts of a regime (section 6): each sector's uses and resources, by operation.

Each sector's saving is what is left in its own account. That savings then add up to nothing, and that
the account of goods and services balances, is imposed nowhere: it follows from the goods markets.
"""

from __future__ import annotations

from collections import defaultdict

import casadi as ca

from coupling.general_equilibrium.clfpsr.regime import Regime, Term

GOODS = "goods_and_services"
WORLD = "rest_of_world"
SECTORS = ("firms", "households", "state", GOODS, "trader", WORLD)
# Sectors whose balancing item has either sign, and the operation under which it is entered.
BALANCING = {"households": "saving", "state": "saving", WORLD: "saving", "trader": "dividends"}


class Accounts:
    """`uses` and `resources` are money by operation and sector. A balancing item is a net use."""

    def __init__(self, regime: Regime) -> None:
        self.regime, self.rates = regime, regime.economy.parameters
        self.uses: dict[tuple[str, str], Term] = defaultdict(float)
        self.resources: dict[tuple[str, str], Term] = defaultdict(float)
        for (operation, payer, receiver), amount in regime.economy.transfers.items():
            self._pay(operation, payer, receiver, amount)
        self._goods_and_services()
        self._foreign_trade()
        self._wages_and_social_security()
        self._indirect_taxes()
        self._dividends()
        self._income_taxes()
        self._saving()

    def paid(self, sector: str, *operations: str) -> Term:
        return sum(self.uses.get((operation, sector), 0.0) for operation in operations)

    def received(self, sector: str, *operations: str) -> Term:
        return sum(self.resources.get((operation, sector), 0.0) for operation in operations)

    def left_to(self, sector: str) -> Term:
        """Resources less uses."""
        operations = dict.fromkeys(operation for operation, _ in [*self.uses, *self.resources])
        return self.received(sector, *operations) - self.paid(sector, *operations)

    @property
    def operating_surplus(self) -> Term:
        """Of firms (4.8)."""
        costs = self.paid("firms", "consumption", "wages", "employer_contributions", "production_tax")
        return self.received("firms", "production") - costs

    @property
    def market_gdp(self) -> Term:
        """The paper's GDP (4.10)."""
        value_added = self.received("firms", "production") - self.paid("firms", "consumption")
        return value_added + self.received("state", "vat", "tariffs")

    @property
    def gdp(self) -> Term:
        """With the value added of the trader and of the State's staff, so that it equals final spending."""
        staff = self.paid("state", "wages", "employer_contributions")
        return self.market_gdp + self.paid("trader", "dividends") + staff

    def _pay(self, operation: str, payer: str, receiver: str, amount: Term) -> None:
        self.uses[operation, payer] += amount
        self.resources[operation, receiver] += amount

    def _goods_and_services(self) -> None:
        """Purchases include VAT (6.10 to 6.16, 6.32, 6.33)."""
        regime = self.regime
        firms, households = 1 + regime.good("firm_vat"), 1 + regime.good("household_vat")
        self._pay("production", GOODS, "firms", regime.value(regime.production))
        self._pay("production", GOODS, "state", regime.value(regime.good("state_production")))
        for operation, sector, quantities, factor in [
            ("consumption", "firms", regime.firm_inputs, firms),
            ("consumption", "households", regime.household_consumption, households),
            ("consumption", "state", regime.state_consumption, 1.0),
            ("consumption", "trader", regime.trader_inputs, 1.0),
            ("investment", "firms", regime.firm_investment, firms),
            ("investment", "households", regime.good("household_investment"), households),
            ("investment", "state", regime.good("state_investment"), 1.0),
        ]:
            self._pay(operation, sector, GOODS, regime.value(quantities, factor))

    def _foreign_trade(self) -> None:
        """The trader deals at world prices abroad and at home prices at home (6.8, 6.9, 6.17, 6.18)."""
        regime, world_price = self.regime, self.regime.good("world_price")
        self._pay("imports", "trader", WORLD, ca.dot(world_price, regime.imports))
        self._pay("imports", GOODS, "trader", regime.value(regime.imports))
        self._pay("exports", "trader", GOODS, regime.value(regime.exports))
        self._pay("exports", WORLD, "trader", ca.dot(world_price, regime.exports))

    def _wages_and_social_security(self) -> None:
        """Employers' contributions pass through households on their way to the State (6.19 to 6.29)."""
        regime, rates = self.regime, self.rates
        for sector, workers, rate in [
            ("firms", regime.firm_employment, rates["firm_contribution"]),
            ("state", regime.state_employment, rates["state_contribution"]),
        ]:
            self._pay("wages", sector, "households", regime.wage * workers)
            self._pay("employer_contributions", sector, "households", rate * regime.wage * workers)
        contributions = rates["household_contribution"] * self.received("households", "wages")
        self._pay("household_contributions", "households", "state", contributions)
        self._pay("benefits", "state", "households", rates["benefit_ratio"] * contributions)

    def _indirect_taxes(self) -> None:
        """All are shares of the home price, tariffs included (6.23 to 6.25)."""
        regime = self.regime
        vat = regime.value(regime.firm_inputs + regime.firm_investment, regime.good("firm_vat"))
        vat += regime.value(regime.household_demand, regime.good("household_vat"))
        self._pay("vat", GOODS, "state", vat)
        on_production = regime.value(regime.production, regime.good("production_tax"))
        self._pay("production_tax", "firms", "state", on_production)
        self._pay("tariffs", "trader", "state", regime.value(regime.imports, regime.good("tariff")))

    def _dividends(self) -> None:
        """The State takes what households do not (6.36), and the trader's profit or loss (9.5)."""
        share = self.rates["household_dividend_share"]
        self._pay("dividends", "firms", "households", share * self.regime.dividends)
        self._pay("dividends", "firms", "state", (1 - share) * self.regime.dividends)
        self._pay("dividends", "trader", "state", self.left_to("trader"))

    def _income_taxes(self) -> None:
        """(4.9, 6.26, 6.27)"""
        income = self.received("households", "wages", "interest", "dividends")
        self._pay("income_tax", "households", "state", self.rates["household_income_tax"] * income)
        self._pay("income_tax", "firms", "state", self.rates["firm_income_tax"] * self.operating_surplus)

    def _saving(self) -> None:
        """What is left after investment (6.7). Firms alone may both save and borrow."""
        self.resources["saving", "firms"] = self.regime.firm_borrowing
        for sector in ("firms", "households", "state", WORLD):
            self.uses["saving", sector] = self.left_to(sector)
