"""Numbers as people read them."""

from __future__ import annotations

import math

MINUS, DASH = "\N{MINUS SIGN}", "\N{EN DASH}"


def figure(value: float, digits: int = 3, *, signed: bool = False) -> str:
    """At least `digits` significant digits. A missing value is a dash, never a zero."""
    if math.isnan(value):
        return DASH
    if value == 0:
        return "0"
    if not 1e-4 <= abs(value) < 1e15:
        return f"{value:{'+' * signed}.{digits - 1}e}".replace("-", MINUS)
    return fixed(value, decimals(float(f"{value:.{digits}g}"), digits), signed=signed)


def fixed(value: float, places: int, *, signed: bool = False) -> str:
    """A set number of decimals, for a column of figures."""
    if math.isnan(value):
        return DASH
    sign = "+" if signed and round(value, places) else ""
    return f"{value:{sign}z,.{places}f}".replace("-", MINUS) if value else "0"


def decimals(size: float, digits: int) -> int:
    """The decimals that show `size` to so many significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(abs(size)))) if size and math.isfinite(size) else 0


def scaled(size: float, unit: str) -> tuple[float, str]:
    """The divisor for amounts up to `size`, and the unit after it: 1e6 and `million ha`."""
    if unit not in ("", "1") and "/" not in unit and not any(word in unit for word in ("illion", "thousand")):
        for divisor, word in [(1e9, "billion"), (1e6, "million")]:
            if size >= divisor:
                return divisor, f"{word} {unit}"
    return 1.0, unit


def amount(value: float, unit: str, *, signed: bool = False) -> str:
    """A figure with its unit, for a sentence."""
    divisor, unit = scaled(abs(value), unit)
    return f"{figure(value / divisor, signed=signed)} {'' if unit == '1' else unit}".rstrip()
