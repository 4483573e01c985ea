"""A run's results as files for other programs."""

from __future__ import annotations

import os
from pathlib import Path

from coupling.errors import InputError, listing, suggest
from coupling.files import write_text, writing
from coupling.report.document import report
from coupling.report.exports import iamc, parquet, workbook
from coupling.report.verdict import verdict
from coupling.runs.folder import REPORT
from coupling.runs.result import Result

# What each format is called in the run's folder. A name given instead must end in the same way.
DEFAULT_NAMES = {"xlsx": "results.xlsx", "parquet": "parquet", "iamc": "iamc.xlsx", "html": REPORT}


def export(
    result: Result, form: str, path: str | os.PathLike[str] | None, overwrite: bool, year: int | None
) -> Path:
    if form not in DEFAULT_NAMES:
        raise InputError(f"Unknown format '{form}'. {suggest(form, DEFAULT_NAMES)}")
    if year is not None and form != "iamc":
        raise InputError(f"A year is for the iamc format alone, and {form} has no use for it.")
    if result.results.empty:
        raise InputError(f"There are no results to export. {verdict(result.record)}")
    target = _target(result, form, path)
    files = parquet.files(result, target).values() if form == "parquet" else [target]
    if not overwrite and (there := [str(file) for file in files if file.exists()]):
        raise InputError(f"Already there: {listing(there)}. Name another path, or allow it with --overwrite.")
    if form == "parquet":
        parquet.write(result, target)
    elif form == "iamc":
        iamc.write(result, target, year)
    elif form == "xlsx":
        workbook.write(result, target)
    else:
        with writing(target):
            target.parent.mkdir(parents=True, exist_ok=True)
        write_text(target, report(result))
    return target


def _target(result: Result, form: str, path: str | os.PathLike[str] | None) -> Path:
    if path is None:
        if result.folder is None:
            raise InputError("This run has no folder, so the export needs a path.")
        path = result.folder / DEFAULT_NAMES[form]
    target, suffix = Path(path), Path(DEFAULT_NAMES[form]).suffix
    if form == "parquet":
        if target.is_file() or target.suffix == ".parquet":
            raise InputError(
                f"{target}: the parquet export is a folder, with a file for each table. Name a folder."
            )
    elif target.is_dir() or target.suffix.lower() != suffix:
        raise InputError(f"{target}: the {form} export is one file. Give it a name that ends in {suffix}.")
    if result.folder and target.resolve().is_relative_to((result.folder / "inputs").resolve()):
        raise InputError(f"{target} is among the run's own inputs, which must not change. Name another path.")
    return target
