"""What a loop remembers of each iteration, and the simplest ways to go on from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from coupling.model import Floats


@dataclass(frozen=True)
class Round:
    """One pass round a loop. The unknowns are the values of the links that close it."""

    # What those links held at the start of the pass, and what the models answered.
    point: Floats
    answer: Floats
    # The size that each value is measured against.
    scale: Floats
    # The values of the loop's other links.
    forward: Floats

    @property
    def gaps(self) -> Floats:
        return (self.answer - self.point) / self.scale

    @property
    def residual(self) -> float:
        """Undamped: a short step does not make it small."""
        return float(np.abs(self.gaps).max(initial=0.0))


History: TypeAlias = Sequence[Round]


def damped(history: History, damping: float) -> Floats:
    """A share of the way to the last answer. The whole way is the plain loop."""
    last = history[-1]
    return (1 - damping) * last.point + damping * last.answer
