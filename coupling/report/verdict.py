"""Where a run stands, in a few sentences."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import Any

NOT_AN_EQUILIBRIUM = "The coupled figures are those of the last iteration, and are not an equilibrium."


def verdict(record: Mapping[str, Any]) -> str:
    if "cases" in record:
        return _tally(record["cases"])
    status, done = record["status"], counted(record["iterations"], "iteration")
    in_baseline = record["scenario"] == "baseline"
    where = "in the baseline" if in_baseline else f"after {done}"
    if status == "converged":
        return _converged(record, done)
    if status == "running":
        return f"Running, {where}."
    if status == "interrupted":
        return " ".join(filter(None, [f"Stopped {where}, with no results yet.", record["error"]]))
    if status == "failed":
        return f"Failed {where}, with no results. {record['error']}"
    subject = "The baseline did NOT converge" if in_baseline else "Did NOT converge"
    ending = "There are no results." if in_baseline else NOT_AN_EQUILIBRIUM
    if status == "max_iterations":
        return f"{subject} within the limit of {done}: {errors(record)}. {ending}"
    return f"{subject}: {_cycle(record, done)} {ending}"


def _tally(cases: list[dict[str, Any]]) -> str:
    tally = Counter(case["status"] for case in cases)
    return f"{counted(len(cases), 'case')}: {', '.join(f'{n} {status}' for status, n in tally.items())}."


def errors(record: Mapping[str, Any]) -> str:
    regret = "" if record["regret"] is None else f", worst regret {record['regret']:.1e}"
    return f"residual {record['residual']:.1e}{regret}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _converged(record: Mapping[str, Any], done: str) -> str:
    if not record["loops"]:
        return "Done. No link closes a loop, so each model was solved once in each scenario."
    methods = " and ".join(dict.fromkeys(loop["method"] for loop in record["loops"]))
    how = f"after {done} ({methods}): {errors(record)}"
    if record["stop_rule"] == "published":
        return f"Met the published stop rule, which is no certificate, {how}."
    return f"Converged {how}, within the tolerance of {record['tolerance']:g}."


def _cycle(record: Mapping[str, Any], done: str) -> str:
    cycle = next(loop["cycle"] for loop in record["loops"] if "cycle" in loop)
    kind = f"a cycle of period {cycle['period']}" if cycle["period"] else "a cycle with no exact period"
    ranges: dict[str, list[str]] = {}
    for product in cycle["products"]:
        span = f"{product['item']} between {product['low']:.7g} and {product['high']:.7g}"
        ranges.setdefault(product["port"], []).append(span)
    swings = "; ".join(f"{port} swings for {', '.join(spans)}" for port, spans in ranges.items())
    return f"{kind} after {done}, {errors(record)}. {swings}."
