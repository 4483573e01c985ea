"""The single payment: entitlements from the base year's receipts, paid on land that stays eligible."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coupling.model import Floats
from coupling.supply_lp.accounts import SINGLE_PAYMENT
from coupling.supply_lp.equations.draft import Draft
from coupling.supply_lp.equations.payments import coupled_share
from coupling.supply_lp.farm_types import FarmTypes, Figures, share_of
from coupling.supply_lp.settings import SinglePayment

LEAST_AREA = 1e-6  # ha; less is the solver's rounding


@dataclass(frozen=True)
class BaseYear:
    """Each type's optimum under the base-year policy, at base prices."""

    area: Figures  # ha
    receipts: Figures  # EUR, by payment
    compulsory_set_aside: Floats  # ha


def add_single_payment(draft: Draft, rule: SinglePayment, base: BaseYear) -> None:
    """A farm is paid in full unless it moves land into an ineligible crop.

    Stating the loss, not the hectares paid, keeps the payment out of the shadow price of land: a further
    hectare brings no entitlement. A type with no eligible land keeps its amount as a special entitlement.
    """
    farms, ineligible = draft.farms, draft.agronomy.members(rule.ineligible)
    before = sum((base.area[crop] for crop in ineligible), farms.zeros())
    hectares = np.where(farms.land - before > LEAST_AREA, farms.land - before, 0.0)
    replaced = (base.receipts[name] * (1 - coupled_share(draft, name)) for name in sorted(rule.coupled))
    amount = _shared_out(farms, rule, sum(replaced, farms.zeros()), hectares) * farms.by_place(
        rule.scale, 1.0
    )

    per_hectare, now = share_of(amount, hectares), draft.together(ineligible)
    at_risk = (per_hectare > 0) & (now.highest() > before + LEAST_AREA)
    unused = draft.lp.variable("unused_entitlements", upper=np.where(at_risk, np.inf, 0.0))
    draft.lp.require("eligible_land", unused >= now - before, where=at_risk)
    draft.book("payments", SINGLE_PAYMENT, amount - unused * per_hectare)


def _shared_out(farms: FarmTypes, rule: SinglePayment, own: Floats, hectares: Floats) -> Floats:
    """Each type keeps part of its own receipts. The rest is paid evenly on its region's eligible hectares."""
    regions = farms.labels["region"].to_numpy(object)
    regional_hectares = farms.pooled(hectares, regions)
    pooled = own * _regional_share(farms, rule) * (regional_hectares > 0)
    return own - pooled + hectares * share_of(farms.pooled(pooled, regions), regional_hectares)


def _regional_share(farms: FarmTypes, rule: SinglePayment) -> Floats:
    def under(scheme: str) -> Floats:
        return farms.by_place({place: chosen == scheme for place, chosen in rule.scheme.items()})

    begun = [year for year in rule.dynamic_shares if rule.year is not None and year <= rule.year]
    dynamic = rule.dynamic_shares[max(begun)] if begun else 0.0
    static = farms.by_place(rule.static_share)
    return under("regional") + under("static_hybrid") * static + under("dynamic_hybrid") * dynamic
