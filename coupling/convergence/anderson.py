"""Anderson acceleration with safeguards, for models that show nothing but their answers."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from coupling.convergence.history import History
from coupling.model import Floats

MEMORY = 30
# A past step is used only if this share of it is new, given the later steps.
NOVELTY = 0.03
# The first step knows nothing of the slopes, so it moves no value by more than this share of its size.
FIRST_STEP = 0.1
# A later step is at most this many times as long as the way already explored.
REACH = 5.0
# A multiplier keeps at least this share of its value in one step.
KEPT = 0.1


def anderson(history: History, positive: NDArray[np.bool_]) -> Floats:
    """The point at which a secant model of the last iterations has no residual."""
    rounds, scale = history[-MEMORY - 1 :], history[-1].scale
    points = np.array([each.point for each in rounds[::-1]]) / scale
    gaps = np.array([each.answer for each in rounds[::-1]]) / scale - points
    start = int(np.linalg.norm(gaps, axis=1).argmin())
    if len(rounds) == 1:
        step = gaps[0] * min(1.0, FIRST_STEP / np.abs(gaps[0]).max())
    else:
        step = _secant_step(points - points[start], gaps - gaps[start], gaps[start])
        distances = np.linalg.norm(points - points[start], axis=1)
        # After a step that failed, go back to the best point and stop short of the failure.
        reach = 0.5 * distances[0] if start else REACH * distances.max()
        step = step * min(1.0, reach / np.linalg.norm(step))
    return _kept_positive(points[start] * scale, step * scale, positive)


def _secant_step(moves: Floats, changes: Floats, gap: Floats) -> Floats:
    used = _informative(changes, floor=1e-12 * float(np.linalg.norm(gap)))
    if not used:
        return gap
    weights = np.linalg.lstsq(changes[used].T, -gap)[0]
    step = weights @ moves[used] + _mixing(moves[used], changes[used]) * (gap + weights @ changes[used])
    return np.asarray(step) if step.any() else gap


def _informative(changes: Floats, floor: float) -> list[int]:
    """The rows, newest first, that add a direction. Repeated and constant answers add none."""
    basis = np.empty((0, changes.shape[1]))
    used = []
    for position, change in enumerate(changes):
        new = change - (basis @ change) @ basis
        if np.linalg.norm(new) > max(NOVELTY * np.linalg.norm(change), floor):
            basis = np.vstack([basis, new / np.linalg.norm(new)])
            used.append(position)
    return used


def _mixing(moves: Floats, changes: Floats) -> float:
    """The share of a plain step to take in directions not yet tried, judged by those that were."""
    return float(np.clip(np.median(np.linalg.norm(moves, axis=1) / np.linalg.norm(changes, axis=1)), 0.01, 1))


def _kept_positive(point: Floats, step: Floats, positive: NDArray[np.bool_]) -> Floats:
    falling = positive & (point > 0) & (step < 0)
    share = np.min((KEPT - 1) * point[falling] / step[falling], initial=1.0)
    return np.asarray(point + share * step)
