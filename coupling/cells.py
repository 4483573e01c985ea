"""The cells of a file as people save it: any usual encoding and separator, or a workbook."""

from __future__ import annotations

import codecs
import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, TypeAlias

from coupling.errors import InputError, listing

MAX_FILE_BYTES = 256 * 2**20
MAX_WORKBOOK_BYTES = 512 * 2**20  # once unpacked
MAX_WORKBOOK_CELLS = 5_000_000
MAX_WORKBOOK_COLUMNS = 2_000
HEADER_WITHIN = 50  # rows that hold anything

Cell: TypeAlias = str | float  # a float only where a workbook stores a number
Row: TypeAlias = tuple[int, Sequence[Cell]]  # with its number in the file
# How well a row would do as the header; 0 for not at all.
HeaderScore: TypeAlias = Callable[[Sequence[Cell]], float]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The bytes of an accented letter or a dash in UTF-8, which text in Windows-1252 hardly ever holds.
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5\xce\xcf][\x80-\xbf]|\xe2[\x80\x82][\x80-\xbf]")
# A word in Greek, Cyrillic or an East Asian code page. Western words have few accented letters in a row.
_OTHER_ALPHABET = re.compile(rb"[\xa1-\xff]{4}")


@dataclass(frozen=True)
class Grid:
    """The header and the rows under it, empty rows left out."""

    rows: list[Row]
    separator: str  # empty for a workbook


def read_bytes(path: Path, most: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path}: this is a folder, where a file is needed.")
        with path.open("rb") as file:
            content = b"" if path.stat().st_size > most else file.read(most + 1)
        if path.stat().st_size > most or len(content) > most:
            raise InputError(f"{path}: the file is larger than the limit of {most // 2**20} MB.")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    return content


def decode(content: bytes, path: Path) -> str:
    """UTF-8 or UTF-16 as the file shows, and otherwise Windows-1252."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        encodings = ["utf-16-be" if content[:200:2].count(0) > content[1:200:2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and _UTF8_LETTER.search(content):
            row = content.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
            raise InputError(
                f"{path}, row {row}: this row is not UTF-8, but other text in the file is. Retype it."
            )
        if encoding == "cp1252" and (word := _OTHER_ALPHABET.search(content)):
            row = len(content[: word.end()].splitlines())
            raise InputError(
                f"{path}, row {row}: this text is neither UTF-8 nor Windows-1252. Save the file as UTF-8."
            )
        if "\0" not in text:
            return text.replace("\ufeff", "").rstrip("\x1a")
    raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def read_grid(path: Path, score: HeaderScore) -> Grid:
    """The table in a file, from the row that makes the best header."""
    content = read_bytes(path, MAX_FILE_BYTES)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or locked Excel workbook cannot be read. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        grid = _workbook_grid(content, path, score)
    else:
        grid = _text_grid(decode(content, path), path, score)
    if not grid.rows:
        raise InputError(f"{path}: the file is empty.")
    return Grid(grid.rows[_best_header(grid.rows, score)[1] :], grid.separator)


def _best_header(rows: Sequence[Row], score: HeaderScore) -> tuple[float, int]:
    scores = [score(cells) for _, cells in rows[:HEADER_WITHIN]] or [0.0]
    return max(scores), scores.index(max(scores))


def _text_grid(text: str, path: Path, score: HeaderScore) -> Grid:
    start = io.StringIO(text[:1_000_000], newline=None)

    def fit(separator: str) -> tuple[float, int]:
        start.seek(0)
        rows = list(islice(_split(start, separator, path, strict=False), HEADER_WITHIN))
        best, position = _best_header(rows, score)
        return best, len(rows[position][1]) if rows else 0

    separator = max([",", *(mark for mark in ";\t|" if mark in text)], key=fit)
    return Grid(list(_split(io.StringIO(text, newline=None), separator, path, strict=True)), separator)


def _split(lines: Iterable[str], separator: str, path: Path, strict: bool) -> Iterator[Row]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            joined = "".join(cells)
            # A quote left open swallows the rows after it, which would vanish in silence.
            if strict and "\n" in joined and any(_holds_rows(cell, separator) for cell in cells):
                raise InputError(f"{path}, row {number}: a quotation mark is opened and not closed.")
            if joined.strip():
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(f"{path}, row {number}: {error}. Look for an open quotation mark.") from error


def _holds_rows(cell: str, separator: str) -> bool:
    return cell.endswith("\n") and separator in cell.partition("\n")[2]


def _workbook_grid(content: bytes, path: Path, score: HeaderScore) -> Grid:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            _check_size(archive, path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            sheets = _sheets(content, path)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its XML and zip readers raise
        raise InputError(f"{path}: not a readable .xlsx workbook ({error}).") from error
    scores = {name: _best_header(rows, score)[0] for name, rows in sheets.items()}
    best = [name for name in scores if scores[name] == max(scores.values())]
    if len(best) > 1 and scores[best[0]] > 0:
        raise InputError(f"{path}: the sheets {listing(best)} all look like the table. Keep one of them.")
    return Grid(sheets[best[0]] if best else [], "")


def _check_size(archive: zipfile.ZipFile, path: Path) -> None:
    """Counting tags takes a moment, where parsing as many would take minutes."""
    if sum(part.file_size for part in archive.infolist()) > MAX_WORKBOOK_BYTES:
        limit = MAX_WORKBOOK_BYTES // 2**20
        raise InputError(f"{path}: the workbook unpacks to more than the limit of {limit} MB.")
    cells = tags = 0
    for part in archive.infolist():
        with archive.open(part) as file:
            while chunk := file.read(2**20):
                cells, tags = cells + chunk.count(b"<c "), tags + chunk.count(b"<")
                if cells > MAX_WORKBOOK_CELLS or tags > 8 * MAX_WORKBOOK_CELLS:
                    raise _too_many_cells(path)


def _too_many_cells(path: Path) -> InputError:
    limit = f"{MAX_WORKBOOK_CELLS:,} cells or {MAX_WORKBOOK_COLUMNS:,} columns"
    return InputError(f"{path}: the workbook has more than the limit of {limit}. Save the table as CSV.")


def _sheets(content: bytes, path: Path) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and most tables are CSV

    results: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas: Any = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    sheets: dict[str, list[Row]] = {}
    count = 0
    for sheet, typed in zip(results.worksheets, formulas.worksheets, strict=True):
        sheet.reset_dimensions()  # the stated size can be wrong either way
        typed.reset_dimensions()
        rows = sheets[sheet.title] = []
        for number, (row, typed_row) in enumerate(zip(sheet.rows, typed.rows, strict=True), start=1):
            count += len(row) + 1
            if count > MAX_WORKBOOK_CELLS or len(row) > MAX_WORKBOOK_COLUMNS:
                raise _too_many_cells(path)
            cells = [_workbook_cell(*pair, path) for pair in zip(row, typed_row, strict=True)]
            while cells and not str(cells[-1]).strip():
                cells.pop()
            if cells:
                rows.append((number, cells))
    return sheets


def _workbook_cell(cell: Any, typed: Any, path: Path) -> Cell:
    value = cell.value
    if value is None:
        if typed.data_type == "f" and cell.data_type not in ("s", "str"):
            raise InputError(
                f"{path}, cell {typed.coordinate}: the formula has no stored result. "
                "Open the workbook in a spreadsheet program and save it."
            )
        return ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    shown_as = cell.number_format or ""
    if len(shown_as) > 1 and set(shown_as) == {"0"} and float(value).is_integer():
        return f"{int(value):0{len(shown_as)}d}"  # a code such as 01
    return float(value)
