"""The side of a kink on which shadow prices are read: where the valued limits have all grown a little.

Close to a plan, only the limits that it touches matter. So the best way to move as those limits grow is
itself a linear programme, whose shadow prices are among those that are right at the plan.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.branching import Branch
from coupling.supply_lp.programme.problem import Mask, Problem
from coupling.supply_lp.programme.simplex import NoOptimum, Simplex
from coupling.supply_lp.programme.vertices import Vertices, touches


def best_moves(
    simplex: Simplex, plans: Vertices, farms: Mask, growth: Floats, costs: Floats
) -> tuple[Vertices, Mask]:
    """How these farms' plans move as each row's limit grows by `growth`, and the farms that can so move."""
    moves, winners = Vertices(_moves_from(plans.problem, plans.x, growth)), {}
    for farm in np.flatnonzero(farms).tolist():
        piece = moves.problem.piece(farm)
        still = np.zeros(len(piece.binaries))
        with suppress(NoOptimum):
            simplex.take(piece, costs)
            if optimum := simplex.solve(still, still, plans.bases[farm]):
                winners[farm] = Branch(still, still, still), optimum
    return moves, moves.record(winners)


def _moves_from(problem: Problem, x: Floats, growth: Floats) -> Problem:
    at_lower, at_upper = touches(x, problem.lower, problem.upper)
    levels = problem.matrix.times(x, len(growth))
    row_at_lower, row_at_upper = touches(levels, problem.row_lower, problem.row_upper)
    return replace(
        problem,
        lower=np.where(at_lower | problem.binary, 0.0, -np.inf),
        upper=np.where(at_upper | problem.binary, 0.0, np.inf),
        row_lower=np.where(row_at_lower, growth, -np.inf),
        row_upper=np.where(row_at_upper, growth, np.inf),
    )
