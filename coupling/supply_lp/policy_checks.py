"""Whether a policy fits the farms: known names, a rate for every farm, and a base year to start from."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cache
from pathlib import Path

import numpy as np

from coupling.errors import Problems, SettingError, listing, suggest
from coupling.supply_lp.accounts import CARBON_TAX, EXTENSIFICATION, MODULATION, SINGLE_PAYMENT
from coupling.supply_lp.data_checks import named
from coupling.supply_lp.equations.marketing import base_year_quotas
from coupling.supply_lp.farm_types import FarmTypes
from coupling.supply_lp.schema import REGIONS
from coupling.supply_lp.settings import DEFAULT, Policy, SupplySettings

Found = Iterator[str]


def check_settings(farms: FarmTypes, scenarios: Iterable[SupplySettings]) -> None:
    base, *others = scenarios
    problems = Problems(SettingError)
    agronomy = farms.agronomy
    activities = agronomy.names_for([*agronomy.crops, *agronomy.animals])
    problems.add(*_names("elasticities", base.elasticities, activities, "crop or animal"))
    if base.total in farms.places:
        problems.add(f"total: '{base.total}' is also a country or region of the data. Choose another name.")
    problems.add(*(f"policy.{problem}" for problem in _base_year(farms, base.policy)))
    for settings in (base, *others):
        for check in (_payments, _set_aside, _stocking, _markets, _single_payment, _levers):
            problems.add(*(f"policy.{problem}" for problem in check(farms, settings.policy, base.policy)))
    problems.raise_any()


def _names(key: str, given: Iterable[str], known: Iterable[str], what: str) -> Found:
    choices = list(known)
    for name in given:
        if name not in choices:
            where = f"{key}.{name}" if isinstance(given, Mapping) else key
            yield f"{where}: unknown {what} '{name}'. {suggest(name, choices)}"


def _crops(farms: FarmTypes, key: str, given: Iterable[str]) -> Found:
    return _names(key, given, farms.agronomy.names_for(farms.agronomy.crops), "crop")


@cache
def bundled_places() -> dict[str, str]:
    """Each with its country. A bundled policy names these, and must serve for farms in just one of them."""
    folders = [path for path in Path(__file__).parent.glob("data/*") if REGIONS.path(path).exists()]
    tables = [REGIONS.read(folder) for folder in folders]
    return {
        place: country
        for table in tables
        for region, country in zip(table["region"], table["country"], strict=True)
        for place in (country, region)
    }


def _by_place(farms: FarmTypes, key: str, values: Mapping[str, object], complete: bool = False) -> Found:
    """With `complete`, no value is neutral, so a farm that is given none is a mistake."""
    known = [DEFAULT, *farms.places]
    strangers = {name: None for name in values if name not in known and name not in bundled_places()}
    yield from _names(key, strangers, known, "country or region")
    if complete and DEFAULT not in values and not strangers:
        left_out = farms.labels.loc[farms.place(values) == DEFAULT, "country"].unique()
        if len(left_out):
            yield f"{key}: no value for farms in {listing(sorted(left_out))}. Add theirs, or a `default`."


def _reference_yields(farms: FarmTypes, key: str, activities: Iterable[str]) -> Found:
    grown = farms.sum_of(name for name in farms.agronomy.members(activities) if name in farms.observed) > 0
    if (lacking := grown & np.isnan(farms.column("reference_yield"))).any():
        regions = listing(sorted(farms.labels.loc[lacking, "region"].unique()))
        yield f"{key}: needs a reference_yield for {regions} in {farms.paths['regions']}."


def _base_year(farms: FarmTypes, base: Policy) -> Found:
    if base.single_payment:
        yield (
            "single_payment: the base year cannot have one, as it is funded from the base year's receipts. "
            "Name a `baseline` study without it, or state a base-year area payment under `payments`."
        )
    if base.set_aside and base.set_aside.basis == "base_year":
        yield "set_aside.basis: the base year itself must use `current`. Name a `baseline` study that does."
    if any(quota.product not in farms.output for quota in base.quotas.values()):
        return
    held = base_year_quotas(farms, base)
    for product in sorted({quota.product for quota in base.quotas.values()} - {*farms.agronomy.over_quota}):
        names = [name for name, quota in base.quotas.items() if quota.product == product]
        over = farms.output[product] > sum(held[name] for name in names) * (1 + 1e-9)
        if over.any():
            yield (
                f"quotas.{names[0]}: {named(farms, over)} produced more {product} than the quota in "
                f"{farms.paths['quotas']}. Raise the quota to the output, or correct the herds and yields."
            )


def _payments(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    agronomy = farms.agronomy
    activities = agronomy.names_for([*agronomy.crops, *agronomy.animals])
    for name, payment in policy.payments.items():
        key = f"payments.{name}"
        if name in (CARBON_TAX, EXTENSIFICATION, MODULATION, SINGLE_PAYMENT, "total"):
            yield f"{key}: the results already use this name. Choose another."
        yield from _names(f"{key}.activities", payment.activities, activities, "crop or animal")
        if payment.quota is not None:
            yield from _names(f"{key}.quota", [payment.quota], base.quotas, "base-year quota")
        if payment.per == "reference_tonne":
            yield from _reference_yields(farms, f"{key}.per", payment.activities)
        inherited = name in base.payments and base.payments[name].zone == payment.zone
        if payment.zone and not inherited and not farms.column(payment.zone).any():
            yield (
                f"{key}.zone: {farms.paths['regions']} gives no region a share of {payment.zone}, so no farm "
                "would be paid. Add that column to a copy of the data, or give the rate by region."
            )
        yield from _by_place(farms, f"{key}.rate", payment.rate, complete=True)
        yield from _by_place(farms, f"{key}.farm_limit", payment.farm_limit)
        yield from _by_place(farms, f"{key}.ceiling", payment.ceiling)


def _set_aside(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    if not (rule := policy.set_aside):
        return
    yield from _crops(farms, "set_aside.crops", rule.crops)
    yield from _by_place(farms, "set_aside.rate", rule.rate, complete=True)
    if farms.agronomy.set_aside in farms.agronomy.members(rule.crops):
        yield f"set_aside.crops: '{farms.agronomy.set_aside}' cannot bring its own obligation. Remove it."
    if rule.basis == "base_year":
        before = farms.by_place(base.set_aside.rate) if base.set_aside else farms.zeros()
        if ((before == 0) & (farms.by_place(rule.rate) > 0)).any():
            yield "set_aside.basis: `base_year` needs set-aside in the base year. Use `current`."
        return
    if rule.small_producer:
        yield from _reference_yields(farms, "set_aside.small_producer", rule.crops)
    if rule.most is not None and rule.most < max(rule.rate.values(), default=0):
        yield f"set_aside.most: {rule.most:g} is below the compulsory rate. Raise it."


def _stocking(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    if not (rules := policy.stocking):
        return
    animals = farms.agronomy.names_for(farms.agronomy.animals)
    premiums = [name for name, payment in policy.payments.items() if not payment.is_tax]
    yield from _names("stocking.livestock_units", rules.livestock_units, animals, "animal")
    yield from _crops(farms, "stocking.forage", rules.forage)
    if rules.limit:
        counted = farms.agronomy.names_for(farms.agronomy.members(rules.livestock_units))
        yield from _names("stocking.limit.payments", rules.limit.payments, premiums, "payment")
        yield from _names(
            "stocking.limit.counted_first", rules.limit.counted_first, counted, "counted animal"
        )
    if rules.extensification:
        key = "stocking.extensification"
        yield from _names(f"{key}.payments", rules.extensification.payments, premiums, "payment")
        for name, tier in rules.extensification.tiers.items():
            yield from _by_place(farms, f"{key}.tiers.{name}.rate", tier.rate, complete=True)


def _markets(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    agronomy = farms.agronomy
    for name, quota in policy.quotas.items():
        known = [*agronomy.used_as("sold"), *agronomy.products]
        yield from _names(f"quotas.{name}.product", [quota.product], known, "product")
        yield from _by_place(farms, f"quotas.{name}.scale", quota.scale)
        if name in ("land", "forage"):
            yield f"quotas.{name}: the results already use this name. Choose another."
    # A misspelt name would leave the data's quota unread, and hold each type to its output in silence.
    for name in policy.quotas.keys() - farms.quota.keys():
        if alike := get_close_matches(name, farms.quota.keys() - policy.quotas.keys(), n=1, cutoff=0.75):
            yield f"quotas.{name}: {farms.paths['quotas']} has no such quota. Did you mean '{alike[0]}'?"
    if policy.intervention:
        free = [c for c in agronomy.used_as("sold") if all(q.product != c for q in policy.quotas.values())]
        yield from _names("intervention.crops", policy.intervention.crops, agronomy.names_for(free), "crop")
        yield from _by_place(farms, "intervention.price", policy.intervention.price, complete=True)


def _single_payment(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    if not (payment := policy.single_payment):
        return
    paid = [name for name, earlier in base.payments.items() if not earlier.is_tax]
    if base.stocking and base.stocking.extensification:
        paid.append(EXTENSIFICATION)
    yield from _names("single_payment.coupled", payment.coupled, paid, "base-year payment")
    for name, shares in payment.coupled.items():
        yield from _by_place(farms, f"single_payment.coupled.{name}", shares, complete=True)
    yield from _crops(farms, "single_payment.ineligible", payment.ineligible)
    yield from _by_place(farms, "single_payment.scheme", payment.scheme, complete=True)
    yield from _by_place(farms, "single_payment.scale", payment.scale)
    static = "static_hybrid" in payment.scheme.values()
    yield from _by_place(farms, "single_payment.static_share", payment.static_share, complete=static)
    if "dynamic_hybrid" in payment.scheme.values():
        if not payment.dynamic_shares:
            yield "single_payment.dynamic_shares: a dynamic hybrid needs its regional share by year."
        elif payment.year is None or payment.year < min(payment.dynamic_shares):
            yield f"single_payment.year: a dynamic hybrid needs a year from {min(payment.dynamic_shares)} on."


def _levers(farms: FarmTypes, policy: Policy, base: Policy) -> Found:
    agronomy = farms.agronomy
    for key in ("idle_upkeep", "pasture_loss", "livestock_band", "carbon_price", "minimum_fallow"):
        yield from _by_place(farms, key, getattr(policy, key))
    if policy.modulation:
        yield from _by_place(farms, "modulation.rate", policy.modulation.rate)
    if policy.nitrogen_limit:
        yield from _by_place(farms, "nitrogen_limit.most", policy.nitrogen_limit.most)
    grown = [*agronomy.used_as("sold", "forage", "by_value"), *agronomy.products]
    for key, known in (("yield_factors", grown), ("price_factors", agronomy.priced)):
        factors = getattr(policy, key)
        yield from _names(key, factors, agronomy.names_for(known), "product")
        for name, values in factors.items():
            yield from _by_place(farms, f"{key}.{name}", values)
