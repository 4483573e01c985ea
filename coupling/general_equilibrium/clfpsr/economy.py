"""An economy's data: read from its tables, changed by shocks, and checked."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from coupling.errors import InputError, Problems, SettingError, listing, suggest
from coupling.general_equilibrium.clfpsr import schema
from coupling.general_equilibrium.clfpsr.settings import ClfpsrShocks
from coupling.tables import Column, find_table, number, read_table, text, unknown_names

# Each table's key columns, then the rest.
TABLES: dict[str, tuple[list[str], Sequence[Column]]] = {
    "goods": (["good"], schema.GOODS),
    "activities": (["activity"], schema.ACTIVITIES),
    "technology": (["activity", "good"], schema.TECHNOLOGY),
    "export_costs": (["export", "good"], schema.EXPORT_COSTS),
    "transfers": (["operation", "payer", "receiver"], schema.TRANSFERS),
    "parameters": (["parameter"], [number("value")]),
}
OPTIONAL = ("export_costs", "transfers")


@dataclass(frozen=True, eq=False)
class Economy:
    # Sorted by name, so that the search does not depend on the order of the rows.
    goods: pd.DataFrame
    activities: pd.DataFrame
    parameters: dict[str, float]
    # Goods by activities: per unit of level, but investment per unit of capacity.
    output: pd.DataFrame
    input: pd.DataFrame
    investment: pd.DataFrame
    # Goods used up, by goods exported.
    export_costs: pd.DataFrame
    # Amounts by operation, payer and receiver.
    transfers: dict[tuple[str, str, str], float]


def load_economy(folder: Path) -> Economy:
    paths, tables = _read(folder)
    problems = Problems()
    problems.add(*_wrong_names(paths, tables), *_wrong_parameters(paths["parameters"], tables["parameters"]))
    problems.raise_any()
    economy = _assemble(tables)
    for table, name, what in inconsistencies(economy):
        rows = tables[table].index[tables[table][TABLES[table][0][0]] == name]
        problems.add(f"{paths[table]}{f', row {rows[0]}' if len(rows) else ''}: {what}")
    problems.raise_any()
    return economy


def with_shocks(economy: Economy, shocks: ClfpsrShocks) -> Economy:
    problems = Problems(SettingError)
    goods, activities = economy.goods.copy(), economy.activities.copy()
    for table, frame in [("goods", goods), ("activities", activities)]:
        for name, values in getattr(shocks, table).items():
            key = f"shocks.{table}.{name}"
            if name not in frame.index:
                problems.add(f"{key}: not among the {table}. {suggest(name, frame.index)}")
            elif faults := [f"{key}.{fault}" for fault in _faults(values, TABLES[table][1])]:
                problems.add(*faults)
            else:
                frame.loc[name, list(values)] = list(values.values())
    problems.add(*(f"shocks.parameters.{fault}" for fault in _faults(shocks.parameters, schema.PARAMETERS)))
    problems.raise_any()
    shocked = replace(
        economy, goods=goods, activities=activities, parameters=economy.parameters | shocks.parameters
    )
    problems.add(*(f"shocks.{table}: {what}" for table, _, what in inconsistencies(shocked)))
    problems.raise_any()
    return shocked


def inconsistencies(economy: Economy) -> Iterator[tuple[str, str, str]]:
    """Figures that contradict each other: the table, the name of the row if there is one, and what."""
    goods, parameters = economy.goods, economy.parameters
    for table, frame in [("goods", goods), ("activities", economy.activities)]:
        for low, high in schema.ORDERED[table]:
            for name, row in frame[frame[low] > frame[high]].iterrows():
                yield table, str(name), f"{low} of {name}, {row[low]:g}, exceeds its {high}, {row[high]:g}."
    for low, high in schema.ORDERED["parameters"]:
        if parameters[low] > parameters[high]:
            yield "parameters", low, f"{low}, {parameters[low]:g}, exceeds {high}, {parameters[high]:g}."
    if not goods["surplus_basket"].any():
        yield "goods", "", "surplus_basket is 0 for every good. Give households something to spend on."
    if not goods["price_weight"].any() and not parameters["wage_weight"]:
        yield "goods", "", "price_weight is 0 for every good, so nothing sets the level of prices."
    if not (economy.output @ economy.activities["capacity"]).any():
        yield "activities", "", "nothing can be produced. Give a capacity to an activity that has an output."
    best = goods["world_price"] @ (goods["max_exports"] - goods["min_imports"])
    if best < parameters["min_trade_balance"]:
        what = f"the bounds on trade allow a balance of {best:g} at most, which is below min_trade_balance."
        yield "parameters", "min_trade_balance", what


def _read(folder: Path) -> tuple[dict[str, Path], dict[str, pd.DataFrame]]:
    problems, paths, tables = Problems(), {}, {}
    for name, (key, rest) in TABLES.items():
        described = [column.name for column in rest]
        columns = [*(text(each) for each in key if each not in described), *rest]
        with problems.gather():
            path = find_table(folder, name, required=name not in OPTIONAL)
            paths[name] = path or folder
            empty = pd.DataFrame(columns=[column.name for column in columns])
            tables[name] = read_table(path, columns, key) if path else empty
            if tables[name].empty and name not in OPTIONAL:
                raise InputError(f"{path}: the table has no rows.")
    problems.raise_any()
    return paths, tables


def _wrong_names(paths: Mapping[str, Path], tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    goods, activities = tables["goods"]["good"], tables["activities"]["activity"]
    for table, column, known in [
        ("technology", "activity", activities),
        ("technology", "good", goods),
        ("export_costs", "export", goods),
        ("export_costs", "good", goods),
        ("parameters", "parameter", pd.Series([each.name for each in schema.PARAMETERS])),
    ]:
        yield from unknown_names(paths[table], tables[table], column, known)
    for row, name in activities[~activities.isin(tables["technology"]["activity"])].items():
        yield f"{paths['activities']}, row {row}: {name} has no row in {paths['technology'].name}."


def _wrong_parameters(path: Path, table: pd.DataFrame) -> Iterator[str]:
    columns = {column.name: column for column in schema.PARAMETERS}
    if missing := [name for name in columns if name not in set(table["parameter"])]:
        yield f"{path}: add a row for {listing(missing, len(missing))}."
    for row, name, value in table[["parameter", "value"]].itertuples():
        if name in columns:
            yield from (f"{path}, row {row}, {fault}" for fault in _faults({name: value}, [columns[name]]))


def _faults(values: Mapping[str, float], columns: Sequence[Column]) -> Iterator[str]:
    """Values that do not come from a column of a table, held to that column's rules."""
    known = {column.name: column for column in columns}
    for name, value in values.items():
        if (rule := known.get(name)) is None:
            yield f"{name}: unknown name. {suggest(name, known)}"
        elif fault := rule.out_of_range(value, ceiling="a fraction of at most"):
            yield f"{name}: {fault}"


def _assemble(tables: Mapping[str, pd.DataFrame]) -> Economy:
    goods = tables["goods"].set_index("good").sort_index()
    activities = tables["activities"].set_index("activity").sort_index()

    def matrix(table: str, across: str, names: pd.Index[str], value: str) -> pd.DataFrame:
        cells = tables[table].pivot(index="good", columns=across, values=value).astype(float)
        return cells.reindex(index=goods.index, columns=names).fillna(0.0)

    transfers = tables["transfers"][[column.name for column in schema.TRANSFERS]]
    return Economy(
        goods,
        activities,
        dict(zip(tables["parameters"]["parameter"], tables["parameters"]["value"].tolist(), strict=True)),
        matrix("technology", "activity", activities.index, "output"),
        matrix("technology", "activity", activities.index, "input"),
        matrix("technology", "activity", activities.index, "investment"),
        matrix("export_costs", "export", goods.index, "input"),
        {tuple(row[:3]): row[3] for row in sorted(transfers.itertuples(index=False, name=None))},
    )
