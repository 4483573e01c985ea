"""How the loop went, iteration by iteration."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd
from markupsafe import Markup

from coupling.errors import listing
from coupling.report.html import Section, line_chart, side_by_side
from coupling.report.html.scales import COLOURS
from coupling.report.verdict import counted
from coupling.report.view import View, plain

# The last digit of a floating-point number near 1.
SMALLEST_ERROR = 1e-16
PASSED = {"delta": "change from the baseline", "ratio": "ratio to the baseline", "level": "level"}


def path(view: View) -> Section:
    if not view.has_feedback or len(view.record.get("path", ())) < 2:
        return Section("The loop", [])
    return Section("The loop", [_certificate(view), side_by_side(*_exchanges(view), _errors(view))])


def _certificate(view: View) -> str:
    text = "The residual is the largest gap between what a model was given and what the loop gave back."
    if view.record["regret"] is not None:
        text += " The regret is the largest relative gain that a type could make by changing plan."
    if certificate := view.record.get("certificate"):
        split = f"{certificate['split_agents']:,} of {counted(certificate['agents'], 'type')}"
        text += f" At the equilibrium, {split} split between equally good plans."
    return text


def _errors(view: View) -> Markup:
    errors = pd.DataFrame(view.record["path"]).melt("iteration").dropna()
    errors["value"] = errors["value"].astype(float).clip(lower=SMALLEST_ERROR)
    floor = (errors["value"] == SMALLEST_ERROR).any()
    return line_chart(
        errors,
        "iteration",
        "value",
        "variable",
        title="Distance from equilibrium",
        x_label="iteration",
        y_label="relative size",
        note="The scale is logarithmic." + f" Anything smaller is drawn at {SMALLEST_ERROR:g}." * bool(floor),
        log=True,
        rules={"tolerance": view.record["tolerance"]} if view.record["stop_rule"] != "published" else {},
    )


def _exchanges(view: View) -> Iterator[Markup]:
    sent = view.result.tables.get("iterations")
    if sent is None:
        return
    for link in view.record["links"]:
        rows = sent[(sent["from"] == link["from"]) & (sent["to"] == link["to"])]
        if rows["iteration"].nunique() < 2:
            continue
        paths = _merged(rows.pivot_table("value", "iteration", "item", sort=False))
        widest = (paths.max() - paths.min()).nlargest(len(COLOURS)).index
        unit = rows["unit"].iloc[0]
        yield line_chart(
            paths[widest].melt(var_name="item", ignore_index=False).reset_index(),
            "iteration",
            "value",
            "item",
            title=f"{link['from']} → {link['to']}",
            x_label="iteration",
            y_label=PASSED[link["pass"]] + ("" if unit == "1" else f", {unit}"),
            note=f"The {len(widest)} of {paths.shape[1]} paths that move most. All are in iterations.csv."
            * (len(widest) < paths.shape[1]),
        )


def _merged(paths: pd.DataFrame) -> pd.DataFrame:
    """Items that are sent one value would hide each other's lines, so they share one."""
    alike: dict[tuple[str, ...], list[str]] = {}
    for item in paths.columns:
        alike.setdefault(tuple(f"{value:.9g}" for value in paths[item]), []).append(item)
    return pd.DataFrame({listing(map(plain, items), 4): paths[items[0]] for items in alike.values()})
