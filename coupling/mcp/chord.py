"""A quick search from the solution of a nearby problem: many steps with one factorised Jacobian."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from coupling.mcp.factors import factorise
from coupling.mcp.system import Instance
from coupling.model import Floats

MOST_JACOBIANS = 4
MOST_STEPS = 25  # with each Jacobian
# The last steps that Anderson's method mixes.
MEMORY = 6
# Steps have stalled when this many in a row fail to halve the residual.
PATIENCE = 3
# Newton's last step usually lands far inside the tolerance. These steps aim as far, to be as exact.
MARGIN = 0.01


def follow_chords(instance: Instance, start: Floats, tolerance: float) -> tuple[Floats, int]:
    """The best point reached and the number of steps. With no line search, it gives up early."""
    best, least, steps = start, instance.residuals(start).max(), 0
    for _ in range(MOST_JACOBIANS):
        if not tolerance < least < np.inf:
            break
        before, misses = least, 0
        for x, residual in islice(_steps(instance, best), MOST_STEPS):
            steps += 1
            misses = 0 if residual < least / 2 else misses + 1
            if residual < least:
                best, least = x, residual
            if least <= MARGIN * tolerance or misses >= PATIENCE:
                break
        if least > before / 2:
            break
    return best, steps


def _steps(instance: Instance, x: Floats) -> Iterator[tuple[Floats, float]]:
    """Each point and its residual. Anderson's mixing of past steps makes up for what the Jacobian misses,
    such as a pair that has since left its bound.
    """
    values = instance.values(x)
    gaps = instance.gaps(x, values)
    inside = (gaps == values) & (instance.lower < instance.upper)
    # A pair at a bound has the equation "variable = bound" in place of its condition.
    matrix = instance.jacobian(x)
    matrix.data *= inside[matrix.indices]
    solve = factorise(matrix + sparse.diags_array(1.0 * ~inside, format="csc"), instance.system.order)
    moves: deque[Floats] = deque(maxlen=MEMORY)
    targets: deque[Floats] = deque(maxlen=MEMORY)
    while solve and np.isfinite(move := solve(-gaps)).all():
        moves.append(move)
        targets.append(x + move)
        weights = np.linalg.lstsq(np.diff(moves, axis=0).T, move)[0]
        x = instance.project(targets[-1] - weights @ np.diff(targets, axis=0))
        gaps = instance.gaps(x, instance.values(x))
        yield x, float(np.abs(gaps).max())
