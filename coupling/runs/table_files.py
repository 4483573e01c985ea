"""A run's tables as CSV files, read back exactly as they were."""

from __future__ import annotations

from typing import Any

import pandas as pd

from coupling.errors import InputError
from coupling.runs.folder import RunFolder
from coupling.tables import write_table

# Before 3.1, pandas can miss a number's last digit unless told not to. From 3.1 on, it warns if told.
_IS_OLD_PANDAS = [int(part) for part in pd.__version__.split(".")[:2]] < [3, 1]
_EXACT: dict[str, Any] = {"float_precision": "round_trip"} if _IS_OLD_PANDAS else {}


def write_tables(folder: RunFolder, tables: dict[str, pd.DataFrame]) -> None:
    for name, table in tables.items():
        write_table(table, folder.path / f"{name}.csv")


def layout(tables: dict[str, pd.DataFrame]) -> dict[str, Any]:
    """What run.json says of each table, so that a code such as `01` or `NA` is read back as text."""
    kinds = {"i": "integer", "u": "integer", "f": "number"}
    return {
        name: {
            "rows": len(table),
            "columns": {key: kinds.get(table[key].dtype.kind, "text") for key in table},
        }
        for name, table in tables.items()
    }


def read_tables(
    folder: RunFolder, record: dict[str, Any], only: str | None = None
) -> dict[str, pd.DataFrame]:
    tables = {}
    for name, shape in record.get("tables", {}).items():
        if only not in (None, name):
            continue
        path, columns = folder.path / f"{name}.csv", shape["columns"]
        types: dict[str, Any] = {"integer": "int64", "number": float, "text": str}
        try:
            if not name.isidentifier():
                raise ValueError("run.json names a file outside the folder")
            table: pd.DataFrame = pd.read_csv(
                path,
                dtype={key: types[kind] for key, kind in columns.items()},
                keep_default_na=False,
                na_values={key: [""] for key, kind in columns.items() if kind == "number"},
                **_EXACT,
            )
            # A live or killed run may have written an iteration more than its record says.
            growing = name == "iterations" and len(table) > shape["rows"]
            if list(table) != list(columns) or (len(table) != shape["rows"] and not growing):
                raise ValueError("its rows or columns are not those that the run wrote")
        except (OSError, ValueError) as error:
            raise InputError(
                f"{path} cannot be read: {error}. `coupling resume {folder}` writes it again."
            ) from error
        tables[name] = table
    return tables
