"""Reading a market's tables, and checking that together they describe an equilibrium."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from coupling.errors import InputError, Problems
from coupling.partial_equilibrium import schema
from coupling.partial_equilibrium.instruments import NEEDS, SHARES_BELOW_ONE, SHARES_UP_TO_ONE, applies
from coupling.tables import unknown_names

WORLD, TOTAL = "world", "total"
# Any looser, and the model could not give its base year back to 1e-8.
CLOSE = 1e-9
MARKET = ["region", "commodity"]
FALLING = ("feed_cost", "food", "feed", "stocks")


@dataclass(frozen=True)
class _Tables:
    frames: dict[str, pd.DataFrame]
    paths: dict[str, Path]

    def flag(self, table: str, rows: pd.DataFrame, wrong: ArrayLike, problem: str) -> Iterator[str]:
        """A problem for each row that is `wrong`; `problem` may name its columns in braces."""
        if not np.any(wrong):
            return
        rows = rows[np.asarray(wrong)]
        for row, cells in zip(rows.index, rows.to_dict("records"), strict=True):
            subject = " in ".join(cells[name] for name in ("commodity", "region") if name in cells)
            yield f"{self.paths[table]}, row {row}: {subject} {problem.format_map(_named(cells))}."

    def lacks(self, table: str, which: Iterable[bool], what: str) -> Iterator[str]:
        """A problem for each of the `markets` that `which` marks."""
        for region, commodity in compress(market_keys(self.markets), which):
            yield f"{self.paths[table]}: {commodity} in {region} has no {what}. Add a row for it."

    @cached_property
    def markets(self) -> pd.DataFrame:
        """`balances`, with what the other tables say of each row."""
        frames = self.frames
        return (
            frames["balances"]
            .join(frames["commodities"].set_index("commodity"), on="commodity")
            .join(frames["regions"].set_index("region")["exchange_rate"], on="region")
            .join(frames["prices"].set_index(MARKET)["price"], on=MARKET)
        )

    def beside(self, rows: pd.DataFrame, column: str, commodity: str = "commodity") -> pd.Series[float]:
        """A column of `markets` for each row's region and commodity; NaN where there is no such market."""
        return _look_up(_by_market(self.markets, column), rows, commodity)


def _named(cells: dict) -> dict[str, object]:  # type: ignore[type-arg]
    return {name: f"{cell:.10g}" if isinstance(cell, float) else cell for name, cell in cells.items()}


def market_keys(rows: pd.DataFrame, commodity: str = "commodity") -> Iterator[tuple[str, str]]:
    """Each row's region and commodity. Lists are far quicker to go through than columns of text."""
    return zip(rows["region"].tolist(), rows[commodity].tolist(), strict=True)


def split(rows: pd.DataFrame, column: str, names: Iterable[str]) -> dict[str, pd.DataFrame]:
    """The rows that hold each name in a column."""
    places, none = rows.groupby(column).indices, rows.iloc[:0]
    return {name: rows.take(np.asarray(places[name])) if name in places else none for name in names}


def _by_market(rows: pd.DataFrame, column: str) -> dict[tuple[str, str], Any]:
    return dict(zip(market_keys(rows), rows[column].tolist(), strict=True))


def _look_up(found: Mapping[Any, Any], rows: pd.DataFrame, commodity: str = "commodity") -> pd.Series[float]:
    return pd.Series([found.get(key, np.nan) for key in market_keys(rows, commodity)], index=rows.index)


def read_checked(folder: Path) -> dict[str, pd.DataFrame]:
    """Every table of `schema.TABLES` by name; an optional one that is absent has no rows."""
    tables, problems = _Tables({}, {}), Problems()
    if not folder.is_dir():
        raise InputError(f"{folder}: expected a folder of tables.")
    for table in schema.TABLES:
        with problems.gather():
            tables.paths[table.name], tables.frames[table.name] = table.path(folder), table.read(folder)
    # Each stage relies on the one before it.
    for stage in (
        (_names,),
        (_commodities, _references, _balances, _world_trade, _products, _feed, _elasticities, _policies),
    ):
        problems.raise_any()
        for check in stage:
            problems.add(*check(tables))
    problems.raise_any()
    return tables.frames


