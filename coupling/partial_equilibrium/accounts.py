"""Who gains and who pays, by market, in million USD at the base exchange rate."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from coupling.model import Floats
from coupling.partial_equilibrium.base import Base
from coupling.partial_equilibrium.checks import TOTAL
from coupling.partial_equilibrium.projection import Year
from coupling.partial_equilibrium.statement import ratio

# kt times USD/t is thousand USD.
MILLIONS = 1e-3
REVENUES = ("tariff_revenue", "export_tax_revenue", "price_insulation")
OUTLAYS = ("export_refunds", "producer_support", "consumer_support")
# The parts of a region's welfare, and the account that each is the change in.
PARTIES = {
    "producers": "producer_surplus",
    "processors": "processor_surplus",
    "consumers": "consumer_surplus",
    "budget": "budget",
    "tariff_quota_holders": "tariff_quota_rent",
    "traders": "trade_margin",
}


def accounts(base: Base, year: Year, reference: Year) -> dict[str, Floats]:
    """Flows of money are levels. Surpluses are gains over the reference year."""
    every = _flows(year) | _surpluses(base, year, reference)
    return {name: money * MILLIONS for name, money in every.items()}


def welfare(after: Mapping[str, Floats], before: Mapping[str, Floats]) -> dict[str, Floats]:
    """What each party gains from the reference year's accounts to another year's, and the total."""
    gains = {party: after[account] - before[account] for party, account in PARTIES.items()}
    return gains | {TOTAL: np.asarray(sum(gains.values()))}


def _flows(year: Year) -> dict[str, Floats]:
    given, price, border = year.given, year["market_price"], year["border_price"]
    imports, exports, production = year["imports"], year["exports"], year["production"]
    within, step = np.minimum(imports, given["tariff_quota"]), year["full_duty"] - year["in_quota_duty"]
    use = year["food"] + year["feed"] + year["processing"] + year["other_use"]
    flows = {
        "tariff_revenue": (year["in_quota_duty"] + year["floor_charge"]) * imports
        + step * (imports - within),
        "export_tax_revenue": given["export_tax"] * border * exports,
        "price_insulation": (border - given["exchange_rate"] * year["world_price"]) * (imports - exports),
        "export_refunds": year["export_refund"] * exports,
        "producer_support": (year["producer_price"] - price) * production + _counter_cyclical(year),
        "consumer_support": (price - year["consumer_price"]) * use,
    }
    budget = sum(flows[name] for name in REVENUES) - sum(flows[name] for name in OUTLAYS)
    duty = year["in_quota_duty"] + year["over_quota"] * step + year["floor_charge"]
    importers = (price - border - year["freight"] - duty) * imports
    exporters = (border * (1 - given["export_tax"]) + year["export_refund"] - price) * exports
    return flows | {
        "budget": np.asarray(budget),
        "quota_rent": (year["producer_price"] - year["supply_price"])
        * np.minimum(production, given["production_quota"]),
        "tariff_quota_rent": year["over_quota"] * step * within,
        "trade_margin": importers + exporters,
    }


def _counter_cyclical(year: Year) -> Floats:
    return year["counter_cyclical_payment"] * year.given["counter_cyclical_quantity"]


def _surpluses(base: Base, year: Year, reference: Year) -> dict[str, Floats]:
    """Each price change times the mean of the quantities before and after it."""
    both = (year, reference)

    def mean(name: str) -> Floats:
        return (year[name] + reference[name]) / 2

    def rise(name: str) -> Floats:
        return year[name] - reference[name]

    rents = [
        (one["producer_price"] - one["supply_price"]) * one["production"] + _counter_cyclical(one)
        for one in both
    ]
    # A change of yield costs nothing, so its whole value is a gain or a loss.
    unshocked = sum(one["production"] / one.given["yield"] for one in both) / 2
    harvest = (year.given["yield"] - reference.given["yield"]) * unshocked * mean("supply_price")
    sales = mean("production") * rise("supply_price") + rents[0] - rents[1] + harvest

    dearer = rise("consumer_price")
    herds = [ratio(one["production"], base["production"]) for one in both]
    feed_bill = (
        sum(
            herd * (base.rations.T @ (one["feed_intensity"] * dearer))
            for one, herd in zip(both, herds, strict=True)
        )
        / 2
    )
    fed = (
        sum(one["feed_intensity"] * (base.rations @ herd) for one, herd in zip(both, herds, strict=True)) / 2
    )
    stored = sum(one["closing_stocks"] - one.given["opening_stocks"] for one in both) / 2
    bought = mean("food") + mean("other_use") + mean("feed") - fed

    processed = base.produces("processed")
    products = np.bincount(base.source, sales * processed, len(base))
    return {
        "producer_surplus": sales * ~processed - feed_bill,
        "processor_surplus": products - mean("processing") * dearer,
        "consumer_surplus": -bought * dearer - stored * rise("market_price"),
    }
