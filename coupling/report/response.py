"""A sweep's page: how the headline results respond to each key that was varied."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from coupling.report.headlines import KEYS, headlines
from coupling.report.html import Section, notice, page, small_multiples, table
from coupling.report.verdict import verdict

PANELS = 6  # for each headline: the items whose change varies most
MOST_LINES = 6


def response_page(record: Mapping[str, Any], cases: pd.DataFrame, results: pd.DataFrame) -> str:
    keys = list(record["cases"][0]["values"])
    converged = results[results["status"] == "converged"]
    sections = [
        Section(f"Response to {key}", _charts(record, converged, key, keys)) for key in keys if len(converged)
    ]
    complete = record["status"] == "converged"
    text = "Each point is a case's coupled change from its baseline."
    lead = notice(
        verdict(record),
        text + ("" if complete else " Only converged cases are drawn."),
        "good" if complete else "warning",
    )
    listed = cases.assign(residual=cases["residual"].map("{:.1e}".format, na_action="ignore")).fillna("")
    sections.append(Section("Cases", [table(listed.astype(str))]))
    notes = [notice("Note:", note, "warning") for note in record["notes"]]
    return page(f"{record['name']}: sweep", sections, lead=[lead, *notes])


def _charts(record: Mapping[str, Any], results: pd.DataFrame, key: str, keys: list[str]) -> list[Any]:
    others = [other for other in keys if other != key]
    # On a small grid, a line joins the cases that differ in this key alone. Draws stay a cloud.
    lines = len(results[others].drop_duplicates()) if others else 1
    joined = lines <= MOST_LINES and lines < results["case"].nunique()
    charts = []
    for headline in headlines(record, results):
        changes = headline.rows.groupby(KEYS, sort=False)["change_coupled"]
        spread = changes.transform("max") - changes.transform("min")
        rows = headline.rows.assign(spread=spread)[spread > 1e-9 * headline.rows["base"].abs()]
        if rows.empty:
            continue
        shown = rows.sort_values("spread", ascending=False)[headline.label].unique()[:PANELS]
        unit, divisor = headline.scaled(["change_coupled"])
        rows = rows[rows[headline.label].isin(shown)]
        rows = rows.assign(
            change=rows["change_coupled"] / divisor,
            line=[
                ", ".join(f"{o.split('.')[-1]} {row[o]}" for o in others) for row in rows.to_dict("records")
            ],
        )
        charts.append(
            small_multiples(
                rows,
                key,
                "change",
                headline.label,
                "line" if joined and others else None,
                title=f"{headline.model}: {headline.title}",
                x_label=key.split(".")[-1],
                y_label=f"change, {unit}",
                joined=joined,
            )
        )
    return charts or ["No headline result differs between the cases."]
