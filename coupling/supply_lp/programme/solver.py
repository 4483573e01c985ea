"""Solving every farm of a programme, round after round."""

from __future__ import annotations

import numpy as np

from coupling.arrays import Floats
from coupling.errors import ModelError, listing
from coupling.supply_lp.programme.builder import Programme
from coupling.supply_lp.programme.diagnosis import explain
from coupling.supply_lp.programme.expression import Numbers
from coupling.supply_lp.programme.lockstep import Effort
from coupling.supply_lp.programme.shard import Answers, Shard
from coupling.workers import Shards, Workers

# Roughly what a study spends on one farm in all its rounds. It only decides whether workers would pay.
SECONDS_PER_FARM = 0.001
MOST_EXPLAINED = 3


def start_workers(workers: Workers, farms: int) -> None:
    """Have them load the solver while the data of this many farms are read."""
    workers.expect(Shard, farms, SECONDS_PER_FARM * farms)


class Solver:
    """The optimum of each farm at given multipliers, whatever the farms' order, the workers or the past.

    The programme must be complete: it is read at the first solve, and again if a worker is lost.
    """

    def __init__(self, programme: Programme, workers: Workers | None = None) -> None:
        self.programme = programme
        self.effort = Effort()
        self._workers = workers or Workers()
        self._shards: Shards | None = None
        self._last: dict[str, tuple[Floats, Floats]] = {}

    def solve(self, multipliers: Numbers | None = None) -> Floats:
        """The best plans, read-only: a row for each farm and a column for each of `programme.columns`."""
        return self._table("plans", multipliers, len(self.programme.columns))

    def duals(self, multipliers: Numbers | None = None) -> dict[str, Floats]:
        """The gain for each unit on the right of the valued constraints as they all grow, binaries fixed."""
        table = self._table("duals", multipliers, len(self.programme.rows))
        return {name: table[:, rows] for name, rows in self.programme.valued.items()}

    def close(self) -> None:
        """Free all that is kept between solves. A later solve builds it again."""
        shards, self._shards = self._shards, None
        self._last.clear()
        if shards is not None:
            shards.close()

    def _table(self, method: str, given: Numbers | None, width: int) -> Floats:
        multipliers = self.programme.multipliers(given)
        if method in self._last and np.array_equal(self._last[method][0], multipliers):
            return self._last[method][1]
        self._last.pop(method, None)
        size = self.programme.size
        if self._shards is None:
            self._shards = self._workers.spread(Shard, self.programme.matrices, size, SECONDS_PER_FARM * size)
        # By column, since expressions are evaluated a column at a time.
        table = np.zeros((size, width), order="F")
        failures: dict[int, str] = {}

        def keep(farms: slice, answers: Answers) -> None:
            answers.write(table[farms])
            failures.update({range(size)[farms][at]: text for at, text in answers.failures.items()})
            self.effort.update(answers.effort)

        self._shards.call(method, multipliers, keep)
        if failures:
            raise ModelError(self._describe(failures, multipliers))
        table.flags.writeable = False
        self._last[method] = multipliers, table
        return table

    def _describe(self, failures: dict[int, str], multipliers: Floats) -> str:
        farms = sorted(failures, key=self.programme.farms.__getitem__)
        lines = []
        for farm in farms[:MOST_EXPLAINED]:
            matrices = self.programme.matrices(slice(farm, farm + 1))
            lines.append(explain(matrices, multipliers[farm], failures[farm]))
        if len(farms) > MOST_EXPLAINED:
            others = listing(self.programme.farms[farm] for farm in farms[MOST_EXPLAINED:])
            lines.append(f"These have no optimum either: {others}.")
        return "\n".join(lines)
