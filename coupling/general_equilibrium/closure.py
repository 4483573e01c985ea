"""What the study holds fixed, checked against the accounts, and the factor markets that follow from it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coupling.errors import Problems, SettingError, listing, suggest
from coupling.general_equilibrium.behaviour import by_name
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.settings import EconomyClosure
from coupling.model import Integers

PRICE_INDICES = ("consumer_prices", "producer_prices")
GOVERNMENT = ("tax_rates", "government_consumption", "government_saving", "government_saving_rate")
# Each balance, how many of its terms must be fixed, and those terms.
BALANCES = {
    "the balance of payments": (1, ("foreign_saving", "exchange_rate")),
    "the balance of saving and investment": (1, ("saving_rates", "investment")),
    "the government's budget": (2, GOVERNMENT),
}


@dataclass(frozen=True)
class Closure:
    fixed: frozenset[str]
    common_exchange_rate: bool
    numeraire: str
    # The market in which each activity (column) hires each factor (row).
    market_of: Integers
    # For each market.
    market_labels: list[str]
    market_factor: Integers
    has_fixed_price: NDArray[np.bool_]


def closure(economy: Economy, settings: EconomyClosure) -> Closure:
    problems, factors = Problems(SettingError), economy.names(economy.factors)
    mobility = by_name("closure.factors", settings.factors, factors, problems)
    faults = list(_not_square(economy, settings.fixed)) or list(_nothing_to_adjust(economy, settings))
    problems.add(*(f"closure.fixed: {fault}" for fault in faults), *_wrong_prices(economy, settings))
    problems.raise_any()

    market_of, labels = np.zeros(economy.factor_use.shape, dtype=int), []
    market_factor: list[int] = []
    for at, factor in enumerate(factors):
        users = np.flatnonzero(economy.factor_use[at])
        market_of[at] = len(market_factor)
        if mobility[at] == "specific":
            market_of[at, users] += np.arange(len(users))
            labels += [f"{factor}, {user}" for user in economy.names(economy.activities[users])]
        else:
            labels.append(factor)
        market_factor += [at] * (len(labels) - len(market_factor))
    # A balance that the SAM does not have is left at rest.
    idle = [] if _government_buys(economy) else ["tax_rates", "government_saving_rate"]
    idle += [] if len(economy.capital_account) else ["saving_rates"]
    return Closure(
        frozenset([*settings.fixed, *idle]),
        settings.exchange_rates == "common",
        settings.numeraire,
        market_of,
        labels,
        np.array(market_factor),
        np.array([mobility[at] == "fixed_price" for at in market_factor]),
    )


def _government_buys(economy: Economy) -> bool:
    return bool(economy.spending[economy.is_government].any())


def _not_square(economy: Economy, fixed: tuple[str, ...]) -> Iterator[str]:
    known = [term for _, terms in BALANCES.values() for term in terms]
    yield from (f"unknown term '{term}'. {suggest(term, known)}" for term in fixed if term not in known)
    present = [len(economy.zones), len(economy.capital_account), _government_buys(economy)]
    for (balance, (count, terms)), exists in zip(BALANCES.items(), present, strict=True):
        chosen = [term for term in terms if term in fixed]
        if exists and len(chosen) < count:
            rest = listing(term for term in terms if term not in chosen)
            yield (
                f"the closure is not square: {balance} lacks an equation. "
                f"Add {count - len(chosen)} of: {rest}."
            )
        if len(chosen) > count:
            yield (
                f"the closure is not square: nothing is left to settle {balance}. "
                f"Remove {len(chosen) - count} of: {listing(chosen)}."
            )


def _nothing_to_adjust(economy: Economy, settings: EconomyClosure) -> Iterator[str]:
    fixed = set(settings.fixed)
    if {"government_saving", "government_saving_rate"} <= fixed:
        yield "government_saving and its rate are one choice. Swap one for another term."
    if not _government_buys(economy):
        for term in sorted(fixed & {"government_consumption", "government_saving"}):
            yield f"{term} cannot be fixed, as no government consumes in the SAM."
    elif "government_saving_rate" in fixed and economy.disposable_income[economy.is_government].sum() <= 0:
        yield "transfers leave the government no income, so no saving rate. Fix government_consumption."
    if "investment" in fixed and not economy.saving[economy.is_household & (economy.spending > 0)].any():
        yield "with investment fixed, households' saving rates adjust, but none saves. Fix saving_rates."
    if not len(economy.capital_account):
        if "exchange_rate" in fixed:
            yield "with exchange_rate fixed, foreign saving adjusts, but the SAM has no investment account."
        if {"tax_rates", "government_consumption"} <= fixed:
            yield "the government's saving would adjust, but the SAM has no investment account."


def _wrong_prices(economy: Economy, settings: EconomyClosure) -> Iterator[str]:
    zones, numeraire = economy.names(economy.zones), settings.numeraire
    choices = [*PRICE_INDICES, *economy.names(economy.factors), *zones]
    if numeraire not in choices:
        yield f"closure.numeraire: unknown price '{numeraire}'. {suggest(numeraire, choices)}"
    elif numeraire in zones and "exchange_rate" in settings.fixed:
        yield (
            "closure.numeraire: the closure is not square: the exchange rate is fixed twice, and nothing "
            "ties it to home prices. Choose a home price as numeraire, or fix foreign_saving."
        )
    if len(zones) > 1 and settings.exchange_rates == "common" and not len(economy.capital_account):
        yield "closure.exchange_rates: with no investment account, each zone balances alone. Use by_zone."
