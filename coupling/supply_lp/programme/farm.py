"""One farm's programme, to look inside: solved alone, as a PuLP problem, or as a file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import numpy as np

from coupling.arrays import Floats
from coupling.errors import InputError, ModelError
from coupling.supply_lp.programme.diagnosis import explain
from coupling.supply_lp.programme.highs import check, load, new_highs
from coupling.supply_lp.programme.matrices import Matrices
from coupling.supply_lp.programme.shard import Shard
from coupling.supply_lp.programme.vertices import binding_limits

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class FarmAnswer:
    objective: float
    # Every column of the programme.
    plan: dict[str, float]
    # The rows that can bind: name, activity, lower, upper, dual, binding. Fixed columns count in the limits.
    rows: pd.DataFrame
    # The columns that are not fixed, by name: at_lower, at_upper, reduced_cost.
    columns: pd.DataFrame


class Farm:
    """One farm at given multipliers. Its fixed columns are folded into the limits and the objective."""

    def __init__(self, matrices: Matrices, multipliers: Floats) -> None:
        (self.name,) = matrices.farms
        self.multipliers = multipliers
        self.problem = matrices.problem()
        self.column_names = [matrices.column_names[column] for column in self.problem.columns]
        self.row_names = [matrices.row_names[row] for row in self.problem.rows]
        self._matrices = matrices

    def solve(self) -> FarmAnswer:
        """The same plan and shadow prices as the farm gets among all the others."""
        import pandas as pd  # here, since workers import this package

        problem, names, shard = self.problem, self._matrices.column_names, Shard(self._matrices)
        answers = shard.plans(self.multipliers[None])
        if answers.failures:
            raise ModelError(explain(self._matrices, self.multipliers, answers.failures[0]))
        plan = answers.table[0]
        duals = shard.duals(self.multipliers[None], every_row=True).table[0, problem.rows]
        x = plan[problem.columns]
        limits = binding_limits(shard.problem, x)
        rows = {
            "name": self.row_names,
            "activity": problem.levels(x),
            "lower": problem.row_lower,
            "upper": problem.row_upper,
            "dual": duals,
            "binding": ~np.isnan(limits),
        }
        costs = problem.costs(self.multipliers)
        columns = {
            "at_lower": np.isclose(x, problem.lower, rtol=1e-9, atol=1e-9),
            "at_upper": np.isclose(x, problem.upper, rtol=1e-9, atol=1e-9),
            "reduced_cost": problem.gains(costs, duals),
        }
        return FarmAnswer(
            float(costs @ x) + problem.constant(self.multipliers),
            dict(zip(names, plan.tolist(), strict=True)),
            pd.DataFrame(rows),
            pd.DataFrame(columns, index=self.column_names),
        )

    def to_pulp(self) -> Any:
        """The programme as a `pulp.LpProblem`, to edit and solve at will."""
        import pulp

        problem = self.problem
        model = pulp.LpProblem(plain_names([self.name])[0], pulp.LpMaximize)
        unknowns = [
            model.add_variable(
                name,
                float(problem.lower[at]) if problem.lower[at] > -np.inf else None,
                float(problem.upper[at]) if problem.upper[at] < np.inf else None,
                "Integer" if problem.binary[at] else "Continuous",
            )
            for at, name in enumerate(plain_names(self.column_names))
        ]
        costs = problem.costs(self.multipliers).tolist()
        margin = pulp.lpSum(cost * unknown for cost, unknown in zip(costs, unknowns, strict=True))
        model += margin + problem.constant(self.multipliers)
        terms: list[list[Any]] = [[] for _ in self.row_names]
        for row, column, value in zip(*(part.tolist() for part in problem.matrix), strict=True):
            terms[row].append(value * unknowns[column])
        for row, name in enumerate(plain_names(self.row_names)):
            side, lower, upper = pulp.lpSum(terms[row]), problem.row_lower[row], problem.row_upper[row]
            if lower == upper:
                model += side == float(upper), name
            else:
                model += (side <= float(upper) if upper < np.inf else side >= float(lower)), name
        return model

    def write(self, path: str | Path) -> None:
        """Save the programme in the format that the file's name ends in: `.lp` or `.mps`."""
        path = Path(path)
        if path.suffix not in (".lp", ".mps"):
            raise InputError(f"{path}: cannot tell the format. End the name in .lp or .mps.")
        highs = new_highs({"output_flag": False})
        load(highs, self.problem, self.problem.costs(self.multipliers), integer=True)
        check(highs.changeObjectiveOffset(self.problem.constant(self.multipliers)), "accept the constant")
        for column, name in enumerate(plain_names(self.column_names)):
            check(highs.passColName(column, name), "name a column")
        for row, name in enumerate(plain_names(self.row_names)):
            check(highs.passRowName(row, name), "name a row")
        # HiGHS gives no reason when it cannot write, and may not take a name outside ASCII.
        with TemporaryDirectory() as folder:
            draft = Path(folder, f"farm{path.suffix}")
            check(highs.writeModel(str(draft)), "write the programme")
            try:
                path.write_bytes(draft.read_bytes())
            except OSError as error:
                raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def plain_names(names: Iterable[str]) -> list[str]:
    """Names that every solver's format accepts, all different: `area[soft_wheat]` is `area(soft_wheat)`."""
    taken: dict[str, None] = {}
    for name in names:
        plain = re.sub(r"[^A-Za-z0-9_(),.]", "_", name.replace("][", ",").replace("[", "(").replace("]", ")"))
        # A reader of LP files would take these for a number or a keyword.
        if re.match(r"(?i)[\d.]|inf|nan|(free|end|st|bounds?|bin|gen|max|min|sos)$", plain):
            plain = f"_{plain}"
        while plain in taken:
            plain += "_"
        taken[plain] = None
    return list(taken)
