"""A run of farms that stay in one process, with all that is kept between their solves."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.kinks import moves_from
from coupling.supply_lp.programme.lockstep import Effort
from coupling.supply_lp.programme.matrices import Matrices
from coupling.supply_lp.programme.search import Search
from coupling.supply_lp.programme.sparse import Mask
from coupling.supply_lp.programme.ties import growth_rates, nudge_sizes, nudges
from coupling.supply_lp.programme.vertices import Vertices


@dataclass
class Answers:
    """A row for each farm, which means nothing unless `failures` is empty."""

    table: Floats
    # By the farm's position in the shard, what was seen to go wrong.
    failures: dict[int, str] = field(default_factory=dict)
    effort: Effort = field(default_factory=Effort)

    def __reduce__(self) -> tuple[Any, ...]:
        # Most of a plan is zeros, which need not travel from a worker.
        filled = self.table != 0
        return _unpacked, (
            self.table.shape,
            np.packbits(filled),
            self.table[filled],
            self.failures,
            self.effort,
        )


def _unpacked(shape: tuple[int, int], filled: Any, values: Floats, *rest: Any) -> Answers:
    table = np.zeros(shape)
    table[np.unpackbits(filled, count=table.size).view(bool).reshape(shape)] = values
    return Answers(table, *rest)


class Shard:
    def __init__(self, matrices: Matrices) -> None:
        # Having freed one such array, glibc reuses memory where it would ask the system for each temporary.
        np.empty(31 * 2**20, dtype=np.uint8)
        self.problem, self._row_factors = matrices.problem().with_rows_scaled()
        self._width, self._height = len(matrices.column_names), len(matrices.row_names)
        self._nudges = nudges(self.problem, nudge_sizes(matrices.column_names))
        growth = matrices.valued * growth_rates(matrices.row_names)
        self._growth = growth[self.problem.rows % max(self._height, 1)] * self._row_factors
        self._search = Search(self.problem)
        # None until a solve has succeeded: after an error or an interrupt, every farm is solved again.
        self._solved_at: Floats | None = None

    def plans(self, multipliers: Floats) -> Answers:
        """Each farm's optimum, over all the programme's columns."""
        answers = Answers(np.zeros((self.problem.size, self._width)))
        self._solve(multipliers, answers)
        cells = answers.table.reshape(-1)
        cells[self.problem.fixed], cells[self.problem.columns] = self.problem.fixed_at, self._search.plans.x
        return answers

    def duals(self, multipliers: Floats, every_row: bool = False) -> Answers:
        """Each farm's shadow prices, over all the programme's rows. They hold with its binaries fixed.

        Those of the valued rows come from the plan; on a kink, from its best move as these rows grow; and if
        it cannot so move, from HiGHS's basis. `every_row` adds the others, which the past may sway.
        """
        problem, search = self.problem, self._search
        answers = Answers(np.zeros((problem.size, self._height)))
        self._solve(multipliers, answers)
        if answers.failures:
            return answers
        costs, duals = problem.costs(multipliers), np.zeros(len(problem.rows))
        nudged, valued = costs + self._nudges, self._growth > 0

        def read(plans: Vertices, farms: Mask) -> Mask:
            others = plans.duals(farms, costs) if every_row else 0.0
            found = np.where(valued, plans.implied_duals(farms, costs, valued), others)
            settled = farms & ~problem.farms_with(rows=np.isnan(found))
            np.copyto(duals, found, where=problem.rows_of(settled))
            return settled

        # A plan that did not settle may have lost touch with a limit, and would price that at nothing.
        left = ~read(search.plans, search.plans.settled)
        if (movable := left & search.plans.settled).any():
            moves = Search(moves_from(problem, search.plans.x, self._growth), search)
            movable[list(moves.update(movable, nudged, answers.effort))] = False
            left &= ~read(moves.plans, movable)
        if left.any():
            answers.failures = search.afresh(left, nudged, answers.effort)
            np.copyto(duals, search.plans.duals(left, costs), where=problem.rows_of(left))
        answers.table.reshape(-1)[problem.rows] = duals * self._row_factors + 0.0
        singular = np.flatnonzero(np.isnan(answers.table).any(axis=1)).tolist()
        answers.failures = dict.fromkeys(singular, "its basis gives no shadow prices") | answers.failures
        return answers

    def _solve(self, multipliers: Floats, answers: Answers) -> None:
        last = self._solved_at
        todo = np.ones(self.problem.size, dtype=bool) if last is None else (multipliers != last).any(axis=1)
        if todo.any():
            self._solved_at = None
            answers.failures = self._search.update(
                todo, self.problem.costs(multipliers) + self._nudges, answers.effort
            )
            if not answers.failures:
                self._solved_at = multipliers.copy()
