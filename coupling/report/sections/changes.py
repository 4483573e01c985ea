"""The table and the chart in which any variable's changes are shown."""

from __future__ import annotations

import math
from collections.abc import Iterable

import pandas as pd
from markupsafe import Markup

from coupling.errors import listing
from coupling.report.html import bar_chart
from coupling.report.html.figures import decimals, fixed
from coupling.report.html.templating import draw
from coupling.report.view import Variable, View, heading, plain, unit_name

MOST_ROWS, MOST_BARS = 40, 12


def change_table(view: View, variables: Iterable[Variable], title: str = "", note: str = "") -> Markup:
    """The base and the changes from it, in a group of rows for each variable."""
    groups = [_group(view, variable) for variable in variables if not variable.empty]
    headings = ["", "Base", *(text for stage in view.stages.values() for text in (stage, "%"))]
    headings += ["Feedback"] * view.has_feedback
    numeric = [bool(text) for text in headings]
    shape = {"title": title, "headings": headings, "numeric": numeric, "note": note, "kind": "changes"}
    return draw("page.table", groups=groups, **shape) if groups else Markup()


def change_bars(
    view: View, variable: Variable, title: str, *, percent: bool = True, most: int = MOST_BARS, note: str = ""
) -> Markup:
    """The largest changes. They are in per cent only where every one of them has a base."""
    moved = variable.changed()
    if moved.empty:
        return Markup()
    if percent and moved.percents.notna().all(axis=None):
        values, unit = moved.percents, "% change from the base"
    else:
        divisor, unit = _scale(moved)
        values, unit = moved.changes / divisor, f"change, {unit}".removesuffix(", ")
    shown = _largest(values[list(view.stages)], most).sort_values("coupled", ascending=False, kind="stable")
    if len(shown) < len(values):
        note = f"The {len(shown)} largest of {len(values):,} changes. {note}"
    elif still := [plain(item) for item in variable.levels.index if item not in moved.levels.index]:
        note = f"No change: {listing(still, 6)}. {note}"
    return bar_chart(
        view.by_stage(shown).rename(index=plain), title=title, unit=unit, note=note, colours=view.colours
    )


def _group(view: View, variable: Variable) -> tuple[str, list[list[str]]]:
    """Where a variable has many rows, those that do not change are only named."""
    moved = variable.changed() if len(variable.levels) > 6 else variable
    shown = moved.only(_largest(moved.changes, MOST_ROWS).index)
    divisor, unit = _scale(variable)
    levels, changes, percents = shown.levels / divisor, shown.changes / divisor, shown.percents
    size = levels.abs().max().max()
    places = min(max(decimals(changes.abs().max().max(), 3), decimals(size, 3)), decimals(size, 7))
    percent_places = min(max(decimals(percents.abs().max().max(), 2), 2), 5)
    rows = []
    for item, base, change, share in zip(
        levels.index, levels["base"], changes.to_dict("records"), percents.to_dict("records"), strict=True
    ):
        cells = [plain(item), fixed(base, places)]
        for stage in view.stages:
            cells += [
                fixed(change[stage], places, signed=True),
                fixed(share[stage], percent_places, signed=True),
            ]
        rows.append(cells + [fixed(change["feedback"], places, signed=True)] * view.has_feedback)
    if left := len(moved.levels) - len(shown.levels):
        rows.append([f"{left:,} smaller changes are in results.csv."])
    if still := [plain(item) for item in variable.levels.index if item not in moved.levels.index]:
        rows.append([f"No change: {listing(still, 30)}."])
    name = heading(variable.name) + (f" ({unit})" if unit else "")
    return ("", [[name, *rows[0][1:]]]) if list(variable.levels.index) in (["total"], [""]) else (name, rows)


def _largest(changes: pd.DataFrame, most: int) -> pd.DataFrame:
    if len(changes) <= most:
        return changes
    size = changes.abs().max(axis="columns").fillna(math.inf)
    return changes[size.rank(method="first", ascending=False) <= most]


def _scale(variable: Variable) -> tuple[float, str]:
    """A multiple of the unit in which the changes have few digits."""
    size = variable.changes.abs().max().max() or variable.levels.abs().max().max() / 100
    unit = unit_name(variable.unit)
    if variable.unit not in ("", "1") and not any(mark in unit for mark in ("/", "illion", "thousand")):
        for divisor, word in [(1e6, "million"), (1e3, "thousand")]:
            if size >= 20 * divisor:
                return divisor, f"{word} {unit}"
    return 1.0, unit
