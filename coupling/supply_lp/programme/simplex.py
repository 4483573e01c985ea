"""Linear programmes on HiGHS, with every status checked."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import highspy
import numpy as np

from coupling.model import Floats
from coupling.supply_lp.programme.matrices import Positions, Problem

Basis: TypeAlias = Any
Status = highspy.HighsModelStatus

# Far tighter than HiGHS's own 1e-7, so that it sees the nudges that break ties.
TOLERANCE = 1e-9
# The thread count is left alone: it is shared by the process, and the simplex method uses one anyway.
OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "simplex_strategy": 0,
    "simplex_scale_strategy": 0,
    "simplex_iteration_limit": 100_000,
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
}
# For the rare programme that the options above leave without a verdict.
CAREFUL_OPTIONS = {"output_flag": False, "simplex_iteration_limit": 100_000}


class NoOptimum(Exception):
    """HiGHS found neither an optimum nor that there is no plan at all."""


@dataclass(frozen=True, slots=True)
class Vertex:
    """An optimum of a linear programme."""

    value: float
    x: Floats
    basis: Basis


def check(status: Any, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise NoOptimum(f"HiGHS could not {action}")


def new_highs(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in options.items():
        check(highs.setOptionValue(name, value), f"set its option {name}")
    return highs


def column_starts(problem: Problem) -> Positions:
    return np.searchsorted(problem.matrix.columns, np.arange(len(problem.columns))).astype(np.int32)


def load(highs: Any, problem: Problem, costs: Floats, integer: bool = False) -> None:
    """Hand HiGHS a problem to maximise: as it is, or with its binaries relaxed."""
    kinds = np.zeros(len(costs), dtype=np.int32)
    kinds[problem.binaries] = integer
    matrix = problem.matrix
    sizes = len(costs), len(problem.rows), len(matrix.values)
    form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), 0.0
    limits = problem.lower, problem.upper, problem.row_lower, problem.row_upper
    entries = column_starts(problem), matrix.rows, matrix.values
    check(highs.passModel(*sizes, *form, costs, *limits, *entries, kinds), "accept the programme")


def with_rows_scaled(problem: Problem) -> tuple[Problem, Floats]:
    """The problem with each row's largest coefficient near one, and the factors: powers of two, so exact."""
    matrix = problem.matrix
    largest = np.zeros(len(problem.rows))
    np.maximum.at(largest, matrix.rows, np.abs(matrix.values))
    factors = np.ldexp(1.0, 1 - np.frexp(largest)[1])
    scaled = replace(
        problem,
        matrix=matrix._replace(values=matrix.values * factors[matrix.rows]),
        row_lower=problem.row_lower * factors,
        row_upper=problem.row_upper * factors,
    )
    return scaled, factors


class Simplex:
    """One HiGHS object that serves many farms in turn. A farm keeps only its bases, which are small."""

    def __init__(self) -> None:
        self._fast = self._highs = new_highs(OPTIONS)
        self._loaded = False
        self.solves = 0

    def take(self, problem: Problem, costs: Floats) -> None:
        """Turn to a problem. HiGHS only gets it if there is something to solve."""
        self._problem, self._costs, self._loaded = problem, costs, False

    def solve(self, lower: Floats, upper: Floats, basis: Basis | None) -> Vertex | None:
        """The optimum with the binaries within these bounds, or None where no plan exists.

        Without a basis, the answer depends on nothing that was solved before.
        """
        self.solves += 1
        if not len(self._costs):
            return None if len(self._problem.rows) else Vertex(0.0, np.zeros(0), None)
        self._highs = self._fast
        if basis is None or not self._loaded:
            load(self._highs, self._problem, self._costs)
            self._loaded = True
        status = self._run(lower, upper, basis)
        if status not in (Status.kOptimal, Status.kInfeasible):
            status = self._retry(lower, upper)
        if status == Status.kInfeasible:
            return None
        if status != Status.kOptimal:
            raise NoOptimum(f"HiGHS ended with the status '{self._highs.modelStatusToString(status)}'")
        self._solution = self._highs.getSolution()
        x = np.array(self._solution.col_value)
        return Vertex(self._highs.getObjectiveValue(), x, self._highs.getBasis())

    def _retry(self, lower: Floats, upper: Floats) -> Any:
        self._highs = new_highs(CAREFUL_OPTIONS)
        load(self._highs, self._problem, self._costs)
        return self._run(lower, upper, None)

    def row_duals(self) -> Floats:
        """Of the last optimum: the gain from raising each row's limit by one."""
        return np.array(self._solution.row_dual) if len(self._costs) else np.zeros(0)

    def clearance(self, lower: Floats, upper: Floats) -> float:
        """Of the last optimum: the least that it costs, for each unit, to move away. Zero at a tie."""
        problem = self._problem
        if not len(self._costs):
            return np.inf
        if self._highs is not self._fast:
            return 0.0
        losses = np.abs(np.array(self._solution.col_dual + self._solution.row_dual))
        width = len(self._costs)
        losses[problem.binaries[lower == upper]] = np.inf
        losses[width:][problem.row_lower == problem.row_upper] = np.inf
        if len(problem.rows):
            status, basic = self._highs.getBasicVariables()
            check(status, "report its basis")
            losses[np.where(basic >= 0, basic, width - 1 - basic)] = np.inf
        return float(losses.min())

    def _run(self, lower: Floats, upper: Floats, basis: Basis | None) -> Any:
        highs, binaries = self._highs, self._problem.binaries
        if len(binaries):
            check(highs.changeColsBounds(len(binaries), binaries, lower, upper), "fix the binaries")
        if basis is not None:
            check(highs.setBasis(basis), "accept a basis")
        if highs.run() == highspy.HighsStatus.kError:
            return Status.kSolveError
        return highs.getModelStatus()
