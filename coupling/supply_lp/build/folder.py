"""Writes a farm data folder."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd

from coupling.errors import InputError, listing
from coupling.supply_lp.schema import TABLES
from coupling.tables import find_table, write_table

REPORTS = ("sources", "statistics")


def check_free(out: Path) -> None:
    """A build never overwrites tables, which someone may have edited, nor mixes its own with them."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out}: this is a file. Give a folder for the tables.")
    found = [find_table(out, name, required=False) for name in (*TABLES, *REPORTS)] if out.is_dir() else []
    if names := [path.name for path in found if path]:
        raise InputError(f"{out}: already holds {listing(names, 3)}. Give a new folder, or empty this one.")


def write_folder(tables: dict[str, pd.DataFrame], out: Path) -> None:
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name, table in tables.items():
            numbers = {str(column): table[column].map(_plain) for column in table.select_dtypes("float")}
            write_table(table.assign(**numbers), out / f"{name}.csv")
    except OSError as error:
        raise InputError(f"{out}: cannot write here ({error.strerror}). Give another folder.") from error


def long(table: pd.DataFrame, *names: str) -> pd.DataFrame:
    """A wide table's cells above zero, as rows of its index, its column and the value."""
    cells = pd.Series(table.stack(list(range(table.columns.nlevels))))
    return cells[cells > 0].rename_axis(list(names[:-1])).rename(names[-1]).reset_index()


def _plain(value: float) -> str:
    """No exponent, no trailing zeros, and none of the last digits that differ between processors."""
    return np.format_float_positional(value + 0.0, precision=12, fractional=False, trim="-")
