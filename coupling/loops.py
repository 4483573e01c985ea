"""One loop of models, advanced an iteration at a time by a method that sees only its answers."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from coupling import units
from coupling.convergence.anderson import anderson
from coupling.convergence.history import History, Round, damped
from coupling.convergence.stop_rules import Cycle, find_cycle, find_stall, meets_published_rule
from coupling.errors import ModelError
from coupling.exchange import ByLink, Exchange
from coupling.model import Floats, Solution


@dataclass(frozen=True)
class Step:
    """What one iteration of a loop gave."""

    solutions: dict[str, Solution]
    # `status` (running, converged or cycle), `residual` and what else run.json says of the loop.
    outcome: dict[str, Any]
    # What the closing links held, what the models answered, and the residual of each item.
    closed: dict[int, pd.DataFrame] = field(default_factory=dict)
    list_splits: Callable[[], pd.DataFrame] | None = None

    @cached_property
    def splits(self) -> pd.DataFrame | None:
        """The agents that mix plans. Only a loop's last iteration is asked for them."""
        return self.list_splits() if self.list_splits else None


class Loop:
    """The unknowns are the values of the `closing` links: those that run against the order."""

    def __init__(
        self, exchange: Exchange, order: Sequence[str], method: str, early: Sequence[str] = ()
    ) -> None:
        """Models in `early` all run before any of them sends."""
        self.exchange, self.order, self.method = exchange, list(order), method
        self.settings = exchange.system.study.settings.loop
        place = {name: position for position, name in enumerate(order)}
        ends = {at: (link.sender.model, link.receiver.model) for at, link in exchange.moving.items()}
        inside = {at: pair for at, pair in ends.items() if set(pair) <= set(order)}
        self.closing = [at for at, (a, b) in inside.items() if place[b] <= place[a] or b in early]
        self.forward = [at for at in inside if at not in self.closing]

    def step(self, carried: ByLink, memory: dict[str, Any]) -> Step:
        """Solve, judge, and put the next point in `carried`. `memory` goes into checkpoints as it is."""
        with _telling_of_divergence(memory.get("history", [])):
            solutions, answers = self.exchange.sweep(self.order, carried, self.closing)
        if not self.closing:
            return Step(solutions, {"status": "converged", "residual": 0.0})
        last = self.round(carried, answers)
        memory.setdefault("history", []).append(asdict(last))
        history = [Round(**each) for each in memory["history"]]
        outcome = self.outcome(last, self._converged(history))
        if outcome["status"] == "running" and (cycle := self._cycle(history)):
            outcome |= {"status": "cycle", "cycle": self._described(cycle)}
        if outcome["status"] == "running":
            carried.update(self.unpack(self.closing, self._next_point(history)))
        return Step(solutions, outcome, self.closed(last))

    def round(self, carried: ByLink, answers: ByLink) -> Round:
        point = self.pack(self.closing, {at: self.exchange.held(at, carried) for at in self.closing})
        answer = self.pack(self.closing, answers)
        scale = self.sizes(self.closing, np.maximum(np.abs(point), np.abs(answer)))
        last = Round(point, answer, scale, self.pack(self.forward, carried))
        with np.errstate(all="ignore"):
            if not np.isfinite(last.residual):
                raise ModelError(f"The loop of {' and '.join(self.order)} diverged to infinity.")
        return last

    def outcome(self, last: Round, converged: bool) -> dict[str, Any]:
        status = "converged" if converged else "running"
        return {"models": self.order, "method": self.method, "status": status, "residual": last.residual}

    def closed(self, last: Round) -> dict[int, pd.DataFrame]:
        parts = {"value": last.point, "answer": last.answer, "residual": last.gaps}
        unpacked = {name: self.unpack(self.closing, vector) for name, vector in parts.items()}
        return {at: pd.DataFrame({name: unpacked[name][at] for name in parts}) for at in self.closing}

    def pack(self, links: Sequence[int], values: ByLink) -> Floats:
        return np.concatenate([np.empty(0), *(values[at].to_numpy(float) for at in links)])

    def unpack(self, links: Sequence[int], vector: Floats) -> ByLink:
        items = [self.exchange.transfers[at].targets for at in links]
        parts = np.split(vector, np.cumsum([len(each) for each in items]))
        return {
            at: pd.Series(part, index=index) for at, part, index in zip(links, parts, items, strict=False)
        }

    def each_item(self, links: Sequence[int], by_link: Sequence[Any]) -> Any:
        """One value for each link, repeated for each of its items."""
        return np.repeat(by_link, [len(self.exchange.transfers[at].targets) for at in links])

    def sizes(self, links: Sequence[int], values: Floats) -> Floats:
        """What each value is measured against: its baseline, or its link's largest value if that is 0."""
        sizes = {}
        for at, part in self.unpack(links, np.abs(values)).items():
            scale = self.exchange.transfers[at].scale
            sizes[at] = pd.Series(np.where(scale > 0, scale, part.max() or 1.0))
        return self.pack(links, sizes)

    @property
    def ratios(self) -> Any:
        """Which unknowns are multipliers."""
        return self.each_item(
            self.closing, [self.exchange.links[at].passing == "ratio" for at in self.closing]
        )

    @property
    def _damping(self) -> float:
        return self.settings.damping if self.method == "damped" else 1.0

    def _converged(self, history: History) -> bool:
        if self.settings.stop_rule == "residual":
            return history[-1].residual <= self.settings.tolerance
        links = [*self.closing, *self.forward]
        own = self.sizes(links, np.concatenate([history[-1].answer, history[-1].forward]))
        million_ha = [units.factor("Mha", self.exchange.links[at].receiver.port.unit) or 0 for at in links]
        areas = self.each_item(links, million_ha)
        sizes = np.where(areas > 0, areas, own)
        return meets_published_rule(history, self.settings.published_threshold, sizes, self._damping)

    def _cycle(self, history: History) -> Cycle | None:
        cycle = find_cycle(history, self.settings.tolerance)
        return cycle or (find_stall(history, self.settings.tolerance) if self.method == "anderson" else None)

    def _next_point(self, history: History) -> Floats:
        return anderson(history, self.ratios) if self.method == "anderson" else damped(history, self._damping)

    def _described(self, cycle: Cycle) -> dict[str, Any]:
        ports = self.each_item(self.closing, [str(self.exchange.links[at].receiver) for at in self.closing])
        items = [item for at in self.closing for item in self.exchange.transfers[at].targets]
        products = [
            {"port": str(ports[at]), "item": items[at], "low": float(low), "high": float(high)}
            for at, low, high in zip(cycle.unknowns, cycle.low, cycle.high, strict=True)
        ]
        return {"period": cycle.period, "products": products}


@contextmanager
def _telling_of_divergence(history: list[dict[str, Floats]]) -> Iterator[None]:
    """A sound model fails on the values that a diverging loop sends it."""
    try:
        yield
    except ModelError as error:
        residuals = [Round(**each).residual for each in history]
        if not residuals or residuals[-1] <= residuals[0]:
            raise
        raise ModelError(
            f"{error}\nThe loop was diverging: its residual rose from {residuals[0]:.1e} to "
            f"{residuals[-1]:.1e}. Try a new run with another loop.method, or a smaller loop.damping."
        ) from error
