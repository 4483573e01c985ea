"""A solved market as ports and tables."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from coupling.model import TABLE_KEYS, Floats, Port, Slot, Solution, Values
from coupling.partial_equilibrium.accounts import PARTIES, accounts, welfare
from coupling.partial_equilibrium.base import Base, Mask
from coupling.partial_equilibrium.checks import TOTAL, WORLD
from coupling.partial_equilibrium.projection import Projector, Shifts, Year

PRICE, MONEY = "USD/t", "million USD"
# The sums per tonne that a policy sets, and the instrument that a market needs to have one.
RATES = {
    "variable_levy": "entry_price",
    "export_refund": "intervention_price",
    "deficiency_payment": "target_price",
    "counter_cyclical_payment": "counter_cyclical_price",
}
PORTS = (
    "producer_price",
    "world_price",
    "area",
    "production",
    "imports",
    "exports",
    "market_price",
    "consumer_price",
    "feed_price",
)


class Variable(NamedTuple):
    unit: str
    markets: Mask
    # Its name in the equations.
    column: str


def variables(base: Base) -> dict[str, Variable]:
    """Prices and quantities, each with the markets that have one."""
    every, grown = np.ones(len(base), bool), base["area"] > 0
    plain = {
        "producer_price": (PRICE, every),
        "market_price": (PRICE, every),
        "consumer_price": (PRICE, every),
        "world_price": (PRICE, base.traded),
        "area": ("kha", grown),
        "yield": ("t/ha", grown),
        "production": ("kt", base.produces()),
        **{use: ("kt", base[use] > 0) for use in ("food", "feed", "processing", "closing_stocks")},
        "other_use": ("kt", base["other"] > 0),
        **dict.fromkeys(("imports", "exports", "net_exports"), ("kt", base.traded)),
    }
    found = {name: Variable(unit, markets, name) for name, (unit, markets) in plain.items()}
    return found | {"feed_price": Variable(PRICE, base["feed"] > 0, "consumer_price")}


def port(base: Base, unit: str, markets: Mask) -> Port:
    """A port for the commodities and regions that these markets span."""
    items = tuple(name for name in base.commodities if name in base.commodity[markets])
    return Port(unit, items, tuple(name for name in base.regions if name in base.region[markets]))


def output_ports(base: Base, shown: Mapping[str, Variable]) -> dict[str, Port]:
    ports = {name: port(base, shown[name].unit, shown[name].markets) for name in PORTS}
    ports["world_price"] = replace(ports["world_price"], regions=(WORLD,))
    ports["welfare"] = Port(MONEY, (*PARTIES, TOTAL), (*base.regions, WORLD))
    return {name: output for name, output in ports.items() if output.items}


class MarketSolution(Solution):
    """The year of the link. Later years are solved only for `details`."""

    def __init__(
        self, projector: Projector, shown: Mapping[str, Variable], scenario: int, shifts: Shifts
    ) -> None:
        self._projector, self._base, self._variables = projector, projector.base, shown
        self._scenario, self._shifts = scenario, shifts
        self.year = projector.link_year(scenario, shifts)

    def values(self, slot: Slot) -> Values:
        base, region = self._base, slot.region or self._base.regions[0]
        if slot.variable == "welfare":
            return self._welfare(self._projector.settings.link_year, self.year)[region]
        variable = self._variables[slot.variable]
        values = self.year[variable.column]
        if slot.variable == "world_price":
            return self._by_commodity(values, variable.markets).first()
        chosen = variable.markets & (base.region == region)
        return pd.Series(values[chosen], index=base.commodity[chosen].tolist())

    def table(self) -> pd.DataFrame:
        return self._table(self._projector.settings.link_year, self.year)

    def details(self) -> dict[str, pd.DataFrame]:
        tables = []
        for number, year in self._projector.path(self._scenario, self._shifts, self.year).items():
            table = self._table(number, year)
            table.insert(0, "year", number)
            tables.append(table[(table["unit"] != MONEY) | (table["item"] == TOTAL)])
        return {"market_years": pd.concat(tables, ignore_index=True)}

    def _table(self, number: int, year: Year) -> pd.DataFrame:
        return pd.DataFrame(self._rows(number, year), columns=[*TABLE_KEYS, "value"])

    def _rows(self, number: int, year: Year) -> Iterator[tuple[str, str, str, str, float]]:
        base, present = self._base, self._projector.present
        rates = {name: Variable(PRICE, present[instrument], name) for name, instrument in RATES.items()}
        for name, (unit, markets, column) in {**self._variables, **rates}.items():
            for region, item, value in self._spread(name, unit, year[column], markets):
                yield name, region, item, unit, value
        listed = self._accounted()
        for name, money in accounts(base, year, self._projector.unshifted(0, number)).items():
            markets = listed.get(name, np.zeros(len(base), bool))
            totals = [(region, TOTAL, float(money[base.region == region].sum())) for region in base.regions]
            for region, item, value in (*self._spread(name, MONEY, money, markets), *totals):
                yield name, region, item, MONEY, value
            yield name, WORLD, TOTAL, MONEY, float(money.sum())
        for region, gains in self._welfare(number, year).items():
            yield from (("welfare", region, str(party), MONEY, gain) for party, gain in gains.items())

    def _welfare(self, number: int, year: Year) -> dict[str, Values]:
        base = self._base
        gains = pd.DataFrame(welfare(base, year, self._projector.unshifted(0, number)))
        return {region: gains[base.region == region].sum() for region in base.regions} | {WORLD: gains.sum()}

    def _accounted(self) -> dict[str, Mask]:
        """The accounts that are given by commodity, and not just as a region's total."""
        base, present = self._base, self._projector.present
        return {
            "producer_surplus": base.produces("crop", "livestock", "joint_product"),
            "processor_surplus": base["processing"] > 0,
            "quota_rent": present["production_quota"],
            "tariff_quota_rent": present["tariff_quota"],
            **dict.fromkeys(("consumer_surplus", "budget"), np.ones(len(base), bool)),
        }

    def _spread(
        self, name: str, unit: str, values: Floats, markets: Mask
    ) -> Iterator[tuple[str, str, float]]:
        """A value for each market, then for the world where that has a meaning."""
        base = self._base
        if name == "world_price":
            world = self._by_commodity(values, markets).first()
        else:
            yield from zip(
                base.region[markets].tolist(),
                base.commodity[markets].tolist(),
                values[markets].tolist(),
                strict=True,
            )
            if unit in (PRICE, "t/ha") or name == "net_exports":
                return
            world = self._by_commodity(values, markets).sum()
        yield from ((WORLD, str(item), value) for item, value in world.items())

    def _by_commodity(self, values: Floats, markets: Mask) -> pd.api.typing.SeriesGroupBy[float, Any]:
        return pd.Series(values[markets], index=self._base.commodity[markets].tolist()).groupby(
            level=0, sort=False
        )
