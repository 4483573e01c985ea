"""Pages that open offline: a frame, tables and charts. Nothing here knows what a run is."""

from coupling.report.html.charts import bar_chart, line_chart, small_multiples
from coupling.report.html.page import Section, folded, notice, page, side_by_side, table

__all__ = [
    "Section",
    "bar_chart",
    "folded",
    "line_chart",
    "notice",
    "page",
    "side_by_side",
    "small_multiples",
    "table",
]
