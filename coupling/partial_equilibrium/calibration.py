"""The constants that make the base year a solution. They come from the base data alone."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coupling.model import Floats
from coupling.partial_equilibrium.base import Base
from coupling.partial_equilibrium.checks import CLOSE
from coupling.partial_equilibrium.shocks import base_levers, in_force

# Trade below this share of a market is too thin to set its price alone. It keeps the weight of imports
# defined, and continuous, where a market passes through self-sufficiency.
THIN_TRADE = 0.01


class Parities(NamedTuple):
    """USD/t at home: what an imported tonne costs and an exported one earns, before any floor."""

    imports: Floats
    exports: Floats
    levy: Floats


@dataclass(frozen=True)
class Calibration:
    """Base values by market. Markets that are not traded hold harmless stand-ins."""

    policy: Mapping[str, Floats]
    world_price: Floats
    freight: Floats
    import_weight: Floats
    # How much of the step from the in-quota duty to the full one is in the price, from 0 to 1.
    over_quota: Floats
    # What quality and location make a tonne worth at home, relative to the border.
    local_factor: Floats
    parities: Parities
    deficiency_payment: Floats
    producer_price: Floats
    # The log of the producer price over the marginal cost.
    quota_markup: Floats


def parities(policy: Mapping[str, Floats], border: Floats, freight: Floats, over_quota: Floats) -> Parities:
    """The price rule in plain numbers, for a local factor of 1. The solver's equations do not use it."""
    landed = border + freight
    duty = border * policy["tariff"] + policy["specific_tariff"]
    levy = np.clip(policy["entry_price"] - landed - duty, 0, policy["levy_limit"])
    within = np.minimum(border * policy["in_quota_tariff"] + policy["in_quota_specific_tariff"], duty + levy)
    imports = landed + within + over_quota * (duty + levy - within)
    return Parities(imports, border * (1 - policy["export_tax"]), levy)


def domestic_price(policy: Mapping[str, Floats], parity: Parities, factor: Floats, weight: Floats) -> Floats:
    floor = policy["intervention_price"]
    return weight * np.maximum(factor * parity.imports, floor) + (1 - weight) * np.maximum(
        factor * parity.exports, floor
    )


def calibrate(base: Base) -> Calibration:
    policy, price, imports = in_force(base, base_levers(base)), base["price"], base["imports"]
    world = np.where(base.traded, base["world_price"], price)
    freight = world * base["transport_cost"]
    trade, ones = imports + base["exports"], np.ones(len(base))
    weight = np.divide(imports, trade, out=ones / 2, where=trade > 0)

    def implied(over_quota: Floats, factor: Floats) -> Floats:
        return domestic_price(policy, parities(policy, world, freight, over_quota), factor, weight)

    quota, limited = policy["tariff_quota"], policy["has_tariff_quota"] > 0
    at_quota = limited & (np.abs(imports - quota) <= CLOSE * quota) & (quota > 0)
    beyond = ~limited | (imports >= quota)
    # A price within rounding of its floor may lie just under it.
    target = np.maximum(price, policy["intervention_price"]) * (1 + 1e-15)
    over_quota = np.where(at_quota, _largest(lambda share: implied(share, ones), target, ones), beyond)
    fits = np.abs(implied(over_quota, ones) - price) <= CLOSE * 1e-3 * price
    ceiling = 2 * price / (world * (1 - policy["export_tax"]))
    factor = np.where(fits, 1.0, _largest(lambda factor: implied(over_quota, factor), target, ceiling))
    at_border = parities(policy, world, freight, over_quota)
    deficiency = policy["target_price_share"] * np.maximum(policy["target_price"] - price, 0)
    producer = price + policy["producer_subsidy"] + deficiency
    rent = np.nan_to_num(base.policies["quota_rent"]) / base["exchange_rate"]
    return Calibration(
        policy,
        world,
        freight,
        weight,
        over_quota,
        factor,
        Parities(factor * at_border.imports, factor * at_border.exports, at_border.levy),
        deficiency,
        producer,
        -np.log1p(-rent / producer),
    )


def _largest(rising: Callable[[Floats], Floats], target: Floats, ceiling: Floats) -> Floats:
    """For each market, the largest value from 0 to `ceiling` at which `rising` is within the target.

    A floor makes the function flat in places, so that a root finder's answer would be arbitrary.
    """
    low, high = np.zeros_like(ceiling), ceiling
    for _ in range(80):
        middle = (low + high) / 2
        within = rising(middle) <= target
        low, high = np.where(within, middle, low), np.where(within, high, middle)
    return low
