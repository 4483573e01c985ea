"""Workbooks in which text stays text and no row is lost."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from coupling.errors import InputError
from coupling.files import atomic, writing

# Excel's limits. A sheet's first row is its heading.
MOST_ROWS, LONGEST_TEXT, LONGEST_NAME = 1_048_575, 32_767, 31
WIDEST = 45
HEADING = {"bold": True, "font_color": "white", "bg_color": "#1c2530"}


@contextmanager
def new_workbook(path: Path) -> Iterator[Book]:
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as file, TemporaryDirectory() as scratch:
        # Rows go to disk as they are written, so each sheet is written from the top down.
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        try:
            with xlsxwriter.Workbook(file, options) as workbook:
                yield Book(workbook)
        except FileCreateError as error:
            raise error.args[0] from None


class Book:
    def __init__(self, workbook: Any) -> None:
        self.workbook, self.style = workbook, workbook.add_format
        self.heading = self.style(HEADING)

    def sheet(self, name: str) -> Any:
        """Under this name, or the first of `name 2`, `name 3` that is free."""
        taken = {sheet.name.casefold() for sheet in self.workbook.worksheets()} | {"history"}
        endings = (f" {number}" if number > 1 else "" for number in count(1))
        names = (name[: LONGEST_NAME - len(ending)] + ending for ending in endings)
        return self.workbook.add_worksheet(next(each for each in names if each.casefold() not in taken))

    def add_table(self, name: str, frame: pd.DataFrame, formats: Mapping[Any, str]) -> list[str]:
        """Write a table on as many sheets as it takes, and return their names. `formats` is by column."""
        names = []
        for first in range(0, max(len(frame), 1), MOST_ROWS):
            sheet, part = self.sheet(name), frame.iloc[first : first + MOST_ROWS]
            for at, column in enumerate(frame.columns):
                style = self.style({"num_format": formats[column]}) if column in formats else None
                sheet.set_column(at, at, _width(part[column]), style)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(part), len(frame.columns) - 1)
            self.write_row(sheet, 0, list(frame.columns), self.heading)
            for row, cells in enumerate(part.itertuples(index=False, name=None), start=1):
                self.write_row(sheet, row, cells)
            names.append(sheet.name)
        return names

    def write_row(
        self, sheet: Any, row: int, cells: Sequence[Any], style: Any = None, first: int = 0
    ) -> None:
        """Never through `write`, which would take `=1+1` for a formula. A missing number stays empty."""
        for column, cell in enumerate(cells, start=first):
            if not isinstance(cell, str):
                if not math.isnan(cell):
                    sheet.write_number(row, column, cell, style)
            elif len(cell) > LONGEST_TEXT:
                raise InputError(
                    f"'{cell[:40]}...' is longer than the {LONGEST_TEXT:,} characters of a cell."
                )
            elif cell.startswith("<r>") and cell.endswith("</r>"):
                # XlsxWriter takes such text for its own markup, unless it comes in pieces.
                sheet.write_rich_string(row, column, cell[0], cell[1], cell[2:], *filter(None, [style]))
            elif cell or style:
                sheet.write_string(row, column, cell, style)


def _width(column: pd.Series[Any]) -> int:
    is_text = column.dtype.kind not in "iuf"
    longest = max((len(str(text)) for text in column.unique()), default=0) if is_text else _digits(column)
    return min(max(longest + 2, len(str(column.name)) + 4), WIDEST)


def _digits(numbers: pd.Series[Any]) -> int:
    """A number that is too wide for its column shows as ####."""
    return len(f"{numbers.abs().max():+,.3f}")
