"""Results as tables for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.segment import Segments
from rich.table import Table
from rich.text import Text

from coupling.errors import listing
from coupling.report.headlines import KEYS, Headline, headlines
from coupling.report.verdict import counted, verdict
from coupling.report.view import ROUNDING
from coupling.runs.result import STAGES, Result

MOST_SPLITS = 8
NARROWEST_NAMES = 20


def show(result: Result, console: Console) -> None:
    results = result.results
    shown = headlines(result.record, results[(results[STAGES] != 0).any(axis="columns")])
    for model, sections in groupby(shown, key=lambda section: section.model):
        print_whole(_model_table(result, model, sections), console)
    for line in _accounts_alone(result):
        console.print(line)
    if not results.empty and result.record["loops"]:
        console.print(
            "Shock alone: the change from the base before prices answer. Coupled: the change after.\n"
            "Feedback: the difference between the two. Change %: the coupled change, over the base.\n"
        )
    if len(result.tables.get("splits", ())):
        console.print(_splits(result.tables["splits"]))
    console.print(verdict(result.record), style="bold", soft_wrap=True)


def new_table(title: str, headings: Iterable[str]) -> Table:
    """A column of names, then columns of figures, which are never cut."""
    table = Table(
        title=Text(title), box=box.SIMPLE_HEAD, title_justify="left", pad_edge=False, collapse_padding=True
    )
    table.add_column("", overflow="fold")  # the only one that gives way on a narrow screen
    for heading in headings:
        table.add_column(Text(heading), justify="right", no_wrap=True)
    return table


def print_whole(table: Table, console: Console) -> None:
    """On a screen too narrow for the figures, lines run over, since a cut number would mislead."""
    figures = sum(
        max(len(str(cell)) for cell in [column.header, *column.cells]) + 2 for column in table.columns[1:]
    )
    options = console.options.update(width=max(console.width, figures + NARROWEST_NAMES))
    console.print(Segments(console.render(table, options)), crop=False)


def figure(value: float, sign: str = "", digits: int = 3) -> str:
    if math.isnan(value):
        return ""
    digits = 0 if abs(value) >= 10_000 else digits
    return f"{value:{sign}z,.{digits}f}" if round(value, digits) else f"{0:.{digits}f}"


def plain_table(title: str, frame: pd.DataFrame) -> Table:
    """A small frame whose first column names the rows."""
    table = new_table(title, (str(name).replace("_", " ").capitalize() for name in frame.columns[1:]))
    for row in frame.itertuples(index=False):
        table.add_row(*(Text(figure(cell) if isinstance(cell, float) else str(cell)) for cell in row))
    return table


def _side_by_side(title: str, sections: Iterable[Headline], columns: Sequence[str], sign: str) -> Table:
    """Headline rows with a column for each run."""
    table = new_table(title, columns)
    for section in sections:
        unit, divisor = section.scaled(list(columns))
        table.add_row(Text(f"{section.title} ({unit})", style="bold"))
        for row in section.rows.to_dict("records"):
            cells = (figure(row[name] / divisor, "" if name == "base" else sign) for name in columns)
            table.add_row(Text(f"  {row[section.label]}"), *cells)
    return table


def _model_table(result: Result, model: str, sections: Iterable[Headline]) -> Table:
    changes = {"change_coupled": "Change"}
    if result.record["loops"]:
        last = "Coupled" if result.status == "converged" else "Last pass"
        changes = {"change_shock_only": "Shock alone", "change_coupled": last, "feedback": "Feedback"}
    prices = _price_changes(result, model)
    headings = ["Base", *changes.values(), "Change %", *(["Price %"] if prices else [])]
    table = new_table(f"{result.record['name']}: {model}", headings)
    for section in sections:
        unit, divisor = section.scaled(STAGES)
        rows = _rows(section)
        table.add_row(Text(f"{section.title} ({unit if rows else 'no change'})", style="bold"))
        for row in rows:
            cells = [figure(row["base"] / divisor), *(figure(row[name] / divisor, "+") for name in changes)]
            cells.append(figure(100 * row["change_coupled"] / (abs(row["base"]) or math.nan), "+", 1))
            if section.rows["variable"].iloc[0] in ("area", "sales") and row["item"] in prices:
                cells.append(figure(prices[row["item"]], "+", 2))
            table.add_row(Text(f"  {row[section.label]}"), *cells)
    return table


def _rows(section: Headline) -> list[Mapping[Any, Any]]:
    """Herds are left out where none moves. Payments and emissions show what moves, and their total."""
    rows, variable = section.rows, section.rows["variable"].iloc[0]
    if variable not in ("herd", "payments", "emissions") or "total" in set(rows["item"]):
        return list(rows.to_dict("records"))
    total = rows.select_dtypes("number").sum().to_dict() | {"item": "total"}
    moves = (
        rows[["change_shock_only", "change_coupled"]].abs().max(axis="columns")
        > ROUNDING * rows["base"].abs()
    )
    if variable == "herd":
        return list(rows.to_dict("records")) if moves.any() else []
    return [*rows[moves].to_dict("records"), total]


def _accounts_alone(result: Result) -> Iterator[str]:
    """A change in gross margin counts calibrated costs, and can differ in sign from that in the accounts."""
    for model, about in result.record["models"].items():
        if about["kind"] != "supply_lp" or result.results.empty:
            continue
        own = result.results[result.results["model"] == model]
        change = own[own["region"] == about["outputs"]["costs"]].set_index(["variable", "item"])[
            "change_coupled"
        ]
        if unrecorded := change["costs", "calibration"]:
            recorded = change["gross_margin", "total"] + unrecorded
            shown = f"{recorded / 1e6:+,.0f} million" if abs(recorded) > 1e8 else f"{recorded:+,.0f}"
            yield (
                "Gross margin counts the change in costs that farm accounts omit, such as own\n"
                f"labour. In the accounts alone, it changes by {shown} EUR.\n"
            )


def _price_changes(result: Result, model: str) -> dict[str, float]:
    """The change, in per cent, of each price that a link sends to a farm model."""
    if result.record["models"][model]["kind"] != "supply_lp":
        return {}
    linked = [link for link in result.record["links"] if link["receiver"]["model"] == model]
    items = [target for link in linked for _, target in link["pairs"]]
    rows = result.results[
        (result.results["model"] == model) & (result.results["variable"] == "price_multiplier")
    ]
    region = result.record["models"][model]["inputs"]["price_multiplier"]
    rows = rows[(rows["region"] == region) & rows["item"].isin(items)]
    return dict(zip(rows["item"], rows["change_coupled_pct"], strict=True))


def _splits(splits: pd.DataFrame) -> str:
    plans = splits.drop_duplicates(["model", "agent", "plan"])
    by_agent = (rows for _, rows in plans.groupby(["model", "agent"], sort=False))
    evenest = sorted(by_agent, key=lambda rows: rows["share"].max())
    lines = [
        f"  {rows['agent'].iloc[0]}: {listing(f'{100 * share:.4g}%' for share in rows['share'])}"
        for rows in evenest[:MOST_SPLITS]
    ]
    rest = ["  ... and the rest in splits.csv"] if len(evenest) > MOST_SPLITS else []
    return "\n".join(
        [f"{counted(len(evenest), 'type')} split between equally good plans:", *lines, *rest, ""]
    )


def show_comparison(table: pd.DataFrame, results: Sequence[Result], value: str, console: Console) -> None:
    columns = [name for name in table.columns if name not in KEYS]
    models = {name: model for result in results for name, model in result.record["models"].items()}
    record = {"models": models, "links": [link for result in results for link in result.record["links"]]}
    rows = table[(table[columns].fillna(0) != 0).any(axis="columns")]
    if value.endswith("_pct"):
        rows, columns = rows.assign(unit="%"), [name for name in columns if name != "base"]
    print_whole(
        _side_by_side(value, headlines(record, rows), columns, "" if value in STAGES else "+"), console
    )


def show_sweep(record: Mapping[str, Any], results: pd.DataFrame, console: Console) -> None:
    """The range of each headline's change over the cases that converged."""
    converged = results[results["status"] == "converged"]
    if len(converged):
        spread = (
            converged.groupby(KEYS, sort=False)["change_coupled"].agg(["min", "median", "max"]).reset_index()
        )
        columns = ["min", "median", "max"]
        moved = spread[(spread[columns] != 0).any(axis="columns")]
        print_whole(
            _side_by_side(
                "The coupled change, over the cases that converged", headlines(record, moved), columns, "+"
            ),
            console,
        )
