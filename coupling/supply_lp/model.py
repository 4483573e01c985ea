"""The farm model as the loop sees it: price multipliers in, land, herds, money and emissions out."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd

from coupling.allocator import keep_freed_memory
from coupling.errors import CouplingWarning, InputError, suggest
from coupling.model import Floats, Inputs, Model, Port, Resources, Scenario, Slot
from coupling.supply_lp import policy_warnings
from coupling.supply_lp.accounts import UNITS, Accounts
from coupling.supply_lp.activities import Activities
from coupling.supply_lp.data_checks import check_data, tiny_figures
from coupling.supply_lp.elasticities import SWEEP, regress
from coupling.supply_lp.farm_types import read_farm_types
from coupling.supply_lp.inspection import Inspection
from coupling.supply_lp.policy_checks import check_settings
from coupling.supply_lp.prices import Multipliers, input_items
from coupling.supply_lp.programme import Programme
from coupling.supply_lp.programme.solver import start_workers
from coupling.supply_lp.regions import Regions
from coupling.supply_lp.result_tables import ResultTables
from coupling.supply_lp.settings import Policy, SupplySettings
from coupling.supply_lp.solution import FarmSolution, Occasion, results_of
from coupling.supply_lp.stages import Stage, Stages
from coupling.workers import Workers


class SupplyModel(Model[SupplySettings]):
    """Weighted farm types, each maximising its gross margin in a mixed-integer programme."""

    settings_type = SupplySettings
    offers_plans = True

    def __init__(self, scenarios: Sequence[SupplySettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        keep_freed_memory()
        self._workers = Workers(resources)
        try:
            self._load()
        except BaseException:
            self._workers.close()
            raise

    def _load(self) -> None:
        base, policies = self.scenarios[0], [settings.policy for settings in self.scenarios]
        self.farms, tables = read_farm_types(base.data, partial(start_workers, self._workers))
        check_data(self.farms, tables, base.bought_forage)
        check_settings(self.farms, self.scenarios)

        activities = Activities(self.farms, base)
        _warn([*tiny_figures(tables), *policy_warnings.of_policies(activities, policies)])
        # A loop solves a scenario many times. Its first solve is enough to warn from.
        self._reviewed: set[int] = set()
        self._accounts = Accounts(self.farms.agronomy, policies)
        self._regions = Regions(self.farms, base.total)
        self._tables = ResultTables(activities, self._accounts, self._regions, policies)
        self._stages = Stages(activities, self._accounts, base, self._workers)

        self.inputs = {
            name: Port("1", tuple(items), self._regions.markets, accepts="ratio")
            for name, items in input_items(self._accounts).items()
        }
        self.outputs = {
            name: Port(UNITS[name], tuple(items), self._regions.names)
            for name, items in self._accounts.results.items()
        }

    def solve(self, inputs: Inputs, scenario: Scenario) -> FarmSolution:
        policy = self.scenarios[scenario.index].policy
        solution = self._solve(inputs, policy)
        if scenario.index and scenario.index not in self._reviewed:
            self._reviewed.add(scenario.index)
            if inputs:
                _warn(policy_warnings.of_linked_yields(self.farms, policy, self.scenarios[0].policy))
            if scenario.name == "baseline":
                _warn(policy_warnings.of_reference_herds(self.farms, policy, solution.per_farm("herd")))
        return solution

    def programme(self, inputs: Inputs, scenario: Scenario) -> tuple[Programme, Floats]:
        """All the farms' programmes, and the multipliers at which `solve` would solve them."""
        stage, multipliers = self._prepare(inputs, self.scenarios[scenario.index].policy)
        return stage.lp, self._stages.multipliers(stage, multipliers.by_farm)

    def inspect(self, farm: str, inputs: Inputs, scenario: Scenario) -> Inspection:
        """One farm type at these prices."""
        if farm not in self.farms.names:
            raise InputError(f"Unknown farm type '{farm}'. {suggest(farm, self.farms.names)}")
        stage, multipliers = self._prepare(inputs, self.scenarios[scenario.index].policy)
        owners = np.array([self.farms.names.index(farm)])

        def describe(columns: Mapping[str, float]) -> pd.DataFrame:
            plan = self._stages.as_plans(stage, np.array([list(columns.values())]), owners)
            prices = multipliers.by_farm[owners]
            return self._tables.of_one_farm(lambda name: results_of(self._accounts, name, plan, prices))

        return Inspection(stage.lp.farm(farm, self._stages.multipliers(stage, multipliers.by_farm)), describe)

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
        self._stages.close()
        self._workers.close()

    def _solve(self, inputs: Inputs, policy: Policy) -> FarmSolution:
        stage, multipliers = self._prepare(inputs, policy)
        duals = partial(self._stages.shadow_prices, stage, multipliers.by_farm)
        occasion = Occasion(self._accounts, self._tables, multipliers, self._stages.calibration.stakes, duals)
        return FarmSolution(occasion, self._stages.best_plans(stage, multipliers.by_farm))

    def _prepare(self, inputs: Inputs, policy: Policy) -> tuple[Stage, Multipliers]:
        stage = self._stages.of(policy)
        return stage, Multipliers(inputs, self._accounts, self._regions, stage.price_factors)


def _warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(f"the farms' {message}", CouplingWarning, stacklevel=3)
