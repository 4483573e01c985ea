"""Runs side by side."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from coupling.errors import CouplingWarning, InputError, suggest
from coupling.report.headlines import KEYS
from coupling.report.verdict import verdict
from coupling.runs.result import CHANGES, STAGES, Result


def comparison(results: Sequence[Result], value: str) -> pd.DataFrame:
    """The key columns, `base` where the runs share theirs, and one column of `value` for each run."""
    if value not in [*STAGES, *CHANGES]:
        raise InputError(f"Unknown value '{value}' to compare. {suggest(value, [*STAGES, *CHANGES])}")
    if len(results) < 2:
        raise InputError("A comparison needs two runs or more.")
    runs = dict(zip(_labels(results), results, strict=True))
    if empty := [f"{label}: {verdict(run.record)}" for label, run in runs.items() if run.results.empty]:
        raise InputError(*empty)
    for label, run in runs.items():
        if run.status != "converged":
            warnings.warn(f"{label}: {verdict(run.record)}", CouplingWarning, stacklevel=3)
    table, bases = _joined(runs, value), _joined(runs, "base")[list(runs)]
    low, high = bases.min(axis="columns"), bases.max(axis="columns")
    if np.isclose(low, high, rtol=1e-6, atol=1e-6, equal_nan=True).all():
        table.insert(len(KEYS), "base", low)
    elif value not in STAGES:
        message = "These runs have different baselines. Each change is from its own; `coupled` has levels."
        warnings.warn(message, CouplingWarning, stacklevel=3)
    return table


def _joined(runs: dict[str, Result], value: str) -> pd.DataFrame:
    """A row that a run lacks stays empty in its column."""
    keys = pd.concat([run.results[KEYS] for run in runs.values()]).drop_duplicates()
    columns = (run.results[[*KEYS, value]].rename(columns={value: label}) for label, run in runs.items())
    return reduce(lambda table, column: table.merge(column, how="left", on=KEYS), columns, keys)


def _labels(results: Sequence[Result]) -> list[str]:
    """The studies' names; failing those, the folders' names; failing those, numbers."""
    names = [str(result.record["name"]) for result in results]
    folders = [
        result.folder.name if result.folder else name for result, name in zip(results, names, strict=True)
    ]
    numbered = [f"{name} ({number})" for number, name in enumerate(folders, start=1)]
    labels = next(
        each for each in (names, folders, numbered) if max(Counter([*each, *KEYS, "base"]).values()) == 1
    )
    return [
        label if result.status == "converged" else f"{label} (not converged)"
        for label, result in zip(labels, results, strict=True)
    ]
