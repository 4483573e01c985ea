"""The one reader of users' tables: it checks cells against the columns that a table must have."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from itertools import chain, count, repeat
from operator import itemgetter
from pathlib import Path
from typing import Any, Literal, overload

import numpy as np
import pandas as pd

from coupling.cells import Cell, Grid, HeaderScore, read_grid
from coupling.csv_text import lines, quoted
from coupling.errors import InputError, Problems, listing, suggest
from coupling.files import atomic
from coupling.numerals import are_plain, read_numbers

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
ROWS_NAMED = 5  # for each kind of fault in a column
ROWS_AT_ONCE = 100_000
CORNER = "row label"
DASHES = ("-", "\u2013", "\u2014")

Others = Literal["error", "ignore", "number", "text"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Literal["number", "text"] = "number"
    # The column may be absent.
    optional: bool = False
    # What an empty cell or an absent column holds. With None an empty cell is an error, and an absent
    # column holds NaN or "".
    empty: float | str | None = None
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    choices: Collection[str] | None = None

    def out_of_range(self, value: float, ceiling: str = "at most") -> str | None:
        """What is wrong with a number under this column's bounds, if anything."""
        if self.minimum is not None and value < self.minimum:
            return f"found {value:g}, expected at least {self.minimum:g}."
        if self.above is not None and value <= self.above:
            return f"found {value:g}, expected more than {self.above:g}."
        if self.maximum is not None and value > self.maximum:
            return f"found {value:g}, expected {ceiling} {self.maximum:g}."
        return None


def text(name: str, **rules: Any) -> Column:
    return Column(name, "text", **rules)


def number(name: str, **rules: Any) -> Column:
    return Column(name, "number", **rules)


@overload
def find_table(folder: Path, name: str, required: Literal[True] = True) -> Path: ...
@overload
def find_table(folder: Path, name: str, required: bool) -> Path | None: ...
def find_table(folder: Path, name: str, required: bool = True) -> Path | None:
    """The file in a folder that holds the named table, in any of the formats read."""
    if not folder.is_dir():
        raise InputError(f"{folder}: expected a folder of tables.")
    named = sorted(path for path in folder.iterdir() if heading_key(path.stem) == heading_key(name))
    found = [path for path in named if path.suffix.lower() in SUFFIXES]
    if len(found) > 1:
        raise InputError(f"{folder}: both {' and '.join(path.name for path in found)} are here. Keep one.")
    if found:
        return found[0]
    unreadable = [path for path in named if path.suffix.lower() in (".xls", ".xlsm", ".ods", ".numbers")]
    if unreadable:
        raise InputError(f"{unreadable[0]}: this format cannot be read. Save it as .xlsx or CSV.")
    if required:
        raise InputError(f"{folder}: the table {name}.csv (or {name}.xlsx) is missing.")
    return None


def read_table(
    path: Path, columns: Sequence[Column], key: Sequence[str] = (), others: Others = "error"
) -> pd.DataFrame:
    """The table in a CSV or xlsx file, indexed by row number in the file. No two rows share a `key`."""
    grid = read_grid(path, _header_score(columns))
    return _table(path, grid, columns, key, others)


