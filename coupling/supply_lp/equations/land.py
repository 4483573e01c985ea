"""Land: its total, rotations, set-aside and the rules on fallow and pasture. Areas are in ha."""

from __future__ import annotations

import numpy as np

from coupling.model import Floats
from coupling.supply_lp.equations.draft import Draft
from coupling.supply_lp.farm_types import FarmTypes, share_of
from coupling.supply_lp.programme import Expression, stack
from coupling.supply_lp.settings import SetAside

# A farm exactly at the small-producer threshold is small. A programme has no strict inequality to say so.
JUST_ABOVE = 1 + 1e-5


def add_land(draft: Draft) -> None:
    """All land is used, if only as idle land."""
    draft.lp.require("land", draft.sum_of("area") == draft.farms.land)


def add_rotations(draft: Draft) -> None:
    """A group of crops takes at most its share of the arable land, or its observed share if that is more."""
    farms, arable = draft.farms, draft.agronomy.on_land("arable")
    excess = {}
    for group, row in draft.agronomy.rotations.items():
        observed = share_of(farms.sum_of(draft.agronomy.members([group])), farms.sum_of(arable))
        excess[group] = draft.together([group]) - np.maximum(row["most"], observed) * draft.together(arable)
    grown = {group: farms.sum_of(draft.agronomy.members([group])) > 0 for group in excess}
    draft.lp.require("rotation", stack(excess) <= 0, where=grown)


def exempt_area(farms: FarmTypes, rule: SetAside) -> Floats:
    """The most hectares that a small producer may grow."""
    return np.nan_to_num(rule.small_producer / farms.column("reference_yield"))


def fallow_per_hectare(farms: FarmTypes, rule: SetAside) -> Floats:
    """The set-aside that each hectare of crops brings, for it to be `rate` of both together."""
    rate = farms.by_place(rule.rate)
    return rate / (1 - rate)


def add_set_aside(draft: Draft, rule: SetAside, liable_share: Floats) -> None:
    """Farms above the small-producer threshold set land aside, in proportion to their aided crops."""
    lp, aided, threshold = draft.lp, draft.together(rule.crops), exempt_area(draft.farms, rule)
    most = np.minimum(aided.highest(), draft.farms.land * draft.room)
    always_small = most <= threshold
    may_be_small = always_small | (aided.lowest() < threshold)
    small = draft.threshold("small_producer", always_small, may_be_small, both_ways=True)
    liable = lp.variable("liable_area", upper=np.where(always_small, 0.0, most))
    lp.require("small_producer_limit", aided - liable <= threshold * small)
    lp.require("liable_within_crops", liable <= aided)
    lp.require("liable_unless_small", liable <= most * (1 - small))
    observed = draft.farms.sum_of(draft.agronomy.members(rule.crops))
    least = np.minimum(threshold * JUST_ABOVE, np.where(observed > threshold, observed, np.inf))
    lp.require("liable_above_threshold", liable >= least * (1 - small))
    _book_compulsory(draft, liable_share * fallow_per_hectare(draft.farms, rule) * liable)


def add_fixed_set_aside(draft: Draft, hectares: Floats) -> None:
    """Each type sets aside the hectares that it is given, whatever it grows."""
    _book_compulsory(draft, draft.nothing + hectares)


def _book_compulsory(draft: Draft, hectares: Expression) -> None:
    draft.book("area", draft.agronomy.set_aside, hectares)
    draft.book("compulsory", "area", hectares)


def add_set_aside_cap(draft: Draft, rule: SetAside) -> None:
    """Set-aside, voluntary included, is at most a share of the aided land, or its observed share."""
    if rule.most is None or rule.basis == "base_year":
        return
    farms, name = draft.farms, draft.agronomy.set_aside
    crops = farms.sum_of(draft.agronomy.members(rule.crops))
    share = np.maximum(rule.most, share_of(farms.observed[name], crops + farms.observed[name]))
    draft.lp.require("set_aside_cap", draft.level(name) <= share * draft.together([*rule.crops, name]))


def add_minimum_fallow(draft: Draft) -> None:
    share = draft.farms.by_place(draft.policy.minimum_fallow)
    fallow = draft.together(draft.agronomy.used_as("set_aside", "idle"))
    arable = draft.together(draft.agronomy.on_land("arable"))
    draft.lp.require("minimum_fallow", fallow >= share * arable, where=share > 0)


def add_pasture_rule(draft: Draft) -> None:
    """A farm keeps all but a share of its observed permanent pasture."""
    pasture = draft.agronomy.on_land("pasture")
    kept = 1 - draft.farms.by_place(draft.policy.pasture_loss, 1.0)
    least = kept * draft.farms.sum_of(pasture)
    draft.lp.require("permanent_pasture", draft.together(pasture) >= least, where=least > 0)


def add_idle_upkeep(draft: Draft) -> None:
    upkeep = draft.farms.by_place(draft.policy.idle_upkeep)
    draft.book("unpriced_costs", "idle_upkeep", upkeep * draft.level(draft.agronomy.idle))