def _names(tables: _Tables) -> Iterator[str]:
    regions, commodities = tables.frames["regions"], tables.frames["commodities"]
    for name, frame in tables.frames.items():
        for column in ("region", "commodity", "made_from", "animal", "with_respect_to"):
            if column in frame:
                known = regions["region"] if column == "region" else commodities["commodity"]
                yield from unknown_names(tables.paths[name], frame[frame[column] != ""], column, known)
    taken = "is a name that the results keep for sums. Choose another"
    yield from tables.flag("regions", regions, regions["region"] == WORLD, taken)
    yield from tables.flag("commodities", commodities, commodities["commodity"] == TOTAL, taken)
    if tables.frames["balances"].empty:
        yield f"{tables.paths['balances']}: there are no rows."


def _commodities(tables: _Tables) -> Iterator[str]:
    rows = tables.frames["commodities"]
    derived, sourced = rows["role"].isin(["processed", "joint_product"]), rows["made_from"] != ""
    primary_source = rows["made_from"].isin(rows.loc[~derived, "commodity"])
    for wrong, problem in (
        ((rows["traded"] == "yes") & rows["world_price"].isna(), "is traded, so it needs a world_price"),
        (derived & ~sourced, "has the role {role}, so it needs made_from"),
        (~derived & sourced, "has the role {role}, so made_from must be empty"),
        (rows["made_from"] == rows["commodity"], "cannot be made from itself"),
        (
            (rows["role"] == "joint_product") & sourced & ~primary_source,
            "must be made from a crop or livestock",
        ),
    ):
        yield from tables.flag("commodities", rows, wrong, problem)


def _references(tables: _Tables) -> Iterator[str]:
    for name in ("prices", "feed", "elasticities", "policies"):
        rows = tables.frames[name]
        for column in rows.columns.intersection(["commodity", "animal", "with_respect_to"]):
            absent = tables.beside(rows, "production", column).isna()
            yield from tables.flag(
                name, rows, absent, f"needs a row of balances for {{{column}}} in {{region}}"
            )
    yield from tables.lacks("prices", tables.markets["price"].isna(), "price")


def _balances(tables: _Tables) -> Iterator[str]:
    rows = tables.markets
    rows = rows.assign(
        supply=rows[list(schema.SUPPLIES)].sum(axis=1), use=rows[list(schema.USES)].sum(axis=1)
    )
    rows["gap"] = rows["supply"] - rows["use"]
    grown = (rows["role"] == "crop") & (rows["production"] > 0)
    still = (rows["production"] + rows["imports"] == 0) & (rows["opening_stocks"] <= rows["closing_stocks"])
    for wrong, problem in (
        (
            rows["gap"].abs() > CLOSE * rows["supply"],
            "does not balance: supply is {supply} kt and use is {use} kt",
        ),
        (still, "has no supply. Leave out the row where there is no market"),
        (grown & (rows["area"] == 0), "is a crop with production, so it needs an area"),
        (~grown & (rows["area"] > 0), "has an area, which only a crop with production can have"),
        (
            (rows["traded"] == "no") & (rows["imports"] + rows["exports"] > 0),
            "has trade, but is not `traded`",
        ),
    ):
        yield from tables.flag("balances", rows, wrong, problem)


def _world_trade(tables: _Tables) -> Iterator[str]:
    totals = tables.markets.groupby("commodity")[["exports", "imports", "production"]].sum()
    for commodity, (exports, imports, production) in zip(totals.index, totals.to_numpy(), strict=True):
        if abs(exports - imports) > CLOSE * (production + imports):
            yield (
                f"{tables.paths['balances']}: world exports of {commodity} are {exports:.10g} kt, but "
                f"imports are {imports:.10g} kt. Over all regions the two must be equal."
            )


def _products(tables: _Tables) -> Iterator[str]:
    rows = tables.markets
    made = rows[rows["production"] > 0]
    for role, column in (("processed", "processing"), ("joint_product", "production")):
        wrong = (made["role"] == role) & ~(tables.beside(made, column, "made_from") > 0)
        yield from tables.flag(
            "balances", made, wrong, f"is produced, but {{made_from}} has no {column} there"
        )
    products = made[made["role"] == "processed"].groupby(["region", "made_from"])["production"].sum()
    wasted = (rows["processing"] > 0) & _look_up(products.to_dict(), rows).isna()
    yield from tables.flag("balances", rows, wasted, "is processed, but nothing is made from it there")


def _feed(tables: _Tables) -> Iterator[str]:
    rows, markets = tables.frames["feed"], tables.markets
    kept = (tables.beside(rows, "role", "animal") == "livestock") & (
        tables.beside(rows, "production", "animal") > 0
    )
    yield from tables.flag("feed", rows, ~kept, "is fed to {animal}, which is not livestock produced there")
    markets = markets.assign(fed=_look_up(rows.groupby(MARKET)["quantity"].sum().to_dict(), markets))
    over = markets["fed"] > markets["feed"] * (1 + CLOSE)
    yield from tables.flag(
        "balances", markets, over, "has {feed} kt of feed, but the table feed shares out {fed} kt"
    )