def read_matrix(path: Path, names: Sequence[str], extra: Sequence[str] = ()) -> pd.DataFrame:
    """A table with `names` across its top and down its side, or with the columns row, column and value.

    The result is square, in the order of `names` and then `extra`, which the file may lack. A flow that
    the long form does not list is 0. An empty cell is NaN: the caller gives it a meaning, and checks it.
    """
    labels = [*names, *extra]
    across = [number(name, optional=name in extra, empty=np.nan) for name in labels]
    long = [text("row"), text("column"), number("value")]
    as_wide, as_long = _header_score(across), _header_score(long)
    grid = read_grid(path, lambda cells: as_wide(cells) + as_long(cells) // 3 * 3)
    is_long = as_long(grid.rows[0][1]) == len(long)
    if is_long:
        frame, sides = _table(path, grid, long, (), "error"), ["row", "column"]
    else:
        frame, sides = (
            _table(path, _with_corner(grid, labels), [text(CORNER), *across], (), "error"),
            [CORNER],
        )
    spelling, problems = {heading_key(label): label for label in labels}, Problems()
    for side in sides:
        frame[side] = [spelling.get(heading_key(label), label) for label in frame[side]]
        problems.add(*unknown_names(path, frame, side, labels))
    problems.add(*_repeats(path, frame, sides))
    if not is_long and (absent := [name for name in names if name not in set(frame[CORNER])]):
        problems.add(f"{path}: there is no row for {listing(absent)}.")
    problems.raise_any()
    if not is_long:
        return frame.set_index(CORNER).reindex(index=labels, columns=labels)
    square = frame.pivot(index="row", columns="column", values="value").reindex(index=labels, columns=labels)
    square.loc[list(names), list(names)] = square.loc[list(names), list(names)].fillna(0.0)
    return square


def _with_corner(grid: Grid, labels: Sequence[str]) -> Grid:
    """A matrix as a table: a heading over its side, and nothing for the dash that spreadsheets show for 0."""
    (row, header), body = grid.rows[0], grid.rows[1:]
    known = set(map(heading_key, labels))
    first = next((place for place, cell in enumerate(header) if heading_key(cell) in known), len(header))
    if first == 0:  # R leaves the corner cell out
        header, first = ["", *header], 1
    sides = [
        sum(heading_key(cells[at]) in known for _, cells in body if at < len(cells)) for at in range(first)
    ]
    side = sides.index(max(sides))
    rows = [(at, ["" if str(cell).strip() in DASHES else cell for cell in cells]) for at, cells in body]
    return Grid([(row, [*header[:side], CORNER, *header[side + 1 :]]), *rows], grid.separator)


def _table(
    path: Path, grid: Grid, columns: Sequence[Column], key: Sequence[str], others: Others
) -> pd.DataFrame:
    places = _match_header(path, grid, columns, others)
    rows = pd.Index(np.fromiter(map(itemgetter(0), grid.rows[1:]), dtype="int64"), name="row")
    every = [*columns, *(column for column in places.values() if column not in columns)]
    body = _filled(grid)
    plain = _plain_numbers(body, places, grid.separator)
    places = {place: column for place, column in places.items() if column.name not in plain}
    cells = {column.name: _column_cells(body, place, column) for place, column in places.items()}
    numeric = [cells[column.name][1] for column in places.values() if column.kind == "number"]
    written = (cell for distinct in numeric for cell in distinct if isinstance(cell, str) and cell)
    numbers = read_numbers(written, grid.separator)

    problems = Problems()
    found: dict[str, Any] = {}
    for column in every:
        if column.name in plain:
            found[column.name] = plain[column.name]
            continue
        codes, distinct = cells.get(column.name, (np.zeros(len(rows), dtype=int), None))
        if distinct is None:
            values = [_blank(column)]
        else:
            values, faults = _convert(column, distinct, numbers)
            problems.add(*_by_row(path, column, faults, codes, rows))
        # Text takes pandas' own type while each value is there once.
        array = np.array(values, dtype=float if column.kind == "number" else object)
        found[column.name] = array[codes] if column.kind == "number" else pd.Index(array).take(codes)
    frame = pd.DataFrame(found, index=rows)
    problems.add(*_repeats(path, frame, key))
    problems.raise_any()
    return frame


def unknown_names(path: Path, frame: pd.DataFrame, column: str, known: Iterable[str]) -> list[str]:
    """One problem for each name in a column that is not known, at its first row."""
    names = dict.fromkeys(known)
    if all(map(names.__contains__, frame[column].unique().tolist())):
        return []
    strangers = [(row, name) for row, name in frame[column].drop_duplicates().items() if name not in names]
    # A suggestion compares the name with every known one, which is slow among thousands.
    hints = [suggest(name, names) for _, name in strangers[: 2 * ROWS_NAMED]]
    return [
        f"{path}, row {row}: unknown {column} '{name}'. {hint}".strip()
        for (row, name), hint in zip(strangers, chain(hints, repeat("")), strict=False)
    ]


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """UTF-8 CSV with the same bytes on every system, and every digit of each number."""
    with atomic(path) as file:
        file.write((",".join(quoted(str(name)) for name in frame.columns) + "\n").encode())
        for first in range(0, len(frame), ROWS_AT_ONCE):
            file.writelines(map(str.encode, lines(frame.iloc[first : first + ROWS_AT_ONCE])))


def _as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    return unicodedata.normalize("NFC", cell.replace("\u200b", "").replace("\u00a0", " ").strip())


@lru_cache(maxsize=4096)
def heading_key(cell: Cell) -> str:
    """Equal for two spellings of one heading."""
    return re.sub(r"[\s_-]+", "_", _as_text(cell).casefold())


def _header_score(columns: Sequence[Column]) -> HeaderScore:
    wanted = {heading_key(column.name) for column in columns}
    return lambda cells: len(wanted.intersection(map(heading_key, cells)))


def _match_header(path: Path, grid: Grid, columns: Sequence[Column], others: Others) -> dict[int, Column]:
    """The column at each position that is read."""
    (row, header), body = grid.rows[0], grid.rows[1:]
    known = {heading_key(column.name): column for column in columns}
    headings = [heading_key(cell) for cell in header]
    absent = [name for name in known if name not in headings]
    problems = Problems()
    places: dict[int, Column] = {}
    for place, (cell, heading) in enumerate(zip(header, headings, strict=True)):
        if not heading:
            continue
        if heading in headings[:place]:
            problems.add(f"{path}, row {row}: the column '{_as_text(cell)}' appears twice.")
        elif heading in known:
            places[place] = known[heading]
        elif others in ("number", "text"):
            places[place] = Column(_as_text(cell), "number" if others == "number" else "text")
        # Even where other columns are ignored, a misspelt optional one must not take its default.
        elif others == "error" or get_close_matches(heading, absent, cutoff=0.8):
            hint = suggest(heading, [known[name].name for name in absent or known])
            problems.add(f"{path}, row {row}: unknown column '{_as_text(cell)}'. {hint}")
    for name in absent:
        if not known[name].optional:
            shown = listing(_as_text(cell) for cell in header)
            problems.add(f"{path}: the column '{known[name].name}' is missing. Row {row} has: {shown}.")
    problems.raise_any()

    unnamed = [place for place, heading in enumerate(headings) if not heading]
    if others == "ignore" and unnamed[:1] == [0]:  # the row names that R and pandas write
        del unnamed[0]
    if not unnamed and max(map(len, map(itemgetter(1), grid.rows))) == len(header):
        return places
    for row, cells in body:
        if unnamed or len(cells) > len(header):
            outside = [*(cells[place] for place in unnamed if place < len(cells)), *cells[len(header) :]]
            if stray := [shown for cell in outside if (shown := _as_text(cell))]:
                raise InputError(
                    f"{path}, row {row}: '{stray[0]}' stands under no heading. "
                    "Name its column, or look for a separator inside a cell, such as a decimal comma."
                )
    return places


def _filled(grid: Grid) -> list[Sequence[Cell]]:
    """The rows under the header, none shorter than it."""
    header, *body = map(itemgetter(1), grid.rows)
    if min(map(len, body), default=0) >= len(header):
        return body
    return [[*cells, *[""] * (len(header) - len(cells))] for cells in body]


def _plain_numbers(body: list[Sequence[Cell]], places: dict[int, Column], separator: str) -> dict[str, Any]:
    """Every column of numbers, if all their cells are plain and within bounds. Otherwise none of them.

    A column that is plain still helps to tell the decimal mark of another.
    """
    found = {}
    for place, column in places.items():
        if column.kind == "number":
            cells = list(map(itemgetter(place), body))
            if not cells or not are_plain(cells, separator):
                return {}
            found[column.name] = values = np.fromiter(map(float, cells), dtype=float)
            if column.out_of_range(values.min()) or column.out_of_range(values.max()):
                return {}
    return found


def _column_cells(body: list[Sequence[Cell]], place: int, column: Column) -> tuple[Any, list[Cell]]:
    """A column as its distinct cells and each row's position among them: each is converted once."""
    seen: dict[Cell, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(seen.__getitem__, map(itemgetter(place), body)), dtype=int, count=len(body))
    if column.kind == "text":
        return codes, [_as_text(cell) for cell in seen]
    return codes, [cell.strip() if isinstance(cell, str) else cell for cell in seen]


def _blank(column: Column) -> Cell:
    if column.empty is not None:
        return column.empty
    return np.nan if column.kind == "number" else ""


def _convert(
    column: Column, distinct: list[Cell], numbers: dict[str, float | str]
) -> tuple[list[Cell], dict[int, str]]:
    if column.kind == "text" and column.choices is None and "" not in distinct:
        return distinct, {}
    values: list[Cell] = []
    faults: dict[int, str] = {}
    for code, cell in enumerate(distinct):
        value = numbers.get(cell, cell) if column.kind == "number" and isinstance(cell, str) else cell
        fault = _fault(column, value)
        if fault:
            faults[code] = fault
        values.append(_blank(column) if fault or value == "" else value)
    return values, faults


def _fault(column: Column, value: Cell) -> str | None:
    if value == "":
        wanted = "a number (0 if you mean zero)" if column.kind == "number" else "a name"
        return f"the cell is empty. Write {wanted}." if column.empty is None else None
    if isinstance(value, str):
        if column.kind == "number":
            return f"{value}."
        if column.choices is not None and value not in column.choices:
            return f"unknown value '{value}'. {suggest(value, column.choices)}"
        return None
    return column.out_of_range(value)


def _by_row(path: Path, column: Column, faults: dict[int, str], codes: Any, rows: pd.Index[int]) -> list[str]:
    faulty = np.flatnonzero(np.isin(codes, list(faults)))
    problems = [f"{path}, row {rows[at]}, {column.name}: {faults[codes[at]]}" for at in faulty[:ROWS_NAMED]]
    if len(faulty) > ROWS_NAMED:
        problems.append(
            f"{path}, {column.name}: more faults in rows {listing(map(str, rows[faulty[ROWS_NAMED:]]))}."
        )
    return problems


def _repeats(path: Path, frame: pd.DataFrame, key: Sequence[str]) -> list[str]:
    if not key or not (again := frame.duplicated(list(key))).any():
        return []
    keys = frame[list(key)]
    problems = []
    for row, values in keys[again].head(ROWS_NAMED).iterrows():
        first = ((keys == values) | (keys.isna() & values.isna())).all(axis="columns").idxmax()
        shown = ", ".join(f"{name} '{value}'" for name, value in values.items() if value != "")
        problems.append(f"{path}, row {row}: duplicate of row {first} ({shown}). Keep one of them.")
    return problems
