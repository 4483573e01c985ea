"""A quick search from the solution of a nearby problem: many steps with one factorised Jacobian."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import TypeAlias

import numpy as np
from scipy import sparse

from coupling.mcp.factors import factorise
from coupling.mcp.system import Instance
from coupling.model import Floats

MOST_JACOBIANS = 4
MOST_STEPS = 25  # with each Jacobian
# The last steps that Anderson's method mixes.
MEMORY = 6
# Keeps their weights finite where they are alike, or too few.
RIDGE = 1e-12 * np.eye(MEMORY - 1)
# Steps have stalled when this many in a row fail to halve the residual.
PATIENCE = 3
# Newton's last step usually lands far inside the tolerance. These steps aim as far, to be as exact.
MARGIN = 0.01


# Solves with a Jacobian; None if that is singular.
Chord: TypeAlias = Callable[[Floats], Floats] | None


def chord_at(instance: Instance, x: Floats) -> Chord:
    values = instance.values(x)
    inside = (instance.gaps(x, values) == values) & (instance.lower < instance.upper)
    # A pair at a bound has the equation "variable = bound" in place of its condition.
    matrix = instance.jacobian(x)
    matrix.data *= inside[matrix.indices]
    return factorise(matrix + sparse.diags_array(1.0 * ~inside, format="csc"), instance.system.order)


def follow_chords(
    instance: Instance, start: Floats, tolerance: float, first: Chord = None
) -> tuple[Floats, int]:
    """The best point reached and the number of steps. With no line search, it gives up early."""
    best, least, steps = start, instance.residuals(start).max(), 0
    for _ in range(MOST_JACOBIANS):
        if not tolerance < least < np.inf:
            break
        before, misses = least, 0
        for x, residual in islice(_steps(instance, best, first or chord_at(instance, best)), MOST_STEPS):
            steps += 1
            misses = 0 if residual < least / 2 else misses + 1
            if residual < least:
                best, least = x, residual
            if least <= MARGIN * tolerance or misses >= PATIENCE:
                break
        if least > before / 2 and not first:
            break
        first = None
    return best, steps


def _steps(instance: Instance, x: Floats, solve: Chord) -> Iterator[tuple[Floats, float]]:
    """Each point and its residual. Anderson's mixing of past steps makes up for what the Jacobian misses,
    such as a pair that has since left its bound.
    """
    gaps = instance.gaps(x, instance.values(x))
    # How the move and its target changed in the last steps.
    turns, shifts = np.zeros((2, MEMORY - 1, len(x)))
    last, count, products = None, 0, np.zeros((len(turns), len(turns)))
    while solve and np.isfinite(move := solve(-gaps)).all():
        if last:
            at, size = count % len(turns), np.linalg.norm(move - last[0]) or 1.0
            turns[at], shifts[at] = (move - last[0]) / size, (x + move - last[1]) / size
            products[at] = products[:, at] = turns @ turns[at]
        last, count = (move, x + move), count + 1
        if not np.isfinite(products).all():
            return
        weights = np.linalg.solve(products + RIDGE, turns @ move)
        x = instance.project(last[1] - weights @ shifts)
        gaps = instance.gaps(x, instance.values(x))
        yield x, float(np.abs(gaps).max())
