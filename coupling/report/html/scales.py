"""Axes and colours."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

from coupling.report.html.figures import MINUS, decimals, fixed

# Okabe and Ito's colours, which people with any common colour blindness tell apart. Their yellow is
# left out, being faint on white.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#333333")
DASHES = ("none", "6 3", "2 3", "8 3 2 3")


@dataclass(frozen=True)
class Axis:
    """Places values between two coordinates. On a `log` axis, `low` and `high` are exponents."""

    low: float
    high: float
    start: float
    end: float
    marks: list[tuple[float, str]]
    log: bool = False

    def __call__(self, value: float) -> float:
        if self.log:
            value = max(math.log10(value), self.low) if value > 0 else self.low
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    @property
    def ticks(self) -> list[tuple[float, str]]:
        return [(self(value), label) for value, label in self.marks]


def linear_axis(values: Iterable[float], start: float, end: float, most: int = 6) -> Axis:
    """Round ticks around the values. Whole numbers get whole ticks."""
    known = [float(value) for value in values if math.isfinite(value)] or [0.0]
    low, high = min(known), max(known)
    if high - low <= 1e-9 * max(abs(low), abs(high)):  # rounding must not be drawn as a slope
        low, high = low - (abs(low) / 100 or 1), high + (abs(high) / 100 or 1)
    step = round_up((high - low) / most)
    if all(value.is_integer() for value in known):
        step = max(step, 1.0)
    # A value just past a tick does not earn the axis another step.
    first, last = math.floor(low / step + 0.15), math.ceil(high / step - 0.15)
    ticks = [count * step for count in range(first, last + 1)]
    marks = [(tick, _tick_label(tick, step)) for tick in ticks]
    return Axis(min(low, ticks[0]), max(high, ticks[-1]), start, end, marks)


def log_axis(values: Iterable[float], start: float, end: float, most: int = 6) -> Axis:
    """Powers of ten. A zero is drawn at the foot."""
    powers = [math.log10(value) for value in values if 0 < value < math.inf] or [0.0]
    low, high = math.floor(min(powers)), math.floor(max(powers)) + 1
    step = math.ceil((high - low) / most)
    marked = range(high, low - step, -step)
    marks = [(10.0**power, f"1e{power}".replace("-", MINUS) if power else "1") for power in marked]
    return Axis(marked[-1], high, start, end, marks, log=True)


def round_up(size: float) -> float:
    """The next of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(size))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= size * (1 - 1e-9))


def _tick_label(tick: float, step: float) -> str:
    for divisor, suffix in [(1e9, " bn"), (1e6, " m")]:
        if tick and step >= divisor / 10:
            return fixed(tick / divisor, decimals(step / divisor, 1)) + suffix
    if step < 1e-5 and abs(tick) < 1e-3:
        return f"{tick:.2g}".replace("-", MINUS)
    return fixed(tick, decimals(step, 1))
