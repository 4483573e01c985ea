"""A product table: which item of one model is which item of another."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import pandas as pd

from coupling.errors import InputError
from coupling.tables import number, read_table, text, unknown_names


@dataclass(frozen=True)
class ProductTable:
    """Pairs of items, seen in one direction."""

    # The columns `source`, `target` and `weight`, indexed by row in the file.
    pairs: pd.DataFrame
    path: Path | None = None

    @classmethod
    def read(cls, path: Path, sender: str, receiver: str, models: Iterable[str] = ()) -> ProductTable:
        """A pair can stand on several rows, which differ in the column of another of the `models`."""
        names = list(dict.fromkeys([sender, receiver]))
        rest = [name for name in models if name not in names]
        columns = [*map(text, names), number("weight", optional=True, above=0)]
        columns += [text(name, optional=True, empty="") for name in rest]
        table = read_table(path, columns, key=[*names, *rest], others="ignore")
        table = table.drop_duplicates([*names, "weight"])
        if (again := table.duplicated(names)).any():
            pair = " and ".join(f"'{item}'" for item in table.loc[again, names].iloc[0])
            raise InputError(f"{path}, row {again.idxmax()}: {pair} have another weight above. Keep one.")
        if table.empty:
            raise InputError(
                f"{path}: the table has no rows. Each row pairs an item of {' and '.join(names)}."
            )
        pairs = {"source": table[sender], "target": table[receiver], "weight": table["weight"].fillna(1.0)}
        return cls(pd.DataFrame(pairs), path)

    @classmethod
    def same_names(cls, items: Iterable[str]) -> ProductTable:
        names = list(items)
        return cls(pd.DataFrame({"source": names, "target": names, "weight": 1.0}))

    @cached_property
    def weights(self) -> pd.DataFrame:
        """Targets by sources. Both are sorted, so that no sum depends on the order of the rows."""
        return self.pairs.pivot(index="target", columns="source", values="weight").fillna(0.0)

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        """Each source with its target, sorted."""
        return sorted(zip(self.pairs["source"].tolist(), self.pairs["target"].tolist(), strict=True))

    def unknown(self, side: str, port: str, items: Iterable[str]) -> list[str]:
        """A problem for each `source` or `target` that the port does not have."""
        label = f"{port} item"
        return unknown_names(self.path or Path(), self.pairs.rename(columns={side: label}), label, items)

    def counted_twice(self) -> list[str]:
        """A problem for each quantity that is split among targets with more than the whole."""
        shares = self.pairs.groupby("source")["weight"].agg(["sum", "count"])
        return [
            f"{self.path}, row {(self.pairs['source'] == item).idxmax()}: '{item}' goes to {count:g} items "
            f"with weights that add up to {total:g}, so it would be counted more than once. "
            "Give each its share in a `weight` column."
            for item, total, count in shares.itertuples()
            if count > 1 and total > 1 + 1e-9
        ]
