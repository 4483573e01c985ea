"""A result as its reader meets it: the stages by name, and each variable's rows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from coupling.report.html.scales import COLOURS
from coupling.runs.result import STAGES, Result

FARMS, MARKET = "supply_lp", "partial_equilibrium"
# A change below this share of the base value is rounding, and is shown as none.
ROUNDING = 1e-9
ACRONYMS = {"gdp", "vat"}
_CHANGES = pd.Index(["shock_only", "coupled", "feedback"])


def plain(name: str) -> str:
    return " ".join(word.upper() if word in ACRONYMS else word for word in name.split("_"))


def heading(name: str) -> str:
    words = plain(name)
    return words[:1].upper() + words[1:]


def unit_name(unit: str) -> str:
    return "index" if unit == "1" else unit


@dataclass(frozen=True)
class Variable:
    """Values in one unit: a row for each item, region or farm, and a column for each of `STAGES`."""

    name: str
    unit: str
    levels: pd.DataFrame
    # False for a gain, whose base is no size to measure it by.
    has_percents: bool = True

    @cached_property
    def changes(self) -> pd.DataFrame:
        """From the base, for `shock_only` and `coupled`. `feedback` is the difference of the two."""
        base, shock_only, coupled = (self.levels[stage].to_numpy(float) for stage in STAGES)
        changes = np.array([shock_only - base, coupled - base, coupled - shock_only])
        changes[np.abs(changes) <= ROUNDING * np.abs(base)] = 0.0
        return pd.DataFrame(changes.T, self.levels.index, _CHANGES)

    @cached_property
    def percents(self) -> pd.DataFrame:
        """Empty where the base is zero."""
        size = np.abs(self.levels["base"].to_numpy(float))
        shares = self.changes.to_numpy() / np.where((size > 0) & self.has_percents, size, np.nan)[:, None]
        return pd.DataFrame(100 * shares, self.changes.index, self.changes.columns)

    @property
    def empty(self) -> bool:
        return self.levels.empty

    def only(self, items: Iterable[str]) -> Variable:
        return replace(self, levels=self.levels[self.levels.index.isin(list(items))])

    def changed(self) -> Variable:
        return replace(self, levels=self.levels[(self.changes.to_numpy() != 0).any(axis=1)])

    def total(self, name: str = "total") -> Variable:
        """For items that add up, and that hold no total of their own."""
        return replace(self, levels=self.levels.sum(skipna=False).to_frame(name).T)

    def with_total(self) -> Variable:
        return replace(self, levels=pd.concat([self.levels, self.total().levels]))


class View:
    def __init__(self, result: Result) -> None:
        self.result, self.record = result, result.record
        self.models: dict[str, Any] = result.record["models"]
        self._variables: dict[str, list[Variable]] = {}
        self._in_region: dict[tuple[str, str, str], Variable] = {}
        self.has_results = not result.results.empty
        self.converged = result.status == "converged"
        self.has_feedback = not self.converged or bool(result.record.get("loops"))
        # The figures of a run that did not converge are never called coupled.
        self.final = "Last iteration" if not self.converged else "Coupled" if self.has_feedback else "Change"
        self.stages = ({"shock_only": "Shock alone"} if self.has_feedback else {}) | {"coupled": self.final}
        self.colours = (*COLOURS[1:2] * self.has_feedback, COLOURS[0] if self.converged else "#777777")

    def of_kind(self, kind: str) -> list[str]:
        return [name for name, model in self.models.items() if model["kind"] == kind]

    def others(self) -> list[str]:
        """The models of which nothing is known but their ports and results."""
        return [name for name, model in self.models.items() if model["kind"] not in (FARMS, MARKET)]

    def titled(self, title: str, model: str) -> str:
        """With the model's name, where the study has several of its kind."""
        return f"{title} ({model})" if len(self.of_kind(self.models[model]["kind"])) > 1 else title

    def home(self, model: str) -> str:
        """The region that a model is reported for: its main one.

        A market may have none. Then it is one that a link names, or else the first by name.
        """
        ports = self.models[model]
        main = str(next(iter((ports["outputs"] | ports["inputs"]).values()), ""))
        if main or ports["kind"] != MARKET:
            return main
        regions = set(self.rows(model, "producer_price")["region"])
        ends = [link[side] for link in self.record["links"] for side in ("receiver", "sender")]
        linked = [end["region"] for end in ends if end["model"] == model and end["region"] in regions]
        return str(linked[0] if linked else min(regions))

    def rows(self, model: str, name: str) -> pd.DataFrame:
        found: list[int] = self._positions.get((model, name), [])
        return self._results.iloc[found]

    def variable(self, model: str, name: str, region: str | None = None) -> Variable:
        """By item, in one region. For a variable that has a single unit."""
        key = model, name, self.home(model) if region is None else region
        if key not in self._in_region:
            found = np.array(self._positions.get((model, name), []), dtype=int)
            found = found[self._regions[found] == key[-1]]
            unit = self._results["unit"].iloc[found[0]] if len(found) else ""
            self._in_region[key] = Variable(name, unit, self._levels.take(found))
        return self._in_region[key]

    def by_region(self, model: str, name: str, items: Iterable[str] | None = None) -> Variable:
        """The sum over these items, or over all."""
        rows = self.rows(model, name)
        rows = rows if items is None else rows[rows["item"].isin(list(items))]
        return Variable(name, next(iter(rows["unit"]), ""), rows.groupby("region", sort=False)[STAGES].sum())

    def variables(self, model: str) -> list[Variable]:
        if model not in self._variables:
            self._variables[model] = self._split(model)
        return self._variables[model]

    def _split(self, model: str) -> list[Variable]:
        """All that a model reports, outputs first, split by unit. Rows name their region if need be."""
        own = self.result.results[self.result.results["model"] == model]
        found = []
        for name in dict.fromkeys([*self.models[model]["outputs"], *own["variable"].unique()]):
            for unit, rows in self.rows(model, name).groupby("unit", sort=False):
                several = rows["region"].nunique() > 1
                labels = rows["region"] + ": " + rows["item"] if several else rows["item"]
                found.append(Variable(name, str(unit), rows[STAGES].set_axis(pd.Index(labels))))
        return found

    def outputs(self, model: str) -> list[Variable]:
        """Its variables, less those that are only its inputs."""
        ports = self.models[model]
        given = set(ports["inputs"]) - set(ports["outputs"])
        return [variable for variable in self.variables(model) if variable.name not in given]

    def by_stage(self, changes: pd.DataFrame) -> pd.DataFrame:
        """The stages that this run has, under their names."""
        return changes[list(self.stages)].rename(columns=self.stages)

    @cached_property
    def _results(self) -> pd.DataFrame:
        return self.result.results[["region", "item", "unit", *STAGES]]

    @cached_property
    def _levels(self) -> pd.DataFrame:
        return self._results.set_index("item")[STAGES]

    @cached_property
    def _regions(self) -> Any:
        return self._results["region"].to_numpy(object)

    @cached_property
    def _positions(self) -> dict[Any, Any]:
        return dict(self.result.results.groupby(["model", "variable"], sort=False).indices)
