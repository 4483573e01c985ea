"""What a sweep gives: its cases, and one tidy table of their results."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from coupling.errors import listing
from coupling.files import write_text
from coupling.report.response import response_page
from coupling.report.verdict import verdict
from coupling.runs.folder import RunFolder, SweepFolder
from coupling.runs.result import RESULT_COLUMNS
from coupling.runs.table_files import read_tables
from coupling.tables import write_table

FINISHED = ("converged", "cycle", "max_iterations")


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    #: The content of sweep.json.
    record: dict[str, Any]
    #: `case`, a column for each varied key and `status`, then the columns of a run's results.
    results: pd.DataFrame
    #: None for a sweep that kept no folder.
    folder: Path | None = None

    @property
    def status(self) -> str:
        """`converged` if every case did; otherwise the worst of their endings."""
        return str(self.record["status"])

    @property
    def cases(self) -> pd.DataFrame:
        """Each case's values, status, iterations, residual and error."""
        rest = ("status", "iterations", "residual", "error")
        rows = (
            {"case": e["case"], **e["values"], **{key: e[key] for key in rest}} for e in self.record["cases"]
        )
        return pd.DataFrame(list(rows))

    def __repr__(self) -> str:
        return f"Sweep({self.record['name']!r}, status={self.status!r}, cases={len(self.record['cases'])})"

    def _repr_html_(self) -> str:
        return (
            f"<p>{escape(verdict(self.record))}</p>{self.cases.to_html(index=False, max_rows=30, na_rep='')}"
        )


def gather(folder: SweepFolder, record: dict[str, Any]) -> Sweep:
    """The results of the cases that have any, read from their own folders."""
    parts = []
    noted: dict[str, list[str]] = {}
    for entry in record["cases"]:
        if entry["status"] in FINISHED:
            case = RunFolder(folder.case(entry["case"]))
            run = case.read()
            record = {key: run[key] for key in ("models", "links")} | record
            for note in run["notes"]:
                noted.setdefault(note, []).append(str(entry["case"]))
            for table in read_tables(case, run, only="results").values():
                parts.append(table.assign(case=entry["case"], **entry["values"], status=run["status"]))
    columns = ["case", *record["cases"][0]["values"], "status", *RESULT_COLUMNS]
    results = pd.concat(parts, ignore_index=True)[columns] if parts else pd.DataFrame(columns=columns)
    notes = [
        note if len(cases) == len(record["cases"]) else f"In case {listing(cases)}: {note}"
        for note, cases in noted.items()
    ]
    return Sweep(record | {"notes": notes}, results, folder.path)


def write_sweep(folder: SweepFolder, sweep: Sweep) -> None:
    write_table(sweep.results, folder.path / "results.csv")
    write_table(sweep.cases, folder.path / "cases.csv")
    folder.write(sweep.record)
    write_text(folder.path / "report.html", response_page(sweep.record, sweep.cases, sweep.results))
