"""Policies that can be solved, but do nothing or do something other than their writer is likely to mean.

Each message reads `dotted.key: what happens, and what to do`.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from coupling.errors import listing
from coupling.model import Floats
from coupling.supply_lp.activities import Activities
from coupling.supply_lp.equations.draft import factors
from coupling.supply_lp.equations.marketing import quotas_on
from coupling.supply_lp.farm_types import FarmTypes, share_of
from coupling.supply_lp.policy_checks import Found, bundled_places
from coupling.supply_lp.settings import DEFAULT, Payment, Policy

# A factor of this or its inverse is more likely a percentage, or a change, than a ratio.
ODD_FACTOR = 4.0
# The share of a total from which a limit shows in the results.
NOTABLE = 0.25


def of_policies(activities: Activities, policies: Sequence[Policy]) -> Found:
    farms, (base, *reforms) = activities.farms, policies
    yield from (f"policy.{found}" for found in _base_year(farms, base))
    yield from _unnamed_places(farms, policies)
    for policy in reforms:
        for check in (_absent_places, _payments, _odd_factors, _fixed_herds, _prices):
            yield from (f"policy.{found}" for found in check(farms, policy, base))
        yield from (f"policy.{found}" for found in _set_aside(activities, policy, base))


def of_linked_yields(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    changed = [name for name, by in policy.yield_factors.items() if by != base.yield_factors.get(name)]
    if set(farms.agronomy.members(changed)) & set(farms.agronomy.used_as("sold")):
        yield (
            "policy.yield_factors: a link from `area` does not tell a market of a change in yields. Unless "
            "you link `production`, give the market the same `yield` shock, or prices will miss it."
        )


def of_reference_herds(farms: FarmTypes, policy: Policy, herds: Floats) -> Found:
    """The band is around the base year, so a baseline that is a reform may have used it up."""
    band = farms.by_place(policy.livestock_band)
    held = []
    for animal, heads in zip(farms.agronomy.animals, herds.T, strict=True):
        observed = farms.observed[animal]
        at_edge = (band > 0) & (band < 1) & (np.abs(heads - observed) >= band * observed * (1 - 1e-6))
        if (share := _share(farms, observed, at_edge)) > NOTABLE:
            held.append(f"{share:.0%} of {animal}")
    if held:
        yield (
            f"policy.livestock_band: in the baseline, {listing(held)} are already at the edge of the band, "
            "and cannot move further. Widen it in the baseline and the study alike."
        )


def _share(farms: FarmTypes, amounts: Floats, part: Any) -> float:
    return float(share_of(np.array(farms.weight @ (amounts * part)), np.array(farms.weight @ amounts)))


def _base_year(farms: FarmTypes, base: Policy) -> Found:
    for key in ("carbon_price", "price_factors", "yield_factors", "minimum_fallow", "nitrogen_limit"):
        if getattr(base, key):
            yield (
                f"{key}: it is in the base year, where calibration keeps areas and herds as observed. To see "
                "its effect, name a `baseline` study without it."
            )
    for name, payment in base.payments.items():
        held = farms.sum_of(farms.agronomy.members(payment.activities)).any()
        if payment.zone and held and not farms.column(payment.zone).any():
            yield (
                f"payments.{name}.zone: no farm is paid, as {farms.paths['regions']} gives no region a share "
                f"of {payment.zone}. Add that column, unless none of your regions qualifies."
            )


def _values_by_place(farms: FarmTypes, policy: Policy) -> dict[str, Mapping[str, Any]]:
    """Every setting that is given by place, under its dotted key."""
    places = {DEFAULT, *bundled_places(), *farms.places}

    def walk(prefix: str, section: Mapping[str, Any]) -> Iterator[tuple[str, Mapping[str, Any]]]:
        for key, value in section.items():
            if isinstance(value, dict) and any(isinstance(inner, dict) for inner in value.values()):
                yield from walk(f"{prefix}{key}.", value)
            elif isinstance(value, dict) and value.keys() & places:
                yield f"{prefix}{key}", value

    return dict(walk("", policy.model_dump()))


def _absent(farms: FarmTypes) -> set[str]:
    return bundled_places().keys() - set(farms.places)


def _unnamed_places(farms: FarmTypes, policies: Sequence[Policy]) -> Found:
    """Farms in GB under a policy for UK would take the defaults, and no ceiling."""
    named = {
        place
        for policy in policies
        for values in _values_by_place(farms, policy).values()
        for place in values
    }
    homes, labels, unused = bundled_places(), farms.labels, named & _absent(farms)
    countries = sorted(set(labels["country"]) - named - homes.keys())
    if countries and unused:
        yield (
            f"policy: it has values for {listing(sorted(unused), 20)}, which the data lack, and none for "
            f"{listing(countries)}. Farms there take each `default`, and no national ceiling. Use the "
            "policy's codes in the data, or give your countries their own values."
        )
    for country in sorted({homes[place] for place in unused}):
        regions = sorted(set(labels.loc[labels["country"] == country, "region"]) - named - homes.keys())
        if regions:
            theirs = listing(sorted(place for place in unused if homes[place] == country))
            yield (
                f"policy for {country}: it has values for {theirs}, which the data lack, and none for "
                f"{listing(regions)}. Use the policy's names in the data, or give your regions their values."
            )


def _absent_places(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    before, absent = _values_by_place(farms, base), _absent(farms)
    for key, values in _values_by_place(farms, policy).items():
        changed = {place for place, value in values.items() if value != before.get(key, {}).get(place)}
        if changed and changed <= absent:
            yield f"{key}: it changes nothing, as the data have no farm in {listing(sorted(changed))}."


def _payments(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    coupled = policy.single_payment.coupled if policy.single_payment else {}
    for name, shares in coupled.items():
        if policy.payments.get(name) != base.payments.get(name) and farms.by_place(shares).min() < 1:
            yield (
                f"payments.{name}: your change reaches only the share that stays coupled, as the single "
                "payment is funded from the base year. Use `single_payment.scale`, or add a new payment."
            )
    for name, payment in policy.payments.items():
        earlier = base.payments.get(name)
        if earlier and (earlier.rate, earlier.activities) == (payment.rate, payment.activities):
            continue
        before = _rates(farms, earlier) if earlier else {}
        after = _rates(farms, payment)
        same = all(np.all(after.get(key, 0) == before.get(key, 0)) for key in after | before)
        if same and any(payment.rate.values()):
            yield (
                f"payments.{name}: it changes no farm's receipts. Check that its activities are kept in the "
                "places of its rate, and that an inherited national rate does not override your `default`."
            )


def _rates(farms: FarmTypes, payment: Payment) -> dict[str, Floats]:
    """For each activity, the rate on the types that can have it."""
    agronomy = farms.agronomy
    rate = farms.by_place(payment.rate) * (farms.column(payment.zone) if payment.zone else 1.0)
    if payment.per == "reference_tonne":
        rate = rate * np.nan_to_num(farms.column("reference_yield"))
    if payment.quota is not None:
        return {f"quota {payment.quota}": rate}
    return {
        name: rate * units * ((farms.observed[name] > 0) | (name in (agronomy.set_aside, agronomy.idle)))
        for name, units in agronomy.by_member(payment.activities).items()
    }


def _odd_factors(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    given = {f"price_factors.{name}": by for name, by in policy.price_factors.items()}
    given |= {f"yield_factors.{name}": by for name, by in policy.yield_factors.items()}
    for name, quota in policy.quotas.items():
        given[f"quotas.{name}.scale"] = quota.scale
        if name in base.quotas:
            ratio = quota.relative_price / base.quotas[name].relative_price
            given[f"quotas.{name}.relative_price"] = {DEFAULT: ratio}
    if policy.single_payment:
        given["single_payment.scale"] = policy.single_payment.scale
    for key, values in given.items():
        if odd := [value for value in values.values() if value >= ODD_FACTOR or 0 < value < 1 / ODD_FACTOR]:
            yield f"{key}: it makes {odd[0]:g} times the base year's level. For 10% more, that must be 1.1."


def _fixed_herds(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    if any(policy.livestock_band.values()) or not farms.sum_of(farms.agronomy.animals).any():
        return
    levers = ["carbon_price"] if any(policy.carbon_price.values()) else []
    for name, quota in base.quotas.items():
        now = policy.quotas.get(name)
        if quota.product in farms.agronomy.products and (now is None or now.scale != quota.scale):
            levers.append(f"quotas.{name}")
    for key in levers:
        yield f"{key}: herds are fixed, so no farm answers with more or fewer animals. Set `livestock_band`."


def _prices(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    factor = factors(farms, policy.price_factors)
    for crop, outlet in farms.agronomy.over_quota.items():
        if quotas_on(base, crop) and not quotas_on(policy, crop) and crop not in factor:
            yield (
                f"quotas: with none on {crop}, all of it earns the mean price within the quotas, and none "
                f"that of {outlet}. Give its new price under `price_factors`."
            )
    if rule := policy.intervention:
        floor = farms.by_place(rule.price) - rule.delivery_cost
        held = [
            crop
            for crop in farms.agronomy.members(rule.crops)
            if (cut := factor.get(crop, farms.zeros() + 1) < 1).any()
            and _share(farms, farms.output[crop] * cut, farms.price_of(crop) * factor[crop] < floor) > NOTABLE
        ]
        if held:
            yield (
                f"price_factors: the cut in {listing(held)} stops at the intervention price on many farms. "
                "Lower or remove `intervention` for it to arrive in full."
            )


def _set_aside(activities: Activities, policy: Policy, base: Policy) -> Found:
    rule, earlier, farms = policy.set_aside, base.set_aside, activities.farms
    if not (rule and earlier):
        return
    for key in ("crops", "most", "small_producer"):
        if rule.basis == "base_year" and getattr(rule, key) not in (getattr(earlier, key), None):
            yield f"set_aside.{key}: it has no effect with `basis: base_year`. Use `basis: current`."
    aided = farms.sum_of(activities.aided_crops)
    if rule.rate != earlier.rate and _share(farms, aided, 1 - activities.liable_share) > NOTABLE:
        yield (
            "set_aside.rate: the data hold far less set-aside than the base year's rate asks, and each type "
            f"bears only its observed share of the new rate. Check the set-aside in {farms.paths['areas']}."
        )
