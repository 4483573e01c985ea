"""Numbers as people write them: with a decimal point or comma, and any mark between thousands."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable
from typing import Any

_GAPS = " \u00a0\u202f\u2009'\u2019"


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}{_GAPS}][0-9]{{3}})+"
    return re.compile(rf"[+-]?(?:(?:{whole})(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_OTHER = {".": ",", ",": "."}
_PATTERNS = {mark: _pattern(mark, other) for mark, other in _OTHER.items()}
_TO_PYTHON = {mark: str.maketrans(mark, ".", other + _GAPS) for mark, other in _OTHER.items()}
_ZEROS = str.maketrans("123456789", "0" * 9)
_PLAIN = re.compile(r"-?0+(?:\.0+)?(?:e[+-]?00?)?")


def _readings(text: str) -> dict[str, float]:
    """The value under each decimal mark that gives one."""
    text = text.replace("\u2212", "-")
    return {mark: float(text.translate(_TO_PYTHON[mark])) for mark in ".," if _PATTERNS[mark].fullmatch(text)}


def are_plain(texts: Collection[Any], separator: str) -> bool:
    """True where all of a file's numbers are as programs write them, so that `float` reads each."""
    if separator != "," or not texts:
        return separator == ","
    # With every digit a zero, few differ.
    shapes = ",".join(texts).translate(_ZEROS).split(",")
    return len(shapes) == len(texts) and all(len(s) < 100 and _PLAIN.fullmatch(s) for s in set(shapes))


def read_numbers(texts: Iterable[str], separator: str) -> dict[str, float | str]:
    """Each of a file's texts as a number, or as the reason why it is none.

    `1,234` and `1.234` can each be read in two ways. The file's other numbers decide, where they agree.
    """
    distinct = set(texts)
    if are_plain(distinct, separator):
        return dict(zip(distinct, map(float, distinct), strict=True))
    readings = {text: _readings(text) for text in distinct}
    marks = {mark for found in readings.values() if len(found) == 1 for mark in found}
    if separator == "," and any("." in text for text in distinct) and not _has_grouped_points(readings):
        marks.add(".")  # where commas part the cells, a point is a decimal point unless it cannot be
    return {text: _choose(text, found, marks) for text, found in readings.items()}


def _has_grouped_points(readings: dict[str, dict[str, float]]) -> bool:
    return any("." in text and list(found) == [","] for text, found in readings.items())


def _choose(text: str, found: dict[str, float], marks: set[str]) -> float | str:
    if not found or not all(map(math.isfinite, found.values())):
        return f"'{text}' is not a number"
    if len(set(found.values())) == 1:
        return next(iter(found.values()))
    if len(marks) == 1:
        return found[next(iter(marks))]
    small, large = sorted(found.values(), key=abs)
    return f"'{text}' could mean {small:g} or {large:g}. Write {text}0 or {large:g}, to leave no doubt"
