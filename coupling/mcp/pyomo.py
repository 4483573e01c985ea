"""Importing this module registers `SolverFactory("coupling.mcp")` for Pyomo's complementarity models."""

from __future__ import annotations

import logging
import math
from dataclasses import dataclass
from typing import Any, Self

import casadi as ca
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core import expr
from pyomo.mpec import Complementarity
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from coupling.errors import InputError, listing
from coupling.mcp import Expression, Problem, SolveError, solve

_FUNCTIONS = {"abs": "fabs"}  # the others have the same name in CasADi


@dataclass(frozen=True)
class _Side:
    """`lower <= body <= upper`."""

    lower: float
    body: Any
    upper: float

    @property
    def bounds(self) -> int:
        return math.isfinite(self.lower) + math.isfinite(self.upper)


@dataclass(frozen=True)
class _Pair:
    """`condition` is zero, or positive with `bounded` at its lower bound, or negative at its upper."""

    name: str
    bounded: _Side
    condition: Any


class Solver:
    """Solves a square system of `Complementarity` conditions and equality constraints."""

    def __init__(self, options: dict[str, float] | None = None) -> None:
        self.options = dict(options or {})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def solve(self, model: Any, *, tee: bool = False, options: dict[str, float] | None = None) -> Any:
        """Set the model's variables to a solution. If there is none, leave them and say why."""
        settings = self.options | (options or {})
        if unknown := set(settings) - {"tolerance"}:
            raise InputError(f"coupling.mcp has the option 'tolerance', and not {listing(sorted(unknown))}.")
        results = SolverResults()
        results.solver.name = "coupling.mcp"
        try:
            for variable, value in _solution(model, settings.get("tolerance", 1e-9)).items():
                variable.set_value(value, skip_validation=True)
            ending = SolverStatus.ok, TerminationCondition.optimal, "Solved."
        except SolveError as error:
            ending = SolverStatus.warning, TerminationCondition.noSolution, str(error)
            logging.getLogger("pyomo.solvers").warning("coupling.mcp left the variables unsolved. %s", error)
        results.solver.status, results.solver.termination_condition, results.solver.message = ending
        if tee:
            print(results.solver.message)
        return results


pyo.SolverFactory.register("coupling.mcp", doc="Semismooth Newton for complementarity problems")(Solver)


def _solution(model: Any, tolerance: float) -> Any:
    pairs, equations = _conditions(model)
    bodies = [*equations.values(), *(part for pair in pairs for part in (pair.bounded.body, pair.condition))]
    unknowns = ComponentSet(v for body in bodies for v in expr.identify_variables(body, include_fixed=False))
    if discrete := [variable.name for variable in unknowns if not variable.is_continuous()]:
        raise InputError(f"coupling.mcp takes continuous variables only. Fix {listing(discrete)}.")
    if len(unknowns) != len(pairs) + len(equations):
        raise InputError(
            f"The model is not square: it has {len(unknowns)} free variables and "
            f"{len(pairs) + len(equations)} conditions. Each variable needs one condition or equation."
        )
    result = solve(_problem(unknowns, pairs, equations).build(), tolerance=tolerance)
    values = ComponentMap((variable, float(result[variable.name][0])) for variable in unknowns)
    for variable, value in values.items():
        own = _own_bounds(variable)
        if not own.lower - tolerance <= value <= own.upper + tolerance:
            raise SolveError(
                f"The conditions hold at {variable.name} = {value:g}, which is outside its bounds."
            )
    return values


def _problem(unknowns: Any, pairs: list[_Pair], equations: dict[str, Any]) -> Problem:
    """A pair that bounds a lone variable takes that variable. Any other gets a slack, and an equation."""
    owners, others = ComponentMap(), []
    for pair in pairs:
        if pair.bounded.body in unknowns and pair.bounded.body not in owners:
            owners[pair.bounded.body] = pair
        else:
            others.append(pair)
    problem, symbols = Problem(scalar=True), ComponentMap()
    for variable in unknowns:
        side = owners[variable].bounded if variable in owners else _Side(-math.inf, variable, math.inf)
        start = 1.0 if variable.value is None else variable.value
        symbols[variable] = problem.variable(variable.name, lower=side.lower, upper=side.upper, start=start)
    for variable, pair in owners.items():
        problem.require(pair.name, _translated(pair.condition, symbols), paired_with=variable.name)
    zeros = {name: _translated(body, symbols) for name, body in equations.items()}
    for pair in others:
        name = f"slack of {pair.name}"
        slack = problem.variable(name, lower=pair.bounded.lower, upper=pair.bounded.upper)
        problem.require(pair.name, _translated(pair.condition, symbols), paired_with=name)
        zeros[name] = _translated(pair.bounded.body, symbols) - slack
    free = [variable for variable in unknowns if variable not in owners]
    for variable, (name, value) in zip(free, zeros.items(), strict=True):
        problem.require(name, value, paired_with=variable.name)
    return problem


