"""A run of farms that stay in one process, with all that is kept between their solves."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from coupling.errors import ModelError
from coupling.model import Floats
from coupling.supply_lp.programme.branching import Search
from coupling.supply_lp.programme.matrices import Matrices
from coupling.supply_lp.programme.simplex import NoOptimum, Simplex
from coupling.supply_lp.programme.ties import nudge_sizes


@dataclass
class Answers:
    """A row for each farm, which means nothing unless `failures` is empty."""

    table: Floats
    # By the farm's position in the shard, what was seen to go wrong.
    failures: dict[int, str] = field(default_factory=dict)
    linear_solves: int = 0


class Shard:
    def __init__(self, matrices: Matrices) -> None:
        self._width, self._height = len(matrices.column_names), len(matrices.row_names)
        self._searches: dict[int, Search] = {}
        self._unusable: dict[int, str] = {}
        sizes = nudge_sizes(matrices.column_names)
        for farm in range(len(matrices.farms)):
            try:
                self._searches[farm] = Search(matrices.problem(farm), sizes)
            except ModelError as error:
                self._unusable[farm] = str(error)

    def plans(self, multipliers: Floats) -> Answers:
        """Each farm's optimum, over all the programme's columns."""

        def fill(row: Floats, search: Search, simplex: Simplex, prices: Floats) -> None:
            row[search.problem.fixed] = search.problem.fixed_at
            row[search.problem.columns] = search.best_plan(simplex, prices)

        return self._answer(fill, multipliers, self._width)

    def duals(self, multipliers: Floats) -> Answers:
        """Each farm's shadow prices, over all the programme's rows."""

        def fill(row: Floats, search: Search, simplex: Simplex, prices: Floats) -> None:
            row[search.problem.rows] = search.duals(simplex, prices)

        return self._answer(fill, multipliers, self._height)

    def _answer(
        self, fill: Callable[[Floats, Search, Simplex, Floats], None], multipliers: Floats, width: int
    ) -> Answers:
        answers = Answers(np.zeros((len(multipliers), width)), dict(self._unusable))
        simplex = Simplex()
        for farm, search in self._searches.items():
            try:
                fill(answers.table[farm], search, simplex, multipliers[farm].copy())
            except NoOptimum as error:
                answers.failures[farm] = str(error)
        answers.linear_solves = simplex.solves
        return answers
