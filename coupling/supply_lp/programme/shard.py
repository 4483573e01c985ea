"""A run of farms that stay in one process, with all that is kept between their solves.

A farm's answer is by definition the one that a search from nothing finds. A short cut stands only where it
proves its plan clearly the best, since every search must then find that plan:

1. The multipliers have not moved.
2. The last basis is still optimal, which needs no call to HiGHS.
3. A search from the kept branches and bases ends clear of any tie.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from coupling.arrays import Floats
from coupling.supply_lp.programme.branching import Branch, best_of, ceilings, explore
from coupling.supply_lp.programme.kinks import best_moves
from coupling.supply_lp.programme.matrices import Matrices
from coupling.supply_lp.programme.problem import Mask
from coupling.supply_lp.programme.simplex import NoOptimum, Simplex
from coupling.supply_lp.programme.ties import growth_rates, nudge_sizes, nudges
from coupling.supply_lp.programme.vertices import Vertices


@dataclass
class Answers:
    """A row for each farm, which means nothing unless `failures` is empty."""

    table: Floats
    # By the farm's position in the shard, what was seen to go wrong.
    failures: dict[int, str] = field(default_factory=dict)
    linear_solves: int = 0

    def __reduce__(self) -> tuple[Any, ...]:
        # Most of a plan is zeros, which need not travel from a worker.
        filled = self.table != 0
        return _unpacked, (
            self.table.shape,
            np.packbits(filled),
            self.table[filled],
            self.failures,
            self.linear_solves,
        )


def _unpacked(shape: tuple[int, int], filled: Any, values: Floats, *rest: Any) -> Answers:
    table = np.zeros(shape)
    table[np.unpackbits(filled, count=table.size).view(bool).reshape(shape)] = values
    return Answers(table, *rest)


class Shard:
    def __init__(self, matrices: Matrices) -> None:
        self.problem, self._row_factors = matrices.problem().with_rows_scaled()
        size = self.problem.size
        self._width, self._height = len(matrices.column_names), len(matrices.row_names)
        self._nudges = nudges(self.problem, nudge_sizes(matrices.column_names))
        growth = matrices.valued * growth_rates(matrices.row_names)
        self._growth = growth[self.problem.rows % max(self._height, 1)] * self._row_factors
        self._vertices = Vertices(self.problem)
        self._branches: list[list[Branch]] = [[] for _ in range(size)]
        # None until a solve has succeeded: after an error or an interrupt, nothing kept is trusted.
        self._solved_at: Floats | None = None

    def plans(self, multipliers: Floats) -> Answers:
        """Each farm's optimum, over all the programme's columns."""
        answers = Answers(np.zeros((self.problem.size, self._width)))
        self._solve(multipliers, answers)
        cells = answers.table.reshape(-1)
        cells[self.problem.fixed], cells[self.problem.columns] = self.problem.fixed_at, self._vertices.x
        return answers

    def duals(self, multipliers: Floats, every_row: bool = False) -> Answers:
        """Each farm's shadow prices, over all the programme's rows. They hold with its binaries fixed.

        Those of the valued rows come from the plan; on a kink, from its best move as these rows grow; and if
        it cannot so move, from a search from nothing. `every_row` adds the others, which the past may sway.
        """
        problem, plans = self.problem, self._vertices
        answers = Answers(np.zeros((problem.size, self._height)))
        self._solve(multipliers, answers)
        if answers.failures:
            return answers
        costs, duals, simplex = problem.costs(multipliers), np.zeros(len(problem.rows)), Simplex()

        def read(vertices: Vertices, farms: Mask) -> Mask:
            others = vertices.duals(farms, costs) if every_row else 0.0
            found = np.where(self._growth > 0, vertices.implied_duals(farms, costs), others)
            settled = farms & ~problem.farms_with(rows=np.isnan(found))
            np.copyto(duals, found, where=problem.rows_of(settled))
            return settled

        left = ~read(plans, np.ones(problem.size, dtype=bool))
        if left.any():
            left &= ~read(*best_moves(simplex, plans, left, self._growth, costs + self._nudges))
            answers.linear_solves += simplex.solves
        if left.any():
            self._solve(multipliers, answers, afresh=left)
            np.copyto(duals, plans.duals(left, costs), where=problem.rows_of(left))
        answers.table.reshape(-1)[problem.rows] = duals * self._row_factors + 0.0
        singular = np.flatnonzero(np.isnan(answers.table).any(axis=1)).tolist()
        answers.failures = dict.fromkeys(singular, "its basis gives no shadow prices") | answers.failures
        return answers

    def _solve(self, multipliers: Floats, answers: Answers, afresh: Mask | bool = False) -> None:
        """Bring every plan up to date. The farms in `afresh` take no short cut."""
        last, vertices = self._solved_at, self._vertices
        todo = np.ones(self.problem.size, dtype=bool) if last is None else (multipliers != last).any(axis=1)
        if not (todo | afresh).any():
            return
        multipliers, simplex, self._solved_at = multipliers.copy(), Simplex(), None
        costs = self.problem.costs(multipliers) + self._nudges
        if last is not None:
            unbranched = np.array([len(branches) == 1 for branches in self._branches])
            todo &= ~vertices.clearly_best(todo & unbranched, costs)
            found = self._search_kept(simplex, todo, multipliers, costs)
            todo &= ~vertices.clearly_best(found & ~vertices.settle(found), costs)
        vertices.settle(self._search_afresh(simplex, todo | afresh, multipliers, costs, answers.failures))
        answers.linear_solves += simplex.solves
        if not answers.failures:
            self._solved_at = multipliers

    def _search_kept(self, simplex: Simplex, farms: Mask, multipliers: Floats, costs: Floats) -> Mask:
        """Search these farms from their kept branches. Returns those where one branch clearly won."""
        winners = {}
        for farm in np.flatnonzero(farms).tolist():
            branches, prices = self._branches[farm], multipliers[farm].copy()
            waiting = {branches[0]: np.inf}
            if len(branches) > 1:
                least, most = self.problem.priced_range
                waiting = ceilings(branches, prices, least[farm], most[farm])
            try:
                simplex.take(self.problem.piece(farm), costs)
                self._branches[farm], found = explore(simplex, waiting, prices)
            except NoOptimum:
                continue
            if len(found) == 1:
                winners[farm] = found[0]
        return self._vertices.record(winners)

    def _search_afresh(
        self, simplex: Simplex, farms: Mask, multipliers: Floats, costs: Floats, failures: dict[int, str]
    ) -> Mask:
        """Search these farms from nothing. Returns those that have an optimum."""
        winners = {}
        for farm in np.flatnonzero(farms).tolist():
            piece, prices = self.problem.piece(farm), multipliers[farm].copy()
            root = Branch(piece.lower[piece.binaries], piece.upper[piece.binaries], prices)
            try:
                simplex.take(piece, costs)
                self._branches[farm], found = explore(simplex, {root: np.inf}, prices)
                winners[farm] = best_of(found, simplex.costs)
            except NoOptimum as error:
                failures[farm] = str(error)
        return self._vertices.record(winners)
