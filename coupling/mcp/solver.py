"""Solving a built problem: the methods in turn, and one test of the answer for all of them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from coupling.errors import ModelError, suggest
from coupling.mcp.chord import Chord, chord_at, follow_chords
from coupling.mcp.ipopt import minimise_gap
from coupling.mcp.newton import Search
from coupling.mcp.system import Instance, System, Violation
from coupling.model import Floats

Method = Literal["auto", "nearby", "newton", "ipopt"]
STAGES = {
    "auto": ("newton", "smoothed", "proximal", "ipopt", "polish"),
    "nearby": ("chord", "newton", "smoothed", "proximal", "ipopt", "polish"),
    "newton": ("newton", "smoothed", "proximal"),
    "ipopt": ("ipopt",),
}


class SolveError(ModelError):
    """No method met the tolerance. `worst` holds the pairs that were furthest off at the best point."""

    def __init__(self, message: str, worst: Sequence[Violation] = ()) -> None:
        super().__init__(message)
        self.worst = tuple(worst)


@dataclass(frozen=True, eq=False)
class Result:
    """A checked solution. `result[name]` reads a variable or a report."""

    # Pass these, or the whole result, as `start` to begin another solve from here.
    variables: Mapping[str, Floats]
    reports: Mapping[str, Floats]
    # The largest natural residual, relative to the scales.
    residual: float
    iterations: int
    # The stage that found it: chord, newton, smoothed, proximal, ipopt, or polish (Newton after IPOPT).
    method: str
    _instance: Instance | None = field(default=None, repr=False)

    def __getitem__(self, name: str) -> Floats:
        return self.variables[name] if name in self.variables else self.reports[name]

    def __reduce__(self) -> tuple[Any, ...]:
        # Factors cannot be pickled, and the problem need not be.
        return Result, (self.variables, self.reports, self.residual, self.iterations, self.method)

    @cached_property
    def _chord(self) -> Chord:
        assert self._instance is not None
        with np.errstate(all="ignore"):
            return chord_at(self._instance, self._instance.point(self.variables))


def solve(
    system: System,
    parameters: Mapping[str, ArrayLike] | None = None,
    start: Mapping[str, ArrayLike] | Result | None = None,
    *,
    tolerance: float = 1e-10,
    method: Method = "auto",
) -> Result:
    """Solve, or raise `SolveError`. Parameters and starts that are not given keep their stated values.

    Under `nearby`, all solves that start from one `Result` share its Jacobian.
    """
    if method not in STAGES:
        raise ValueError(f"unknown method '{method}'. {suggest(method, STAGES)}")
    instance = Instance(system, parameters)
    chord = None
    if isinstance(start, Result):
        if method == "nearby" and start._instance and start._instance.system is system:
            chord = start._chord
        start = start.variables
    first = last = instance.project(instance.point(start))
    # Trial points may overflow or leave a function's domain; the line search rejects them.
    with np.errstate(all="ignore"):
        search = Search(instance, first, tolerance)
        for stage in STAGES[method]:
            if stage == "chord":
                reached, search.steps = follow_chords(instance, first, tolerance, chord)
                search.offer(reached)
            elif stage == "ipopt":
                last, iterations = minimise_gap(instance, first)
                search.steps += iterations
                search.offer(last)
            else:
                {"smoothed": search.smoothed, "proximal": search.proximal}.get(stage, search.newton)(last)
            if search.solved:
                search.settle()
                return Result(*instance.read(search.best), search.residual, search.steps, stage, instance)
        worst = [pair for pair in instance.worst(search.best) if not pair.residual <= tolerance]
    raise SolveError(
        f"no solution to within {tolerance:g} after {search.steps} iterations. The worst equations: "
        + "; ".join(map(str, worst)),
        worst,
    )
