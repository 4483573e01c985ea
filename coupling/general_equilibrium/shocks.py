"""What a scenario can change, and its value in each year."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from coupling.arrays import Mask
from coupling.errors import CouplingWarning, Problems, SettingError, listing, suggest
from coupling.general_equilibrium.accounts import LEVIES
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.closure import Closure
from coupling.general_equilibrium.settings import EconomySettings, EconomyShock
from coupling.model import Floats, Integers

Givens = dict[str, Floats]


@dataclass(frozen=True)
class Lever:
    """Something given to the model, by account and within an account by zone."""

    base: Floats
    accounts: list[str]
    # Empty where it is not by zone.
    zones: list[str]
    # Where a change has something to act on.
    applies: Mask
    # Its values lie strictly between these.
    limits: tuple[float, float] = (0.0, np.inf)
    # Why this study cannot change it, if it cannot.
    barred: str = ""


def levers(economy: Economy, closure: Closure) -> dict[str, Lever]:
    def index(positions: Integers, flows: Floats, by_zone: bool = False) -> Lever:
        zones = economy.names(economy.zones) if by_zone else []
        return Lever(np.ones(flows.size), economy.names(positions), zones, flows.ravel() != 0)

    flexible = np.bincount(closure.market_factor, ~closure.has_fixed_price)
    found = {kind: _levy_lever(economy, kind) for kind in economy.levies}
    found |= {
        "import_price": index(economy.commodities, economy.imports, by_zone=True),
        "export_price": index(economy.commodities, economy.exports, by_zone=True),
        "productivity": index(economy.activities, economy.factor_use.sum(axis=0)),
        "factor_supply": index(economy.factors, np.asarray(flexible, float)),
    }
    closing = {
        "government_consumption": index(economy.commodities, economy.consumption @ economy.is_government),
        "investment": index(economy.capital_account, np.ones(len(economy.capital_account))),
        "exchange_rate": index(economy.zones, np.ones(len(economy.zones))),
        "foreign_saving": replace(
            index(economy.zones, np.full(len(economy.zones), len(economy.capital_account), float)),
            base=economy.foreign_saving,
            limits=(-np.inf, np.inf),
        ),
    }
    for name, lever in closing.items():
        barred = "" if name in closure.fixed else "it adjusts under this closure. Put it in closure.fixed"
        found[name] = replace(lever, barred=barred)
    return found


def _levy_lever(economy: Economy, kind: str) -> Lever:
    levy, is_margin = economy.levies[kind], kind not in LEVIES
    zones = economy.names(economy.zones) if not is_margin and LEVIES[kind].by_zone else []
    barred = "" if is_margin or len(economy.government) else "the SAM has no government"
    if kind == "decoupled_aid":
        base, applies, limits = levy.total, economy.lump_sum_shares.sum(axis=0) > 0, (-np.inf, np.inf)
    else:
        base, applies = economy.rates[kind], (levy.total if is_margin else economy.bases[kind]) != 0
        # A rate of 1 or more on what is received, or of -1 or less on what is paid, leaves nothing.
        limits = (
            (-np.inf, 1.0) if kind in ("production_tax", "export_subsidy", "income_tax") else (-1, np.inf)
        )
    return Lever(base, economy.names(levy.bearers), zones, applies, limits, barred)


def schedule(known: dict[str, Lever], settings: EconomySettings) -> list[Givens]:
    """The value of every lever in each year of one scenario."""
    problems = Problems(SettingError)
    years = [{name: lever.base.copy() for name, lever in known.items()} for _ in settings.years]
    for name, shock in settings.shocks.items():
        if shock is not None:
            faults = list(_faults(shock, known, settings)) or list(
                _apply(name, shock, known, years, settings)
            )
            problems.add(*(f"shocks.{name}{fault}" for fault in faults))
    problems.raise_any()
    return years


def _faults(shock: EconomyShock, known: dict[str, Lever], settings: EconomySettings) -> Iterator[str]:
    for change in shock.change:
        if change not in known:
            yield f".change: unknown name '{change}'. {suggest(change, known)}"
        elif known[change].barred:
            yield f".change: {change} cannot be shocked: {known[change].barred}."
        elif shock.zone and not known[change].zones:
            yield f".zone: {change} is not by zone. Name accounts under `account`."
        else:
            lever = known[change]
            for key, names, choices in [
                ("account", shock.account, lever.accounts),
                ("zone", shock.zone, lever.zones),
            ]:
                for name in (name for name in names or () if name not in choices):
                    yield f".{key}: {change} has no {key} '{name}'. {suggest(name, choices)}"
    key, years = ("year", shock.year or ()) if shock.from_year is None else ("from_year", [shock.from_year])
    for year in years:
        if settings.dynamics is None:
            yield f".{key}: a static model has no years. Give it `dynamics`."
        elif year not in settings.years:
            yield f".{key}: {year} is not solved. Choose from {settings.years[0]} to {settings.years[-1]}."


def _chosen(shock: EconomyShock, lever: Lever) -> Mask:
    accounts = np.isin(lever.accounts, shock.account or lever.accounts)
    if not lever.zones:
        return accounts & lever.applies if lever.applies.size else lever.applies
    return np.outer(accounts, np.isin(lever.zones, shock.zone or lever.zones)).ravel() & lever.applies


def _apply(
    name: str, shock: EconomyShock, known: dict[str, Lever], years: list[Givens], settings: EconomySettings
) -> Iterator[str]:
    """Change `years` in place, and give the faults that only the new values show."""
    first = settings.years[0] if shock.from_year is None else shock.from_year
    dates = [year for year in dict.fromkeys(shock.year or settings.years) if year >= first]
    acts = False
    for change in dict.fromkeys(shock.change):
        lever, chosen = known[change], _chosen(shock, known[change])
        reached = {lever.accounts[at // max(len(lever.zones), 1)] for at in np.flatnonzero(chosen)}
        missed = [account for account in shock.account or () if account not in reached]
        if missed or not reached:
            where = listing(missed) or "any account"
            yield f": {change} has nothing to act on in {where}, given the SAM and the closure."
        for year in dates:
            values = years[year - settings.years[0]][change]
            old, (low, high) = values[chosen], lever.limits
            factor = 1.0 if shock.multiply is None else shock.multiply
            values[chosen] = old * factor + (shock.add or 0.0) if shock.set is None else shock.set
            acts = acts or bool(old.any() or (shock.multiply is None and shock.set != 0))
            for value in values[chosen & ((values <= low) | (values >= high))][:1]:
                limit = f"above {low:g}" if value <= low else f"below {high:g}"
                yield f": it takes {change} to {value:g}, which must stay {limit}."
    if not acts:
        _warn(f"the shock {name} changes nothing: {listing(shock.change)} is 0 there. Check the roles.")
    if min(dates) > settings.link_year:
        _warn(f"the economy's results are for year {settings.link_year}, before the shock {name} begins.")


def _warn(message: str) -> None:
    warnings.warn(message, CouplingWarning, stacklevel=3)
