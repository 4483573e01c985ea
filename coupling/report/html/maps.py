"""Rows of maps in which colour shows a change."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from coupling.report.html.figures import decimals, figure, fixed
from coupling.report.html.scales import round_up
from coupling.report.html.templating import draw
from coupling.report.outlines import Outlines, view_box

# After ColorBrewer's orange to purple, which is safe for colour-blind readers.
SHADES = ("#b35806", "#f1a340", "#fee0b6", "#ececec", "#d8daeb", "#998ec3", "#542788")
NO_VALUE = "#444444"


class MapRow(NamedTuple):
    title: str
    unit: str
    # A row for each region. Each column is a map, and they share a scale.
    values: pd.DataFrame
    # Further maps, on a scale of their own.
    apart: pd.DataFrame | None = None


def maps(rows: Sequence[MapRow], outlines: Outlines, note: str) -> Markup:
    """Each outline is written once, and every map refers to it."""
    numbers = {name: at for at, name in enumerate(outlines["regions"])}
    window = view_box(outlines["regions"][region] for region in rows[0].values.index)
    figures = []
    for title, unit, *frames in rows:
        groups = [_group(frame, unit, numbers) for frame in frames if frame is not None]
        body = draw("maps.row", groups=groups, frames=outlines["frames"], window=window, shades=SHADES)
        gaps = "Black regions have no value." * bool(rows[0].values.isna().to_numpy().any())
        figures.append(
            draw("charts.figure", title=f"{title}: change in {unit}", body=body, note=gaps, wide=True)
        )
    return draw("maps.atlas", outlines=outlines, figures=figures, note=note)


def class_edges(values: pd.DataFrame) -> list[float]:
    """Round limits, the same on both sides of zero, with the largest few changes beyond the last."""
    sizes = np.abs(values.to_numpy(float))
    moved = sizes[sizes > 0]
    top = round_up(float(np.quantile(moved, 0.9)) / 1.4) if len(moved) else 1.0
    steps = [top / 10, round_up(top / 2.5), top]
    return [*(-step for step in reversed(steps)), *steps]


def _group(values: pd.DataFrame, unit: str, numbers: dict[str, int]) -> dict[str, Any]:
    edges = class_edges(values)
    drawn = {
        str(label): [
            (
                numbers[str(region)],
                NO_VALUE if math.isnan(value) else SHADES[bisect_right(edges, value)],
                f"{region}\n{label}: {figure(value, signed=True)} {unit}",
            )
            for region, value in column.items()
        ]
        for label, column in values.items()
    }
    absent = [number for name, number in numbers.items() if name not in values.index]
    labels = [fixed(edge, decimals(edge, 1), signed=True) for edge in edges]
    return {"maps": drawn, "absent": absent, "edges": labels}
