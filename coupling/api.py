"""The functions that scripts call. The command line is a thin layer over them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Mapping
from typing import Any, TypeAlias

from coupling import runner
from coupling.errors import CouplingWarning, InputError
from coupling.model import Resources
from coupling.report.verdict import verdict
from coupling.runs.folder import RunFolder
from coupling.runs.result import Result
from coupling.runs.table_files import read_tables
from coupling.study import load_study

PathLike: TypeAlias = str | os.PathLike[str]


def run(
    config: PathLike,
    out: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Run a study: its baseline, its shock, and the loop to their equilibrium.

    `config` is a study file, or the name of a bundled one. `out` is a new folder for the run; without it
    nothing is written. `overrides` sets keys of the study, such as `{"loop.max_iterations": 20}`.

    Raises `InputError` for bad input and `ModelError` when a model fails. A run that ends without
    converging is returned, with a `CouplingWarning`.
    """
    return _warned(runner.start(load_study(config, overrides), out, resources(workers, scheduler), None))


def resume(
    folder: PathLike,
    max_iterations: int | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Go on from a run's last checkpoint. `max_iterations` counts the iterations already done."""
    return _warned(runner.go_on(RunFolder(folder), max_iterations, resources(workers, scheduler), None))


def load(folder: PathLike) -> Result:
    """Read a run folder. Nothing is solved, and no code that the study names is run."""
    return _warned(read_result(folder))


def read_result(folder: PathLike) -> Result:
    run_folder = RunFolder(folder)
    record = run_folder.status()
    del record["alive"]
    return Result(record, read_tables(run_folder, record), run_folder.path)


def resources(workers: int | None, scheduler: str | None) -> Resources:
    if workers is not None and workers < 1:
        raise InputError(f"workers: expected at least 1, found {workers}.")
    return Resources(workers, scheduler)


def _warned(result: Result) -> Result:
    if result.status != "converged":
        warnings.warn(verdict(result.record), CouplingWarning, stacklevel=3)
    return result
