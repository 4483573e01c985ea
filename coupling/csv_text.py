"""A table's rows as CSV text. Formatting them takes `to_csv` ten times as long."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from pydantic_core import to_json

# The text of so many rows stays in the processor's cache.
_BLOCK = 2_000


class _Coded(NamedTuple):
    """One column, or several side by side: the distinct texts, and each row's position among them."""

    texts: NDArray[np.object_]
    codes: NDArray[np.intp]


def lines(frame: pd.DataFrame) -> Iterator[str]:
    """A line for each row, a block at a time, with every digit of each number. NaN is an empty cell."""
    columns = [column for _, column in frame.items()]
    # A table of results ends in columns of numbers that seldom repeat.
    labels = max((at for at, column in enumerate(columns, 1) if column.dtype != np.float64), default=0)
    parts, numbers = _label_parts(columns[:labels]), list(map(_numbers, columns[labels:]))
    for first in range(0, len(frame), _BLOCK):
        block = slice(first, first + _BLOCK)
        cells = [texts[codes[block]].tolist() for texts, codes in parts]
        if numbers:
            cells.append(_number_rows([column[block] for column in numbers]))
        yield "\n".join(map(",".join, zip(*cells, strict=True))) + "\n"


def quoted(cell: str) -> str:
    needs_quotes = "," in cell or '"' in cell or "\n" in cell or "\r" in cell
    return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell


def _numbers(column: pd.Series[float]) -> NDArray[np.float64]:
    """0.0 and -0.0 are one value, spelt as it first occurs."""
    numbers = np.array(column, dtype=np.float64)
    numbers[numbers == 0] = numbers[numbers == 0][:1]
    return numbers


def _number_rows(columns: list[NDArray[np.float64]]) -> list[str]:
    """Pydantic's JSON has the same shortest digits as `repr`, and takes a tenth of the time."""
    rows = list(zip(*map(_json_cells, columns), strict=True))
    return to_json(rows)[2:-2].replace(b'"', b"").decode().split("],[")


def _json_cells(numbers: NDArray[np.float64]) -> list[float | str]:
    """The numbers, and as text those that JSON spells otherwise."""
    size = np.abs(numbers)
    cells: list[float | str] = numbers.tolist()
    for at in np.flatnonzero(np.isnan(numbers)).tolist():
        cells[at] = ""
    for at in np.flatnonzero(((size > 0) & (size < 1e-4)) | (size >= 1e15)).tolist():
        cells[at] = repr(cells[at])
    return cells


def _label_parts(columns: list[pd.Series[Any]]) -> list[_Coded]:
    parts: list[_Coded] = []
    for coded in map(_coded, columns):
        if parts and (joined := _joined(parts[-1], coded)):
            parts[-1] = joined
        else:
            parts.append(coded)
    return parts


def _coded(column: pd.Series[Any]) -> _Coded:
    if isinstance(array := column.array, pd.Categorical):
        codes, distinct = array.codes.astype(np.intp), array.categories
    else:
        codes, distinct = pd.factorize(column)
    texts = [quoted(str(value)) for value in distinct.tolist()]
    codes[codes < 0] = len(texts)  # NaN
    return _Coded(np.array([*texts, ""], dtype=object), codes)


def _joined(left: _Coded, right: _Coded) -> _Coded | None:
    """Neighbours as one, where few of their pairs occur, as with a farm and its region."""
    few = len(left.codes) // 8
    if max(len(left.texts), len(right.texts)) > few:
        return None
    codes, pairs = pd.factorize(left.codes * len(right.texts) + right.codes)
    if len(pairs) > few:
        return None
    first, second = np.divmod(pairs, len(right.texts))
    return _Coded(left.texts[first] + "," + right.texts[second], codes)
