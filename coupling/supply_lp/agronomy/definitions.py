"""What each crop, animal and feed is. A row in the data folder replaces the default row with its key."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from operator import itemgetter
from pathlib import Path
from typing import Any

from coupling.errors import Problems, listing, suggest
from coupling.tables import Column, find_table, number, read_table, text

DEFAULTS = Path(__file__).parent
NEEDS = ("energy", "protein", "intake", "least_forage", "least_concentrate")

Row = dict[str, Any]


def _amount(name: str, **rules: float) -> Column:
    return number(name, minimum=0, **rules)


def _extra(name: str, **rules: float) -> Column:
    """A figure that most rows do without."""
    return number(name, optional=True, empty=0.0, minimum=0, **rules)


def _note(name: str) -> Column:
    return text(name, optional=True, empty="")


# For each table, its key and its other columns. docs/farm-model.md gives their units.
TABLES: dict[str, tuple[tuple[str, ...], list[Column]]] = {
    "crop_definitions": (
        ("crop",),
        [
            text("use", choices=("sold", "forage", "by_value", "set_aside", "idle")),
            text("land", choices=("arable", "pasture", "other")),
            _note("groups"),
            _amount("elasticity"),
            _extra("entry_share", maximum=1),
            _amount("nitrogen"),
            _extra("nitrogen_curvature", maximum=2),
            _extra("methane"),
            _note("over_quota"),
        ],
    ),
    "animal_definitions": (
        ("animal",),
        [
            text("ration"),
            _note("groups"),
            *map(_amount, ("elasticity", "enteric_methane", "manure_methane_cool", "manure_methane_warm")),
            _amount("nitrogen"),
            _amount("grazing", maximum=1),
            _amount("pasture_factor", maximum=1),
        ],
    ),
    "animal_products": (("product",), [_extra("yield_range", maximum=0.5), _extra("quota_rent", maximum=1)]),
    "needs": (("name",), [_amount(need) for need in NEEDS]),
    "feeds": (
        ("feed",),
        [
            text("kind", choices=("forage", "concentrate")),
            number("dry_matter", above=0, maximum=1),
            _amount("energy", maximum=3),
            _amount("protein", maximum=3),
            number("price", optional=True, empty=float("nan"), above=0),
        ],
    ),
    "feed_mixes": (("feed", "crop"), [_amount("share", maximum=1)]),
    "demography": (("stock", "animal"), [number("flow")]),
    "rotations": (("crops",), [_amount("most", maximum=1)]),
    "constants": (("name",), [_amount("value"), _note("unit")]),
}


@dataclass(frozen=True)
class Agronomy:
    """The definition tables, as rows by name. Each row's `origin` names its file and row."""

    crops: dict[str, Row]
    animals: dict[str, Row]
    products: dict[str, Row]
    needs: dict[str, Row]
    feeds: dict[str, Row]
    feed_mixes: dict[str, dict[str, Row]]
    demography: dict[str, dict[str, Row]]
    rotations: dict[str, Row]
    constants: dict[str, float]

    @cached_property
    def groups(self) -> dict[str, list[str]]:
        members: dict[str, list[str]] = {}
        for name, row in (self.crops | self.animals).items():
            for group in row["groups"].split():
                members.setdefault(group, []).append(name)
        return members

    def members(self, names: Iterable[str]) -> list[str]:
        """Crops and animals, with each group replaced by its members."""
        return sorted({member for name in names for member in self.groups.get(name, [name])})

    def by_member(self, figures: dict[str, Any]) -> dict[str, Any]:
        """A figure for each crop or animal: its own, or else that of its smallest group."""
        found = {one: figures[name] for name in self.widest_first(figures) for one in self.members([name])}
        return dict(sorted(found.items()))

    def widest_first(self, names: Iterable[str]) -> list[str]:
        """Groups from the largest down, then single crops and animals."""
        return sorted(names, key=lambda name: (-len(self.groups.get(name, ())), name))

    def names_for(self, members: Iterable[str]) -> list[str]:
        """These crops or animals, and the groups that hold no others."""
        allowed = set(members)
        return [*sorted(allowed), *(group for group, held in self.groups.items() if allowed.issuperset(held))]

    def used_as(self, *uses: str) -> list[str]:
        return [crop for crop, row in self.crops.items() if row["use"] in uses]

    def on_land(self, land: str) -> list[str]:
        return [crop for crop, row in self.crops.items() if row["land"] == land]

    @property
    def set_aside(self) -> str:
        return self.used_as("set_aside")[0]

    @property
    def idle(self) -> str:
        return self.used_as("idle")[0]

    @cached_property
    def over_quota(self) -> dict[str, str]:
        """For a crop that may be sold beyond its quotas, the product that it is then sold as."""
        return {crop: row["over_quota"] for crop, row in self.crops.items() if row["over_quota"]}

    @cached_property
    def bought_feeds(self) -> list[str]:
        return [feed for feed in self.feeds if feed not in self.crops]

    @cached_property
    def rations(self) -> dict[str, list[str]]:
        """The animals that share each ration."""
        names = sorted({row["ration"] for row in self.animals.values()})
        return {name: [a for a, row in self.animals.items() if row["ration"] == name] for name in names}

    @cached_property
    def for_sale(self) -> list[str]:
        return [*self.used_as("sold", "by_value"), *self.over_quota.values(), *self.products]

    @cached_property
    def priced(self) -> list[str]:
        """All that has a price of its own. A mixed feed follows its crops."""
        return [*self.for_sale, *(feed for feed in self.bought_feeds if feed not in self.feed_mixes)]


