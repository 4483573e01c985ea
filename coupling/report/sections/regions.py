"""Margins and land use by region: on maps, or in bars for the regions that have no outline."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd
from markupsafe import Markup

from coupling.report.holdings import land_uses
from coupling.report.html import Section, bar_chart, folded, side_by_side, table
from coupling.report.html.figures import fixed
from coupling.report.html.maps import MapRow, maps
from coupling.report.outlines import CREDIT, outlines
from coupling.report.verdict import counted
from coupling.report.view import View, heading

MOST_BARS = 30


class Measure(NamedTuple):
    name: str
    unit: str
    # A row for each region, and a column for each stage and for the feedback.
    changes: pd.DataFrame


def regions(view: View, model: str, types: pd.DataFrame) -> Section:
    names = sorted(types["region"].unique())
    measures = _measures(view, model, names)
    title = view.titled("Regions", model)
    moving = [measure for measure in measures if measure.changes.fillna(0).to_numpy().any()]
    if not moving:
        return Section(title, ["Margins per hectare and land use change in no region."])
    drawn = [name for name in names if name in outlines()["regions"]]
    blocks = ["Changes from the baseline, for each hectare of a region's farmland, idle land included."]
    if still := [each.name for each in measures if not any(each is other for other in moving)]:
        blocks.append(f"No change in any region: {', '.join(still)}.")
    if drawn:
        blocks.append(maps([_map_row(view, measure, drawn) for measure in moving], outlines(), _note(drawn)))
    if rest := [name for name in names if name not in outlines()["regions"]]:
        blocks.append(
            f"Bars show the {counted(len(rest), 'region')} with no outline on the map." * bool(drawn)
        )
        blocks.append(side_by_side(*(_bars(view, measure, rest) for measure in moving)))
    blocks.append(folded(f"The figures for {counted(len(names), 'region')}", _figures(view, measures)))
    return Section(title, blocks)


def _measures(view: View, model: str, names: list[str]) -> list[Measure]:
    land = view.by_region(model, "area").levels["base"].reindex(names)

    def per_hectare(variable: str, items: list[str] | None = None) -> pd.DataFrame:
        changes = view.by_region(model, variable, items).changes.reindex(names)
        return changes.div(land.where(land > 0), axis="index")

    uses = [(use, crops) for use, crops in land_uses(view, model).items() if crops]
    return [
        Measure("gross margin", "EUR/ha", per_hectare("gross_margin")),
        *(Measure(use, "% of farmland", 100 * per_hectare("area", crops)) for use, crops in uses),
    ]


def _map_row(view: View, measure: Measure, drawn: list[str]) -> MapRow:
    changes = measure.changes.loc[drawn]
    apart = changes[["feedback"]].rename(columns=heading) if view.has_feedback else None
    return MapRow(heading(measure.name), measure.unit, view.by_stage(changes), apart)


def _note(drawn: list[str]) -> str:
    absent = "Regions in outline alone are not in the study. " * (len(drawn) < len(outlines()["regions"]))
    islands = "The boxes hold the Azores, Madeira and the Canary Islands. "
    return absent + islands * bool({"ES-Canarias", "PT-Acores-Madeira"} & set(drawn)) + CREDIT


def _bars(view: View, measure: Measure, names: list[str]) -> Markup:
    changes = view.by_stage(measure.changes.loc[names])
    largest = changes.loc[changes.abs().max(axis="columns").fillna(0).nlargest(MOST_BARS).index]
    note = f"The {MOST_BARS} largest changes. The table below has every region." * (len(names) > MOST_BARS)
    ranked = largest.sort_values(view.final, ascending=False)
    return bar_chart(ranked, title=heading(measure.name), unit=measure.unit, note=note, colours=view.colours)


def _figures(view: View, measures: list[Measure]) -> Markup:
    columns = {
        f"{heading(name)}, {label.lower()} ({unit})": changes[stage].map(
            lambda value: fixed(value, 2, signed=True)
        )
        for name, unit, changes in measures
        for stage, label in view.stages.items()
    }
    frame = pd.DataFrame(columns).rename_axis("Region").reset_index()
    return table(frame, note="A dash marks a region with no land.", right=list(columns))
