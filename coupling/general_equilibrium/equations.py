"""The equilibrium of one year, one method for each family of equations.

Quantities are per unit of trend growth, so that the same problem serves every year. The unknown prices
are in logs, which keeps them positive.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import SimpleNamespace

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from coupling import mcp
from coupling.general_equilibrium.accounts import LEVIES, USES
from coupling.general_equilibrium.balancing import gross_flows
from coupling.general_equilibrium.behaviour import Behaviour
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.closure import GOVERNMENT, Closure
from coupling.general_equilibrium.levies import share
from coupling.general_equilibrium.nests import Groups, Nest, column, times, total
from coupling.mcp import Expression
from coupling.model import Floats

# The unknowns that move with the numeraire.
LOG_PRICES = ("log_home_price", "log_export_price", "log_factor_price", "log_exchange_rate")
MONEY = ("income", "unit_rent", "investment_spending", "government_spending")
# By activity: whether a link sets it (1 or 0), and to what.
LINKED = ("output", "coupled_aid", "total_aid")


def build(
    economy: Economy,
    behaviour: Behaviour,
    closure: Closure,
    fixed_proportions: bool,
    givens: Mapping[str, Floats],
) -> mcp.System:
    statement = _Statement(economy, behaviour, closure, givens)
    statement.trade_prices()
    statement.purchaser_prices()
    statement.production()
    statement.aid()
    statement.factor_markets()
    statement.budgets()
    statement.consumption()
    statement.investment(fixed_proportions)
    statement.commodity_markets()
    statement.export_demand()
    statement.levies()
    statement.incomes()
    statement.government()
    statement.balance_of_payments()
    statement.numeraire()
    for name, value in vars(statement.then).items():
        statement.problem.report(name, value)
    return statement.problem.build()


class _Statement:
    """`given` holds the parameters, `x` the unknowns, and `then` all that follows from them."""

    def __init__(
        self, economy: Economy, behaviour: Behaviour, closure: Closure, givens: Mapping[str, Floats]
    ) -> None:
        self.base, self.behaviour, self.closure, self.problem = economy, behaviour, closure, mcp.Problem()
        unlinked = {
            f"{prefix}_{name}": np.zeros(len(economy.activities))
            for prefix in ("has", "to")
            for name in LINKED
        }
        values = {**givens, **unlinked, "numeraire": np.ones(1)}
        self.given = SimpleNamespace(
            **{name: self.problem.parameter(f"given_{name}", value) for name, value in values.items()}
        )
        self.x, self.then = SimpleNamespace(), SimpleNamespace()
        self.size = gross_flows(economy.sam.cells)
        commodity, zone = (each.ravel() for each in np.indices(economy.exports.shape))
        # Trade is listed by commodity and then zone. A nest has home sales first, and then trade.
        self.by_commodity = Groups(commodity, len(economy.commodities))
        self.by_zone = Groups(zone, len(economy.zones))
        self.nested = np.concatenate([np.arange(len(economy.commodities)), commodity])
        self._unknowns()

    def _unknowns(self) -> None:
        base, size = self.base, self.size

        def add(name: str, labels: int | list[str], **options: ArrayLike) -> None:
            setattr(self.x, name, self.problem.variable(name, labels, **options))

        activities, commodities, zones = map(base.names, (base.activities, base.commodities, base.zones))
        add("activity_level", activities, lower=0.0, start=1.0)
        add("unit_rent", activities)
        add("log_home_price", commodities)
        add("log_export_price", [f"{commodity}, {zone}" for commodity in commodities for zone in zones])
        add("log_factor_price", self.closure.market_labels)
        add("log_exchange_rate", zones)
        add("foreign_saving", zones, start=base.foreign_saving, scale=size[base.zones])
        add("income", base.names(base.institutions), start=base.income, scale=size[base.institutions])
        self.capital_size = size[base.capital_account].sum() or size.max()
        self.government_size = size[base.government].sum() or size.max()
        add("investment_spending", 1, start=base.investment_value.sum(), scale=self.capital_size)
        add("government_spending", 1, start=base.spending @ base.is_government, scale=self.government_size)
        add("saving_rate_factor", 1, start=1.0)
        add("income_tax_shift", 1)
        add("walras_slack", 1)

    def _require(self, name: str, value: Expression, unknown: str, scale: ArrayLike = 1.0) -> None:
        self.problem.require(name, value, paired_with=unknown, scale=scale)

    def _split(self, nested: Expression) -> tuple[Expression, Expression]:
        home, abroad = ca.vertsplit(nested, [0, len(self.base.commodities), len(self.nested)])
        return home, abroad

    def trade_prices(self) -> None:
        """Buyers mix home goods and imports (Armington); sellers split output between markets (CET)."""
        base, given, x, then, rates = self.base, self.given, self.x, self.then, self.base.rates
        then.exchange_rate = ca.exp(x.log_exchange_rate)
        self.currency = self.by_zone.copy(then.exchange_rate)
        then.import_border_price = self.currency * given.import_price / column(1 + rates["tariff"])
        self.armington = Nest(
            np.append(base.home_sales, base.imports),
            self.nested,
            self.behaviour.armington,
            ca.vertcat(x.log_home_price, ca.log(then.import_border_price * (1 + given.tariff))),
        )
        self.transformation = Nest(
            np.append(base.home_sales, base.exports),
            self.nested,
            -self.behaviour.transformation,
            ca.vertcat(x.log_home_price, x.log_export_price),
        )
        then.basic_price = ca.exp(self.armington.log_price)
        then.producer_price = ca.exp(self.transformation.log_price)
        then.producer_prices = total(base.supply / base.supply.sum(), then.producer_price)

    def purchaser_prices(self) -> None:
        """The sales tax comes first, then each use's margin, then VAT."""
        base, given, then = self.base, self.given, self.then
        then.taxed_price = then.basic_price * (1 + given.sales_tax)
        then.intermediate_price = then.taxed_price * (1 + given.intermediate_margin)
        then.investment_price = then.taxed_price * (1 + given.investment_margin)
        then.consumption_price = then.taxed_price * (1 + given.consumption_margin) * (1 + given.vat)
        basket = base.consumption @ base.is_household / (base.spending @ base.is_household)
        then.consumer_prices = total(basket, then.consumption_price)

    def production(self) -> None:
        """Output takes fixed amounts of intermediates and of value added, and yields fixed product shares."""
        base, given, x, then = self.base, self.given, self.x, self.then
        self.markets = Groups(self.closure.market_of.ravel(), len(self.closure.market_labels))
        user = np.indices(base.factor_use.shape)[1].ravel()
        log_prices = self.markets.copy(x.log_factor_price)
        value_added = Nest(base.factor_use.ravel(), user, self.behaviour.factor_substitution, log_prices)
        then.factor_price = ca.exp(log_prices)
        then.factor_use = value_added.quantities(x.activity_level / given.productivity)
        then.output = column(base.output) * x.activity_level
        then.output_price = times(base.make / base.output[:, None], then.producer_price)
        then.intermediate_demand = times(base.intermediates, x.activity_level)
        self.unit_cost = (
            times((base.intermediates / base.output).T, then.intermediate_price)
            + column(base.factor_use.sum(axis=0) / base.output)
            * ca.exp(value_added.log_price)
            / given.productivity
        )

    def aid(self) -> None:
        """Coupled aid is in the price, and decoupled aid is not. An output set by a link earns a rent."""
        given, x, then = self.given, self.x, self.then
        linked_output = given.has_coupled_aid * then.output + 1 - given.has_coupled_aid
        unit_aid = (1 - given.has_coupled_aid) * given.coupled_aid * then.output_price
        unit_aid += given.has_coupled_aid * given.to_coupled_aid * then.consumer_prices / linked_output
        then.coupled_aid = unit_aid * then.output
        then.decoupled_aid = (1 - given.has_total_aid) * given.decoupled_aid * then.consumer_prices
        then.decoupled_aid += given.has_total_aid * (
            given.to_total_aid * then.consumer_prices - then.coupled_aid
        )
        then.rent = given.has_output * x.unit_rent * then.output
        loss = self.unit_cost + x.unit_rent - unit_aid - then.output_price * (1 - given.production_tax)
        self._require("zero_profit", loss / given.numeraire, "activity_level")
        held = given.has_output * (x.activity_level - given.to_output)
        self._require(
            "linked_output", held + (1 - given.has_output) * x.unit_rent / given.numeraire, "unit_rent"
        )

    def factor_markets(self) -> None:
        base, closure, x, then = self.base, self.closure, self.x, self.then
        by_factor = Groups(closure.market_factor, len(base.factors))
        endowment = np.bincount(closure.market_of.ravel(), base.factor_use.ravel())
        supply, demand = (
            column(endowment) * by_factor.copy(self.given.factor_supply),
            self.markets.sum(then.factor_use),
        )
        rigid = column(closure.has_fixed_price)
        real_price = x.log_factor_price - ca.log(then.consumer_prices)
        self._require(
            "factor_market", rigid * real_price + (1 - rigid) * (1 - demand / supply), "log_factor_price"
        )
        price = ca.exp(x.log_factor_price)
        then.mean_factor_price = by_factor.sum(price * column(endowment)) / column(
            base.factor_use.sum(axis=1)
        )
        then.factor_income = (
            by_factor.sum(price * (rigid * demand + (1 - rigid) * supply))
            + times(base.lump_sum_shares, then.decoupled_aid + then.rent)
            + times(base.sam.paid(base.factors, base.zones), then.exchange_rate)
        )

    def budgets(self) -> None:
        """What is left after income tax and transfers is spent, saved, or handed on."""
        base, x, then = self.base, self.x, self.then
        private = np.eye(len(base.institutions))[~base.is_government]
        shifted = private @ base.is_household * ("tax_rates" not in self.closure.fixed)
        then.income_tax_rate = self.given.income_tax + column(shifted) * x.income_tax_shift
        then.income_tax = then.income_tax_rate * times(private, x.income)
        then.disposable_income = (
            x.income
            - times(private.T, then.income_tax)
            - column(base.transfers.sum(axis=0)) * then.consumer_prices
            - times(base.sam.paid(base.zones, base.institutions).T, then.exchange_rate)
        )
        self.saving_rate = np.where(base.spending == 0, 1.0, share(base.saving, base.disposable_income))
        # A household that dissaves moves the same way as those that save.
        adjusting = np.abs(self.saving_rate) * base.is_household
        rate = column(self.saving_rate) + column(adjusting) * (x.saving_rate_factor - 1)
        then.spending = (
            column(~base.is_government & (base.spending > 0)) * (1 - rate) * then.disposable_income
        )
        then.spending += column(base.is_government) * x.government_spending
        then.saving = column(~base.payout.any(axis=0)) * then.disposable_income - then.spending

    def consumption(self) -> None:
        """Subsistence comes first, and the rest goes in fixed shares; or the government's basket is given."""
        base, behaviour, then = self.base, self.behaviour, self.then
        price, fixed = (
            then.consumption_price,
            base.is_government & ("government_consumption" in self.closure.fixed),
        )
        self.public = column(base.consumption @ fixed) * self.given.government_consumption
        then.free_spending = then.spending - times(behaviour.subsistence.T, price)
        chosen = ca.DM(behaviour.subsistence) + ca.DM(behaviour.marginal_shares * ~fixed) * ca.mtimes(
            1 / price, then.free_spending.T
        )
        bought = chosen + ca.mtimes(self.public, column(fixed).T)
        then.consumption = ca.vec(bought.T)
        then.total_consumption = ca.sum2(bought)

    def investment(self, fixed_proportions: bool) -> None:
        """Saving pays for a fixed change in stocks, and the rest is invested."""
        base, given, x, then = self.base, self.given, self.x, self.then
        spent = base.investment_value.sum()
        if fixed_proportions and spent:
            then.investment = (
                column(base.investment)
                * x.investment_spending
                / total(base.investment, then.investment_price)
            )
        else:
            then.investment = (
                column(share(base.investment_value, spent)) * x.investment_spending / then.investment_price
            )
        then.real_investment = total(base.prices["investment"], then.investment)
        retained = base.ownership[len(base.institutions) + len(base.zones) :].sum(axis=0)
        funds = ca.sum1(then.saving) + total(retained, then.factor_income)
        funds += total(np.ones(len(base.zones)), x.foreign_saving * then.exchange_rate)
        gap = x.investment_spending + total(base.stocks, then.investment_price) - funds
        self._require(
            "saving_and_investment", gap / given.numeraire, "investment_spending", self.capital_size
        )
        if "investment" in self.closure.fixed:
            held = (then.real_investment - spent * given.investment) / self.capital_size
        else:
            held = x.saving_rate_factor - 1
        self._require("investment_closure", held, "saving_rate_factor")

    def commodity_markets(self) -> None:
        """Margins buy trade services, which are demanded like any other good."""
        base, given, x, then = self.base, self.given, self.x, self.then
        self.supply_level = times(share(base.make, base.supply).T, x.activity_level)
        then.home_sales, then.exports = self._split(self.transformation.quantities(self.supply_level))
        then.export_gate_price = ca.exp(x.log_export_price)
        invested = then.investment + column(base.stocks)
        then.intermediate_margin = given.intermediate_margin * then.taxed_price * then.intermediate_demand
        then.consumption_margin = given.consumption_margin * then.taxed_price * then.total_consumption
        then.investment_margin = given.investment_margin * then.taxed_price * invested
        then.export_margin = given.export_margin * self.by_commodity.sum(
            then.export_gate_price * then.exports
        )
        self.service_shares = share(base.service_value, base.service_value.sum(axis=0))
        services = sum(
            times(self.service_shares @ base.levies[kind].weights[:, :, 0], getattr(then, kind))
            for kind in (f"{use}_margin" for use in USES)
        )
        then.absorption = (
            then.intermediate_demand + then.total_consumption + invested + services / then.taxed_price
        )
        level = then.absorption * column(share(np.ones(len(base.commodities)), base.absorption))
        demand, then.imports = self._split(self.armington.quantities(level))

        # By Walras' law one market clears by itself. The slack in the largest shows that it does.
        sold, largest = base.home_sales > 0, np.arange(len(base.commodities)) == base.home_sales.argmax()
        excess = (then.home_sales - demand) * column(share(sold, base.home_sales))
        unsold = column(~sold) * (x.log_home_price - ca.log(given.numeraire))
        self._require("home_market", excess + unsold + column(largest) * x.walras_slack, "log_home_price")

    def export_demand(self) -> None:
        """The price abroad is the world's, less what it takes to sell more where the country is large."""
        base, given, then, rates = self.base, self.given, self.then, self.base.rates
        then.export_border_price = then.export_gate_price * self.by_commodity.copy(1 + given.export_margin)
        then.export_world_price = then.export_border_price * (1 + given.export_tax - given.export_subsidy)
        first = np.repeat(1 + rates["export_margin"], len(base.zones)) * (
            1 + rates["export_tax"] - rates["export_subsidy"]
        )
        flexibility = self.behaviour.export_price_flexibility.ravel()
        large = column(flexibility != 0)
        log_volume = ca.log(large * self.by_commodity.copy(self.supply_level) + 1 - large)
        log_volume += self._split(self.transformation.log_intensity)[1]
        relative_price = then.export_world_price / (column(first) * self.currency * given.export_price)
        self._require(
            "export_demand", ca.log(relative_price) - column(flexibility) * log_volume, "log_export_price"
        )

    def levies(self) -> None:
        given, then = self.given, self.then
        then.production_tax = given.production_tax * then.output_price * then.output
        then.sales_tax = given.sales_tax * then.basic_price * then.absorption
        then.vat = given.vat * (then.taxed_price * then.total_consumption + then.consumption_margin)
        then.tariff = given.tariff * then.import_border_price * then.imports
        then.export_tax = given.export_tax * then.export_border_price * then.exports
        then.export_subsidy = given.export_subsidy * then.export_border_price * then.exports

    def incomes(self) -> None:
        """Transfers at home follow consumer prices. Those with abroad are fixed in foreign currency."""
        base, then = self.base, self.then
        amounts = {kind: getattr(then, kind) for kind in LEVIES}
        revenue = sum(
            total(np.full(amount.numel(), LEVIES[kind].sign), amount) for kind, amount in amounts.items()
        )
        received = (
            times(base.ownership[: len(base.institutions)], then.factor_income)
            + column(base.transfers.sum(axis=1)) * then.consumer_prices
            + times(base.payout, then.disposable_income)
            + times(base.sam.paid(base.institutions, base.zones), then.exchange_rate)
            + column(base.is_government) * revenue
        )
        gap = (self.x.income - received) / self.given.numeraire
        self._require("income", gap, "income", self.size[base.institutions])

    def government(self) -> None:
        """Two conditions settle its spending and the shift in households' income tax."""
        base, x, then, unit = self.base, self.x, self.then, self.given.numeraire * self.government_size
        saving, left = (total(base.is_government, each) for each in (then.saving, then.disposable_income))
        conditions = {
            "tax_rates": x.income_tax_shift,
            "government_consumption": (x.government_spending - ca.dot(then.consumption_price, self.public))
            / unit,
            "government_saving": (base.saving @ base.is_government * then.consumer_prices - saving) / unit,
            "government_saving_rate": (
                x.government_spending - (1 - self.saving_rate) @ base.is_government * left
            )
            / unit,
        }
        chosen = [term for term in GOVERNMENT if term in self.closure.fixed]
        for term, unknown in zip(chosen, ["income_tax_shift", "government_spending"], strict=True):
            self._require(f"fixed_{term}", conditions[term], unknown)

    def balance_of_payments(self) -> None:
        base, given, x, then, size = self.base, self.given, self.x, self.then, self.size[self.base.zones]
        home, between = (
            np.concatenate([base.institutions, base.factors]),
            base.sam.paid(base.zones, base.zones),
        )
        inflow = base.sam.net(home, base.zones).sum(axis=0) + base.sam.paid(base.zones, base.factors).sum(
            axis=1
        )
        abroad = base.ownership[len(base.institutions) :][: len(base.zones)]
        surplus = (
            self.by_zone.sum(then.export_world_price * then.exports - then.import_border_price * then.imports)
            + (column(inflow + between.sum(axis=0)) + x.foreign_saving) * then.exchange_rate
            - times(between, then.exchange_rate)
            - times(abroad, then.factor_income)
        )
        self._require("balance_of_payments", surplus / given.numeraire, "log_exchange_rate", size)
        borrowed = x.foreign_saving - given.foreign_saving
        if "exchange_rate" in self.closure.fixed:
            held = x.log_exchange_rate - ca.log(given.exchange_rate * given.numeraire)
        elif self.closure.common_exchange_rate and len(size) > 1:
            held = ca.vertcat(ca.sum1(borrowed) / size.sum(), ca.diff(x.log_exchange_rate))
        else:
            held = borrowed / column(size)
        self._require("external_closure", held, "foreign_saving")

    def numeraire(self) -> None:
        base, then, name = self.base, self.then, self.closure.numeraire
        if name in (factors := base.names(base.factors)):
            price = then.mean_factor_price[factors.index(name)]
        elif name in (zones := base.names(base.zones)):
            price = then.exchange_rate[zones.index(name)]
        else:
            price = getattr(then, name)
        self._require("numeraire", ca.log(price / self.given.numeraire), "walras_slack")
