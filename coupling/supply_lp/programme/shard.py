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
from coupling.supply_lp.programme.matrices import Matrices
from coupling.supply_lp.programme.problem import Mask
from coupling.supply_lp.programme.simplex import NoOptimum, Simplex
from coupling.supply_lp.programme.ties import nudge_sizes, nudges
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
        self._vertices = Vertices(self.problem)
        self._branches: list[list[Branch]] = [[] for _ in range(size)]
        # None until a solve has succeeded: after an error or an interrupt, nothing kept is trusted.
        self._solved_at: Floats | None = None
        self._from_nothing = np.zeros(size, dtype=bool)

    def plans(self, multipliers: Floats) -> Answers:
        """Each farm's optimum, over all the programme's columns."""
        answers = Answers(np.zeros((self.problem.size, self._width)))
        self._solve(multipliers, answers, short_cuts=True)
        cells = answers.table.reshape(-1)
        cells[self.problem.fixed], cells[self.problem.columns] = self.problem.fixed_at, self._vertices.x
        return answers

    def duals(self, multipliers: Floats) -> Answers:
        """Each farm's shadow prices, over all the programme's rows. They hold with its binaries fixed.

        Where a plan sits on a kink, many sets of shadow prices are right. The basis of a search from nothing
        picks the same set each time.
        """
        answers = Answers(np.zeros((self.problem.size, self._height)))
        self._solve(multipliers, answers, short_cuts=False)
        if not answers.failures:
            duals = self._vertices.duals(self._from_nothing, self.problem.costs(multipliers))
            answers.table.reshape(-1)[self.problem.rows] = duals * self._row_factors + 0.0
            singular = np.flatnonzero(np.isnan(answers.table).any(axis=1)).tolist()
            answers.failures.update(dict.fromkeys(singular, "its basis gives no shadow prices"))
        return answers

    def _solve(self, multipliers: Floats, answers: Answers, short_cuts: bool) -> None:
        multipliers, vertices, simplex = multipliers.copy(), self._vertices, Simplex()
        costs = self.problem.costs(multipliers) + self._nudges
        last, self._solved_at = self._solved_at, None
        todo = np.ones(self.problem.size, dtype=bool) if last is None else (multipliers != last).any(axis=1)
        self._from_nothing &= ~todo
        if not short_cuts:
            todo = ~self._from_nothing
        elif last is not None:
            unbranched = np.array([len(branches) == 1 for branches in self._branches])
            todo &= ~vertices.clearly_best(todo & unbranched, costs)
            found = self._search_kept(simplex, todo, multipliers, costs)
            todo &= ~vertices.clearly_best(found & ~vertices.settle(found), costs)
        vertices.settle(self._search_afresh(simplex, todo, multipliers, costs, answers.failures))
        self._from_nothing |= todo
        answers.linear_solves = simplex.solves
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
