"""A run's results as tables for the terminal."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from coupling.report.verdict import counted, verdict
from coupling.runs.result import Result

MOST_SPLITS = 12


def show(result: Result, console: Console) -> None:
    if not result.results.empty:
        for model in result.record["models"]:
            console.print(_model_table(result, model))
        if len(result.tables.get("splits", ())):
            console.print(Text(_splits(result.tables["splits"])))
    console.print(Text(verdict(result.record), style="bold"))


def _model_table(result: Result, model: str) -> Table:
    table = Table(title=Text(f"{result.record['name']}: {model}"), box=box.SIMPLE_HEAD, title_justify="left")
    table.add_column("", overflow="fold")
    coupled = "Coupled" if result.status == "converged" else "Last pass"
    for heading in ["Base", "Shock alone", coupled, "Feedback", "Change %"]:
        table.add_column(heading, justify="right", no_wrap=True)
    for title, rows in _sections(result, model):
        size = rows[["base", "coupled"]].abs().max().max()
        word, divisor = next(
            (pair for pair in [("billion ", 1e9), ("million ", 1e6)] if size >= pair[1]), ("", 1)
        )
        table.add_row(Text(f"{title} ({word}{rows['unit'].iloc[0]})", style="bold"))
        for row in rows.to_dict("records"):
            changes = [row[name] / divisor for name in ("change_shock_only", "change_coupled", "feedback")]
            cells = [f"{row['base'] / divisor:,.3f}", *(f"{change:+z,.3f}" for change in changes)]
            percent = "" if math.isnan(row["change_coupled_pct"]) else f"{row['change_coupled_pct']:+z.2f}"
            table.add_row(Text(f"  {row['item']}"), *cells, percent)
    return table


def _sections(result: Result, model: str) -> Iterator[tuple[str, pd.DataFrame]]:
    ports: dict[str, Any] = result.record["models"][model]
    own = result.results[result.results["model"] == model]
    for variable, region in (ports["outputs"] | ports["inputs"]).items():
        rows = own[(own["variable"] == variable) & (own["region"] == region)]
        rows = rows[(rows[["base", "shock_only", "coupled"]] != 0).any(axis="columns")]
        for _, part in rows.groupby("unit", sort=False):
            yield " ".join(filter(None, [variable, region])), part


def _splits(splits: pd.DataFrame) -> str:
    shares = (
        splits.drop_duplicates(["model", "agent", "plan"]).groupby("agent", sort=False)["share"].agg(list)
    )
    lines = [f"  {agent}: {' / '.join(f'{share:.2%}' for share in each)}" for agent, each in shares.items()]
    heading = f"{counted(len(lines), 'type')} split between equally good plans (all are in splits.csv):"
    return "\n".join([heading, *lines[:MOST_SPLITS], ""])
