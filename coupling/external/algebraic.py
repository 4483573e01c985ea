"""`kind: pyomo`: a user's Pyomo model, solved by HiGHS or, if it has complementarity, by `coupling.mcp`."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.mpec import Complementarity

import coupling.mcp.pyomo  # noqa: F401, registers the solver
from coupling.errors import ModelError, suggest
from coupling.external.function import FunctionModel, FunctionSettings
from coupling.external.ports import item_name
from coupling.model import Inputs, Scenario, Solution


class PyomoSettings(FunctionSettings):
    """A function `f(inputs, scenario)` that returns a Pyomo model, with a component for each output."""


class PyomoModel(FunctionModel):
    settings_type = PyomoSettings

    def solve(self, inputs: Inputs, scenario: Scenario) -> Solution:
        model = self.call(inputs, scenario)
        if not isinstance(model, pyo.ConcreteModel):
            raise ModelError(f"expected a Pyomo ConcreteModel, found {type(model).__name__}.")
        has_pairs = next(model.component_data_objects(Complementarity, active=True), None) is not None
        has_objective = next(model.component_data_objects(pyo.Objective, active=True), None) is not None
        (_optimise if has_objective and not has_pairs else _equilibrate)(model)
        return self.solution(inputs, {name: _values(model, name) for name in self.outputs})


def _optimise(model: Any) -> None:
    # HiGHS's usual gap of 1e-4 would leave noise in the loop.
    results = pyo.SolverFactory("highs").solve(model, load_solutions=False, options={"mip_rel_gap": 1e-9})
    if not pyo.check_optimal_termination(results):
        raise ModelError(f"HiGHS found no optimum: {results.solver.termination_condition}.")
    model.solutions.load_from(results)


def _equilibrate(model: Any) -> None:
    results = pyo.SolverFactory("coupling.mcp").solve(model)
    if not pyo.check_optimal_termination(results):
        raise ModelError(results.solver.message)


def _values(model: Any, name: str) -> dict[str, float]:
    component = model.component(name)
    if component is None:
        names = (each.name for each in model.component_objects((pyo.Var, pyo.Expression)))
        raise ModelError(f"the Pyomo model has no component '{name}'. {suggest(name, names)}")
    values = {
        "total" if index is None else item_name(index): pyo.value(component[index], exception=False)
        for index in component
    }
    if unset := [item for item, value in values.items() if value is None]:
        raise ModelError(f"{name} has no value for {unset[0]}: no constraint or objective holds it.")
    return values
