"""report and export. They read a run's record and tables, and run nothing that its study names."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coupling.commands.options import Folder, note
from coupling.errors import InputError
from coupling.report.verdict import verdict

if TYPE_CHECKING:
    from coupling.runs.result import Result


def report(folder: Folder) -> None:
    """Write a run's report.html again."""
    from coupling.report.document import write_report

    result = _loaded(folder)
    if result.status == "running":
        raise InputError(f"{folder} is still running. It writes its report when it ends.")
    print(write_report(result))


def export(
    folder: Folder,
    form: Annotated[str, typer.Option("--format", metavar="FORMAT", help="xlsx, parquet, iamc or html.")],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="A file, or for parquet a folder. By default, in the run's folder."
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier export.")] = False,
    year: Annotated[
        int | None,
        typer.Option(metavar="N", help="For iamc: the year of results that have none of their own."),
    ] = None,
) -> None:
    """Write a run's results as a workbook, Parquet files or IAMC time series."""
    print(_loaded(folder).export(form, out, overwrite=overwrite, year=year))


def _loaded(folder: Path) -> Result:
    from coupling.api import read_result

    result = read_result(folder)
    if result.status != "converged":
        note(f"Warning: {verdict(result.record)}")
    return result
