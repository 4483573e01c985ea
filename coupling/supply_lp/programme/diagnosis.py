"""Why a farm has no optimum, in the names of its own constraints."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from coupling.arrays import Floats
from coupling.errors import listing
from coupling.supply_lp.programme.highs import Status, check, load, new_highs
from coupling.supply_lp.programme.matrices import Matrices
from coupling.supply_lp.programme.problem import Problem

MOST_NAMED = 12


def explain(matrices: Matrices, multipliers: Floats, symptom: str) -> str:
    """A sentence that names the one farm in `matrices`, and what is wrong with it."""
    problem = matrices.problem(keep_fixed=True)
    start = f"Farm type '{matrices.farms[0]}'"
    if not _has_plan(problem):
        rows, bounds = _clash(problem)
        names = listing((matrices.row_names[problem.rows[row]] for row in rows), MOST_NAMED)
        limits = listing((_bound(matrices.column_names[at], problem, at) for at in bounds), MOST_NAMED)
        given = f", given {limits}" if limits else ""
        return f"{start} has no feasible plan. These constraints clash: {names}{given}."
    growing = [matrices.column_names[column] for column in _endless(problem, multipliers)]
    if growing:
        return f"{start} is unbounded: its margin grows without limit with {listing(growing, MOST_NAMED)}."
    return f"{start} could not be solved: {symptom}."


def _solved(problem: Problem, costs: Floats, integer: bool) -> Any:
    highs = new_highs({"output_flag": False, "mip_feasibility_tolerance": 1e-9})
    check(highs.setOptionValue("primal_feasibility_tolerance", 1e-9), "set its tolerance")
    load(highs, problem, costs, integer)
    check(highs.run(), "look for the cause")
    return highs


def _has_plan(problem: Problem) -> bool:
    return bool(_solved(problem, np.zeros(len(problem.columns)), True).getModelStatus() != Status.kInfeasible)


def _clash(problem: Problem) -> tuple[list[int], list[int]]:
    """An irreducible infeasible set: rows, and columns whose bounds count, of which none can be spared.

    Each is dropped in turn, and put back if a plan then exists. HiGHS's own search ignores binaries. Signs
    (bounds at zero on a column that can move) are taken as given, since a reader takes them so.
    """
    rows = []
    for row in range(len(problem.rows)):
        lower, upper = problem.row_lower.copy(), problem.row_upper.copy()
        lower[row], upper[row] = -np.inf, np.inf
        looser = replace(problem, row_lower=lower, row_upper=upper)
        if _has_plan(looser):
            rows.append(row)
        else:
            problem = looser
    bounds = []
    involved = problem.matrix.columns[np.isin(problem.matrix.rows, rows)]
    for column in np.setdiff1d(involved, np.flatnonzero(problem.binary)):
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[column], upper[column] = (0.0 if lower[column] >= 0 else -np.inf), np.inf
        looser = replace(problem, lower=lower, upper=upper)
        if _has_plan(looser):
            bounds.append(int(column))
        else:
            problem = looser
    return rows, bounds


def _bound(name: str, problem: Problem, column: int) -> str:
    lower, upper = problem.lower[column], problem.upper[column]
    if lower == upper:
        return f"{name} = {lower:g}"
    if upper == np.inf:
        return f"{name} >= {lower:g}"
    return f"{name} <= {upper:g}" if lower in (0, -np.inf) else f"{lower:g} <= {name} <= {upper:g}"


def _endless(problem: Problem, multipliers: Floats) -> list[int]:
    """The columns that move along the most profitable direction that no limit ever stops."""
    directions = replace(
        problem,
        lower=np.where(np.isinf(problem.lower), -1.0, 0.0),
        upper=np.where(np.isinf(problem.upper), 1.0, 0.0),
        row_lower=np.where(np.isinf(problem.row_lower), -np.inf, 0.0),
        row_upper=np.where(np.isinf(problem.row_upper), np.inf, 0.0),
    )
    highs = _solved(directions, problem.costs(multipliers), False)
    if highs.getModelStatus() != Status.kOptimal or highs.getObjectiveValue() <= 1e-9:
        return []
    return [int(column) for column in np.flatnonzero(np.abs(highs.getSolution().col_value) > 1e-9)]
