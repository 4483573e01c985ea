"""Positive mathematical programming, kept linear: steps of rising cost around each observed level.

A trial holds every level at the data and reads what one more unit would earn. The calibration cost of that
unit is set to the same amount, less the rents of land and quota, so that the observed plan is the best one.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coupling.errors import ModelError
from coupling.model import Floats
from coupling.supply_lp import statement
from coupling.supply_lp.accounts import Accounts
from coupling.supply_lp.activities import Activities, Activity
from coupling.supply_lp.equations.draft import Draft, factors
from coupling.supply_lp.equations.marketing import quotas_in_force, quotas_on
from coupling.supply_lp.farm_types import Figures
from coupling.supply_lp.programme import Expression, Solver
from coupling.supply_lp.settings import SupplySettings
from coupling.workers import Workers

# Steps end at FIRST_STEP times a power of STEP_RATIO of the span, on either side of the observed level.
FIRST_STEP = 0.0014
STEP_RATIO = 3.0
STEPS_DOWN = 7
STEPS_UP = 9

# In the trial, no bound, quota or premium right may bind: it would take over part of a level's value.
TRIAL_ROOM = 1e-3
TRIAL_LEAST_LEVEL = 1e-5


@dataclass(frozen=True)
class Calibration:
    marginal_cost: Figures  # EUR per ha, head or t, at the observed level
    crop_value: Figures  # EUR for one more tonne, for the crops whose yield answers nitrogen
    margin: Floats  # EUR: the gross margin of the observed plan
    stakes: Floats  # EUR: the size of that margin
    side: Figures  # for each threshold, its binary in the observed plan


def calibrate(
    activities: Activities, base: SupplySettings, accounts: Accounts, workers: Workers
) -> Calibration:
    draft, responsive = _trial(activities, base, accounts)
    multipliers = statement.price_factors(activities.farms, base.policy, accounts)
    solver = Solver(draft.lp, workers)
    try:
        plan, duals = solver.solve(multipliers), solver.duals(multipliers)
    except ModelError as error:
        raise ModelError(
            f"The observed areas and herds are not possible under the base-year policy. {error}"
        ) from error
    finally:
        solver.close()

    value = dict(zip(activities.all, duals["observed"].T, strict=True))
    rent = _land_rent(activities, value)
    for crop in activities.crops:
        value[crop] = value[crop] - rent * (1 + activities.obligation * (crop in activities.aided_crops))
    quota_rents = draft.account("unpriced_costs", "quota_rent").value(plan)
    margin = statement.objective(draft.lp, plan, multipliers) + quota_rents
    # A margin near zero is the difference of two large sums, and no measure of the farm.
    turnover = draft.sum_of("earned").value(plan)
    return Calibration(
        marginal_cost=value,
        crop_value=dict(zip(responsive, duals["no_extra_harvest"].T, strict=True)),
        stakes=np.maximum(np.maximum(np.abs(margin), 0.1 * turnover), 1.0),
        margin=margin,
        side={name: draft.lp[name].value(plan).round() for name in draft.thresholds},
    )


def crossing_costs(calibration: Calibration, margin: Floats, crossed: Floats) -> Floats:
    """EUR for crossing a threshold, from the base-year optimum at which crossing is free.

    Steps make the observed plan the best one on its own side of each threshold only. A type that would gain
    by crossing must face a cost that the data leave out. It is put at twice the gain: at just the gain, all
    these types would cross together on the least change in prices.
    """
    # The trial's room can overstate the observed margin by up to the last term.
    cost = 2 * np.maximum(margin - calibration.margin, 0.0) + TRIAL_ROOM * calibration.stakes
    return np.where(crossed > 0.5, cost, 0.0)


def crossings(draft: Draft, calibration: Calibration) -> Expression:
    """How many thresholds a plan has crossed since the observed one, in a direction that could pay."""
    crossed = draft.nothing
    for name, both_ways in draft.thresholds.items():
        if name in calibration.side:
            binary, side = draft.lp[name], calibration.side[name]
            # A policy that settles a threshold leaves the farm nothing to cross.
            free = binary.highest() > binary.lowest()
            crossed += (binary * (1 - side) + (1 - binary) * (side * both_ways)) * free
    return crossed


def _trial(activities: Activities, base: SupplySettings, accounts: Accounts) -> tuple[Draft, list[str]]:
    """The base-year programme with each level held by a row, whose dual is then the level's value."""
    held = {name: level.observed for name, level in activities.all.items()}
    for name, area in activities.crops.items():
        held[name] = np.maximum(area.observed, TRIAL_LEAST_LEVEL * area.span)
    reach = {name: TRIAL_ROOM * level.span for name, level in activities.all.items()}
    lower, upper = ({name: held[name] + side * reach[name] for name in held} for side in (-1, 1))
    draft = statement.start(activities, base.policy, lower, upper, room=1 + TRIAL_ROOM)
    draft.lp.require("observed", statement.levels(draft) == held)

    crops = draft.agronomy.crops.items()
    responsive = [crop for crop, row in crops if base.yield_response and row["nitrogen_curvature"] > 0]
    leeway = {crop: TRIAL_ROOM * draft.farms.output[crop] for crop in responsive}
    extra = draft.lp.variables("extra_harvest", responsive, {c: -t for c, t in leeway.items()}, leeway)
    draft.lp.require("no_extra_harvest", extra == 0)
    for crop in responsive:
        draft.book("production", crop, extra[crop])

    statement.add_economy(draft, activities, base, None)
    draft.book("unpriced_costs", "quota_rent", _quota_rents(draft))
    statement.maximise_margin(draft, accounts, {})
    draft.lp.value_only(["observed", "no_extra_harvest"])
    return draft, responsive


