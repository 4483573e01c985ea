"""Balancing a SAM by least cross-entropy, which keeps every zero and every sign."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import connected_components

from coupling.errors import InputError
from coupling.model import Floats, Integers

MOST_STEPS = 200


def gross_flows(cells: Floats) -> Floats:
    """The size of each account. Its total will not do, as it may be a small difference of large flows."""
    return np.asarray(np.maximum(np.abs(cells).sum(axis=0), np.abs(cells).sum(axis=1)))


def imbalance(cells: Floats) -> Floats:
    """Each account's gap between receipts and payments, as a share of its flows."""
    size = gross_flows(cells)
    return np.asarray(np.abs(cells.sum(axis=1) - cells.sum(axis=0)) / np.where(size == 0, 1, size))


def one_way_cells(cells: Floats) -> Integers:
    """The row and column of each flow that lies on no circuit, and so would have to vanish."""
    _, circuit = connected_components((cells > 0) | (cells.T < 0), connection="strong")
    return np.argwhere((cells != 0) & (circuit[:, None] != circuit))


def balanced(cells: Floats, tolerance: float) -> Floats:
    """Scale each account's receipts by a factor and its payments by the inverse, found by Newton's method.

    A negative cell counts as a payment the other way. The result minimises the sum of
    |new| (log(new / old) - 1) over the cells.
    """
    logs = np.zeros(len(cells))
    for _ in range(MOST_STEPS):
        scaled = cells * np.exp(np.sign(cells) * (logs[:, None] - logs))
        if imbalance(scaled).max() <= tolerance / 100:
            return np.asarray(scaled)
        between = np.abs(scaled) + np.abs(scaled).T
        slopes = np.diag(between.sum(axis=1)) - between
        size = np.sqrt(np.where(np.diag(slopes) > 0, np.diag(slopes), 1))
        gaps = scaled.sum(axis=1) - scaled.sum(axis=0)
        step = np.linalg.lstsq(slopes / np.outer(size, size), -gaps / size)[0] / size
        logs += step / max(1.0, np.ptp(step))
    raise InputError(
        "The SAM is too far from balance to be adjusted. Without `balance`, its gaps are listed."
    )
