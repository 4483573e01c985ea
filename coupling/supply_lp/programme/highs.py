"""One farm on HiGHS, with every status checked."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.problem import NEGLIGIBLE, Constraints, Point
from coupling.supply_lp.programme.proofs import TOLERANCE

Basis: TypeAlias = Any
Status = highspy.HighsModelStatus
FAILED = highspy.HighsStatus.kError
FORM = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), 0.0

# The thread count is left alone: it is shared by the process, and the simplex method uses one anyway.
OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "simplex_strategy": 0,
    "simplex_scale_strategy": 0,
    # On programmes this small, Devex pricing is cheaper; and the nudges already keep the costs apart.
    "simplex_dual_edge_weight_strategy": 1,
    "dual_simplex_cost_perturbation_multiplier": 0.0,
    "simplex_iteration_limit": 100_000,
    "small_matrix_value": NEGLIGIBLE,
    # Far tighter than HiGHS's own 1e-7, so that it sees the nudges that break ties.
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
}
# For the rare programme that the options above leave without a verdict.
CAREFUL_OPTIONS = {"output_flag": False, "simplex_iteration_limit": 100_000, "small_matrix_value": NEGLIGIBLE}


class NoOptimum(Exception):
    """HiGHS found neither an optimum nor that there is no plan at all."""


class Optimum(NamedTuple):
    value: float
    point: Point
    basis: Basis


def check(status: Any, action: str) -> None:
    if status == FAILED:
        raise NoOptimum(f"HiGHS could not {action}")


def new_highs(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in options.items():
        check(highs.setOptionValue(name, value), f"set its option {name}")
    return highs


def load(highs: Any, farm: Constraints, costs: Floats, integer: bool = False) -> None:
    """Hand HiGHS a farm to maximise: as it is, or with its binaries relaxed."""
    rows, columns, values = farm.matrix
    starts = np.searchsorted(columns, np.arange(len(costs)))
    matrix = starts.astype(np.int32), rows.astype(np.int32), values
    sizes = len(costs), len(farm.row_lower), len(values)
    limits = farm.lower, farm.upper, farm.row_lower, farm.row_upper
    status = highs.passModel(*sizes, *FORM, costs, *limits, *matrix, (farm.binary & integer).astype(np.int32))
    check(status, "accept the programme")


class Simplex:
    """One HiGHS object that serves many farms in turn."""

    def __init__(self) -> None:
        self._highs = new_highs(OPTIONS)

    def take(self, farm: Constraints, costs: Floats) -> None:
        """Turn to a farm. What was solved before leaves no trace."""
        self.farm, self.costs, self.binaries = farm, costs, np.flatnonzero(farm.binary).astype(np.int32)
        load(self._highs, farm, costs)

    def solve(self, lower: Floats, upper: Floats, basis: Basis | None) -> Optimum | None:
        """The optimum with the binaries within these bounds, or None where no plan exists."""
        width, height = len(self.costs), len(self.farm.row_lower)
        point = Point.blank(self.farm)
        if not width:
            return None if height else Optimum(0.0, point, None)
        highs = self._highs
        status = self._run(highs, lower, upper, basis)
        # A farm is not called infeasible for a miss that HiGHS's usual tolerances would allow.
        if status != Status.kOptimal and (status != Status.kInfeasible or basis is None):
            highs = new_highs(CAREFUL_OPTIONS)
            load(highs, self.farm, self.costs)
            status = self._run(highs, lower, upper, None)
        if status == Status.kInfeasible:
            return None
        if status != Status.kOptimal:
            raise NoOptimum(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
        if height:
            status, basic = highs.getBasicVariables()
            check(status, "report its basis")
            point.basic[basic[basic >= 0]], point.basic_rows[-1 - basic[basic < 0]] = True, True
        solution = highs.getSolution()
        point.x[:], point.duals[:] = solution.col_value, solution.row_dual
        return Optimum(highs.getObjectiveValue(), point, highs.getBasis())

    def _run(self, highs: Any, lower: Floats, upper: Floats, basis: Basis | None) -> Any:
        if len(lower):
            check(highs.changeColsBounds(len(lower), self.binaries, lower, upper), "fix the binaries")
        if basis is not None:
            check(highs.setBasis(basis), "accept a basis")
        return Status.kSolveError if highs.run() == FAILED else highs.getModelStatus()
