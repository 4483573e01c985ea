"""A study's links joined to its models' ports, with all that can be checked before a solve."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, Literal

from coupling.config import LinkSettings
from coupling.errors import InputError, Problems, listing, suggest
from coupling.mappings.links import End, Link
from coupling.mappings.products import ProductTable
from coupling.model import Model, Slot
from coupling.study import Study


def wire(study: Study, models: Mapping[str, Model[Any]]) -> list[Link]:
    """The study's links, in its order. Those of a model that could not be built are passed over."""
    problems = Problems()
    links: dict[int, Link] = {}
    unbuilt = set(study.settings.models) - set(models)
    for position, settings in enumerate(study.settings.links):
        if not unbuilt & {settings.source.partition(".")[0], settings.target.partition(".")[0]}:
            with problems.gather():
                links[position] = _link(study, position, settings, models)
    for (first, one), (second, other) in combinations(links.items(), 2):
        if clash := _clash(one, other):
            problems.add(study.problem(["links", second], f"this link and links.{first} {clash}"))
    problems.raise_any()
    return list(links.values())


def unmapped(links: Sequence[Link], offered: Sequence[tuple[str, ...] | None]) -> list[str]:
    """A note for each linked port with items that no link carries, given each link's sender's items."""
    left: dict[tuple[str, str], set[str]] = {}
    for link, items in zip(links, offered, strict=True):
        table = link.products(items)
        ends = [
            ("source", link.sender, items, "not sent"),
            ("target", link.receiver, link.receiver.port.items, "left as in the baseline"),
        ]
        for side, end, known, fate in ends if table else ():
            assert table is not None
            left.setdefault((str(end), fate), set(known or ())).difference_update(table.pairs[side])
    return [
        f"{end}: unmapped, so {fate}: {', '.join(sorted(items))}."
        for (end, fate), items in left.items()
        if items
    ]


def _link(study: Study, position: int, settings: LinkSettings, models: Mapping[str, Model[Any]]) -> Link:
    problems = Problems()
    with problems.gather():
        sender = _end(study, position, "from", settings.source, settings.from_region, models)
    with problems.gather():
        receiver = _end(study, position, "to", settings.target, settings.to_region, models)
    problems.raise_any()
    table = None
    if settings.mapping:
        with problems.gather():
            table = ProductTable.read(settings.mapping, sender.model, receiver.model, study.settings.models)
    link = Link(sender, receiver, settings.passing, table, settings.start)
    if table or not settings.mapping:
        with problems.gather():
            link.products(sender.port.items)
    if problem := link.port_problem():
        problems.add(study.problem(["links", position], problem))
    problems.raise_any()
    return link


def _end(
    study: Study,
    position: int,
    key: Literal["from", "to"],
    written: str,
    region: str | None,
    models: Mapping[str, Model[Any]],
) -> End:
    def refuse(at: str, what: str) -> InputError:
        return InputError(study.problem(["links", position, at], what))

    name, dot, variable = written.partition(".")
    if not dot:
        raise refuse(key, f"expected `model.variable`, found '{written}'.")
    if name not in models:
        raise refuse(key, f"unknown model '{name}'. {suggest(name, study.settings.models)}")
    side, ports = ("output", models[name].outputs) if key == "from" else ("input", models[name].inputs)
    if variable not in ports:
        raise refuse(key, f"{name} has no {side} '{variable}'. {suggest(variable, ports)}")
    port = ports[variable]
    if region is None and len(port.regions) > 1 and not port.regions[0]:
        raise refuse(key, f"{name} has no main region. Give `{key}_region`: {listing(port.regions[1:], 20)}.")
    if region is not None and region not in port.regions:
        regions = filter(None, port.regions)
        raise refuse(f"{key}_region", f"{written} has no region '{region}'. {suggest(region, regions)}")
    return End(str(name), Slot(str(variable), port.regions[0] if region is None else str(region)), port)


def _clash(one: Link, other: Link) -> str | None:
    """Into one input, deltas add up and ratios multiply; but no value may arrive twice."""
    if one.receiver != other.receiver:
        return None
    if one.passing != other.passing:
        return f"reach {one.receiver} as a {other.passing} and as a {one.passing}. Use one way of passing."
    if one.passing != "level" and one.sender != other.sender:
        return None
    tables = [link.products(link.sender.port.items) for link in (one, other)]
    if tables[0] is None or tables[1] is None:
        return f"both reach {one.receiver}. Give each a `mapping`, with items of its own."
    same = ["target"] if one.passing == "level" else ["source", "target"]
    twice = sorted(set(tables[0].pairs.merge(tables[1].pairs, on=same)["target"]))
    return f"both set {listing(twice)} of {one.receiver}. Keep one." if twice else None
