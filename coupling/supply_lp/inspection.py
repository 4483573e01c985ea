"""A look inside one farm type: its plan, what holds it back, and its programme for other solvers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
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
        """The binding constraints, with their shadow prices in EUR for each unit on the right-hand side."""
        rows = self._answer.rows
        binding = rows[rows["binding"] & ~rows["name"].str.startswith(BOOKKEEPING)]
        named = binding.rename(columns={"name": "constraint", "dual": "shadow_price"})
        found = [*zip(named["constraint"], named["shadow_price"], strict=True), *self._binding_bounds()]
        return pd.DataFrame(found, columns=["constraint", "shadow_price"])

    def _binding_bounds(self) -> Iterator[tuple[str, float]]:
        """The limits that the programme holds as bounds on a column, not as rows."""
        columns = self._answer.columns
        for name, at_lower, at_upper, gain in columns.itertuples():
            block, _, label = name.partition("[")
            if block == "claim" and at_upper and gain > 1e-9:
                yield f"farm_limit_or_rights[{label}", gain
            elif block == "herd" and (at_lower or at_upper):
                # The cost steps end where the band does, so the outermost one bears part of its price.
                steps = columns.loc[columns.index.str.startswith(BOOKKEEPING + label), "reduced_cost"]
                yield (
                    f"livestock_band[{label}",
                    gain + (steps.iloc[-1 if at_upper else 0] if len(steps) else 0.0),
                )

    def to_pulp(self) -> Any:
        """The programme as a `pulp.LpProblem`, whose objective is the gross margin."""
        return self.farm.to_pulp()

    def write(self, path: str | Path) -> None:
        """Save the programme in the format that the name ends in: .lp or .mps."""
        self.farm.write(Path(path))
