"""Which farms gain and which lose."""

from __future__ import annotations

import pandas as pd
from markupsafe import Markup

from coupling.report.holdings import NOTICEABLE, outcomes, spread
from coupling.report.html import Section, line_chart, side_by_side, table
from coupling.report.html.figures import figure, fixed
from coupling.report.sections.changes import change_bars
from coupling.report.verdict import counted
from coupling.report.view import Variable, View, plain

# The ends are left out: a few farms with almost no land would flatten the rest of the curve.
SHARES = [half / 2 for half in range(2, 199)]


def winners(view: View, model: str, types: pd.DataFrame) -> Section:
    title = view.titled("Winners and losers", model)
    if Variable("", "", types).changed().empty:
        return Section(title, ["No farm's gross margin changes."])
    types = types.assign(size_class=types["size_class"].replace("all", "not split by size"))
    groups = {"type_of_farming": "type of farming", "country": "country", "size_class": "size class"}
    bars = [
        change_bars(view, Variable("", "EUR", outcomes(types, key)), f"Gross margin by {name}", most=30)
        for key, name in groups.items()
        if types[key].nunique() > 1
    ]
    charts = [_curve(view, types), *bars]
    return Section(title, [side_by_side(*charts[:2]), _by_type(view, types), side_by_side(*charts[2:])])


def _curve(view: View, types: pd.DataFrame) -> Markup:
    landless = int((types["land"] <= 0).sum())
    if landless == len(types):
        return Markup()
    curves = pd.DataFrame({label: spread(types, stage, SHARES) for stage, label in view.stages.items()})
    low, high = (figure(value, signed=True) for value in spread(types, "coupled", [0, 100]))
    note = "The first and last 1% of the land are not drawn. "
    note += f"The full range is {low} to {high} EUR/ha{_stage(view)}."
    return line_chart(
        curves.assign(share=SHARES).melt("share"),
        "share",
        "value",
        "variable",
        title="Farmland ranked by the change in its margin",
        x_label="cumulative % of farmland",
        y_label="change, EUR/ha",
        note=note + f" Left out for having no land: {counted(landless, 'farm type')}." * bool(landless),
        colours=view.colours,
    )


def _by_type(view: View, types: pd.DataFrame) -> Markup:
    kinds = outcomes(types, "type_of_farming")
    totals = pd.concat([kinds, outcomes(types)]) if len(kinds) > 1 else outcomes(types)
    each = totals.div(totals["farms"], axis="index")
    changes = view.by_stage(Variable("", "", each).changes)
    columns = {
        "Farms": [fixed(count, 0) for count in totals["farms"]],
        "Land (ha)": [fixed(land, 1) for land in each["land"]],
        "Base (EUR)": [fixed(margin, 0) for margin in each["base"]],
        **{f"{label} (EUR)": [fixed(value, 0, signed=True) for value in changes[label]] for label in changes},
        "Gain (%)": [fixed(100 * share, 1) for share in each["gain"]],
        "Lose (%)": [fixed(100 * share, 1) for share in each["lose"]],
    }
    note = (
        f"Gain and Lose are the shares of farms whose margin moves by more than {NOTICEABLE:g} EUR"
        f"{_stage(view)}. Each farm counts as the average of its type ({len(types):,} in all)."
    )
    frame = pd.DataFrame({"Type of farming": [plain(name) for name in totals.index], **columns})
    return table(frame, "Gross margin of the average farm", note=note, right=list(columns))


def _stage(view: View) -> str:
    return f" ({view.final.lower()})" if view.has_feedback else ""
