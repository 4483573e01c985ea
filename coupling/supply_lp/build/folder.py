"""Writes a farm data folder."""

from __future__ import annotations

from functools import partial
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


def write_folder(tables: dict[str, pd.DataFrame], out: Path, digits: int = 12) -> None:
    """The last digits of a float differ between processors, so fewer are written."""
    plain = partial(np.format_float_positional, precision=digits, fractional=False, trim="-")
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name, table in tables.items():
            numbers = {str(column): table[column].map(plain) for column in table.select_dtypes("float")}
            write_table(table.assign(**numbers), out / f"{name}.csv")
    except OSError as error:
        raise InputError(f"{out}: cannot write here ({error.strerror}). Give another folder.") from error


def long(table: pd.DataFrame, *names: str, zeros: bool = False) -> pd.DataFrame:
    """A wide table's filled cells, as rows of its index, its column and the value."""
    cells = pd.Series(table.stack(list(range(table.columns.nlevels))), dtype=float)
    kept = cells[cells >= 0 if zeros else cells > 0].abs()  # abs, so that no zero is written as -0
    return kept.rename_axis(list(names[:-1])).rename(names[-1]).reset_index()
