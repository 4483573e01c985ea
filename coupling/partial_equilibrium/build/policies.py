"""The policies of the base: stated rates, IMPACT's tariffs for the rest, and limits set by the balances."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from coupling.partial_equilibrium import schema
from coupling.partial_equilibrium.build.catalogue import (
    COMMODITIES,
    EU,
    REGIONS,
    REST,
    STAND_INS,
    Market,
    transport_cost,
)
from coupling.partial_equilibrium.build.ledger import Balances
from coupling.tables import read_table

STATED = Path(__file__).parent / "stated"

LEAST_TARIFF = 0.005
# Assumed: a net importer's tariff quota binds where reported imports reach this share of it.
FULL = 0.7
# Assumed: the share of base output that US counter-cyclical payments are made on.
PAID_SHARE = 0.85
# Assumed: the room under the EU's base area, which also covers fodder and set-aside that the model lacks.
BASE_AREA_ROOM = 1.05
# Assumed: the rent of each production quota, as a share of the price.
QUOTA_RENTS = {(EU, "sugar"): 0.35, (EU, "milk"): 0.2, ("Canada", "milk"): 0.3}


class Figure(NamedTuple):
    value: float
    status: str
    source: str


@dataclass(frozen=True)
class Policies:
    # By region, commodity and instrument.
    rows: dict[tuple[str, str, str], Figure]
    exchange_rates: dict[str, float]

    def value(self, market: Market, instrument: str) -> float:
        """0 where there is no such measure. Money is in USD."""
        row = self.rows.get((*market, instrument))
        in_currency = schema.INSTRUMENTS[instrument].unit == "currency/t"
        return row.value / (self.exchange_rates[market[0]] if in_currency else 1.0) if row else 0.0

    def import_parities(self, market: Market, world: float) -> tuple[float, float]:
        """What an imported tonne costs within a tariff quota, and at the full duty."""
        value = partial(self.value, market)
        landed = world * (1 + transport_cost(market[1]))
        within = landed + world * value("in_quota_tariff") + value("in_quota_specific_tariff")
        paid = landed + world * value("tariff") + value("specific_tariff")
        return within, paid + min(max(0.0, value("entry_price") - paid), value("levy_limit"))

    def supply_price(self, market: Market, price: float) -> float:
        """What output answers: the price with any deficiency payment, less the quota rent."""
        return max(price, self.value(market, "target_price")) - self.value(market, "quota_rent")


def build_policies(balances: Balances, tariffs: dict[Market, float], rates: dict[str, float]) -> Policies:
    stated = read_table(STATED / "policies.csv", schema.POLICIES.columns, schema.POLICIES.key)
    rows = {
        (region, name, instrument): Figure(value, status, source)
        for region, name, instrument, value, status, source in stated[schema.POLICIES.names].to_numpy()
    }
    policies = Policies(rows, rates)
    add_average_tariffs(policies, balances, tariffs)
    fill_tariff_quotas(policies, balances)
    _add_limits(policies, balances)
    return policies


def add_average_tariffs(policies: Policies, balances: Balances, tariffs: dict[Market, float]) -> None:
    """Not for the EU, whose rates IMPACT dilutes with its inner trade, nor for a pool of many countries."""
    stated = {key[:2] for key in policies.rows if key[2] in ("tariff", "specific_tariff")}
    for region, name in balances:
        rate = round(tariffs.get((region, STAND_INS.get(name, name)), 0.0), 3)
        known = region in (EU, REST) or (region, name) in stated
        if not known and COMMODITIES[name].traded and balances[region, name].use and rate >= LEAST_TARIFF:
            policies.rows[region, name, "tariff"] = Figure(rate, "estimated", "IMPACT 3 import tax of 2005")


def fill_tariff_quotas(policies: Policies, balances: Balances) -> None:
    """Preferences and extra tranches let in more than the WTO quota, without the full duty being paid."""
    for (region, name, instrument), row in policies.rows.items():
        balance = balances[region, name]
        imports, least = balance.imports, row.value * (FULL if balance.net_exports < 0 else 1.0)
        if instrument == "tariff_quota" and imports >= least and imports != row.value:
            source = f"Base imports, taken to fill the quota. Stated: {row.value:g} kt ({row.source})"
            policies.rows[region, name, instrument] = Figure(imports, "estimated", source)


def _add_limits(policies: Policies, balances: Balances) -> None:
    for region, name, instrument in list(policies.rows):
        balance = balances[region, name]
        if instrument == "counter_cyclical_price":
            policies.rows[region, name, "counter_cyclical_quantity"] = Figure(
                round(PAID_SHARE * balance.production, 1), "assumed", f"{PAID_SHARE:.0%} of base output"
            )
        if instrument == "set_aside":
            policies.rows[region, name, "base_area"] = Figure(
                round(BASE_AREA_ROOM * balance.area, 1),
                "assumed",
                f"{BASE_AREA_ROOM:.0%} of the area harvested",
            )
    for market in QUOTA_RENTS:
        policies.rows[*market, "production_quota"] = Figure(
            balances[market].production,
            "estimated",
            "Base output, which includes output beyond the legal quota",
        )


def add_quota_rents(policies: Policies, prices: dict[Market, Figure]) -> None:
    for (region, name), share in QUOTA_RENTS.items():
        rent = share * prices[region, name].value * policies.exchange_rates[region]
        policies.rows[region, name, "quota_rent"] = Figure(
            round(rent, 2), "assumed", f"{share:.0%} of the price"
        )


def exchange_rates(observed: dict[str, float]) -> dict[str, float]:
    """The Federal Reserve does not quote the Argentine peso: its rate is assumed."""
    rates = {"USA": 1.0, REST: 1.0, "Argentina": 2.92} | observed
    return {region: round(rates[region], 4) for region in REGIONS}
