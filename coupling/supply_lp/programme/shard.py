"""A run of farms that stay in one process, with all that is kept between their solves."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from coupling.allocator import keep_freed_memory
from coupling.arrays import Floats, Mask, Positions
from coupling.supply_lp.programme.kinks import moves_from
from coupling.supply_lp.programme.lockstep import Effort
from coupling.supply_lp.programme.matrices import Matrices
from coupling.supply_lp.programme.search import Search
from coupling.supply_lp.programme.ties import growth_rates, nudge_sizes, nudges
from coupling.supply_lp.programme.vertices import Vertices


@dataclass
class Answers:
    """A table with a row for each farm, which means nothing unless `failures` is empty."""

    shape: tuple[int, int]
    # Most of it is zeros. These are the other numbers, and their places in the flattened table.
    places: NDArray[np.int32] = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    values: Floats = field(default_factory=lambda: np.zeros(0))
    # By the farm's position in the shard, what was seen to go wrong.
    failures: dict[int, str] = field(default_factory=dict)
    effort: Effort = field(default_factory=Effort)

    @property
    def table(self) -> Floats:
        table = np.zeros(self.shape)
        self.write(table)
        return table

    def fill(self, places: Positions, values: Floats) -> None:
        kept = np.flatnonzero(values != 0)
        self.places, self.values = places[kept].astype(np.int32), values[kept]

    def write(self, zeros: Floats) -> None:
        zeros[np.divmod(self.places, self.shape[1])] = self.values


class Shard:
    def __init__(self, matrices: Matrices) -> None:
        keep_freed_memory()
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
        problem, answers = self.problem, Answers((self.problem.size, self._width))
        self._solve(multipliers, answers)
        answers.fill(
            np.append(problem.fixed, problem.columns), np.append(problem.fixed_at, self._search.plans.x)
        )
        return answers

    def duals(self, multipliers: Floats, every_row: bool = False) -> Answers:
        """Each farm's shadow prices, over all the programme's rows. They hold with its binaries fixed.

        Those of the valued rows come from the plan; on a kink, from its best move as these rows grow; and if
        it cannot so move, from HiGHS's basis. `every_row` adds the others, which the past may sway.
        """
        problem, search = self.problem, self._search
        answers = Answers((problem.size, self._height))
        self._solve(multipliers, answers)
        if answers.failures:
            return answers
        costs, duals = problem.costs(multipliers), np.zeros(len(problem.rows))
        nudged, valued = costs + self._nudges, self._growth > 0

        def read(plans: Vertices, farms: Mask) -> Mask:
            others = plans.duals(farms, costs) if every_row else 0.0
            found = np.where(valued, plans.implied_duals(farms, costs, valued), others)
            priced = farms & ~problem.farms_with(rows=np.isnan(found))
            np.copyto(duals, found, where=problem.rows_of(priced))
            return priced

        # A plan that did not settle may have lost touch with a limit, and would price that at nothing.
        left = ~read(search.plans, search.plans.settled)
        if (movable := left & search.plans.settled).any():
            moves = Search(moves_from(problem, search.plans.x, self._growth), search)
            movable[list(moves.update(movable, nudged, answers.effort))] = False
            left &= ~read(moves.plans, movable)
        if left.any():
            answers.failures = search.afresh(left, nudged, answers.effort)
            np.copyto(duals, search.plans.duals(left, costs), where=problem.rows_of(left))
        answers.fill(problem.rows, duals * self._row_factors)
        singular = np.flatnonzero(problem.farms_with(rows=np.isnan(duals))).tolist()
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
