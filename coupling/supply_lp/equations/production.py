"""What crops and animals give, in t, and what they cost, in EUR at base prices."""

from __future__ import annotations

import numpy as np

from coupling.model import Floats
from coupling.supply_lp.equations.draft import Draft, factors
from coupling.supply_lp.farm_types import Figures, share_of
from coupling.supply_lp.programme import Expression, stack

# The three rates of nitrogen on either side of the observed one, as shares of it, before staggering.
NITROGEN_CHANGES = (-0.18, -0.06, -0.02, 0.02, 0.06, 0.18)


def add_crop_output(draft: Draft) -> None:
    farms, factor = draft.farms, factors(draft.farms, draft.policy.yield_factors)
    for crop in draft.agronomy.crops:
        area = draft.level(crop)
        draft.book("production", crop, area * farms.crop_yield[crop] * factor.get(crop, 1.0))
        draft.book("spent", "crop_inputs", area * farms.variable_cost[crop])
        draft.book("nitrogen", "fertiliser", area * farms.nitrogen[crop])


def add_nitrogen_levels(draft: Draft, crop_values: Figures, stagger: Figures) -> None:
    """Part of a crop's area may take another rate of nitrogen, along a Mitscherlich curve.

    The curve's slope makes the observed rate the best one at `crop_values`, the base-year EUR/t.
    """
    farms, price = draft.farms, draft.agronomy.constants["nitrogen_price"]
    factor = factors(farms, draft.policy.yield_factors)
    for crop, value in crop_values.items():
        curvature, nitrogen = draft.agronomy.crops[crop]["nitrogen_curvature"], farms.nitrogen[crop]
        slope = share_of(price * nitrogen, value)
        # Where nitrogen costs more than the crop is worth, no curve can explain the observed rate.
        responds = (slope > 0) & (slope < farms.crop_yield[crop])
        change = {str(at + 1): share * stagger[crop] for at, share in enumerate(NITROGEN_CHANGES)}
        gain = {level: slope * -np.expm1(-curvature * share) / curvature for level, share in change.items()}
        moved = draft.lp.variables(f"nitrogen_level[{crop}]", change, upper=np.where(responds, np.inf, 0.0))
        draft.lp.require(f"nitrogen_levels[{crop}]", moved.sum() <= draft.level(crop), where=responds)
        extra = moved.dot(change) * nitrogen
        draft.book("production", crop, moved.dot(gain) * factor.get(crop, 1.0))
        draft.book("nitrogen", "fertiliser", extra)
        draft.book("spent", "crop_inputs", price * extra)


def add_animal_output(draft: Draft) -> dict[tuple[str, str], Expression]:
    """Returns the tonnes by animal and product, which set the feed needs."""
    farms, gain = draft.farms, draft.lp["yield_gain"]
    factor = factors(farms, draft.policy.yield_factors)
    output = {}
    for (animal, product), per_head in farms.animal_yield.items():
        tonnes = draft.level(animal) * per_head * factor.get(product, 1.0)
        if product in gain:
            tonnes += gain[product] * share_of(farms.observed[animal] * per_head, farms.output[product])
        output[animal, product] = tonnes
        draft.book("production", product, tonnes)
    costs = {animal: farms.variable_cost[animal] for animal in draft.agronomy.animals}
    draft.book("spent", "livestock_inputs", draft.weighted(costs))
    return output


def add_yield_range(draft: Draft) -> None:
    """Feeding more or less moves the yield of the animals that are kept, within a range."""
    gain = draft.lp["yield_gain"]
    usual = draft.vector("production", gain.labels) - gain
    reach = usual * {product: draft.agronomy.products[product]["yield_range"] for product in gain.labels}
    draft.lp.require("yield_at_most", gain <= reach)
    draft.lp.require("yield_at_least", gain >= -reach)


def add_demography(draft: Draft) -> None:
    """Young stock taken in keeps its observed ratio to young stock reared, on farms that do both.

    A type thus buys or sells the same share of its calves, heifers and piglets as in the base year.
    """
    farms = draft.farms
    balance, has_both = {}, {}
    for stock, flows in draft.agronomy.demography.items():
        reared = {animal: row["flow"] for animal, row in flows.items() if row["flow"] > 0}
        taken = {animal: -row["flow"] for animal, row in flows.items() if row["flow"] < 0}
        observed: list[Floats] = [
            sum((farms.observed[animal] * flow for animal, flow in side.items()), farms.zeros())
            for side in (taken, reared)
        ]
        balance[stock] = draft.weighted(taken) - share_of(observed[0], observed[1]) * draft.weighted(reared)
        has_both[stock] = (observed[0] > 0) & (observed[1] > 0)
    draft.lp.require("demography", stack(balance) == 0, where=has_both)