def read_agronomy(folder: Path) -> Agronomy:
    """The defaults, extended or overridden by the tables of the same names in a data folder."""
    problems = Problems()
    rows: dict[str, Any] = {}
    for name in TABLES:
        with problems.gather():
            rows[name] = _layered(name, folder)
    problems.raise_any()
    agronomy = Agronomy(
        crops=rows["crop_definitions"],
        animals=rows["animal_definitions"],
        products=rows["animal_products"],
        needs=rows["needs"],
        feeds=rows["feeds"],
        feed_mixes=rows["feed_mixes"],
        demography=rows["demography"],
        rotations=rows["rotations"],
        constants={name: row["value"] for name, row in rows["constants"].items()},
    )
    problems.add(
        *_unknown(rows["constants"], (row["name"] for row in _default_rows("constants")), "constant")
    )
    problems.add(*_shared_names(agronomy), *_broken_references(agronomy), *_gaps(agronomy))
    problems.raise_any()
    return agronomy


def _layered(name: str, folder: Path) -> dict[str, Any]:
    """Rows by key, in the order of the defaults and then by name, whatever the order of the user's file."""
    key, path = TABLES[name][0], find_table(folder, name, required=False)
    own = sorted(_rows(name, path), key=itemgetter(*key)) if path else []
    found: dict[str, Any] = {}
    for row in (*_default_rows(name), *own):
        holder = found if len(key) == 1 else found.setdefault(row[key[0]], {})
        holder[row[key[-1]]] = row
    return found


@cache
def _default_rows(name: str) -> list[Row]:
    return _rows(name, DEFAULTS / f"{name}.csv")


def _rows(name: str, path: Path) -> list[Row]:
    key, columns = TABLES[name]
    frame = read_table(path, [*map(text, key), *columns, _note("source")], key)
    rows = zip(frame.index, frame.to_numpy(object).tolist(), strict=True)
    return [dict(zip(frame.columns, cells, strict=True), origin=f"{path}, row {at}") for at, cells in rows]


def _unknown(rows: dict[str, Row], known: Iterable[str], what: str) -> list[str]:
    names = list(known)
    return [
        f"{row['origin']}: unknown {what} '{name}'. {suggest(name, names)}"
        for name, row in rows.items()
        if name not in names
    ]


def _shared_names(agronomy: Agronomy) -> list[str]:
    """A name in a policy must mean one thing."""
    kinds = {
        "a crop": agronomy.crops,
        "an animal": agronomy.animals,
        "an animal product": agronomy.products,
        "a bought feed": {feed: agronomy.feeds[feed] for feed in agronomy.bought_feeds},
        "an over-quota product": {name: agronomy.crops[crop] for crop, name in agronomy.over_quota.items()},
        "a group": {g: (agronomy.crops | agronomy.animals)[m[-1]] for g, m in agronomy.groups.items()},
    }
    taken: dict[str, str] = {}
    problems = []
    for kind, rows in kinds.items():
        problems += [
            f"{row['origin']}: '{name}' is {kind} here and {taken[name]}. Rename one of them."
            for name, row in rows.items()
            if name in taken
        ]
        taken |= {name: f"{kind} in {row['origin']}" for name, row in rows.items()}
    return problems


def _broken_references(agronomy: Agronomy) -> list[str]:
    problems = _unknown(agronomy.needs, [*agronomy.animals, *agronomy.products], "animal or product")
    problems += _unknown(agronomy.rotations, agronomy.names_for(agronomy.on_land("arable")), "arable crop")
    for flows in agronomy.demography.values():
        problems += _unknown(flows, agronomy.animals, "animal")
    for feed, mix in agronomy.feed_mixes.items():
        last = list(mix.values())[-1]
        problems += _unknown({feed: last}, agronomy.bought_feeds, "bought feed")
        problems += _unknown(mix, agronomy.used_as("sold"), "sold crop")
        if abs((whole := sum(row["share"] for row in mix.values())) - 1) > 1e-9:
            problems.append(
                f"{last['origin']}: the shares of {listing(mix)} in '{feed}' add up to {whole:g}, not 1."
            )
    return problems


def _gaps(agronomy: Agronomy) -> list[str]:
    problems = [
        f"{row['origin']}: the animal '{animal}' has no feed needs. Add its row to needs.csv."
        for animal, row in agronomy.animals.items()
        if animal not in agronomy.needs
    ]
    for crop, row in agronomy.crops.items():
        if row["use"] == "forage" and crop not in agronomy.feeds:
            problems.append(f"{row['origin']}: the forage '{crop}' has no feed value. Add it to feeds.csv.")
        if row["use"] not in ("sold", "forage") and crop in agronomy.feeds:
            problems.append(f"{row['origin']}: '{crop}' is a feed, so its use must be sold or forage.")
        if row["use"] not in ("set_aside", "idle") and row["entry_share"] > 0:
            problems.append(f"{row['origin']}: only fallow may have an entry_share. Leave it empty.")
        if row["use"] != "sold" and (row["over_quota"] or row["nitrogen_curvature"]):
            problems.append(f"{row['origin']}: over_quota and nitrogen_curvature need the use 'sold'.")
    for use in ("set_aside", "idle"):
        if len(found := agronomy.used_as(use)) != 1:
            origin = agronomy.crops[found[-1]]["origin"] if found else "crop_definitions"
            problems.append(f"{origin}: exactly one crop must have the use '{use}', found {len(found)}.")
    return problems
