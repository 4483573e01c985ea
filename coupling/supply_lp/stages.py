"""The calibrated programme of each policy. Nothing is calibrated, stated or solved until it is needed."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coupling.model import Floats, Integers
from coupling.supply_lp import statement
from coupling.supply_lp.accounts import UNPRICED_COSTS, Accounts
from coupling.supply_lp.activities import Activities
from coupling.supply_lp.calibration import (
    STEP_RATIO,
    Calibration,
    add_calibration_costs,
    calibrate,
    crossing_costs,
    crossings,
)
from coupling.supply_lp.equations.production import add_nitrogen_levels
from coupling.supply_lp.equations.single_payment import BaseYear
from coupling.supply_lp.farm_types import Figures, share_of
from coupling.supply_lp.programme import Expression, Programme, Solver
from coupling.supply_lp.settings import Policy, SupplySettings
from coupling.workers import Workers


@dataclass(frozen=True)
class Stage:
    """The farms under one policy."""

    policy: Policy
    lp: Programme
    solver: Solver
    price_factors: Floats
    plan_columns: Expression
    crossings: Expression


class Stages:
    """`prices` are multipliers by farm and priced item, the policy's own factors included."""

    def __init__(
        self, activities: Activities, accounts: Accounts, base: SupplySettings, workers: Workers
    ) -> None:
        self._activities, self._accounts, self._base, self._workers = activities, accounts, base, workers
        self._known: list[Stage] = []
        self._crossing_costs: dict[bytes, Floats] = {}

    @cached_property
    def calibration(self) -> Calibration:
        return calibrate(self._activities, self._base, self._accounts, self._workers)

    def of(self, policy: Policy) -> Stage:
        for stage in self._known:
            if stage.policy == policy:
                return stage
        stage = self._state(policy)
        self._known.append(stage)
        return stage

    def multipliers(self, stage: Stage, prices: Floats) -> Floats:
        """What a programme is solved at. The cost of crossing a threshold is its last price."""
        return np.column_stack([prices, self._crossing_cost(stage)])

    def best_plans(self, stage: Stage, prices: Floats) -> Floats:
        multipliers = self.multipliers(stage, prices)
        plans = self.as_plans(stage, self._solver(stage).solve(multipliers))
        if stage.policy == self._base.policy and np.array_equal(prices, stage.price_factors):
            # Kept now, so that a reform need not solve the base year again.
            self._base_year = self._as_base_year(plans)
        return plans

    def as_plans(self, stage: Stage, solutions: Floats, owners: Integers | None = None) -> Floats:
        plans = stage.plan_columns.value(solutions, owners)
        cost = self._crossing_cost(stage)[slice(None) if owners is None else owners]
        unpriced = self._accounts.read(plans, "unpriced_costs")
        unpriced[:, UNPRICED_COSTS.index("calibration")] += cost * stage.crossings.value(solutions, owners)
        return plans

    def shadow_prices(self, stage: Stage, prices: Floats) -> Figures:
        """Of land, quotas and the mean tonne of own forage, by the name of the constraint."""
        multipliers = self.multipliers(stage, prices)
        duals, farms = self._solver(stage).duals(multipliers), self._activities.farms
        found = {row: dual.copy() for row, dual in duals.items()}
        grown = np.column_stack([farms.output[crop] for crop in farms.agronomy.used_as("forage")])
        return found | {"forage": share_of((duals["forage"] * grown).sum(axis=1), grown.sum(axis=1))}

    def close(self) -> None:
        for stage in self._known:
            stage.solver.close()

    def _solver(self, stage: Stage) -> Solver:
        """Only one stage is kept, since its programme and warm starts take most of the memory."""
        for other in self._known:
            if other is not stage:
                other.solver.close()
        self._known = [stage]
        return stage.solver

    def _crossing_cost(self, stage: Stage) -> Floats:
        """Found under the base-year policy, with herds as free as they are in this stage.

        Otherwise freeing the herds would itself be a reform: farms would shed animals to reach a premium.
        """
        band = stage.policy.livestock_band
        key = self._activities.farms.by_place(band).tobytes()
        if key not in self._crossing_costs:
            policy = self._base.policy.model_copy(update={"livestock_band": band})
            self._crossing_costs[key] = self._cost_of_crossing(policy)
        return self._crossing_costs[key]

    def _cost_of_crossing(self, policy: Policy) -> Floats:
        free = self._activities.farms.zeros()
        if not self.calibration.side:
            return free
        stage = self.of(policy)
        multipliers = np.column_stack([stage.price_factors, free])
        solutions = self._solver(stage).solve(multipliers)
        margin = statement.objective(stage.lp, solutions, multipliers)
        return crossing_costs(self.calibration, margin, stage.crossings.value(solutions))

    @cached_property
    def _base_year(self) -> BaseYear:
        stage = self.of(self._base.policy)
        return self._as_base_year(self.best_plans(stage, stage.price_factors))

    def _as_base_year(self, plans: Floats) -> BaseYear:
        area, receipts = (self._accounts.by_item(plans, name) for name in ("area", "payments"))
        return BaseYear(area, receipts, self._accounts.by_item(plans, "compulsory")["area"])

    def _state(self, policy: Policy) -> Stage:
        activities, accounts, calibration = self._activities, self._accounts, self.calibration
        lower, upper = activities.bounds(policy)
        draft = statement.start(activities, policy, lower, upper)
        stretch = {crop: STEP_RATIO ** activities.stagger(crop) for crop in calibration.crop_value}
        add_nitrogen_levels(draft, calibration.crop_value, stretch)
        statement.add_economy(draft, activities, self._base, lambda: self._base_year)
        statement.add_structure(draft)
        add_calibration_costs(draft, activities, calibration, lower, upper)
        crossed = crossings(draft, calibration)
        statement.maximise_margin(draft, accounts, {"threshold crossed": -crossed})
        quotas = [name for name in draft.lp.families if name.startswith("quota[")]
        draft.lp.value_only(["land", "forage", *quotas])
        return Stage(
            policy=policy,
            lp=draft.lp,
            solver=Solver(draft.lp, self._workers),
            price_factors=statement.price_factors(activities.farms, policy, accounts),
            plan_columns=statement.plan_columns(draft, accounts),
            crossings=crossed,
        )