def _conditions(model: Any) -> tuple[list[_Pair], dict[str, Any]]:
    if next(model.component_data_objects(pyo.Objective, active=True), None) is not None:
        raise InputError("coupling.mcp solves conditions and optimises nothing. Deactivate the objective.")
    pairs, equations = [], {}
    for each in model.component_data_objects(pyo.Constraint, active=True, descend_into=pyo.Block):
        if not each.equality:
            raise InputError(f"{each.name} is an inequality. Pair it with a variable in a Complementarity.")
        equations[each.name] = each.body - each.upper
    for each in model.component_data_objects(Complementarity, active=True):
        sides = [_side(argument) for argument in each._args]
        if equal := [side for side in sides if side.lower == side.upper]:
            equations[each.name] = equal[0].body - equal[0].lower
        else:
            pairs.append(_pair(each.name, sides))
    return pairs, equations


def _pair(name: str, sides: list[_Side]) -> _Pair:
    if not any(side.bounds for side in sides):  # `complements(x, f)`, with the bounds on x itself
        sides.sort(key=lambda side: not _is_variable(side.body))
        if _is_variable(sides[0].body):
            return _Pair(name, _own_bounds(sides[0].body), sides[1].body)
    bounded, other = sorted(sides, key=lambda side: (-side.bounds, not _is_variable(side.body)))
    if bounded.bounds + other.bounds != 2:
        raise InputError(f"{name} needs two bounds in all: one on each side, or both on one.")
    if not other.bounds:
        return _Pair(name, bounded, other.body)
    slack = other.body - other.lower if math.isfinite(other.lower) else other.upper - other.body
    return _Pair(name, bounded, slack if math.isfinite(bounded.lower) else -slack)


def _side(argument: Any) -> _Side:
    if isinstance(argument, expr.EqualityExpression):
        return _Side(0.0, argument.args[0] - argument.args[1], 0.0)
    if isinstance(argument, expr.InequalityExpression):
        small, large = argument.args
        if pyo.is_fixed(small):
            return _Side(pyo.value(small), large, math.inf)
        if pyo.is_fixed(large):
            return _Side(-math.inf, small, pyo.value(large))
        return _Side(0.0, large - small, math.inf)
    if isinstance(argument, expr.RangedExpression | tuple):
        parts = argument if isinstance(argument, tuple) else argument.args
        if len(parts) == 2:
            return _Side(0.0, parts[0] - parts[1], 0.0)
        return _Side(_bound(parts[0], -math.inf), parts[1], _bound(parts[2], math.inf))
    return _Side(-math.inf, argument, math.inf)


def _own_bounds(variable: Any) -> _Side:
    return _Side(_bound(variable.lb, -math.inf), variable, _bound(variable.ub, math.inf))


def _bound(given: Any, otherwise: float) -> float:
    return otherwise if given is None else float(pyo.value(given))


def _is_variable(body: Any) -> bool:
    return hasattr(body, "is_variable_type") and bool(body.is_variable_type())


def _translated(node: Any, symbols: Any) -> Expression:
    if pyo.is_fixed(node):
        return ca.SX(float(pyo.value(node)))
    if _is_variable(node):
        return symbols[node]
    arguments = [_translated(argument, symbols) for argument in node.args]
    if isinstance(node, expr.UnaryFunctionExpression):
        return getattr(ca, _FUNCTIONS.get(node.getname(), node.getname()))(*arguments)
    if isinstance(node, expr.Expr_ifExpression):
        return ca.if_else(*arguments)
    if isinstance(node, expr.ExternalFunctionExpression | expr.RangedExpression):
        raise InputError(f"coupling.mcp cannot differentiate {node}.")
    return node._apply_operation(arguments)
