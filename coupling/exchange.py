"""Solving models and carrying values along links, within one scenario."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from coupling.errors import InputError, ModelError, listing
from coupling.mappings.links import Transfer
from coupling.model import Inputs, Scenario, Slot, Solution, Values
from coupling.system import System

# A series for each link, by the link's position in the study.
ByLink: TypeAlias = dict[int, Values]


class Exchange:
    def __init__(self, system: System, index: int, baselines: ByLink) -> None:
        """`baselines` holds each link's sender's values in scenario 0. Solving that scenario fills it."""
        self.system, self.baselines = system, baselines
        self.links = dict(enumerate(system.links))
        # In the first baseline a delta is 0 and a ratio 1 by definition, so only levels move.
        self.moving = {at: link for at, link in self.links.items() if index or link.passing == "level"}
        self.transfers = {at: link.transfer(baselines[at]) for at, link in self.links.items() if index}
        name: Literal["baseline", "shock"] = (
            "shock" if index == len(system.study.scenarios) - 1 else "baseline"
        )
        self._scenarios = {model: Scenario(index, name, self._covered(model)) for model in system.models}
        self._last: dict[str, tuple[Inputs, Solution]] = {}

    def sweep(
        self,
        order: Sequence[str],
        carried: ByLink,
        closing: Collection[int] = (),
        solved: Mapping[str, Solution] | None = None,
    ) -> tuple[dict[str, Solution], ByLink]:
        """Solve each model in turn and put what it sends in `carried`.

        What the `closing` links would carry is returned instead. Models in `solved` only send.
        """
        solutions: dict[str, Solution] = {}
        answers: ByLink = {}
        for name in order:
            solutions[name] = solved[name] if solved and name in solved else self.solve(name, carried)
            for at, values in self._sent(name, solutions[name]):
                (answers if at in closing else carried)[at] = values
        return solutions, answers

    def solve(self, name: str, carried: ByLink) -> Solution:
        inputs = self.inputs(name, carried)
        if name not in self._last or not _same(self._last[name][0], inputs):
            self._last.pop(name, None)  # a large solution is freed before the next is made
            with self.blaming(name):
                copies = {slot: values.copy() for slot, values in inputs.items()}
                self._last[name] = inputs, self.system.models[name].solve(copies, self._scenarios[name])
        return self._last[name][1]

    def inputs(self, name: str, carried: ByLink) -> dict[Slot, Values]:
        inputs: dict[Slot, Values] = {}
        for at, link in self.links.items():
            if link.receiver.model == name:
                values, other = self.held(at, carried), inputs.get(link.receiver.slot)
                if other is not None:
                    ratio = link.passing == "ratio"
                    values = values.mul(other, fill_value=1.0) if ratio else values.add(other, fill_value=0.0)
                inputs[link.receiver.slot] = values
        return inputs

    def held(self, at: int, carried: ByLink) -> Values:
        """What a link carries now: the neutral value, or its first guess, until something is sent."""
        if at not in carried:
            offered = tuple(self.baselines[at].index.tolist()) if at in self.baselines else None
            return self.links[at].first_guess(offered)
        return carried[at]

    def tables(self, name: str, solution: Solution) -> dict[str, pd.DataFrame]:
        """A solution's results and details by name, every number checked."""
        with self.blaming(name):
            tables = {**solution.details(), "results": solution.table()}
            for table in tables.values():
                finite = np.isfinite(table["value"].to_numpy(float))
                if not finite.all():
                    wrong = table[~finite].head(10)
                    keys = wrong.drop(columns=["value", "unit"], errors="ignore").astype(str)
                    rows = (" ".join(filter(None, row)) for row in keys.itertuples(index=False))
                    raise ModelError(f"it gave NaN or infinity for {listing(rows)}.")
        return {name: _coded(table) for name, table in tables.items()}

    @contextmanager
    def blaming(self, name: str) -> Iterator[None]:
        """Put the model's name on whatever goes wrong in it."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, ModelError) else f"{type(error).__name__}: {error}"
            raise ModelError(
                f"Model '{name}' failed in the {self._scenarios[name].name}: {cause}{self._unfed(name)}"
            ) from error

    def _unfed(self, name: str) -> str:
        """The likely cause of a failure in a model that runs before anything can tell its items."""
        return "".join(
            f"\n{link.receiver} had no items yet. List its `items`, or give the link a `mapping`."
            for at, link in self.links.items()
            if link.receiver.model == name and self.held(at, {}).empty
        )

    def _sent(self, name: str, solution: Solution) -> Iterator[tuple[int, Values]]:
        for at, link in self.links.items():
            if link.sender.model != name:
                continue
            with self.blaming(name):
                values = solution.values(link.sender.slot)
                if len(wrong := values.index[~np.isfinite(values.to_numpy(float))]):
                    raise ModelError(
                        f"it gave NaN or infinity for {link.sender.slot.variable} {listing(wrong)}."
                    )
            if self._scenarios[name].index == 0:
                self.baselines[at], self.transfers[at] = values, link.transfer(values)
            if at in self.moving:
                yield at, self.transfers[at].send(values)

    def _covered(self, name: str) -> Inputs:
        covered: dict[Slot, Values] = {}
        for at, transfer in self.transfers.items():
            link = self.links[at]
            if link.receiver.model == name and link.passing == "delta":
                level = _baseline_level(transfer)
                slot = link.receiver.slot
                covered[slot] = level.add(covered[slot], fill_value=0.0) if slot in covered else level
        return covered


def _coded(table: pd.DataFrame) -> pd.DataFrame:
    """Text as categories, which is how every later checkpoint stores it."""
    plain = (name for name, kind in table.dtypes.items() if not isinstance(kind, pd.CategoricalDtype))
    texts = [name for name in plain if pd.api.types.is_string_dtype(table[name])]
    return table.astype(dict.fromkeys(texts, "category")) if texts else table.copy()


def _baseline_level(transfer: Transfer) -> Values:
    return pd.Series(transfer.matrix @ transfer.origin, index=transfer.targets)


def _same(one: Inputs, other: Inputs) -> bool:
    return one.keys() == other.keys() and all(one[slot].equals(other[slot]) for slot in one)
