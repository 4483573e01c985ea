"""report.html, and its short form for notebooks."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from coupling.files import write_text
from coupling.report.headlines import headlines
from coupling.report.holdings import farm_types
from coupling.report.html import Section, notice, page
from coupling.report.html.templating import draw
from coupling.report.sections import findings, loop, provenance, results
from coupling.report.sections.changes import change_table
from coupling.report.sections.regions import regions
from coupling.report.sections.winners import winners
from coupling.report.verdict import verdict
from coupling.report.view import FARMS, Variable, View
from coupling.runs.folder import REPORT
from coupling.runs.result import STAGES, Result

# What a reader who gets the page alone must know of the data that ship with the package.
BUNDLED = {
    "eu15-2004": "The farm types of eu15-2004 are estimates from public statistics, not farm records.",
    "world-2004": "Some parameters of world-2004 are assumed.",
}


def write_report(result: Result) -> Path:
    """Into the run's folder, in place of any earlier report."""
    assert result.folder is not None
    write_text(result.folder / REPORT, report(result))
    return result.folder / REPORT


def report(result: Result) -> str:
    view = View(result)
    lead: list[str] = [findings.standing(view)]
    lead += [notice("Note:", text, "warning") for text in result.record["notes"]]
    if view.has_results:
        farms = farms_by_model(view)
        lead += [findings.findings(view, farms), _data_note(view)]
        sections = _result_sections(view, farms)
    else:
        sections = [loop.path(view)]
    sections += [provenance.models_and_links(view), provenance.inputs_and_versions(view)]
    stamp = "" if view.converged else "NOT CONVERGED" if view.has_results else "NO RESULTS"
    return page(result.record["name"], sections, subtitle=_subtitle(view), lead=lead, stamp=stamp)


def notebook(result: Result) -> str:
    view = View(result)
    sentences = findings.sentences(view, farms_by_model(view)) if view.has_results else []
    variables = [
        Variable(
            f"{each.model}: {each.title}", each.rows["unit"].iloc[0], each.rows.set_index(each.label)[STAGES]
        )
        for each in (headlines(result.record, result.results) if view.has_results else ())
    ]
    where = f" The run is in {result.folder}." if result.folder else ""
    return str(
        draw(
            "run.notebook",
            name=result.record["name"],
            verdict=verdict(result.record),
            trusted=view.converged,
            sentences=sentences if view.converged else [],
            table=change_table(view, variables),
            hint=f"Tables: {', '.join(result.tables) or 'none'}.{where}",
        )
    )


def farms_by_model(view: View) -> dict[str, pd.DataFrame]:
    return {model: farm_types(view, model) for model in view.of_kind(FARMS)}


def _result_sections(view: View, farms: dict[str, pd.DataFrame]) -> list[Section]:
    return [
        results.main_results(view),
        results.prices(view),
        loop.path(view),
        *(part(view, model, types) for model, types in farms.items() for part in (regions, winners)),
        results.budget_and_emissions(view),
        *results.other_models(view),
    ]


def _subtitle(view: View) -> str:
    record = view.record
    baseline = f"Changes from the baseline{' ' + record['baseline'] if record['baseline'] else ''}. "
    run = f"Run on {record['started'][:10]} with coupling {record['versions']['coupling']}."
    return baseline * view.has_results + run


def _data_note(view: View) -> str:
    folders = {name.split("/")[1] for name in view.record.get("inputs", {}) if "/" in name}
    text = " ".join(note for name, note in BUNDLED.items() if name in folders)
    return text and draw("run.note", text=text)
