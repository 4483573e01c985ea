"""Runs the steps of the build in order, and writes their results as a market's tables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import nan
from pathlib import Path

import pandas as pd

from coupling.errors import InputError
from coupling.partial_equilibrium import schema
from coupling.partial_equilibrium.build import impact, raw_data
from coupling.partial_equilibrium.build.balances import build_balances
from coupling.partial_equilibrium.build.catalogue import COMMODITIES, REGIONS, REST, Market, transport_cost
from coupling.partial_equilibrium.build.elasticities import Economy, region_elasticities
from coupling.partial_equilibrium.build.feed import split_feed
from coupling.partial_equilibrium.build.ledger import Adjustment, Balance, Ledger
from coupling.partial_equilibrium.build.policies import (
    STATED,
    Figure,
    add_quota_rents,
    build_policies,
    exchange_rates,
)
from coupling.partial_equilibrium.build.prices import domestic_prices, require_prices, world_prices
from coupling.tables import write_table

RAW_FILES = (*raw_data.FILES, *impact.FILES)

# PEATSim's weights of last year: in livestock output, in milk processing, and in everything else.
LIVESTOCK_ADJUSTMENT, MILK_PROCESSING_ADJUSTMENT, USUAL_ADJUSTMENT = 0.25, 0.2, 0.1


def from_statistics(raw: Path, out: Path) -> list[str]:
    """Write the tables of `world-2004` into `out` from the files in `raw`. Returns notes for the user."""
    reported, parameters = _read(raw)
    require_prices(reported)
    ledger = build_balances(reported)
    tables = _tables(reported, parameters, ledger)
    try:
        out.mkdir(parents=True, exist_ok=True)
        for name, frame in tables.items():
            write_table(frame, out / f"{name}.csv")
    except OSError as error:
        raise InputError(f"{out}: the tables cannot be written here ({error.strerror}).") from error
    return [
        f"{len(COMMODITIES)} commodities in {len(REGIONS)} regions, as the mean of 2003 and 2004.",
        *_closing_notes(ledger),
        f"adjustments.csv lists all {len(ledger.adjustments):,} changes to the reported balances.",
        "sources.csv says which figures are observed, estimated or assumed.",
    ]


def _read(raw: Path) -> tuple[raw_data.Statistics, impact.Impact]:
    if not raw.is_dir():
        raise InputError(
            f"{raw}: expected a folder that holds balances/, prices/, elasticities/ and policy/."
        )
    if missing := [name for name in RAW_FILES if not (raw / name).is_file()]:
        raise InputError(
            *(f"{raw / name}: missing. docs/market-data.md says where to get it." for name in missing)
        )
    return raw_data.read_statistics(raw), impact.read_impact(raw)


def _tables(
    reported: raw_data.Statistics, parameters: impact.Impact, ledger: Ledger
) -> dict[str, pd.DataFrame]:
    balances = ledger.balances
    feed = split_feed(balances, reported)
    rates = exchange_rates(reported.exchange_rates)
    policies = build_policies(balances, parameters.tariffs, rates)
    world = world_prices(reported, parameters.prices, balances)
    prices = domestic_prices(world, balances, policies, reported)
    add_quota_rents(policies, prices)
    elasticities = []
    for region in REGIONS:
        own = {name: prices[region, name].value for name in COMMODITIES}
        supply = {name: policies.supply_price((region, name), price) for name, price in own.items()}
        elasticities += region_elasticities(
            Economy(region, balances, own, supply, feed, parameters.elasticities)
        )
    markets = [market for market, balance in balances.items() if balance.production or balance.imports]
    measures = [(*market, instrument) for market in markets for instrument in schema.INSTRUMENTS]
    rows: dict[str, Iterable[Sequence[object]]] = {
        "commodities": (_commodity_row(name, world.get(name)) for name in COMMODITIES),
        "regions": (
            (name, region.description, region.currency, rates[name]) for name, region in REGIONS.items()
        ),
        "balances": (_balance_row(market, balances[market]) for market in markets),
        "prices": ((*market, *prices[market]) for market in markets),
        "feed": ((*key, quantity) for key, quantity in feed.items()),
        "elasticities": sorted(elasticities, key=lambda row: list(schema.EQUATIONS).index(row.equation)),
        "policies": ((*key, *policies.rows[key]) for key in measures if key in policies.rows),
    }
    return {
        table.name: pd.DataFrame(list(rows[table.name]), columns=table.names) for table in schema.TABLES
    } | {
        "adjustments": pd.DataFrame(ledger.adjustments, columns=Adjustment._fields),
        "sources": _sources(world),
    }


def _commodity_row(name: str, price: Figure | None) -> tuple[object, ...]:
    commodity = COMMODITIES[name]
    return (
        name,
        commodity.role,
        commodity.made_from,
        "yes" if commodity.traded else "no",
        price.value if price else nan,
        transport_cost(name),
        LIVESTOCK_ADJUSTMENT if commodity.role == "livestock" else USUAL_ADJUSTMENT,
        MILK_PROCESSING_ADJUSTMENT if commodity.kind == "milk" else nan,
    )


def _balance_row(market: Market, balance: Balance) -> tuple[object, ...]:
    columns = (
        "stocks" if name.endswith("_stocks") else name for name in schema.BALANCES.names[len(market) :]
    )
    return (*market, *(getattr(balance, column) for column in columns))


def _sources(world: dict[str, Figure]) -> pd.DataFrame:
    stated = pd.read_csv(STATED / "sources.csv", dtype=str, keep_default_na=False)
    prices = [("commodities", "world_price", name, "USD/t", *price[1:]) for name, price in world.items()]
    return pd.concat([stated, pd.DataFrame(prices, columns=stated.columns)])


def _closing_notes(ledger: Ledger) -> list[str]:
    """By how much the rest of the world's net imports were changed, for each commodity."""
    changes = dict.fromkeys(COMMODITIES, 0.0)
    for row in ledger.adjustments:
        if row.step == "world_trade" and row.column in ("imports", "exports"):
            changes[row.commodity] += (row.after - row.before) * (1 if row.column == "imports" else -1)
    return [
        f"{name}: {REST}'s net imports changed by {change:+,.0f} kt to close world trade "
        f"({change / (ledger.balances[REST, name].use - change):+.1%} of its use)."
        for name, change in changes.items()
        if round(change)
    ]