def _quota_rents(draft: Draft) -> Expression:
    """Charging the assumed rent of a full quota in the trial leaves it as that quota's shadow price."""
    farms, in_force = draft.farms, quotas_in_force(draft.farms, draft.policy)
    factor = factors(farms, draft.policy.yield_factors)
    rents = draft.nothing
    for product, row in draft.agronomy.products.items():
        if names := quotas_on(draft.policy, product):
            output = farms.output[product] * factor.get(product, 1.0)
            full = sum(in_force[name] for name in names) <= output * (1 + 1e-9)
            rents += draft.account("sales", product) * (row["quota_rent"] * farms.price_of(product) * full)
    return rents


def _land_rent(activities: Activities, value: Figures) -> Floats:
    """The value of each type's median hectare, in EUR. A mean would be led by a few hectares of potatoes."""
    areas = np.column_stack([crop.observed * (crop.elasticity > 0) for crop in activities.crops.values()])
    values = np.column_stack([value[crop] for crop in activities.crops])
    order = np.argsort(values, axis=1, kind="stable")
    below = np.cumsum(np.take_along_axis(areas, order, axis=1), axis=1)
    middle = (below >= below[:, -1:] / 2).argmax(axis=1)
    median = np.take_along_axis(values, order, axis=1)[np.arange(len(values)), middle]
    return np.where(below[:, -1] > 0, np.maximum(median, 0.0), 0.0)


def add_calibration_costs(
    draft: Draft, activities: Activities, calibration: Calibration, lower: Figures, upper: Figures
) -> None:
    """The cost that the data leave out, counted from the observed plan, where it is zero."""
    levels = statement.levels(draft)
    for name, activity in activities.all.items():
        if not (upper[name] > lower[name]).any():
            continue
        widths, costs = _steps(activity, STEP_RATIO ** activities.stagger(name), lower[name], upper[name])
        costs += calibration.marginal_cost[name][:, None]
        cost = draft.lp.steps(f"cost_step[{name}]", levels[name] - lower[name], widths, costs)
        at_observed = (widths * costs)[:, :STEPS_DOWN].sum(axis=1)
        draft.book("unpriced_costs", "calibration", cost - at_observed)


def _steps(activity: Activity, stretch: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Widths from the lower bound to the upper, and unit costs around zero. The observed level is a kink.

    Each step costs what the smooth curve costs at the logarithmic mean of its ends. With ends staggered
    evenly in logarithms, the mean response of many types is then that of the curve.
    """
    # By step and then by farm, which keeps each step's numbers together in memory.
    ends = FIRST_STEP * stretch * STEP_RATIO ** np.arange(STEPS_UP)[:, None]
    ends = np.vstack([-ends[STEPS_DOWN - 1 :: -1], ends])
    logarithmic_mean = ends * (1 - 1 / STEP_RATIO) / np.log(STEP_RATIO)
    costs = logarithmic_mean * activity.revenue / activity.elasticity

    edges = activity.observed + activity.span * np.insert(ends, STEPS_DOWN, 0.0, axis=0)
    edges[0], edges[-1] = lower, upper
    return np.diff(np.clip(edges, lower, upper), axis=0).T, costs.T
