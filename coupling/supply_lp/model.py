"""The farm model as the loop sees it: price multipliers in, land, herds, money and emissions out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from coupling.errors import InputError, suggest
from coupling.model import Floats, Inputs, Model, Port, Resources, Scenario, Slot
from coupling.supply_lp.accounts import UNITS, Accounts
from coupling.supply_lp.activities import Activities
from coupling.supply_lp.calibration import Calibration, calibrate, with_crossing_costs
from coupling.supply_lp.data_checks import check_data
from coupling.supply_lp.elasticities import SWEEP, regress
from coupling.supply_lp.equations.single_payment import BaseYear
from coupling.supply_lp.farm_types import Figures, read_farm_types
from coupling.supply_lp.inspection import Inspection
from coupling.supply_lp.policy_checks import check_settings
from coupling.supply_lp.prices import Multipliers, input_items
from coupling.supply_lp.programme import Programme
from coupling.supply_lp.regions import Regions
from coupling.supply_lp.result_tables import ResultTables
from coupling.supply_lp.settings import Policy, SupplySettings
from coupling.supply_lp.solution import FarmSolution, Occasion, results_of
from coupling.supply_lp.stage import Stage
from coupling.workers import Workers


class SupplyModel(Model[SupplySettings]):
    """Weighted farm types, each maximising its gross margin in a mixed-integer programme."""

    settings_type = SupplySettings
    offers_plans = True

    def __init__(self, scenarios: Sequence[SupplySettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        base, policies = self.scenarios[0], [settings.policy for settings in self.scenarios]
        self.farms, tables = read_farm_types(base.data)
        check_data(self.farms, tables, base.bought_forage)
        check_settings(self.farms, self.scenarios)

        self._activities = Activities(self.farms, base)
        self._accounts = Accounts(self.farms.agronomy, policies)
        self._regions = Regions(self.farms, base.total)
        self._tables = ResultTables(self._activities, self._accounts, self._regions, policies)
        self._workers = Workers(resources)
        self._stages: list[Stage] = []
        self._known_base_year: BaseYear | None = None

        self.inputs = {
            name: Port("1", tuple(items), self._regions.markets, accepts="ratio")
            for name, items in input_items(self._accounts).items()
        }
        self.outputs = {
            name: Port(UNITS[name], tuple(items), self._regions.names)
            for name, items in self._accounts.results.items()
        }

    def solve(self, inputs: Inputs, scenario: Scenario) -> FarmSolution:
        return self._solve(inputs, self.scenarios[scenario.index].policy)

    def programme(self, inputs: Inputs, scenario: Scenario) -> tuple[Programme, Floats]:
        """All the farms' programmes, and the multipliers at which `solve` would solve them."""
        stage = self._stage(self.scenarios[scenario.index].policy)
        return stage.lp, self._multipliers(inputs, stage).by_farm

    def inspect(self, farm: str, inputs: Inputs, scenario: Scenario) -> Inspection:
        """One farm type at these prices."""
        if farm not in self.farms.names:
            raise InputError(f"Unknown farm type '{farm}'. {suggest(farm, self.farms.names)}")
        stage = self._stage(self.scenarios[scenario.index].policy)
        multipliers, owners = (
            self._multipliers(inputs, stage).by_farm,
            np.array([self.farms.names.index(farm)]),
        )

        def describe(columns: Mapping[str, float]) -> pd.DataFrame:
            plan = stage.plan_columns.value(np.array([list(columns.values())]), owners)
            return self._tables.of_one_farm(
                lambda name: results_of(self._accounts, name, plan, multipliers[owners])
            )

        return Inspection(stage.lp.farm(farm, multipliers), describe)

    def elasticities(self, product: str, scenario: Scenario) -> pd.DataFrame:
        """How all farms answer one price, swept from 50% to 150%: variable, item, elasticity, r_squared.

        Intervention is suspended, so that the swept price is the one that farms receive.
        """
        known = input_items(self._accounts)["price_multiplier"]
        if product not in known:
            raise InputError(f"Unknown product '{product}'. {suggest(product, known)}")
        policy = self.scenarios[scenario.index].policy.model_copy(update={"intervention": None})
        swept = ({Slot("price_multiplier"): pd.Series({product: ratio})} for ratio in SWEEP)
        return regress(self._solve(inputs, policy) for inputs in swept)

    def close(self) -> None:
        self._free_solvers()
        self._workers.close()

    def _solve(self, inputs: Inputs, policy: Policy) -> FarmSolution:
        stage = self._stage(policy)
        multipliers = self._multipliers(inputs, stage)

        def find_duals() -> Figures:
            self._free_solvers(but=stage)
            duals = stage.solver.duals(multipliers.by_farm).items()
            return {name: dual.copy() for name, dual in duals if name == "land" or name.startswith("quota[")}

        self._free_solvers(but=stage)
        plans = stage.plan_columns.value(stage.solver.solve(multipliers.by_farm))
        solution = FarmSolution(
            Occasion(self._accounts, self._tables, multipliers, self._calibration.stakes, find_duals), plans
        )
        if policy == self.scenarios[0].policy and (multipliers.linked == 1).all():
            self._remember_base_year(plans)
        return solution

    def _multipliers(self, inputs: Inputs, stage: Stage) -> Multipliers:
        return Multipliers(inputs, self._accounts, self._regions, stage.price_factors)

    @cached_property
    def _calibration(self) -> Calibration:
        base = self.scenarios[0]
        calibration = calibrate(self._activities, base, self._accounts, self._workers)
        if not calibration.side:
            return calibration
        stage = self._new_stage(base.policy, calibration)
        try:
            plan = stage.solver.solve(stage.price_factors)
        finally:
            stage.solver.close()
        return with_crossing_costs(calibration, stage.lp, plan, stage.price_factors)

    def _stage(self, policy: Policy) -> Stage:
        for stage in self._stages:
            if stage.policy == policy:
                return stage
        stage = self._new_stage(policy, self._calibration)
        self._stages.append(stage)
        return stage

    def _new_stage(self, policy: Policy, calibration: Calibration) -> Stage:
        base = self.scenarios[0]
        return Stage(
            self._activities, self._accounts, calibration, base, policy, self._base_year, self._workers
        )

    def _free_solvers(self, but: Stage | None = None) -> None:
        """Only one scenario keeps its matrices and warm starts, which take most of the memory."""
        for stage in self._stages:
            if stage is not but:
                stage.solver.close()

    def _base_year(self) -> BaseYear:
        if self._known_base_year is None:
            self._solve({}, self.scenarios[0].policy)
        assert self._known_base_year is not None
        return self._known_base_year

    def _remember_base_year(self, plans: Floats) -> None:
        area, receipts, compulsory = (
            self._accounts.by_item(plans, n) for n in ("area", "payments", "compulsory")
        )
        self._known_base_year = BaseYear(area, receipts, compulsory["area"])
