"""Shocks that can be solved, but do nothing or do something other than their writer is likely to mean."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from coupling.arrays import Mask
from coupling.errors import listing
from coupling.partial_equilibrium.base import Base
from coupling.partial_equilibrium.instruments import IN_LOCAL_MONEY, NEUTRAL, THRESHOLDS
from coupling.partial_equilibrium.settings import MarketSettings, Shock
from coupling.partial_equilibrium.shocks import FACTORS, Levers, scope

# A factor of this or its inverse is more likely a percentage, or a change, than a ratio.
ODD_FACTOR = 4.0
AD_VALOREM = ("tariff", "in_quota_tariff")
# A linked model of supply has its own version of each of these.
OF_SUPPLY = (
    "area",
    "yield",
    "livestock_supply",
    "set_aside",
    "base_area",
    "production_quota",
    "intervention_price",
)


def _given(settings: MarketSettings) -> dict[str, Shock]:
    return {name: shock for name, shock in settings.shocks.items() if shock}


def of_years(settings: MarketSettings) -> Iterator[str]:
    year = settings.link_year
    for name, shock in _given(settings).items():
        if shock.year and min(shock.year) > year:
            yield (
                f"results are for {year}, before the shock {name} begins. "
                "Set the market's `year` to a later one, or read the table market_years."
            )
        elif shock.year and year not in shock.year:
            yield (
                f"results are for {year}, when the shock {name} no longer holds. "
                "For a lasting change, list every year under its `year`."
            )


def of_shocks(base: Base, settings: MarketSettings, schedule: Mapping[int, Levers]) -> Iterator[str]:
    before, shocks = schedule[settings.base_year], _given(settings)
    for name, shock in shocks.items():
        after = schedule[(shock.year or settings.years)[0]]
        found = [*_no_change(base, shock, before, after), *_other_duties(base, shock, before, shocks)]
        for lever in shock.change:
            found += _wrong_unit(base, lever, shock, before, after)
        yield from (f"shocks.{name}: {message}" for message in found)


def of_linked_markets(base: Base, settings: MarketSettings, linked: Mask) -> Iterator[str]:
    for name, shock in _given(settings).items():
        for lever in shock.change:
            markets = linked & scope(base, lever, shock)
            if lever in base.policies and shock.set is None:
                markets &= np.isfinite(base.policies[lever]) | (lever not in THRESHOLDS)
            if lever in OF_SUPPLY and markets.any():
                yield (
                    f"shocks.{name}: the linked model that supplies {listing(base.labels(markets), 3)} sees "
                    f"the new prices, but not the new {lever}. Unless you have, change its policy to match."
                )


def _no_change(base: Base, shock: Shock, before: Levers, after: Levers) -> Iterator[str]:
    """`multiply: 1` and `add: 0` are left in peace: they are the natural ends of a sweep."""
    if shock.set is None:
        return
    for lever in shock.change:
        none = np.nan if lever in THRESHOLDS else NEUTRAL.get(lever, 0.0)
        where = scope(base, lever, shock)
        if (np.where(np.isnan(before[lever]), none, before[lever]) != after[lever])[where].any():
            return
    yield f"it changes nothing, as the data already have {listing(shock.change)} at {shock.set:g} there."


def _other_duties(base: Base, shock: Shock, before: Levers, shocks: Mapping[str, Shock]) -> Iterator[str]:
    scaled = shock.remove or shock.set == 0 or shock.multiply not in (None, 1)
    if "tariff" not in shock.change or not scaled:
        return
    left = scope(base, "tariff", shock) & (before["specific_tariff"] > 0)
    for other in shocks.values():
        if "specific_tariff" in other.change and left.any():
            left &= ~scope(base, "specific_tariff", other)
    if left.any():
        yield (
            f"`tariff` is the ad valorem duty alone, so the duty per tonne stays on "
            f"{listing(base.labels(left), 3)}. For both, write `change: [tariff, specific_tariff]`."
        )


def _wrong_unit(base: Base, lever: str, shock: Shock, before: Levers, after: Levers) -> Iterator[str]:
    where, amount = scope(base, lever, shock), shock.set or shock.add or 0.0
    if lever in AD_VALOREM and amount > 1:
        yield f"{amount:g} is a {lever} of {amount:.0%}. For {amount:g}%, write {amount / 100:g}."
    if lever in FACTORS:
        ratios = (after[lever] / before[lever])[where]
        if len(odd := ratios[(ratios >= ODD_FACTOR) | (ratios < 1 / ODD_FACTOR)]):
            yield f"it makes {lever} {odd[0]:g} times its base. For 10% more, write `multiply: 1.1`."
    if lever in IN_LOCAL_MONEY and amount:
        reached = where & np.isfinite(after[lever])
        if len(np.unique(base["exchange_rate"][reached])) > 1:
            regions = listing(dict.fromkeys(base.region[reached]), 3)
            yield f"{amount:g} is read in the own currency of each of {regions}. Write one shock for each."
