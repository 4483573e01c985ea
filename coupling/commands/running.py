"""run, resume, stop and status."""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coupling.commands import options
from coupling.commands.options import EXIT_CODES, Config, Folder, Overrides, Scheduler, Workers, note
from coupling.commands.sweeps import follow_sweep
from coupling.errors import ModelError, StorageError, noting
from coupling.report.verdict import errors, verdict
from coupling.runs.folder import RunFolder, SweepFolder, existing_folder, new_folder

if TYPE_CHECKING:
    from coupling.runs.result import Result


def run(
    config: Config,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder. By default, under runs/.")
    ] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a study: the baseline, the shock, the loop and the results."""
    from coupling import runner
    from coupling.study import load_study

    study = load_study(config, options.parse_overrides(overrides))
    folder = RunFolder(out or new_folder(study.settings.name))
    resources = runner.resources(workers, scheduler)
    _follow(folder, lambda watch: runner.start(study, folder.path, resources, watch))


def resume(
    folder: Folder,
    max_iterations: Annotated[
        int | None, typer.Option(metavar="N", help="A new limit, counting the iterations already done.")
    ] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Go on from the last checkpoint, after a stop, a crash or the iteration limit."""
    from coupling import api, runner

    run_folder, resources = existing_folder(folder), runner.resources(workers, scheduler)
    if isinstance(run_folder, SweepFolder):
        follow_sweep(run_folder, lambda watch: api.resume_sweep(run_folder, max_iterations, resources, watch))
    _follow(run_folder, lambda watch: runner.go_on(run_folder, max_iterations, resources, watch))


def stop(folder: Folder) -> None:
    """Ask a running study to stop after the current iteration."""
    run_folder = existing_folder(folder)
    record = run_folder.status()
    if record["alive"]:
        run_folder.request_stop()
        print(f"{run_folder} will stop after the current iteration. Go on with: coupling resume {run_folder}")
    else:
        print(f"{run_folder} is not running, so there is nothing to stop. {verdict(record)}")


def status(
    folder: Folder, as_json: Annotated[bool, typer.Option("--json", help="Print the record as JSON.")] = False
) -> None:
    """Show where a run stands."""
    run_folder = existing_folder(folder)
    record = run_folder.status()
    if as_json:
        print(json.dumps(record, indent=2))
        return
    print(f"{record['name']}: {record['status']}\n{verdict(record)}")
    if record["status"] == "running" and record.get("residual") is not None:
        print(f"Last iteration: {errors(record)}.")
    if record["status"] == "max_iterations" and isinstance(run_folder, SweepFolder):
        print(f"Resume each such case under {run_folder}/cases, and then the sweep.")
    elif record["status"] in ("interrupted", "failed", "max_iterations"):
        print(f"Go on with: coupling resume {run_folder}")


def _follow(folder: RunFolder, work: Callable[[_Lines], Result]) -> None:
    import pandas as pd

    # Given pyarrow, pandas would keep text in it, which is slower for a study's many short tables.
    plain_text = pd.option_context("mode.string_storage", "python")
    lines = _Lines(folder)
    try:
        # What a user's model prints is no result, and a warning is not said again as a note.
        with redirect_stdout(sys.stderr), noting(lines.said), plain_text:
            result = work(lines)
    except (KeyboardInterrupt, ModelError, StorageError) as error:
        if lines.started:
            error.add_note(f"Go on from the last checkpoint with: coupling resume {folder}")
        raise
    _show(result)
    if result.status in ("interrupted", "max_iterations"):
        note(f"Go on with: coupling resume {folder}")
    elif result.status == "cycle":
        note("A smaller loop.damping can end a cycle; with a farm model, loop.method=plan_pool does.")
    note(f"The run is in {folder}")
    raise typer.Exit(EXIT_CODES[result.status])


def _show(result: Result) -> None:
    from coupling.report.terminal import show

    show(result, options.results_console())


class _Lines:
    """Live progress, a line for each iteration."""

    def __init__(self, folder: RunFolder) -> None:
        self.folder, self.since = folder, time.monotonic()
        self.started = False
        self.said: list[str] = []

    def __call__(self, record: Mapping[str, Any]) -> None:
        stage = "Baseline" if record["scenario"] == "baseline" else "Shock"
        if not self.started:
            note(f"Running {record['name']} in {self.folder}")
        for message in [*record["notes"], *record["unmapped"]]:
            if message not in self.said:
                self.said.append(message)
                note(f"Note: {message}")
        if record["status"] != "interrupted":
            news = (
                f"iteration {record['iterations']}: {errors(record)}" if record["iterations"] else "started"
            )
            note(f"[{time.monotonic() - self.since:6.1f} s] {stage} {news}")
        self.started = True
