"""From the base data and a scenario's shocks to the policy in force in each year."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from coupling.arrays import Mask
from coupling.errors import Problems, SettingError, listing, suggest
from coupling.model import Floats
from coupling.partial_equilibrium import instruments
from coupling.partial_equilibrium.base import Base
from coupling.partial_equilibrium.instruments import LEVERS, NEEDS, NEUTRAL, SHIFTERS, THRESHOLDS
from coupling.partial_equilibrium.settings import MarketSettings, Shock

# Each lever by market, in the tables' units; NaN where a market has none.
Levers: TypeAlias = Mapping[str, Floats]
FACTORS = (*SHIFTERS, "exchange_rate")


def base_levers(base: Base) -> dict[str, Floats]:
    shifters = {name: np.ones(len(base)) for name in SHIFTERS}
    every = {**base.policies, **shifters, "exchange_rate": base["exchange_rate"]}
    return {name: every[name] for name in LEVERS}


def in_force(base: Base, levers: Levers) -> dict[str, Floats]:
    """The levers as the equations read them: no gaps, and money in USD at the base exchange rate."""
    policy = {
        name: np.where(np.isnan(values), NEUTRAL.get(name, 0.0), values) for name, values in levers.items()
    }
    for name in (*instruments.IN_LOCAL_MONEY, "exchange_rate"):
        if name in policy:
            policy[name] = policy[name] / base["exchange_rate"]
    policy["in_base_area"] = np.isfinite(levers["base_area"]).astype(float)
    # A quota of zero counts as none. Where imports stop, any premium would fill it, each at its own price.
    policy["has_tariff_quota"] = (policy["tariff_quota"] > 0).astype(float)
    return policy


def schedule(base: Base, settings: MarketSettings) -> dict[int, Levers]:
    """The levers of the base year and of each projected year. Raises `SettingError`."""
    shocks = {name: shock for name, shock in settings.shocks.items() if shock is not None}
    problems = Problems(SettingError)
    for name, shock in shocks.items():
        problems.add(*(f"shocks.{name}.{problem}" for problem in _unknown(base, shock, settings.years)))
    problems.raise_any()
    plan = _Plan(base, settings.years)
    # Values are set, then multiplied, then added to, so that the order in the file does not matter.
    for name in sorted(
        shocks, key=lambda name: (shocks[name].add is not None, shocks[name].multiply is not None, name)
    ):
        problems.add(*plan.apply(name, shocks[name]))
    for name, shock in shocks.items():
        problems.add(*plan.review(name, shock))
    problems.raise_any()
    projected = {
        year: {name: values[row] for name, values in plan.levers.items()}
        for row, year in enumerate(settings.years)
    }
    return {settings.base_year: base_levers(base), **projected}


def _unknown(base: Base, shock: Shock, years: range) -> Iterator[str]:
    for key, what, names, known in (
        ("change", "policy or factor", shock.change, LEVERS),
        ("commodity", "commodity", shock.commodity, base.commodities),
        ("region", "region", shock.region, base.regions),
    ):
        for name in names or ():
            if name not in known:
                yield f"{key}: unknown {what} '{name}'. {suggest(name, known)}"
    for year in shock.year or ():
        if year not in years:
            yield f"year: {year} is not projected. Choose from {years[0]} to {years[-1]}."
    if shock.remove and (factors := [name for name in shock.change if name in FACTORS]):
        yield f"remove: {listing(factors)} is not a policy. Use set, multiply or add."
    if shock.commodity and "exchange_rate" in shock.change:
        yield "commodity: an exchange rate holds for a whole region. Leave out the commodity."


def scope(base: Base, lever: str, shock: Shock) -> Mask:
    """The markets that a shock names, and that can have the lever."""
    markets = instruments.applies(lever, base.markets)[0]
    markets = markets & np.isin(base.commodity, shock.commodity or base.commodities)
    return markets & np.isin(base.region, shock.region or base.regions)


class _Plan:
    """Each lever by year and market, as the shocks change it."""

    def __init__(self, base: Base, years: range) -> None:
        self._base, self._years = base, years
        self.levers = {name: np.tile(values, (len(years), 1)) for name, values in base_levers(base).items()}
        self._reached: dict[tuple[str, str], Mask] = {}
        self._assigned: dict[str, list[str]] = {name: [] for name in LEVERS}

    def apply(self, name: str, shock: Shock) -> Iterator[str]:
        for lever in dict.fromkeys(shock.change):
            values, reach = self.levers[lever], self._reach(lever, shock)
            self._reached[name, lever] = reach
            current = np.where(np.isnan(values), NEUTRAL.get(lever, 0.0), values)[reach]
            if shock.multiply is not None:
                values[reach] = current * shock.multiply
            elif shock.add is not None:
                values[reach] = current + shock.add
            else:
                new = np.nan if shock.set is None else shock.set
                for other in self._assigned[lever]:
                    shared = reach & self._reached[other, lever]
                    if not np.allclose(values[shared], new, rtol=0, atol=0, equal_nan=True):
                        market = self._first(shared)
                        yield f"shocks.{name}: sets {lever} of {market}, as does '{other}'. Keep one."
                values[reach] = new
                self._assigned[lever].append(name)

    def review(self, name: str, shock: Shock) -> Iterator[str]:
        """What is wrong with a shock, now that all are applied."""
        reached = np.zeros(len(self._base), bool)
        for lever in shock.change:
            reach, values = self._reached[name, lever], self.levers[lever]
            if lever in NEEDS and not shock.remove:
                alone = reach & np.isnan(self.levers[NEEDS[lever]])
                if lever == "counter_cyclical_price" and alone.any():
                    yield f"shocks.{name}: {self._first(alone)} needs a {NEEDS[lever]} too."
                reach = reach & ~alone
            reached |= reach.any(axis=0)
            if not reach.any():
                yield f"shocks.{name}: matches nothing. {self._where(lever, shock)}"
            allowed, rule = _allowed(lever, values)
            if (wrong := reach & ~allowed & ~np.isnan(values)).any():
                year, market = np.argwhere(wrong)[0]
                outcome = f"{lever} of {self._first(wrong[[year]])} {values[year, market]:g}"
                yield f"shocks.{name}: makes {outcome}; it must be {rule}."
        for key, names, found in (
            ("commodity", shock.commodity, self._base.commodity[reached]),
            ("region", shock.region, self._base.region[reached]),
        ):
            if reached.any() and (missed := [one for one in names or () if one not in found]):
                hint = self._where(shock.change[0], shock)
                yield f"shocks.{name}.{key}: matches nothing for {listing(missed)}. {hint}"

    def _reach(self, lever: str, shock: Shock) -> Mask:
        base = self._base
        markets = scope(base, lever, shock)
        reach: Mask = np.outer(np.isin(self._years, shock.year or self._years), markets)
        if shock.remove:
            return reach & np.isfinite(base.policies[lever])
        return reach & np.isfinite(self.levers[lever]) if _needs_a_value(lever, shock) else reach

    def _where(self, lever: str, shock: Shock) -> str:
        holder = lever if _needs_a_value(lever, shock) or shock.remove else NEEDS.get(lever, "")
        if holder not in self._base.policies:
            return f"'{lever}' is for {instruments.applies(lever, self._base.markets)[1]}."
        having = self._base.labels(np.isfinite(self._base.policies[holder]))
        return f"The data give {holder} for {listing(having, 6) or 'no market'}."

    def _first(self, where: Mask) -> str:
        return self._base.labels(np.logical_or.reduce(where))[0]


def _needs_a_value(lever: str, shock: Shock) -> bool:
    """Whether the shock can act only where the lever already has a value."""
    if lever in THRESHOLDS:
        return shock.set is None
    return shock.multiply is not None and lever not in NEUTRAL


def _allowed(lever: str, values: Floats) -> tuple[Mask, str]:
    if lever in (*FACTORS, "production_quota", "base_area"):
        return values > 0, "above 0"
    if lever == "consumer_subsidy":
        return values < 1, "below 1 (a tax is negative)"
    if lever in instruments.SHARES_BELOW_ONE:
        return (values >= 0) & (values < 1), "at least 0 and below 1"
    if lever in instruments.SHARES_UP_TO_ONE:
        return (values >= 0) & (values <= 1), "from 0 to 1"
    return values >= 0, "at least 0"
