"""Line and bar charts as inline SVG.

They are drawn here because every run writes a page. The libraries that give tooltips (Plotly, Bokeh,
Vega-Lite) put a megabyte or more of script in each offline page, and show nothing where a mail or file
viewer blocks scripts; Matplotlib's SVG has no tooltips.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from coupling.report.html.figures import decimals, figure, fixed
from coupling.report.html.scales import COLOURS, DASHES, Axis, linear_axis, log_axis
from coupling.report.html.templating import draw

# In the units of an SVG, which are pixels where a chart has half of the page's width.
WIDTH, HEIGHT = 460, 270
PANEL_WIDTH, PANEL_HEIGHT = 300, 200
LEFT, RIGHT, TOP, BOTTOM = 54, 16, 22, 40
LABELS, LONGEST_LABEL, BAR, GAP = 150, 24, 11, 8
# Beyond this, points are hidden until the pointer is on them.
MOST_POINTS = 30


@dataclass(frozen=True)
class Style:
    name: str
    colour: str
    dashes: str = "none"


def styles(names: Sequence[Any], colours: Sequence[str] = COLOURS) -> dict[Any, Style]:
    """A colour for each series, and then a dash pattern too."""
    return {
        name: Style(str(name), colours[at % len(colours)], DASHES[at // len(colours) % len(DASHES)])
        for at, name in enumerate(names)
    }


def line_chart(
    data: pd.DataFrame,
    x: str,
    y: str,
    series: str | None = None,
    *,
    title: str,
    x_label: str,
    y_label: str,
    note: str = "",
    log: bool = False,
    joined: bool = True,
    rules: Mapping[str, float] | None = None,
    colours: Sequence[str] = COLOURS,
) -> Markup:
    """Column `y` against column `x`, with a line for each value of column `series`.

    `x` holds numbers, or labels that keep their order. A missing `y` leaves a gap. Without `joined`
    there are points alone. `rules` are named horizontal lines.
    """
    plot = _Lines(data, x, y, series, x_label, log, joined, rules or {}, colours)
    drawn = plot.draw(data, title, y_label, WIDTH, HEIGHT)
    return draw("charts.figure", title=title, body=drawn, legend=plot.legend, note=note)


def small_multiples(
    data: pd.DataFrame,
    x: str,
    y: str,
    panel: str,
    series: str | None = None,
    *,
    title: str,
    x_label: str,
    y_label: str | Mapping[str, str],
    note: str = "",
    joined: bool = True,
) -> Markup:
    """A line chart for each value of column `panel`, each on its own scale. `y_label` may go by panel."""
    plot = _Lines(data, x, y, series, x_label, False, joined, {}, COLOURS)
    panels = {}
    for name, rows in data.groupby(panel, sort=False):
        unit = y_label if isinstance(y_label, str) else y_label[str(name)]
        panels[str(name)] = plot.draw(rows, str(name), unit, PANEL_WIDTH, PANEL_HEIGHT)
    body = draw("charts.panels", panels=panels)
    return draw("charts.figure", title=title, body=body, legend=plot.legend, note=note, wide=True)


def bar_chart(
    data: pd.DataFrame,
    *,
    title: str,
    unit: str,
    note: str = "",
    signed: bool = True,
    colours: Sequence[str] = COLOURS,
) -> Markup:
    """A group of horizontal bars for each row, and in it a bar for each column. The first is on top."""
    legend, pitch = styles(list(data.columns), colours), BAR * len(data.columns) + GAP
    values = data.to_numpy(float)
    # The margins hold the figure at the end of the longest bar.
    axis = linear_axis([0.0, *values.flat], LABELS + 44 * bool((values < 0).any()), WIDTH - 46, most=4)
    places = decimals(np.abs(values[np.isfinite(values)]).max(initial=0), 3)
    groups = []
    for at, (label, row) in enumerate(zip(map(str, data.index), values, strict=True)):
        bars = [
            _bar(axis, value, at * pitch + GAP / 2 + place * BAR, fixed(value, places, signed=signed))
            | {"style": style, "exact": figure(value, 4, signed=signed)}
            for place, (style, value) in enumerate(zip(legend.values(), row, strict=True))
        ]
        short = label if len(label) <= LONGEST_LABEL else label[: LONGEST_LABEL - 1] + "…"
        groups.append({"label": label, "short": short, "y": (at + 0.5) * pitch, "bars": bars})
    frame = {"width": WIDTH, "foot": len(data) * pitch, "labels": LABELS, "thickness": BAR - 1}
    body = draw("charts.bars", title=title, unit=unit, groups=groups, axis=axis, **frame)
    shown = list(legend.values()) if len(legend) > 1 else []
    return draw("charts.figure", title=title, body=body, legend=shown, note=note)


def _bar(axis: Axis, value: float, top: float, text: str) -> dict[str, Any]:
    zero, end = axis(0), axis(value if math.isfinite(value) else 0)
    return {"x": min(zero, end), "y": top, "width": abs(end - zero), "text": text, "negative": value < 0}


class _Lines:
    """What the panels of a chart share."""

    def __init__(
        self,
        data: pd.DataFrame,
        x: str,
        y: str,
        series: str | None,
        x_label: str,
        log: bool,
        joined: bool,
        rules: Mapping[str, float],
        colours: Sequence[str],
    ) -> None:
        self.x, self.y, self.series, self.x_label = x, y, series, x_label
        self.log, self.joined, self.rules = log, joined, rules
        self.styles = styles(list(data[series].unique()) if series else [""], colours)
        self.legend = list(self.styles.values()) if series else []
        self.numeric = data[x].dtype.kind in "iuf"
        self.places = list(data[x].unique())

    def draw(self, rows: pd.DataFrame, title: str, y_label: str, width: int, height: int) -> Markup:
        across = self._across(width)
        heights = [*rows[self.y], *self.rules.values()]
        up = (log_axis if self.log else linear_axis)(heights, height - BOTTOM, TOP, height // 45)
        parts = rows.groupby(self.series, sort=False) if self.series else [("", rows)]
        lines = [self._line(part, self.styles[name], across, up, y_label) for name, part in parts]
        rules = [(up(value), name) for name, value in self.rules.items()]
        labels = {"title": title, "x_label": self.x_label, "y_label": y_label}
        return draw(
            "charts.lines", lines=lines, rules=rules, across=across, up=up, size=(width, height), **labels
        )

    def _across(self, width: int) -> Axis:
        if self.numeric:
            return linear_axis(self.places, LEFT, width - RIGHT, width // 70)
        marks = [(float(at), str(label)) for at, label in enumerate(self.places)]
        return Axis(-0.5, max(len(marks), 1) - 0.5, LEFT, width - RIGHT, marks)

    def _line(self, rows: pd.DataFrame, style: Style, across: Axis, up: Axis, unit: str) -> dict[str, Any]:
        place = rows[self.x] if self.numeric else rows[self.x].map(self.places.index)
        ordered = sorted(zip(place, rows[self.x], rows[self.y], strict=True), key=lambda row: row[0])
        points, path, pen = [], "", "M"
        for at, label, value in ordered:
            if math.isfinite(value):
                where = f"{label:.5g}" if self.numeric else label
                tip = f"{style.name}\n{self.x_label}: {where}\n{unit}: {figure(value, 5)}".strip()
                points.append((across(at), up(value), tip))
                path += f"{pen}{across(at):.1f} {up(value):.1f}"
            pen = "L" if math.isfinite(value) else "M"
        faint = self.joined and len(points) > MOST_POINTS
        return {"style": style, "points": points, "path": path if self.joined else "", "faint": faint}
