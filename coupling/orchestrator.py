"""Baseline, shock and loop. It knows models, ports and links, and no agriculture."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pandas as pd

from coupling.exchange import ByLink, Exchange
from coupling.loops import Loop, Step
from coupling.model import Solution
from coupling.pooled_loop import PooledLoop
from coupling.runs.progress import Progress
from coupling.system import System


def iterate(system: System, progress: Progress) -> Iterator[None]:
    """Advance `progress` to the end of the study, pausing after each iteration for a checkpoint.

    Each scenario starts from the equilibrium of the one before. Its loops are solved one after another,
    upstream first, and share the count of iterations.
    """
    last = len(system.study.scenarios) - 1
    while progress.status == "running":
        scenario = _Scenario(system, progress, is_shock=progress.scenario == last)
        while progress.status == "running" and progress.scenario == scenario.index:
            scenario.advance()
            yield


class _Scenario:
    def __init__(self, system: System, progress: Progress, is_shock: bool) -> None:
        self.progress, self.is_shock, self.index = progress, is_shock, progress.scenario
        self.exchange = Exchange(system, self.index, progress.baselines)
        self.groups = system.groups(self.exchange.moving.values())
        self.loops = [self._loop(members, system.method(members)) for members in self.groups]
        is_reference = self.index == len(system.study.scenarios) - 2
        self.column = "coupled" if is_shock else "base" if is_reference else None

    def advance(self) -> None:
        """One iteration: the first unfinished loop steps, and those after it as far as they can."""
        progress = self.progress
        if self.is_shock and progress.iteration == 0:
            self._keep("shock_only", self._one_pass(self.groups))
        elif any(self.exchange.held(at, {}).empty for at in self.exchange.links):
            # Only a solve can tell these links their items. A model that ran without them runs again below.
            self._one_pass(self.groups)
        steps = []
        for position in range(progress.loop, len(self.loops)):
            steps.append(step := self.loops[position].step(progress.carried, progress.memory))
            if "method" in step.outcome:
                progress.outcomes[position] = step.outcome
            if step.outcome["status"] != "converged":
                break
            self._close(step)
            progress.loop, progress.memory = position + 1, {}
        progress.iteration += 1
        if self.is_shock:
            self._record(steps)
        if progress.loop < len(self.loops):
            self._end_if_stuck(steps[-1])
        elif self.is_shock:
            progress.status = "converged"
        else:
            progress.next_scenario()

    def _loop(self, members: Sequence[str], method: str) -> Loop:
        loop = Loop(self.exchange, members, method)
        return PooledLoop(self.exchange, members) if loop.closing and method == "plan_pool" else loop

    def _one_pass(self, groups: Sequence[Sequence[str]]) -> dict[str, Solution]:
        order = [name for members in groups for name in members]
        return self.exchange.sweep(order, dict(self.progress.carried))[0]

    def _end_if_stuck(self, step: Step) -> None:
        progress = self.progress
        if step.outcome["status"] == "cycle":
            progress.status = "cycle"
        elif progress.iteration >= progress.limit:
            progress.status = "max_iterations"
        if progress.status != "running" and self.is_shock:
            self._close(step)
            self._keep("coupled", self._one_pass(self.groups[progress.loop + 1 :]))

    def _close(self, step: Step) -> None:
        if self.column:
            self._keep(self.column, step.solutions)
        if self.is_shock and step.splits is not None:
            self.progress.splits[self.progress.loop] = step.splits

    def _keep(self, column: str, solutions: dict[str, Solution]) -> None:
        kept = self.progress.tables.setdefault(column, {})
        kept.update({name: self.exchange.tables(name, solution) for name, solution in solutions.items()})

    def _record(self, steps: Sequence[Step]) -> None:
        """Add what was sent in this iteration to the history."""
        solved = {name for step in steps for name in step.solutions}
        closed = {at: table for step in steps for at, table in step.closed.items()}
        carried: ByLink = self.progress.carried
        for at, link in self.exchange.links.items():
            if link.sender.model in solved:
                table = closed[at] if at in closed else pd.DataFrame({"value": carried[at]})
                labels = {"from": str(link.sender), "to": str(link.receiver), "unit": link.receiver.port.unit}
                self.progress.record(table.rename_axis("item").reset_index().assign(**labels))
        self.progress.path.append({"iteration": self.progress.iteration, **self.progress.errors()})
