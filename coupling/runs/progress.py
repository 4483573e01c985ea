"""How far a run has come: all that a checkpoint holds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from coupling.model import Values

EXCHANGE_COLUMNS = ["iteration", "from", "to", "item", "unit", "value", "answer", "residual"]


@dataclass
class Progress:
    # The most iterations that a scenario may take.
    limit: int
    status: str = "running"
    # The scenario being solved, its finished iterations, and the position of its first unfinished loop.
    scenario: int = 0
    iteration: int = 0
    loop: int = 0
    # By position of the link: its sender's values in scenario 0, and what it carries next.
    baselines: dict[int, Values] = field(default_factory=dict)
    carried: dict[int, Values] = field(default_factory=dict)
    # What the unfinished loop's method remembers.
    memory: dict[str, Any] = field(default_factory=dict)
    # By position of the loop.
    outcomes: dict[int, dict[str, Any]] = field(default_factory=dict)
    splits: dict[int, pd.DataFrame] = field(default_factory=dict)
    # By column of the results (base, shock_only, coupled), then by model, then by name of the table.
    tables: dict[str, dict[str, dict[str, pd.DataFrame]]] = field(default_factory=dict)
    # The shock's iterations: every value sent, and the residual and regret of each iteration.
    exchanges: pd.DataFrame | None = None
    path: list[dict[str, Any]] = field(default_factory=list)
    # What the models warned of as they were solved.
    notes: list[str] = field(default_factory=list)

    def next_scenario(self) -> None:
        self.scenario, self.iteration, self.loop, self.outcomes = self.scenario + 1, 0, 0, {}

    def record(self, sent: pd.DataFrame) -> None:
        rows = sent.assign(iteration=self.iteration).reindex(columns=EXCHANGE_COLUMNS)
        self.exchanges = (
            rows if self.exchanges is None else pd.concat([self.exchanges, rows], ignore_index=True)
        )

    def errors(self) -> dict[str, float | None]:
        """The worst residual of any loop so far, and the worst regret where one is measured."""
        regrets = [outcome["regret"] for outcome in self.outcomes.values() if "regret" in outcome]
        residuals = [outcome["residual"] for outcome in self.outcomes.values()]
        return {
            "residual": max(residuals, default=0.0) if self.iteration else None,
            "regret": max(regrets, default=None),
        }
