"""The chosen equilibrium as ports and tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import pandas as pd

from coupling.general_equilibrium.clfpsr import conditions
from coupling.general_equilibrium.clfpsr.accounts import BALANCING, Accounts
from coupling.general_equilibrium.clfpsr.economy import Economy
from coupling.general_equilibrium.clfpsr.indicators import indicators
from coupling.general_equilibrium.clfpsr.regime import Sizes, Term, numbers
from coupling.general_equilibrium.clfpsr.search import Selection
from coupling.model import TABLE_KEYS, Port, TableSolution

# Below this share of the economy's size, a figure is what an interior-point method leaves of a 0.
DUST = 1e-9


def output_ports(economy: Economy, currency: str) -> dict[str, Port]:
    """In the order in which a run prints them."""
    money, goods = f"million {currency}", tuple(economy.goods.index)
    return {
        "local_optimum": Port("starts", ("tried", "verified", "best")),
        "aggregate": Port(money, ("gdp", "market_gdp", "consumption", "deficit", "trade_balance")),
        "employment": Port("thousand workers", ("total", "firms", "state")),
        "wage": Port(f"thousand {currency}/worker", ("total",)),
        "ratio": Port("1", ("price_dispersion", "state_share", "payout_ratio")),
        "price": Port("1", goods),
        "activity": Port("level", tuple(economy.activities.index)),
        "production": Port(money, goods),
        "imports": Port(money, goods),
        "exports": Port(money, goods),
    }


def solution(
    selection: Selection, ports: Mapping[str, Port], received: Mapping[str, Term], currency: str
) -> TableSolution:
    """`received` holds the values of the input ports."""
    regime, money = selection.regime, f"million {currency}"
    accounts, sizes = Accounts(regime), Sizes.of(regime.economy)
    known = {name: each.value() for name, each in indicators(accounts, sizes).items()}
    known["market_gdp"] = float(accounts.market_gdp)
    goods, activities = ports["price"].items, ports["activity"].items
    listed = {
        **ports,
        "household_consumption": Port(money, goods),
        "state_consumption": Port(money, goods),
        "activity_margin": Port(f"{money}/level", activities),
        "currency_premium": Port("1", ("total",)),
    }
    values = {
        "local_optimum": [selection.tried, selection.verified, selection.best],
        **{name: [known[item] for item in ports[name].items or ()] for name in ("aggregate", "ratio")},
        "employment": [
            float(n) for n in (regime.employment, regime.firm_employment, regime.state_employment)
        ],
        "activity": regime.level,
        "activity_margin": conditions.activity_margins(regime),
        **received,
    }
    rows = [
        (name, "", item, port.unit, value)
        for name, port in listed.items()
        for item, value in zip(
            port.items or (), numbers(values[name] if name in values else getattr(regime, name)), strict=True
        )
    ]
    entries = pd.DataFrame(
        _entries(accounts, money), columns=["sector", "side", "operation", "unit", "value"]
    )
    tables = [pd.DataFrame(rows, columns=[*TABLE_KEYS, "value"]), entries]
    for table in tables:
        dust = (table["unit"] == money) & (table["value"].abs() < DUST * sizes.money)
        table.loc[dust, "value"] = 0.0
    return TableSolution(tables[0], {"national_accounts": entries})


def _entries(accounts: Accounts, unit: str) -> Iterator[tuple[str, str, str, str, float]]:
    """The paper's table: no entry is negative, so borrowing, or a loss made good, is a resource."""
    uses, resources = dict(accounts.uses), dict(accounts.resources)
    for sector, operation in BALANCING.items():
        net = float(uses[operation, sector])
        uses[operation, sector], resources[operation, sector] = max(net, 0.0), max(-net, 0.0)
    rows = [
        (sector, side, operation, unit, float(amount))
        for side, amounts in [("uses", uses), ("resources", resources)]
        for (operation, sector), amount in amounts.items()
    ]
    yield from sorted(rows)
