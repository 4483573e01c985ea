"""Units of ports, and the factors between them."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

# Pint's own definitions read `kt` as a knot, and `ct` as a carat.
_DEFINITIONS = """
kilo- = 1e3 = k-
mega- = 1e6 = M-
giga- = 1e9 = G-
thousand = 1e3
million = 1e6
billion = 1e9 = bn
percent = 0.01 = %
meter = [length] = m = metre
m2 = meter ** 2
km2 = 1e6 * m2
hectare = 1e4 * m2 = ha
acre = 0.40468564224 * hectare
m3 = meter ** 3
litre = 1e-3 * m3 = l = L = liter
tonne = [mass] = t
gram = 1e-6 * tonne = g
lb = 0.45359237 * kg
year = [time] = yr
joule = [energy] = J
head = [animal]
LU = [livestock_unit]
CO2e = [greenhouse_gas]
EUR = [euro]
USD = [dollar]
""".strip().splitlines()
# A power of ten, then names. Any other number, as in `2004 EUR` or `1.000 ha`, is no plain factor.
_PRODUCT = re.compile(r"\s*(?:10*|1(?:,000)+)?(?:[\s*]*(?:[A-Za-z]\w*+|%))*\s*")
_STROKE = re.compile("/| per ")
# Most links differ by a prefix at most, which is not worth the time that Pint takes to import.
_POWERS = {"": 0, "k": 3, "M": 6, "G": 9, "thousand ": 3, "1000 ": 3, "million ": 6, "billion ": 9}
_PREFIXED = {
    prefix + symbol: (symbol, power)
    for prefix, power in _POWERS.items()
    for symbol in ("ha", "t", "head", "LU", "EUR", "USD")
}


@cache
def _registry() -> Any:
    import pint  # slow to import

    return pint.UnitRegistry(_DEFINITIONS)


@cache
def _quantity(unit: str) -> Any:
    """None for a unit that is not known, such as a user's own."""
    parts = _STROKE.split(unit.replace("(", "").replace(")", "") if unit.count("/") == 1 else unit)
    if "**" in unit or not all(part.strip() and _PRODUCT.fullmatch(part) for part in parts):
        return None
    registry = _registry()  # outside the `try`: a Pint that cannot load is no unknown unit
    try:
        # All that follows a stroke divides: `EUR/100 kg` is EUR/(100 kg).
        return registry.Quantity(1.0) * registry.parse_expression("/".join(f"({p})" for p in parts))
    except Exception:  # Pint's parser raises many kinds
        return None


def factor(source: str, target: str) -> float | None:
    """What multiplies a value in one unit to give it in another; None where they do not convert."""
    if source == target:
        return 1.0
    if source in _PREFIXED and target in _PREFIXED:
        (symbol, power), (other, other_power) = _PREFIXED[source], _PREFIXED[target]
        return float(f"1e{power - other_power}") if symbol == other else None
    have, want = _quantity(source), _quantity(target)
    if have is None or want is None or have.dimensionality != want.dimensionality:
        return None
    # Rounded, so that a chain of definitions leaves 0.001 and not 0.0010000000000000002.
    return float(f"{(have / want).to('dimensionless').magnitude:.14g}")


def is_rate(unit: str) -> bool:
    """True for a price or a yield, which is averaged over products where a quantity is summed."""
    _, *divisors = _STROKE.split(unit)
    return any(factor(divisor.strip(), "year") is None for divisor in divisors)
