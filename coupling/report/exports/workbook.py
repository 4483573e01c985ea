"""The workbook for reading: where the run stands and what it found, the main results, and every table."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from textwrap import wrap
from typing import Any

import pandas as pd

from coupling.report.document import farms_by_model
from coupling.report.exports.sheets import HEADING, Book, new_workbook
from coupling.report.sections.findings import sentences
from coupling.report.sections.results import how_to_read, main_variables
from coupling.report.verdict import counted, verdict
from coupling.report.view import View, heading, unit_name
from coupling.runs.result import CHANGES, Result

# No format has a condition on size: under one, LibreOffice shows small negative numbers with no sign.
LEVEL = "#,##0.000"
CHANGE = "+#,##0.000;-#,##0.000;0"
PERCENT = "+#,##0.00;-#,##0.00;0"
TEXT_WIDTH, LINE_HEIGHT = 110, 15


def write(result: Result, path: Path) -> None:
    view = View(result)
    with new_workbook(path) as book:
        about, summary = book.sheet("About"), book.sheet("Summary")
        _summary(book, summary, view)
        contents = []
        for name, table in result.tables.items():
            # A sheet may be copied out alone, so it carries the warning itself.
            marked = table if view.converged else table.assign(run_status=result.status)
            sheets = book.add_table(name, marked, _formats(table))
            contents.append((", ".join(sheets), f"{name}.csv, {counted(len(table), 'row')}"))
        _about(book, about, view, contents)


def _formats(table: pd.DataFrame) -> dict[str, str]:
    special = (
        dict.fromkeys(CHANGES[:3], CHANGE) | dict.fromkeys(CHANGES[3:], PERCENT) | {"residual": "0.0E+00"}
    )
    return {name: special.get(name, LEVEL) for name in table.columns if table[name].dtype.kind == "f"}


def _about(book: Book, sheet: Any, view: View, contents: list[tuple[str, str]]) -> None:
    record = view.record
    found = sentences(view, farms_by_model(view)) if view.converged else []
    blocks = [
        [("Status", record["status"]), ("", verdict(record)), *(("Note", note) for note in record["notes"])],
        [("" if at else "Findings", sentence) for at, sentence in enumerate(found)],
        [("Summary", how_to_read(view)), *contents],
        [("Baseline", record["baseline"] or "the study without its shocks"), ("Started", record["started"])],
        list(record["versions"].items()),
    ]
    wrapped = {"text_wrap": True, "valign": "top"}
    label, text, alarm = (book.style(wrapped | more) for more in ({"bold": True}, {}, _alarm(view)))
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 22)
    sheet.set_column(1, 1, TEXT_WIDTH)
    _fit_to_paper(sheet)
    book.write_row(sheet, 0, [record["name"]], book.style({"bold": True, "font_size": 16}))
    row = 2
    for block in filter(None, blocks):
        for name, value in block:
            sheet.set_row(row, LINE_HEIGHT * max(len(wrap(name, 20)), len(wrap(value, TEXT_WIDTH)), 1))
            book.write_row(sheet, row, [name], label)
            book.write_row(sheet, row, [value], alarm if block is blocks[0] else text, first=1)
            row += 1
        row += 1


def _summary(book: Book, sheet: Any, view: View) -> None:
    changes = [f"{label}: change{kind}" for label in view.stages.values() for kind in ("", ", %")]
    headings = ["Model", "Variable", "Item", "Unit", "Base", *changes, *["Feedback"] * view.has_feedback]
    numbers = [LEVEL, *[CHANGE, PERCENT] * len(view.stages), *[CHANGE] * view.has_feedback]
    small, large = (
        [book.style({"num_format": each.replace(".000", end)}) for each in numbers] for end in (".000", "")
    )
    for at, width in enumerate([20, 20, 28, 12, *[23] * len(numbers)]):
        sheet.set_column(at, at, width)
    sheet.freeze_panes(3, 0)
    sheet.repeat_rows(0, 2)
    _fit_to_paper(sheet)
    book.write_row(sheet, 0, [verdict(view.record)], book.style(_alarm(view)))
    book.write_row(sheet, 2, headings[:4], book.heading)
    book.write_row(sheet, 2, headings[4:], book.style(HEADING | {"align": "right"}), first=4)
    for row, cells in enumerate(_summary_rows(view), start=3):
        book.write_row(sheet, row, cells[:4])
        for at, style in enumerate(large if abs(cells[4]) >= 1e5 else small, start=4):
            book.write_row(sheet, row, [cells[at]], style, first=at)


def _summary_rows(view: View) -> Iterator[list[Any]]:
    for model in view.models:
        for variable in main_variables(view, model):
            changes, percents = variable.changes, variable.percents
            by_stage = [frame[stage] for stage in view.stages for frame in (changes, percents)]
            where = f"{model}, {view.home(model)}" if model not in view.others() else model
            columns = [variable.levels["base"], *by_stage, changes["feedback"]]
            for item, *values in zip(variable.levels.index, *columns, strict=True):
                yield [where, heading(variable.name), item, unit_name(variable.unit), *values]


def _alarm(view: View) -> dict[str, Any]:
    return {} if view.converged else {"bold": True, "font_color": "#b33f00"}


def _fit_to_paper(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
