"""Rules on stocking density, in livestock units per hectare of forage. Each threshold is a binary."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from coupling.supply_lp.accounts import EXTENSIFICATION
from coupling.supply_lp.equations.draft import Draft
from coupling.supply_lp.equations.payments import Claim, coupled_share
from coupling.supply_lp.programme import Expression, total
from coupling.supply_lp.settings import DensityLimit, Extensification, Stocking


def add_stocking_rules(draft: Draft, rules: Stocking, claims: Mapping[str, Claim]) -> None:
    units = draft.agronomy.by_member(rules.livestock_units)
    forage = draft.together(rules.forage)
    if rules.limit:
        _add_density_limit(draft, rules.limit, units, forage, claims)
    if rules.extensification:
        _add_extensification(draft, rules.extensification, draft.weighted(units), forage, claims)


def _add_density_limit(
    draft: Draft,
    limit: DensityLimit,
    units: dict[str, float],
    forage: Expression,
    claims: Mapping[str, Claim],
) -> None:
    """A farm claims within what its forage carries, or as a small herd, or else not at all."""
    lp, herd = draft.lp, draft.weighted(units)
    claimed = draft.nothing + total(
        claims[name].units * each for name, each in sorted(limit.payments.items())
    )
    first = draft.weighted({name: units[name] for name in draft.agronomy.members(limit.counted_first)})
    spare = limit.most * forage - first
    always_small = herd.highest() <= limit.exempt_herd
    may_be_small = herd.lowest() <= limit.exempt_herd
    applies = (claimed.highest() > 0) & ~always_small

    small = draft.threshold("small_herd", always_small, always_small | (applies & may_be_small))
    overstocked = draft.threshold("overstocked", 0, applies & (spare.lowest() < 0), both_ways=True)
    lp.require("small_herd_limit", herd <= limit.exempt_herd, only_if=small, where=applies & may_be_small)
    lp.require("density_limit", claimed <= spare, unless=small + overstocked, where=applies)
    lp.require("no_claim_if_overstocked", claimed <= 0, only_if=overstocked, where=applies)


def _add_extensification(
    draft: Draft, rule: Extensification, herd: Expression, forage: Expression, claims: Mapping[str, Claim]
) -> None:
    """A farm that keeps within a tier's density earns its rate on each premium."""
    lp, farms = draft.lp, draft.farms
    premiums = draft.nothing + total(claims[n].units * claims[n].paid_share for n in sorted(rule.payments))
    most_forage = np.minimum(forage.highest(), farms.land * draft.room)
    supplemented, chosen = [], []
    draft.book("payments", EXTENSIFICATION, draft.nothing)
    for name, tier in sorted(rule.tiers.items()):
        rate = farms.by_place(tier.rate) * coupled_share(draft, EXTENSIFICATION)
        possible = (rate > 0) & (premiums.highest() > 0) & (herd.lowest() <= tier.most * most_forage)
        within = draft.threshold(f"extensive[{name}]", 0, possible)
        paid = lp.variable(f"supplemented[{name}]", upper=np.where(possible, premiums.highest(), 0.0))
        lp.require(f"tier_density[{name}]", herd <= tier.most * forage, only_if=within, where=possible)
        lp.require(f"tier_chosen[{name}]", paid <= 0, unless=within, where=possible)
        draft.book("payments", EXTENSIFICATION, paid * rate)
        supplemented.append(paid)
        chosen.append(within)
    lp.require("supplemented_premiums", total(supplemented) <= premiums, where=premiums.highest() > 0)
    lp.require("one_tier", draft.nothing + total(chosen) <= 1)
