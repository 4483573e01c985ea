"""The frame of a page, and the blocks that go in it. A plain string is a paragraph of text."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal

import pandas as pd
from markupsafe import Markup

from coupling.report.html.figures import figure
from coupling.report.html.templating import draw


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[str]


def page(
    title: str, sections: Sequence[Section], *, subtitle: str = "", lead: Sequence[str] = (), stamp: str = ""
) -> str:
    """A whole HTML document. `lead` stands above the list of sections. Empty sections are left out.

    `stamp` is a word or two of warning that stays in view, and heads every printed page.
    """
    filled = [section for section in sections if any(section.blocks)]
    return (
        str(draw("page.document", title=title, subtitle=subtitle, lead=lead, sections=filled, stamp=stamp))
        + "\n"
    )


def notice(heading: str, text: str, tone: Literal["good", "warning", "bad"]) -> Markup:
    return draw("page.notice", heading=heading, text=text, tone=tone)


def table(frame: pd.DataFrame, title: str = "", *, note: str = "", right: Collection[str] = ()) -> Markup:
    """Columns of numbers are rounded and set right, as are the columns of text that `right` names."""
    numeric = [frame[name].dtype.kind in "iuf" or name in right for name in frame]
    rows = [
        [figure(cell, 4) if isinstance(cell, float) else str(cell) for cell in row]
        for row in frame.itertuples(index=False)
    ]
    return draw(
        "page.table", title=title, headings=list(frame), numeric=numeric, groups=[("", rows)], note=note
    )


def side_by_side(*blocks: str) -> Markup:
    """Two to a row, where the screen is wide enough."""
    return draw("page.columns", blocks=blocks) if any(blocks) else Markup()


def folded(summary: str, *blocks: str) -> Markup:
    """Detail that opens on a click."""
    return draw("page.folded", summary=summary, blocks=blocks) if any(blocks) else Markup()
