"""Where output goes: to the herd, to the market, within or beyond a quota, or into intervention."""

from __future__ import annotations

import numpy as np

from coupling.model import Floats
from coupling.supply_lp.equations.draft import Draft
from coupling.supply_lp.farm_types import FarmTypes, Figures, share_of
from coupling.supply_lp.programme import Expression
from coupling.supply_lp.settings import Policy

# A quota this close to the output is the output, rounded.
ROUNDING = 0.005


def quotas_on(policy: Policy, product: str) -> list[str]:
    return sorted(name for name, quota in policy.quotas.items() if quota.product == product)


def base_year_quotas(farms: FarmTypes, policy: Policy) -> Figures:
    """Tonnes of each quota before any scaling. A type with none for a product holds its base-year output."""
    held: Figures = {}
    for product in {quota.product for quota in policy.quotas.values()}:
        names, output = quotas_on(policy, product), farms.output[product]
        given = np.array([farms.quota.get(name, np.full(len(output), np.nan)) for name in names])
        given[0] = np.where(np.isnan(given).all(axis=0), output, given[0])
        given = np.nan_to_num(given)
        fit = share_of(output, given.sum(axis=0), 1.0)
        held |= zip(names, given * np.where(np.abs(fit - 1) < ROUNDING, fit, 1.0), strict=True)
    return held


def quotas_in_force(farms: FarmTypes, policy: Policy) -> Figures:
    held = base_year_quotas(farms, policy)
    return {name: held[name] * farms.by_place(quota.scale, 1.0) for name, quota in policy.quotas.items()}


def add_sales(draft: Draft) -> None:
    """What is not fed is sold. Nothing that is bought can be sold again."""
    farms, agronomy = draft.farms, draft.agronomy
    floors = _price_floors(draft)
    for product in [*agronomy.used_as("sold", "by_value"), *agronomy.products]:
        produced, price = draft.account("production", product), farms.price_of(product)
        sales = produced - draft.account("on_farm_feed", product)
        draft.book("sales", product, sales)
        if quotas_on(draft.policy, product):
            _sell_under_quotas(draft, product, sales)
        else:
            _sell_freely(draft, product, sales, floors.get(product))
        # Valued as if all were sold on the market, so that feeding a crop or storing it changes nothing.
        value = produced * price
        if outlet := agronomy.over_quota.get(product):
            value += draft.account("sales", outlet) * (farms.price_of(outlet) - price)
        for item in ("livestock" if product in agronomy.products else "crops", "total"):
            draft.book("output_value", item, value)


def _price_floors(draft: Draft) -> Figures:
    if not (rule := draft.policy.intervention):
        return {}
    floor = draft.farms.by_place(rule.price) - rule.delivery_cost
    return dict.fromkeys(draft.agronomy.members(rule.crops), floor)


def _sell_freely(draft: Draft, product: str, sales: Expression, floor: Floats | None) -> None:
    if floor is not None:
        possible = (floor > 0) & (draft.farms.output[product] > 0)
        stored = draft.lp.variable(f"intervention[{product}]", upper=np.where(possible, np.inf, 0.0))
        draft.book("intervention", "total", stored * floor)
        sales = sales - stored
    if floor is not None or product in draft.agronomy.feeds:
        draft.lp.require(f"harvest[{product}]", sales >= 0, where=draft.farms.output[product] > 0)
    draft.book("earned", product, sales * draft.farms.price_of(product))


def _sell_under_quotas(draft: Draft, product: str, sales: Expression) -> None:
    """Each quota has its price. Beyond them, only a crop with an over-quota outlet can be sold."""
    lp, farms, names = draft.lp, draft.farms, quotas_on(draft.policy, product)
    produces = farms.output[product] > 0
    in_force = quotas_in_force(farms, draft.policy)
    within = lp.variables(f"within_quota[{product}]", names, upper=np.where(produces, np.inf, 0.0))
    for name in names:
        lp.require(f"quota[{name}]", within[name] <= in_force[name] * draft.room, where=produces)
    draft.book("earned", product, within.dot(_quota_prices(draft, product)))
    marketed = within.sum()
    if outlet := draft.agronomy.over_quota.get(product):
        has_outlet = produces & ~np.isnan(farms.price[outlet])
        beyond = lp.variable(f"beyond_quota[{product}]", upper=np.where(has_outlet, np.inf, 0.0))
        draft.book("sales", outlet, beyond)
        draft.book("earned", outlet, beyond * farms.price_of(outlet))
        marketed += beyond
    lp.require(f"marketing[{product}]", marketed == sales, where=produces)


def _quota_prices(draft: Draft, product: str) -> Figures:
    """EUR/t in each quota. In the base year, their mean over a type's quotas is the data's price."""
    farms = draft.farms
    first = draft.base_policy if quotas_on(draft.base_policy, product) else draft.policy
    held, names = base_year_quotas(farms, first), quotas_on(first, product)
    tonnes = sum((held[name] for name in names), farms.zeros())
    value = sum((held[name] * first.quotas[name].relative_price for name in names), farms.zeros())
    unit = farms.price_of(product) * share_of(tonnes, value)
    return {
        name: unit * draft.policy.quotas[name].relative_price for name in quotas_on(draft.policy, product)
    }
