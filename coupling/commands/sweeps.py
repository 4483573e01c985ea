"""compare and sweep."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from coupling.commands import options
from coupling.commands.options import EXIT_CODES, Config, Overrides, Scheduler, Workers, note
from coupling.errors import InputError, noting
from coupling.report.verdict import verdict
from coupling.runs.folder import SweepFolder, new_folder

if TYPE_CHECKING:
    from coupling.sweeps.driver import Watcher
    from coupling.sweeps.result import Sweep


def compare(
    runs: Annotated[
        list[Path], typer.Argument(metavar="RUN RUN...", help="Run folders.", show_default=False)
    ],
    value: Annotated[str, typer.Option(help="The column of results.csv to compare.")] = "change_coupled",
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Save every row as CSV.")] = None,
) -> None:
    """Set runs side by side."""
    from coupling import api
    from coupling.report.comparison import comparison
    from coupling.report.terminal import show_comparison
    from coupling.tables import write_table

    options.require_new(out)
    results = [api.read_result(run) for run in runs]
    table = comparison(results, value)
    show_comparison(table, results, value, options.results_console())
    if out:
        write_table(table, out)
        note(f"Every row is in {out}")


def sweep(
    config: Config,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=VALUES", help="Values such as a.b=1,2,3, or a range such as a.b=0.5..2."),
    ],
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="How many draws to take from the ranges.")
    ] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same draws.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="A new folder. By default, under runs/.")
    ] = None,
    overrides: Overrides = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a study over a grid of settings, or over seeded draws. `resume`, `stop` and `status` work on it."""
    from coupling import runner
    from coupling.documents import parse_value
    from coupling.sweeps import driver
    from coupling.sweeps.cases import cases, parse_range

    varied = {}
    for key, text in options.split_pairs(vary, "--vary"):
        if key in varied:
            raise InputError(f"--vary {key}: the key is repeated. Give all its values at once, as in 1,2,3.")
        varied[key] = text if parse_range(text) else parse_value(f"[{text}]", f"--vary {key}")
    values, fixed = cases(varied, draws, seed), options.parse_overrides(overrides)
    folder, resources = (
        SweepFolder(out or new_folder(f"{Path(config).stem}-sweep")),
        runner.resources(workers, scheduler),
    )
    follow_sweep(folder, lambda watch: driver.start(config, fixed, values, folder, resources, watch))


def follow_sweep(folder: SweepFolder, work: Callable[[Watcher], Sweep]) -> NoReturn:
    from coupling.report.terminal import show_sweep

    def tell(case: Mapping[str, Any]) -> None:
        values = ", ".join(f"{key}={value}" for key, value in case["values"].items())
        note(f"Case {case['case']} ({values}): {case['status']}")

    warned: list[str] = []
    with redirect_stdout(sys.stderr), noting(warned):
        done = work(tell)
    show_sweep(done.record, done.results, options.results_console())
    for message in done.record["notes"]:
        if message not in warned:
            note(f"Note: {message}")
    for case in done.record["cases"]:
        if case["error"]:
            note(f"Case {case['case']} failed: {case['error']}")
    print(verdict(done.record))
    note(
        f"The sweep is in {folder}"
        + (f". Go on with: coupling resume {folder}" if done.status == "interrupted" else "")
    )
    raise typer.Exit(EXIT_CODES[done.status])
