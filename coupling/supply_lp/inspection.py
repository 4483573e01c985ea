"""A look inside one farm type: its plan, what holds it back, and its programme for other solvers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from coupling.supply_lp.programme import Farm, FarmAnswer

# These rows say how a level is made up of cost steps. They always bind, and limit nothing.
BOOKKEEPING = "cost_step["


@dataclass(frozen=True)
class Inspection:
    """One farm type at its optimum. A type that has none raises `ModelError` on `plan` and `constraints`."""

    farm: Farm
    # Turns the programme's columns into results.
    describe: Callable[[Mapping[str, float]], pd.DataFrame]

    @cached_property
    def _answer(self) -> FarmAnswer:
        return self.farm.solve()

    @property
    def plan(self) -> pd.DataFrame:
        """The results of the average farm that are not zero: variable, item, unit, value."""
        return self.describe(self._answer.plan)

    @property
    def constraints(self) -> pd.DataFrame:
        """The binding constraints, with the EUR that one more unit on the right-hand side would earn."""
        rows = self._answer.rows
        binding = rows[rows["binding"] & ~rows["name"].str.startswith(BOOKKEEPING)]
        named = binding.rename(columns={"name": "constraint", "dual": "shadow_price"})
        return named[["constraint", "shadow_price"]].reset_index(drop=True)

    def to_pulp(self) -> Any:
        """The programme as a `pulp.LpProblem`, whose objective is the gross margin."""
        return self.farm.to_pulp()

    def write(self, path: str | Path) -> None:
        """Save the programme in the format that the name ends in: .lp or .mps."""
        self.farm.write(Path(path))
