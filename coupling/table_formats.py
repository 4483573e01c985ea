"""The documented format of a table in a data folder, which loaders, builders and the docs' tests share."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from coupling.tables import Column, find_table, read_table


@dataclass(frozen=True)
class Field:
    """A column, with what the docs say of it."""

    column: Column
    unit: str
    meaning: str


@dataclass(frozen=True)
class Table:
    """One file of a data folder. No two of its rows have the same `key`."""

    name: str
    fields: tuple[Field, ...]
    key: tuple[str, ...]
    required: bool = True

    @property
    def columns(self) -> list[Column]:
        return [field.column for field in self.fields]

    @property
    def names(self) -> list[str]:
        return [field.column.name for field in self.fields]

    def path(self, folder: Path) -> Path:
        """The table's file. For an optional table that is absent, where it would be."""
        return find_table(folder, self.name, self.required) or folder / f"{self.name}.csv"

    def read(self, folder: Path) -> pd.DataFrame:
        """The table, indexed by row number in the file. An optional table that is absent has no rows."""
        path = self.path(folder)
        if path.exists():
            return read_table(path, self.columns, self.key)
        kinds = {column.name: float if column.kind == "number" else str for column in self.columns}
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in kinds.items()})
