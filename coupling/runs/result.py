"""What a run gives: its record and its tables, the same in memory as in its folder."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from coupling.model import TABLE_KEYS
from coupling.runs.progress import EXCHANGE_COLUMNS, Progress

STAGES = ["base", "shock_only", "coupled"]
CHANGES = ["change_shock_only", "change_coupled", "feedback", "change_shock_only_pct", "change_coupled_pct"]
RESULT_COLUMNS = ["model", *TABLE_KEYS, *STAGES, *CHANGES]


@dataclass(frozen=True, eq=False)
class Result:
    """A run's outcome. A run that was stopped, or that failed, has no results: its tables are empty."""

    #: The content of run.json.
    record: dict[str, Any] = field(repr=False)
    #: Every table of the run folder by name: results, iterations, farms, splits and so on.
    tables: dict[str, pd.DataFrame] = field(repr=False)
    #: None for a run that wrote nothing.
    folder: Path | None = None

    @property
    def status(self) -> str:
        """`converged`, `cycle`, `max_iterations`, `interrupted`, `failed` or `running`."""
        return str(self.record["status"])

    @property
    def iterations(self) -> int:
        return int(self.record["iterations"])

    @property
    def results(self) -> pd.DataFrame:
        """Each variable in the baseline, after the shock alone and after coupling, with the changes."""
        return self.tables.get("results", pd.DataFrame(columns=RESULT_COLUMNS))

    @property
    def farms(self) -> pd.DataFrame:
        """The same three values for the average farm of each type."""
        return self.tables.get(
            "farms", pd.DataFrame(columns=["model", "farm", "variable", "item", "unit", *STAGES])
        )

    def export(
        self,
        format: str,
        path: str | os.PathLike[str] | None = None,
        *,
        overwrite: bool = False,
        year: int | None = None,
    ) -> Path:
        """Write the results as `xlsx`, `parquet`, `iamc` or `html`, and return where they are.

        Without `path`, they go in the run's folder. For `iamc`, `year` dates the results that have no year
        of their own. Raises `InputError` for a run with no results, and for a file that is already there.
        """
        from coupling.report.exports import export  # which imports this module

        return export(self, format, path, overwrite, year)

    def _repr_html_(self) -> str:
        from coupling.report.document import notebook

        return notebook(self)

    def __repr__(self) -> str:
        return f"Result({self.record['name']!r}, status={self.status!r}, iterations={self.iterations})"


def iteration_table(progress: Progress) -> pd.DataFrame:
    return (
        pd.DataFrame(columns=EXCHANGE_COLUMNS) if progress.exchanges is None else as_text(progress.exchanges)
    )


def result_tables(progress: Progress, models: list[str]) -> dict[str, pd.DataFrame]:
    """The tables of a run whose shock has ended, converged or not.

    Text may be left as categories, which are quicker to write. `as_text` spells them out.
    """
    parts: dict[str, list[pd.DataFrame]] = {"results": []}
    for model in models:
        by_stage = [progress.tables[stage][model] for stage in STAGES]
        for name in by_stage[-1]:
            table = _side_by_side([tables[name] for tables in by_stage])
            if name != "results":  # details are long, and most of their rows are crops that a farm lacks
                table = table[np.any([table[stage].to_numpy() != 0 for stage in STAGES], axis=0)]
            table.insert(0, "model", pd.CategoricalIndex([model]).repeat(len(table)))
            parts.setdefault(name, []).append(table)
    tables = {name: _stacked(frames) for name, frames in parts.items()}
    tables["results"] = _with_changes(tables["results"][["model", *TABLE_KEYS, *STAGES]])
    if progress.splits:
        tables["splits"] = pd.concat(map(as_text, progress.splits.values()), ignore_index=True)
    return tables


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    if len(tables) == 1 and all(
        _is_coded(cells) or cells.dtype.kind in "iuf" for _, cells in tables[0].items()
    ):
        return tables[0].reset_index(drop=True)
    return pd.concat(map(as_text, tables), ignore_index=True)


def _side_by_side(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """One column for each stage. A row that a stage lacks stays empty there."""
    keys = [table.drop(columns="value").reset_index(drop=True) for table in tables]
    if all(_same_labels(keys[-1], other) for other in keys[:-1]):
        return keys[-1].assign(
            **{stage: t["value"].to_numpy() for stage, t in zip(STAGES, tables, strict=True)}
        )
    joined = pd.concat(map(as_text, keys)).drop_duplicates()
    for stage, table in zip(STAGES, tables, strict=True):
        joined = joined.merge(as_text(table).rename(columns={"value": stage}), how="left", on=list(keys[0]))
    return joined


def _same_labels(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return one.shape == other.shape and all(
        one[name].equals(other[name]) or np.array_equal(one[name], other[name]) for name in one
    )


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    columns = {name: cells if cells.dtype.kind in "iuf" else _texts(cells) for name, cells in table.items()}
    return pd.DataFrame(columns, index=table.index, copy=False)


def _is_coded(column: pd.Series[Any]) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype) and not column.hasnans


def _texts(column: pd.Series[Any]) -> Any:
    if _is_coded(column):
        # Each label is converted once, where `astype` would convert each row.
        return column.cat.categories.astype(str).array.take(column.cat.codes.to_numpy())
    return column.astype(str).array


def _with_changes(results: pd.DataFrame) -> pd.DataFrame:
    base, shock_only, coupled = (results[stage] for stage in STAGES)
    size = base.abs().where(base != 0)  # a change from nothing has no percentage
    changes = [shock_only - base, coupled - base, coupled - shock_only]
    changes += [100 * changes[0] / size, 100 * changes[1] / size]
    return results.assign(**dict(zip(CHANGES, changes, strict=True)))
