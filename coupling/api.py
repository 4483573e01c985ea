"""The functions that scripts call. The command line is a thin layer over them."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import pandas as pd

from coupling import runner
from coupling.errors import CouplingWarning, InputError
from coupling.model import Resources
from coupling.report.comparison import comparison
from coupling.report.verdict import verdict
from coupling.runner import resources
from coupling.runs.folder import RunFolder, SweepFolder, existing_folder
from coupling.runs.result import Result
from coupling.runs.table_files import read_tables
from coupling.study import load_study
from coupling.sweeps import driver
from coupling.sweeps.cases import cases
from coupling.sweeps.result import Sweep, gather

PathLike: TypeAlias = str | os.PathLike[str]
OutcomeT = TypeVar("OutcomeT", Result, Sweep)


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
) -> Result | Sweep:
    """Go on with a run or a sweep. `max_iterations` counts the iterations that a run has already done."""
    found, where = existing_folder(folder), resources(workers, scheduler)
    if isinstance(found, SweepFolder):
        return _warned(resume_sweep(found, max_iterations, where, None))
    return _warned(runner.go_on(found, max_iterations, where, None))


def load(folder: PathLike) -> Result | Sweep:
    """Read the folder of a run or a sweep. Nothing is solved, and no code that the study names is run."""
    found = existing_folder(folder)
    if isinstance(found, SweepFolder):
        return _warned(gather(found, _settled(found)))
    return _warned(read_result(folder))


def sweep(
    config: PathLike,
    vary: Mapping[str, Any],
    out: PathLike | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    draws: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Sweep:
    """Run a study once for each case.

    `vary` gives each key a list of values, or a range such as `"0.5..2"` to take `draws` seeded draws from.
    A case that fails is recorded, and the others go on. Without `out`, nothing is kept on disk.
    """
    values, where = cases(vary, draws, seed), resources(workers, scheduler)
    if out is not None:
        return _warned(driver.start(config, overrides or {}, values, SweepFolder(out), where, None))
    with tempfile.TemporaryDirectory(prefix="coupling-") as scratch:
        done = driver.start(config, overrides or {}, values, SweepFolder(scratch), where, None)
    return _warned(replace(done, folder=None))


def compare(*runs: Result | PathLike, value: str = "change_coupled") -> pd.DataFrame:
    """Runs or run folders side by side: one column of their results for each."""
    return comparison([run if isinstance(run, Result) else read_result(run) for run in runs], value)


def resume_sweep(
    folder: SweepFolder, max_iterations: int | None, where: Resources, watch: driver.Watcher | None
) -> Sweep:
    if max_iterations is not None:
        raise InputError(f"{folder} is a sweep. Raise the limit in one of its cases/, then resume the sweep.")
    return driver.go_on(folder, where, watch)


def read_result(folder: PathLike) -> Result:
    run_folder = existing_folder(folder)
    if isinstance(run_folder, SweepFolder):
        raise InputError(f"{run_folder} is a sweep, not a run. Its runs are the folders under cases/.")
    record = _settled(run_folder)
    return Result(record, read_tables(run_folder, record), run_folder.path)


def _settled(folder: RunFolder) -> dict[str, Any]:
    return {key: value for key, value in folder.status().items() if key != "alive"}


def _warned(result: OutcomeT) -> OutcomeT:
    if result.status != "converged":
        warnings.warn(verdict(result.record), CouplingWarning, stacklevel=3)
    return result
