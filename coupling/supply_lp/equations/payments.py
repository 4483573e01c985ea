"""Payments on crops, animals and quotas, with their limits and ceilings. Amounts are in EUR."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from coupling.model import Floats
from coupling.supply_lp.accounts import EXTENSIFICATION, MODULATION
from coupling.supply_lp.equations.draft import Draft
from coupling.supply_lp.equations.marketing import base_year_quotas
from coupling.supply_lp.farm_types import FarmTypes, share_of
from coupling.supply_lp.programme import Expression, total
from coupling.supply_lp.settings import Modulation, Payment


@dataclass(frozen=True)
class Claim:
    """The units on which a payment is claimed, and the share of each that the ceiling lets be paid."""

    units: Expression
    paid_share: Floats


def coupled_share(draft: Draft, name: str) -> Floats:
    """The share of a payment that the single payment leaves in place."""
    reform = draft.policy.single_payment
    return draft.farms.by_place(reform.coupled.get(name, {}) if reform else {}, 1.0)


def add_payments(draft: Draft) -> dict[str, Claim]:
    claims = {}
    for name, payment in sorted(draft.policy.payments.items()):
        rate = draft.farms.by_place(payment.rate) * coupled_share(draft, name)
        if payment.per == "reference_tonne":
            rate = rate * np.nan_to_num(draft.farms.column("reference_yield"))
        earned, observed = _eligible_units(draft, payment)
        claims[name] = _add_claim(draft, name, earned, observed, worthwhile=rate > 0)
        draft.book("payments", name, claims[name].units * (rate * claims[name].paid_share))
    return claims


def _eligible_units(draft: Draft, payment: Payment) -> tuple[Expression, Floats]:
    """The units that a plan makes eligible, and those that the observed plan does."""
    farms = draft.farms
    zone = farms.column(payment.zone) if payment.zone else 1.0
    if payment.quota is not None:
        tonnes = base_year_quotas(farms, draft.base_policy)[payment.quota] * zone
        return draft.nothing + tonnes, tonnes
    units = draft.agronomy.by_member(payment.activities)
    observed = sum((farms.observed[name] * each for name, each in units.items()), farms.zeros())
    return draft.weighted(units) * zone, observed * zone


def _add_claim(
    draft: Draft, name: str, earned: Expression, observed: Floats, worthwhile: NDArray[np.bool_]
) -> Claim:
    """A payment with any limit is claimed on as many of its eligible units as the limits allow."""
    payment, stocking = draft.policy.payments[name], draft.policy.stocking
    farm_limit = draft.farms.by_place(payment.farm_limit, np.inf)
    rights, paid_share = premium_rights(draft.farms, payment, np.minimum(observed, farm_limit))
    density_limited = stocking and stocking.limit and name in stocking.limit.payments
    if not (payment.farm_limit or payment.ceiling or density_limited):
        return Claim(earned, paid_share)
    if stocking and stocking.extensification and name in stocking.extensification.payments:
        worthwhile = worthwhile | (coupled_share(draft, EXTENSIFICATION) > 0)
    most = np.minimum.reduce([farm_limit, rights * draft.room, np.maximum(earned.highest(), 0.0)])
    claim = draft.lp.variable(f"claim[{name}]", upper=np.where(worthwhile, most, 0.0))
    draft.lp.require(f"eligible[{name}]", claim <= earned, where=worthwhile & (most > 0))
    return Claim(claim, paid_share)


def premium_rights(farms: FarmTypes, payment: Payment, observed: Floats) -> tuple[Floats, Floats]:
    """Each type's most units, and the share of them that is paid, so that no ceiling can be passed.

    Room under a ceiling is shared in proportion to observed claims. Where these exceed it, each type keeps
    its claims and the rate is cut in proportion.
    """
    ceiling = farms.by_place(payment.ceiling, np.inf)
    capped = np.isfinite(ceiling)
    claimed = farms.pooled(observed, farms.place(payment.ceiling))
    cover = share_of(np.where(capped, ceiling, claimed), claimed, 1.0)
    return np.where(capped, observed * np.maximum(cover, 1.0), np.inf), np.minimum(cover, 1.0)


def add_modulation(draft: Draft, rule: Modulation) -> None:
    """Payments above the franchise are cut. Taxes do not count against them."""
    taxes = [name for name, payment in draft.policy.payments.items() if payment.is_tax]
    received = total(amount for name, amount in draft.accounts["payments"].items() if name not in taxes)
    rate = draft.farms.by_place(rule.rate)
    cut = draft.lp.variable("modulation", upper=np.where(rate > 0, np.inf, 0.0))
    draft.lp.require("modulation", cut >= (received - rule.franchise) * rate, where=rate > 0)
    draft.book("payments", MODULATION, -cut)
