"""Taxes, subsidies and margins as a SAM records them: in any number of accounts, or in none."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from coupling.general_equilibrium.accounts import COMMODITY, HOME_USES, LEVIES
from coupling.general_equilibrium.sam import Sam
from coupling.model import Floats, Integers


def share(part: ArrayLike, whole: ArrayLike) -> Floats:
    """The quotient, and 0 where there is nothing to divide."""
    return np.asarray(np.divide(part, np.where(np.equal(whole, 0), np.inf, whole)), float)


@dataclass(frozen=True)
class Levy:
    """One kind of tax, subsidy or margin in the base year."""

    # The accounts that record it. The government's is for what it is paid, or pays, directly.
    accounts: Integers
    bearers: Integers
    # By account, bearer and zone. There is one zone where it does not fall on trade.
    amounts: Floats
    # How the accounts share any change.
    weights: Floats

    @property
    def total(self) -> Floats:
        """By bearer, and within a bearer by zone."""
        return np.asarray(self.amounts.sum(axis=0).ravel())

    def split(self, total: Floats, scale: float) -> Floats:
        """A new total by account and bearer. `scale` is the growth of money values since the base."""
        change = (total - scale * self.total).reshape(self.amounts.shape[1:])
        return np.asarray((scale * self.amounts + self.weights * change).sum(axis=2))


def _levy(accounts: Integers, bearers: Integers, amounts: Floats, covers: Floats) -> Levy:
    """A change goes where the base amounts are; failing those, to the first account that covers it."""
    sizes = np.abs(amounts)
    first = (covers > 0) & (np.cumsum(covers > 0, axis=0) == 1)
    weights = np.where(sizes.any(axis=0), share(sizes, sizes.sum(axis=0)), first)
    return Levy(accounts, bearers, amounts, weights)


def read_levy(sam: Sam, kind: str, trade: Floats, direct_income_tax: bool) -> Levy:
    """An account for all zones is spread over them as `trade` is, which is by commodity and zone."""
    role, accounts = LEVIES[kind], sam.accounts
    own, bearers, government = (
        accounts.having(kind),
        accounts.having(*role.bearers),
        accounts.having("government"),
    )
    direct = np.zeros((len(government), len(bearers)))
    if kind == "production_tax" or (kind == "income_tax" and direct_income_tax):
        direct = sam.paid(government, bearers)
    elif kind == "sales_tax":
        direct = sam.paid(government, bearers) * (accounts.roles[bearers] == "commodity")
    elif kind == "coupled_aid":
        direct = sam.paid(bearers, government).T * (accounts.roles[bearers] == "activity")
    recording = np.concatenate([own, government])
    amounts = np.vstack([role.sign * sam.net(own, bearers), direct])[:, :, None]
    if not role.by_zone:
        return _levy(recording, bearers, amounts, np.ones_like(amounts))
    zone = accounts.zones[recording][:, None, None]
    covers = 1.0 * ((zone == "") | (zone == accounts.names[accounts.having("foreign")]))
    # Where nothing is traded, an even spread keeps the amount in sight of the checks.
    spread = np.where((covers * trade).any(axis=2, keepdims=True), covers * trade, covers)
    return _levy(recording, bearers, amounts * share(spread, spread.sum(axis=2, keepdims=True)), covers)


def read_margins(sam: Sam, purchases: dict[str, Floats]) -> dict[str, Levy]:
    """The margins on each use, given the home uses' values less VAT.

    An account with no use adds one rate to all home uses. A negative margin is a supply of trade services.
    """
    own, commodities = sam.accounts.having("margin"), sam.accounts.having(*COMMODITY)
    paid, uses = np.maximum(sam.paid(own, commodities), 0), sam.accounts.uses[own][:, None]
    amounts = {use: paid * (uses == use) for use in (*HOME_USES, "export")}
    rest = np.array([purchases[use] - amounts[use].sum(axis=0) for use in HOME_USES])
    for use, part in zip(HOME_USES, share(rest, rest.sum(axis=0)), strict=True):
        amounts[use] = amounts[use] + paid * (uses == "") * part
    return {
        f"{use}_margin": _levy(own, commodities, amount[:, :, None], np.zeros((len(own), 1, 1)))
        for use, amount in amounts.items()
    }
