"""Which of a run's thousands of results to show first, and in what unit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

FARM_VARIABLES = ["gross_margin", "area", "sales", "herd", "payments", "emissions"]
ECONOMY_VARIABLES = ["gdp", "equivalent_variation", "output", "factor_price", "taxes", "subsidies", "saving"]
KEYS = ["model", "variable", "region", "item", "unit"]


@dataclass(frozen=True)
class Headline:
    """Rows of one model that share a unit, and read as one small table."""

    model: str
    title: str
    rows: pd.DataFrame
    # The column that names the rows.
    label: str = "item"

    def scaled(self, columns: list[str]) -> tuple[str, float]:
        """The unit to show these columns in, and what to divide them by."""
        unit, size = self.rows["unit"].iloc[0], self.rows[columns].abs().max().max()
        for word, divisor in [("billion", 1e9), ("million", 1e6)]:
            if size >= divisor and "illion" not in unit:
                return f"{word} {unit}", divisor
        return unit, 1.0


def headlines(record: Mapping[str, Any], results: pd.DataFrame) -> Iterator[Headline]:
    """`results` needs the key columns only. Rows that are zero throughout are the caller's to drop."""
    for name, model in record["models"].items():
        own = results[results["model"] == name]
        selections = {"supply_lp": _farms, "partial_equilibrium": _market, "general_equilibrium": _economy}
        select = selections.get(model["kind"], _ports)
        for title, rows, label in select(record, name, own):
            for _, part in rows.groupby("unit", sort=False):
                yield Headline(name, title, part, label)


Selection = Iterator[tuple[str, pd.DataFrame, str]]


def _variable(own: pd.DataFrame, variable: str, region: str) -> tuple[str, pd.DataFrame, str]:
    title = ", ".join(filter(None, [variable.replace("_", " ").capitalize(), region]))
    return title, own[(own["variable"] == variable) & (own["region"] == region)], "item"


def _ports(record: Mapping[str, Any], name: str, own: pd.DataFrame) -> Selection:
    model = record["models"][name]
    linked = [link["receiver"] for link in record["links"] if link["receiver"]["model"] == name]
    for variable, region in (model["outputs"] | {end["variable"]: end["region"] for end in linked}).items():
        yield _variable(own, variable, region)


def _farms(record: Mapping[str, Any], name: str, own: pd.DataFrame) -> Selection:
    for variable in FARM_VARIABLES:
        yield _variable(own, variable, record["models"][name]["outputs"][variable])


def _economy(record: Mapping[str, Any], name: str, own: pd.DataFrame) -> Selection:
    sent = [link["sender"] for link in record["links"] if link["sender"]["model"] == name]
    ports = [
        *((variable, "") for variable in ECONOMY_VARIABLES),
        *((e["variable"], e["region"]) for e in sent),
    ]
    for variable, region in dict.fromkeys(ports):
        title, rows, label = _variable(own, variable, region)
        yield title.replace("Gdp", "GDP"), rows, label


def _market(record: Mapping[str, Any], name: str, own: pd.DataFrame) -> Selection:
    """The prices that it sends; or, where it sends none, world prices and who gains."""
    sent: dict[tuple[str, str], set[str]] = {}
    for link in record["links"]:
        if link["sender"]["model"] == name:
            port = link["sender"]["variable"], link["sender"]["region"]
            sent.setdefault(port, set()).update(source for source, _ in link["pairs"])
    for (variable, region), items in sent.items():
        yield _variable(own[own["item"].isin(items)], variable, region)
    if not sent:
        world = record["models"][name]["outputs"]["world_price"]
        yield "World price", *_variable(own, "world_price", world)[1:]
        welfare = own[own["variable"] == "welfare"]
        yield "Gain in welfare", welfare[welfare["item"] == "total"], "region"
        yield "Who gains, in the world", welfare[welfare["region"] == world], "item"
