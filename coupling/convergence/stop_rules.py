"""The published stop rule, and the signs that a loop will never converge."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from coupling.convergence.history import History
from coupling.model import Floats, Integers

# A point has come back when it is this close to an earlier one, relative to the steps between them. An
# oscillation that fades more slowly than this would need some 100,000 iterations.
RETURN = 1e-4
# `anderson` gives up after this many iterations, or the number of unknowns, that fail to halve its residual.
PATIENCE = 8


@dataclass(frozen=True)
class Cycle:
    """Unknowns that keep swinging, and the range of each."""

    # None where the swings do not repeat exactly.
    period: int | None
    unknowns: Integers
    low: Floats
    high: Floats


def meets_published_rule(history: History, threshold: float, sizes: Floats, damping: float) -> bool:
    """From the second iteration on, nothing moved by more than threshold/100 of its size.

    `sizes` covers the unknowns and then the forward links. Moves count as they would be without damping.
    """
    if len(history) < 2:
        return False
    last, before = history[-1], history[-2]
    moves = np.concatenate([last.answer - last.point, (last.forward - before.forward) / damping])
    return bool((np.abs(moves) <= sizes * threshold / 100).all())


def find_cycle(history: History, tolerance: float) -> Cycle | None:
    """The shortest period with which the last points repeat those before them."""
    points = np.array([each.point / history[-1].scale for each in history])
    for period in range(2, len(history) // 2 + 1):
        recent, earlier = points[-period:], points[-2 * period : -period]
        step = np.abs(np.diff(recent, axis=0)).max()
        if step > 0 and np.abs(recent - earlier).max() <= RETURN * step:
            return _swinging(history[-period:], tolerance, period)
    return None


def find_stall(history: History, tolerance: float) -> Cycle | None:
    """Answers that fall on both sides of the points and come no closer: the mark of a staircase."""
    patience = max(PATIENCE, _directions(history))
    residuals = [each.residual for each in history]
    if len(history) <= patience + 1 or min(residuals[-patience:]) < 0.5 * min(residuals[:-patience]):
        return None
    return _swinging(history[-patience:], tolerance, None)


def _directions(history: History) -> int:
    """The number of unknowns, counting copies of one price once."""
    return len(np.unique(np.round([each.gaps for each in history], 12), axis=1).T)


def _swinging(rounds: History, tolerance: float, period: int | None) -> Cycle | None:
    gaps = np.array([each.gaps for each in rounds])
    both_sides = (gaps.max(axis=0) > 0) & (gaps.min(axis=0) < 0)
    unknowns = np.flatnonzero(both_sides & (np.abs(gaps).max(axis=0) > tolerance))
    if not len(unknowns):
        return None
    points = np.array([each.point[unknowns] for each in rounds])
    return Cycle(period, unknowns, points.min(axis=0), points.max(axis=0))
