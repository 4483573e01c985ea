"""What was run: the models, their links, the inputs and the versions."""

from __future__ import annotations

import pandas as pd
from markupsafe import Markup

from coupling.report.html import Section, folded, side_by_side, table
from coupling.report.html.templating import draw
from coupling.report.sections.loop import PASSED
from coupling.report.view import View

COLUMN, ROW, HEAD = 200, 50, 56
DIGITS = 12


def models_and_links(view: View) -> Section:
    links = view.record.get("links", [])
    pairs = [(link["from"], source, link["to"], target) for link in links for source, target in link["pairs"]]
    mapped = table(pd.DataFrame(pairs, columns=["From", "Item", "To", "As item"])) if pairs else ""
    unmapped = [draw("run.note", text=text) for text in view.record.get("unmapped", [])]
    return Section("Models and links", [_graph(view), *unmapped, folded("Which item goes to which", mapped)])


def inputs_and_versions(view: View) -> Section:
    record = view.record
    methods = ", ".join(dict.fromkeys(loop["method"] for loop in record.get("loops", [])))
    facts = {
        "study": record["name"],
        "baseline": record["baseline"] or "the study without its shocks",
        "status": record["status"],
        "iterations": record["iterations"],
        **(
            {"method": methods, "stop rule": record["stop_rule"], "tolerance": record["tolerance"]}
            if methods
            else {}
        ),
        "started": record["started"],
        "last written": record["updated"],
        **record["versions"],
    }
    run = pd.DataFrame([(name, str(value)) for name, value in facts.items()], columns=["Run", ""])
    hashes = [(name, digest[:DIGITS]) for name, digest in (record.get("inputs", {}) | record["code"]).items()]
    note = f"The first {DIGITS} digits of each hash. run.json has them whole."
    files = table(pd.DataFrame(hashes, columns=["File", "SHA-256"]), note=note) if hashes else ""
    return Section("Inputs and versions", [side_by_side(table(run), files)])


def _graph(view: View) -> Markup:
    """A column for each model and a row for each link: no graph can make two arrows overlap."""
    pitch = max(COLUMN, 640 // len(view.models))
    places = {name: (at + 0.5) * pitch for at, name in enumerate(view.models)}
    models = [{"name": name, "kind": model["kind"], "x": places[name]} for name, model in view.models.items()]
    arrows = []
    for at, link in enumerate(view.record.get("links", [])):
        ends = (link[side].partition(".")[2] for side in ("from", "to"))
        start, end = (places[link[side]["model"]] for side in ("sender", "receiver"))
        labels = {
            "label": " → ".join(ends),
            "passed": PASSED[link["pass"]],
            "tip": f"{link['from']} → {link['to']}",
        }
        arrows.append({"start": start, "end": end, "y": HEAD + (at + 0.6) * ROW, **labels})
    return draw(
        "run.graph",
        models=models,
        arrows=arrows,
        width=pitch * len(models),
        height=HEAD + ROW * len(arrows) + 8,
    )
