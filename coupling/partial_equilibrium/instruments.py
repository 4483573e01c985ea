"""What a policy or a shock can act on, and what holds where a market has none."""

from __future__ import annotations

from math import inf

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from coupling.partial_equilibrium.schema import INSTRUMENTS

# Factors on a curve at unchanged prices, 1 in the base.
SHIFTERS = ("area", "yield", "livestock_supply", "food_demand", "feed_demand")
# The base quota rent only places the supply curve: in a solve the rent is a result.
LEVERS = (*(name for name in INSTRUMENTS if name != "quota_rent"), *SHIFTERS, "exchange_rate")

# The value that has no effect; 0 for all others.
NEUTRAL = {
    "production_quota": inf,
    "levy_limit": inf,
    "target_price_share": 1.0,
    "price_transmission": 1.0,
}
# Having none of these is not having one of zero, so `add` leaves markets without one alone.
THRESHOLDS = (
    "tariff_quota",
    "entry_price",
    "levy_limit",
    "intervention_price",
    "target_price",
    "counter_cyclical_price",
    "base_area",
    "production_quota",
)
# Each of these means nothing without the other instrument.
NEEDS = {
    "in_quota_tariff": "tariff_quota",
    "in_quota_specific_tariff": "tariff_quota",
    "levy_limit": "entry_price",
    "target_price_share": "target_price",
    "counter_cyclical_price": "counter_cyclical_quantity",
    "counter_cyclical_quantity": "counter_cyclical_price",
    "quota_rent": "production_quota",
}
SHARES_BELOW_ONE = ("export_tax", "consumer_subsidy", "set_aside")
SHARES_UP_TO_ONE = ("target_price_share", "price_transmission")
IN_LOCAL_MONEY = tuple(name for name, term in INSTRUMENTS.items() if term.unit == "currency/t")


def applies(name: str, markets: pd.DataFrame) -> tuple[NDArray[np.bool_], str]:
    """The markets in which an instrument or a shifter can act, and the words for them."""
    role, produced = markets["role"].to_numpy(str), markets["production"].to_numpy(float) > 0
    match name:
        case "consumer_subsidy" | "exchange_rate":
            return np.ones(len(markets), bool), "any market"
        case "area" | "yield" | "set_aside" | "base_area":
            return produced & (role == "crop"), "crops that are grown"
        case "livestock_supply":
            return produced & (role == "livestock"), "livestock products that are produced"
        case "food_demand" | "feed_demand":
            use = name.removesuffix("_demand")
            return markets[use].to_numpy(float) > 0, f"commodities with {use} use"
        case "production_quota" | "quota_rent":
            return produced & (role != "joint_product"), "commodities that are produced, joint products apart"
        case _ if name.startswith(("target_price", "counter_cyclical", "producer_subsidy")):
            return produced, "commodities that are produced"
    return markets["traded"].to_numpy(str) == "yes", "traded commodities"