def _elasticities(tables: _Tables) -> Iterator[str]:
    rows, markets = tables.frames["elasticities"], tables.markets
    own, falling = rows["commodity"] == rows["with_respect_to"], rows["equation"].isin(FALLING)
    roles = {
        "area": "crop",
        "yield": "crop",
        "supply": "livestock",
        "feed_cost": "livestock",
        "product_mix": "processed",
    }
    rows = rows.assign(role=rows["equation"].map(roles))
    for wrong, problem in (
        (
            own & falling & (rows["value"] > 0),
            "has an own {equation} elasticity of {value}; it must be 0 or less",
        ),
        (
            own & ~falling & (rows["value"] < 0),
            "has an own {equation} elasticity of {value}; it must be 0 or more",
        ),
        (
            ~own & ~rows["equation"].isin(schema.CROSS_PRICE_EQUATIONS),
            "can have no {equation} elasticity to {with_respect_to}, only to itself",
        ),
        (
            rows["role"].notna() & (rows["role"] != tables.beside(rows, "role")),
            "needs the role {role} for the equation {equation}",
        ),
    ):
        yield from tables.flag("elasticities", rows, wrong, problem)
    rations = tables.frames["feed"].groupby(["region", "animal"])["quantity"].sum()
    own_rows = split(rows[own], "equation", schema.EQUATIONS)
    for equation, needed in {
        "area": markets["area"] > 0,
        "yield": markets["area"] > 0,
        "supply": (markets["role"] == "livestock") & (markets["production"] > 0),
        "feed_cost": _look_up(rations.to_dict(), markets) > 0,
        **{use: markets[use] > 0 for use in ("processing", "food", "feed")},
    }.items():
        given = _look_up(_by_market(own_rows[equation], "value"), markets)
        yield from tables.lacks("elasticities", needed & given.isna(), f"own {equation} elasticity")


def _policies(tables: _Tables) -> Iterator[str]:
    rows = tables.frames["policies"]
    if rows.empty:
        return
    rows = rows.join(tables.markets.set_index(MARKET), on=MARKET).dropna(subset="production")
    given = split(rows, "instrument", schema.INSTRUMENTS)

    def value_of(instrument: str, at: pd.DataFrame) -> pd.Series[float]:
        return _look_up(_by_market(given[instrument], "value"), at)

    for name, chosen in given.items():
        if chosen.empty:
            continue
        allowed, scope = applies(name, chosen)
        yield from tables.flag("policies", chosen, ~allowed, f"cannot have {name}, which is for {scope}")
        if name in NEEDS:
            alone = value_of(NEEDS[name], chosen).isna()
            yield from tables.flag("policies", chosen, alone, f"has {name}, so it needs {NEEDS[name]} too")
        if name in SHARES_BELOW_ONE or name in SHARES_UP_TO_ONE:
            large = chosen["value"] >= 1 if name in SHARES_BELOW_ONE else chosen["value"] > 1
            yield from tables.flag(
                "policies", chosen, large, f"has a {name} of {{value}}; write a fraction, 0.1 for 10%"
            )
    floors, quotas, rents, areas = (
        given[name].assign(local=given[name]["price"] * given[name]["exchange_rate"])
        for name in ("intervention_price", "production_quota", "quota_rent", "base_area")
    )
    paid = rents["local"] + value_of("producer_subsidy", rents).fillna(0)
    unfilled = value_of("production_quota", rents) > rents["production"] * (1 + CLOSE)
    excess = (areas["area"] - areas["value"] * (1 + CLOSE)).groupby(areas["region"]).transform("sum")
    for chosen, wrong, problem in (
        (
            floors,
            floors["local"] < floors["value"] * (1 - CLOSE),
            "has a price of {local} in its own currency, below its intervention_price of {value}",
        ),
        (
            quotas,
            quotas["production"] > quotas["value"] * (1 + CLOSE),
            "produces {production} kt, more than its production_quota of {value} kt",
        ),
        (rents, (rents["value"] > 0) & unfilled, "has a quota_rent, so its production must equal its quota"),
        (
            rents,
            rents["value"] >= paid,
            "has a quota_rent of {value}, which must be below its producer price",
        ),
        (
            areas,
            (excess > 0) & ~areas["region"].duplicated(),
            "and the other crops with a base_area cover more than its sum",
        ),
    ):
        yield from tables.flag("policies", chosen, wrong, problem)
