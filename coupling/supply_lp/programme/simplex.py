"""Linear programmes on HiGHS, with every status checked."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

import highspy
import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.problem import Piece, Positions

Basis: TypeAlias = Any
Status = highspy.HighsModelStatus
FAILED = highspy.HighsStatus.kError
FORM = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), 0.0
NO_POSITIONS = np.zeros(0, dtype=np.int32)

# Far tighter than HiGHS's own 1e-7, so that it sees the nudges that break ties.
TOLERANCE = 1e-9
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
    "small_matrix_value": 1e-12,
    "primal_feasibility_tolerance": TOLERANCE,
    "dual_feasibility_tolerance": TOLERANCE,
}
# For the rare programme that the options above leave without a verdict.
CAREFUL_OPTIONS = {"output_flag": False, "simplex_iteration_limit": 100_000}


class NoOptimum(Exception):
    """HiGHS found neither an optimum nor that there is no plan at all."""


class Optimum(NamedTuple):
    value: float
    x: Floats
    # The basic columns, and the basic rows as -1 - row.
    basic: Positions
    basis: Basis


def check(status: Any, action: str) -> None:
    if status == FAILED:
        raise NoOptimum(f"HiGHS could not {action}")


def new_highs(options: dict[str, Any]) -> Any:
    highs = highspy.Highs()
    for name, value in options.items():
        check(highs.setOptionValue(name, value), f"set its option {name}")
    return highs


def load(highs: Any, piece: Piece, costs: Floats, integer: bool = False) -> None:
    """Hand HiGHS a farm to maximise: as it is, or with its binaries relaxed."""
    kinds = np.zeros(len(costs), dtype=np.int32)
    if integer:
        kinds[piece.binaries] = 1
    sizes = len(costs), len(piece.row_lower), len(piece.values)
    limits = piece.lower, piece.upper, piece.row_lower, piece.row_upper
    status = highs.passModel(*sizes, *FORM, costs, *limits, piece.starts, piece.rows, piece.values, kinds)
    check(status, "accept the programme")


class Simplex:
    """One HiGHS object that serves many farms in turn. A farm keeps only its bases, which are small."""

    def __init__(self) -> None:
        self._highs = new_highs(OPTIONS)
        self.solves = 0

    def take(self, piece: Piece, costs: Floats) -> None:
        """Turn to a farm, given the costs of its whole problem. What was solved before leaves no trace."""
        self.piece, self.costs = piece, costs[piece.first : piece.first + len(piece.lower)]
        load(self._highs, piece, self.costs)

    def solve(self, lower: Floats, upper: Floats, basis: Basis | None) -> Optimum | None:
        """The optimum with the binaries within these bounds, or None where no plan exists."""
        self.solves += 1
        has_rows = len(self.piece.row_lower) > 0
        if not len(self.costs):
            return None if has_rows else Optimum(0.0, np.zeros(0), NO_POSITIONS, None)
        highs = self._highs
        status = self._run(highs, lower, upper, basis)
        # A farm is not called infeasible for a miss that HiGHS's usual tolerances would allow.
        if status != Status.kOptimal and (status != Status.kInfeasible or basis is None):
            highs = new_highs(CAREFUL_OPTIONS)
            load(highs, self.piece, self.costs)
            status = self._run(highs, lower, upper, None)
        if status == Status.kInfeasible:
            return None
        if status != Status.kOptimal:
            raise NoOptimum(f"HiGHS ended with the status '{highs.modelStatusToString(status)}'")
        basic = NO_POSITIONS
        if has_rows:
            status, basic = highs.getBasicVariables()
            check(status, "report its basis")
        x = np.fromiter(highs.getSolution().col_value, float, len(self.costs))
        return Optimum(highs.getObjectiveValue(), x, basic, highs.getBasis())

    def _run(self, highs: Any, lower: Floats, upper: Floats, basis: Basis | None) -> Any:
        if len(lower):
            check(highs.changeColsBounds(len(lower), self.piece.binaries, lower, upper), "fix the binaries")
        if basis is not None:
            check(highs.setBasis(basis), "accept a basis")
        return Status.kSolveError if highs.run() == FAILED else highs.getModelStatus()
