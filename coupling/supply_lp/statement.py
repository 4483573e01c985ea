"""The farm programme, put together from its families of equations."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from coupling.model import Floats
from coupling.supply_lp.accounts import Accounts
from coupling.supply_lp.activities import Activities
from coupling.supply_lp.equations import environment, land, production
from coupling.supply_lp.equations.draft import Draft, factors
from coupling.supply_lp.equations.feed import add_feed
from coupling.supply_lp.equations.marketing import add_sales
from coupling.supply_lp.equations.payments import add_modulation, add_payments
from coupling.supply_lp.equations.single_payment import BaseYear, add_single_payment
from coupling.supply_lp.equations.stocking import add_stocking_rules
from coupling.supply_lp.farm_types import FarmTypes, Figures, share_of
from coupling.supply_lp.programme import Expression, Programme, stack
from coupling.supply_lp.settings import Policy, SupplySettings


def start(activities: Activities, policy: Policy, lower: Figures, upper: Figures, room: float = 1.0) -> Draft:
    """A programme with its levels and no equation."""
    draft = Draft(activities.farms, policy, activities.base_policy, Programme(activities.farms.names), room)
    for variable, names in (("area", activities.crops), ("herd", activities.animals)):
        levels = draft.lp.variables(variable, names, lower, upper)
        for name in names:
            draft.book(variable, name, levels[name])
    draft.lp.variables("yield_gain", activities.yields, lower, upper)
    return draft


def levels(draft: Draft) -> Expression:
    """The columns of all the `Activities`, by name."""
    blocks = [draft.lp[name] for name in ("area", "herd", "yield_gain")]
    return stack({name: block[name] for block in blocks for name in block.labels})


def add_economy(
    draft: Draft, activities: Activities, base: SupplySettings, base_year: Callable[[], BaseYear] | None
) -> None:
    """All that turns levels into money. `base_year` is called only by a policy that refers to it."""
    policy = draft.policy
    if policy.set_aside and policy.set_aside.basis == "base_year":
        assert base_year and base.policy.set_aside
        rates = (draft.farms.by_place(rule.rate) for rule in (policy.set_aside, base.policy.set_aside))
        land.add_fixed_set_aside(draft, base_year().compulsory_set_aside * share_of(next(rates), next(rates)))
    elif policy.set_aside:
        land.add_set_aside(draft, policy.set_aside, activities.liable_share)
    land.add_minimum_fallow(draft)
    land.add_idle_upkeep(draft)

    production.add_crop_output(draft)
    bought_forage = 1.0 if base.bought_forage is None else base.bought_forage
    add_feed(draft, production.add_animal_output(draft), bought_forage)
    add_sales(draft)

    claims = add_payments(draft)
    if policy.stocking:
        add_stocking_rules(draft, policy.stocking, claims)
    if policy.single_payment:
        assert base_year
        add_single_payment(draft, policy.single_payment, base_year())
    if policy.modulation:
        add_modulation(draft, policy.modulation)

    environment.add_methane(draft)
    environment.add_nitrous_oxide(draft)
    if policy.carbon_price:
        environment.add_carbon_tax(draft)
    if policy.nitrogen_limit:
        environment.add_nitrogen_limit(draft, policy.nitrogen_limit)


def add_structure(draft: Draft) -> None:
    """The limits that tie levels to one another. The observed plan meets each of them by construction."""
    land.add_land(draft)
    land.add_rotations(draft)
    land.add_pasture_rule(draft)
    if draft.policy.set_aside:
        land.add_set_aside_cap(draft, draft.policy.set_aside)
    production.add_demography(draft)
    production.add_yield_range(draft)


def maximise_margin(draft: Draft, accounts: Accounts, further: Mapping[str, Expression]) -> None:
    """Each priced item, and each `further` term, has a multiplier that a solve gives it."""
    unpriced = draft.sum_of("payments") + draft.sum_of("intervention") - draft.sum_of("unpriced_costs")
    net = {item: draft.account("earned", item) - draft.account("spent", item) for item in accounts.priced}
    draft.lp.maximise(unpriced, stack({**net, **further}))


def objective(lp: Programme, solution: Floats, multipliers: Floats) -> Floats:
    return np.asarray(lp.base.value(solution) + (lp.priced.value(solution) * multipliers).sum(axis=1))


def plan_columns(draft: Draft, accounts: Accounts) -> Expression:
    """What turns a solution of the programme into a plan."""
    stored = accounts.stored.items()
    return stack({f"{name}/{item}": draft.account(name, item) for name, items in stored for item in items})


def price_factors(farms: FarmTypes, policy: Policy, accounts: Accounts) -> Floats:
    """The policy's own multipliers, by farm and priced item."""
    given = factors(farms, policy.price_factors)
    return np.column_stack([given.get(item, farms.zeros() + 1) for item in accounts.priced])
