"""A projected semismooth Newton method on the Fischer-Burmeister form of a problem, and its restarts."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from coupling.mcp.factors import factorise
from coupling.mcp.system import Instance
from coupling.model import Floats, Integers

MOST_STEPS = 60
MOST_HALVINGS = 25
# A step must improve on the worst of this many last points, so that it can cross a kink.
MEMORY = 4
# A search that has not gained a tenth in this many steps has stalled.
PATIENCE = 12
SUFFICIENT_DECREASE = 1e-4
MOST_PROXIMAL_ROUNDS = 60


@dataclass(frozen=True)
class Pull:
    """A term `weight * (x - centre)` added to every condition, which makes the problem more monotone."""

    weight: float
    centre: Floats


def _fischer(a: Floats, b: Floats, smoothing: float) -> tuple[Floats, Floats, Floats]:
    """A function that is zero where a >= 0, b >= 0 and ab = smoothing², and its two derivatives."""
    root = np.hypot(np.hypot(a, b), np.sqrt(2) * smoothing)
    total = a + b
    # The second form is the first without its cancellation.
    value = np.where(total > 0, 2 * (a * b - smoothing**2) / (total + root), total - root)
    corner = root == 0
    return value, np.where(corner, 0.5, 1 - a / root), np.where(corner, 0.5, 1 - b / root)


class Search:
    """Newton searches on one instance. It counts their steps and keeps the best point seen."""

    def __init__(self, instance: Instance, start: Floats, tolerance: float) -> None:
        self.instance = instance
        self.tolerance = tolerance
        self.steps = 0
        self.best, self.residual, self._total = start, np.inf, np.inf
        self._below = np.flatnonzero(np.isfinite(instance.lower))
        self._above = np.flatnonzero(np.isfinite(instance.upper))
        self._fixed = instance.lower == instance.upper
        self.offer(start)

    @property
    def solved(self) -> bool:
        return self.residual <= self.tolerance

    def offer(self, x: Floats, values: Floats | None = None) -> None:
        # Ranked by the sum, so that a failure names the pairs that cannot hold and not the rest.
        residuals = self.instance.residuals(x, values)
        if not self.solved and (residuals.sum() < self._total or residuals.max() <= self.tolerance):
            self.best, self.residual, self._total = x, float(residuals.max()), float(residuals.sum())

    def settle(self) -> None:
        """Put variables that rest on a bound exactly on it, if the answer then still holds."""
        x, instance = self.best, self.instance
        target = x - instance.values(x)
        exact = np.where(
            target <= instance.lower, instance.lower, np.where(target >= instance.upper, instance.upper, x)
        )
        residual = float(instance.residuals(exact).max())
        if residual <= self.tolerance:
            self.best, self.residual = exact, residual

    def newton(self, start: Floats) -> None:
        self._descend(start, self.tolerance)

    def smoothed(self, start: Floats) -> None:
        """Round off every kink, then sharpen them by stages: many pairs can then switch at once."""
        x = start
        for smoothing in (0.3, 0.1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5):
            x, _ = self._descend(x, smoothing, smoothing=smoothing)
        self.newton(x)

    def proximal(self, start: Floats) -> None:
        """Solve a chain of easier problems, each pulled towards the last answer.

        Unlike a descent, the chain can climb out of a local minimum of the residual.
        """
        x, weight = start, 1.0
        for _ in range(MOST_PROXIMAL_ROUNDS):
            reached, found = self._descend(x, 1e-6, pull=Pull(weight, x))
            x, weight = (reached, weight / 2) if found else (x, weight * 5)
            if found and weight < 1e-2:
                self.newton(x)
            if self.solved or not 1e-10 < weight < 1e6:
                return

    def _descend(
        self, x: Floats, goal: float, smoothing: float = 0.0, pull: Pull | None = None
    ) -> tuple[Floats, bool]:
        """Take Newton steps until the problem, as smoothed or pulled, holds to within `goal`."""
        exact = not smoothing and pull is None
        gap, by_x, by_value = self._reformulate(x, smoothing, pull)
        newton_direction = partial(_newton_direction, order=self.instance.system.order)
        recent = deque([float(gap @ gap)], MEMORY)
        record, since = recent[0], 0
        for _ in range(MOST_STEPS):
            if self.solved or (not exact and np.abs(gap).max() <= goal):
                return x, True
            if since >= PATIENCE or not np.isfinite(recent[-1]):
                break
            self.steps += 1
            diagonal = by_x + by_value * (pull.weight if pull else 0.0)
            matrix = sparse.diags_array(by_value) @ self.instance.jacobian(x) + sparse.diags_array(diagonal)
            for direction in (newton_direction, _least_squares_direction):
                step = direction(sparse.csc_array(matrix), gap)
                trial = None if step is None else self._backtrack(x, step, max(recent), smoothing, pull)
                if trial is not None:
                    break
            else:
                break
            x, (gap, by_x, by_value) = trial
            recent.append(float(gap @ gap))
            record, since = (recent[-1], 0) if recent[-1] < 0.8 * record else (record, since + 1)
        return x, self.solved

    def _backtrack(
        self, x: Floats, step: Floats, reference: float, smoothing: float, pull: Pull | None
    ) -> tuple[Floats, tuple[Floats, Floats, Floats]] | None:
        for length in 0.5 ** np.arange(MOST_HALVINGS):
            trial = self.instance.project(x + length * step)
            if np.array_equal(trial, x):
                break
            form = self._reformulate(trial, smoothing, pull)
            if form[0] @ form[0] <= (1 - SUFFICIENT_DECREASE * length) * reference:
                return trial, form
        return None

    def _reformulate(self, x: Floats, smoothing: float, pull: Pull | None) -> tuple[Floats, Floats, Floats]:
        """One equation for each pair, and its derivatives by the variable and by the condition."""
        instance, above, below = self.instance, self._above, self._below
        gap = instance.values(x)
        self.offer(x, gap)
        if pull:
            gap += pull.weight * (x - pull.centre)
        by_x, by_value = np.zeros_like(x), np.ones_like(x)
        value, by_x[above], by_value[above] = _fischer(
            instance.upper[above] - x[above], -gap[above], smoothing
        )
        gap[above] = -value
        gap[below], by_room, by_inner = _fischer(x[below] - instance.lower[below], gap[below], smoothing)
        by_x[below] = by_room + by_inner * by_x[below]
        by_value[below] *= by_inner
        gap[self._fixed], by_x[self._fixed], by_value[self._fixed] = 0.0, 1.0, 0.0
        return gap, by_x, by_value


def _newton_direction(
    matrix: sparse.csc_array[np.float64], gap: Floats, order: Integers | None = None
) -> Floats | None:
    solve = factorise(matrix, order)
    if solve is None:
        return None
    step = solve(-gap)
    return step if np.isfinite(step).all() else None


def _least_squares_direction(matrix: sparse.csc_array[np.float64], gap: Floats) -> Floats | None:
    """The Levenberg-Marquardt step, which exists where the solution is not unique and Newton's does not."""
    damping = float(np.clip(gap @ gap, 1e-12, 1e-2))
    normal = matrix.T @ matrix + damping * sparse.eye_array(gap.size)
    return _newton_direction(sparse.csc_array(normal), np.asarray(matrix.T @ gap))
