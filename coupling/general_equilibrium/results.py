"""A solved path as tables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from coupling.general_equilibrium.accounts import LEVIES
from coupling.general_equilibrium.behaviour import Behaviour
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.ledger import new_sam
from coupling.general_equilibrium.levies import share
from coupling.general_equilibrium.path import Year
from coupling.general_equilibrium.settings import EconomySettings
from coupling.model import TABLE_KEYS, Floats, Integers, Slot, Solution, Values

# Readers, and reports, take the first variables for the main ones.
LEADING = ("gdp", "equivalent_variation", "output", "factor_price")


class Block(NamedTuple):
    """The rows of one variable in one region. The region is a foreign zone, or empty for the country."""

    variable: str
    region: str
    items: Sequence[str]
    unit: str
    values: Floats


@dataclass(frozen=True)
class Reporter:
    economy: Economy
    behaviour: Behaviour
    settings: EconomySettings
    return_on_capital: float

    def blocks(self, year: Year, reference: Year) -> list[Block]:
        """`reference` is the same year of the first baseline."""
        parts = [self._totals(year), self._welfare(year, reference), self._markets(year), self._trade(year)]
        blocks = [block for part in [*parts, self._levies(year), self._growth(year)] for block in part]
        kept = [block for block in blocks if len(block.items)]
        return sorted(kept, key=lambda block: block.variable not in LEADING)

    def _money(
        self, year: Year, variable: str, items: Sequence[str], values: ArrayLike, region: str = ""
    ) -> Block:
        return Block(variable, region, items, self.settings.unit, year.trend * np.ravel(values).astype(float))

    def _index(
        self, variable: str, positions: Integers, values: Floats, where: Floats, region: str = ""
    ) -> Block:
        """A price or a rate, for the accounts that have the flow it applies to."""
        return Block(variable, region, self.economy.names(positions[where != 0]), "1", values[where != 0])

    def _totals(self, year: Year) -> Iterator[Block]:
        base, solved = self.economy, year.solved
        consumed, invested = (
            solved["consumption"].reshape(base.consumption.shape),
            solved["investment"] + base.stocks,
        )
        real = {
            "private_consumption": base.prices["consumption"] @ consumed @ ~base.is_government,
            "government_consumption": base.prices["consumption"] @ consumed @ base.is_government,
            "investment": base.prices["investment"] @ invested,
            "exports": share(base.export_value, base.exports).ravel() @ solved["exports"],
            "imports": share(base.import_value, base.imports).ravel() @ solved["imports"],
        }
        nominal = (
            solved["consumption_price"] @ solved["total_consumption"]
            + solved["investment_price"] @ invested
            + solved["export_world_price"] @ solved["exports"]
            - solved["import_border_price"] @ solved["imports"]
        )
        earned = (
            solved["factor_price"] @ solved["factor_use"] + (solved["decoupled_aid"] + solved["rent"]).sum()
        )
        gdp = [sum(real.values()) - 2 * real["imports"], nominal, earned]
        yield self._money(year, "gdp", ["real", "nominal", "factor_cost"], gdp)
        yield self._money(year, "real_expenditure", list(real), list(real.values()))
        indices = ["consumer_prices", "producer_prices"]
        yield Block("price_index", "", indices, "1", np.concatenate([solved[name] for name in indices]))
        for variable in ("income", "disposable_income", "saving"):
            yield self._money(year, variable, base.names(base.institutions), solved[variable])

    def _welfare(self, year: Year, reference: Year) -> Iterator[Block]:
        """Utility is spending above subsistence, over an index of prices weighted by marginal shares."""
        base, chosen = self.economy, self.economy.is_household & (self.economy.spending > 0)
        names, shares = base.names(base.institutions[chosen]), self.behaviour.marginal_shares[:, chosen]
        new, old = (each.solved["free_spending"][chosen] for each in (year, reference))
        price, old_price = (each.solved["consumption_price"] for each in (year, reference))
        dearer = np.exp(np.log(price / old_price) @ shares)
        for name, gains in [
            ("equivalent_variation", new / dearer - old),
            ("compensating_variation", new - old * dearer),
        ]:
            yield self._money(year, name, [*names, "total"], [*gains, gains.sum()])
        utility = new * np.prod((shares / price[:, None]) ** shares, axis=0)
        yield Block("utility", "", names, "1", year.trend * utility)

    def _markets(self, year: Year) -> Iterator[Block]:
        base, solved = self.economy, year.solved
        commodities, used = base.names(base.commodities), solved["factor_use"].reshape(base.factor_use.shape)
        yield self._money(year, "output", base.names(base.activities), solved["output"])
        yield self._index("output_price", base.activities, solved["output_price"], base.output)
        yield self._money(year, "rent", base.names(base.activities), solved["rent"])
        yield self._money(year, "employment", base.names(base.factors), used.sum(axis=1))
        yield self._money(year, "factor_income", base.names(base.factors), solved["factor_income"])
        yield self._index("factor_price", base.factors, solved["mean_factor_price"], base.factor_income)
        yield self._money(year, "consumption", commodities, solved["total_consumption"])
        for variable in ("intermediate_demand", "investment", "home_sales"):
            yield self._money(year, variable, commodities, solved[variable])
        yield self._index("producer_price", base.commodities, solved["producer_price"], base.supply)
        consumer = solved["consumption_price"] / base.prices["consumption"]
        yield self._index("consumer_price", base.commodities, consumer, base.consumption.sum(axis=1))
        real = solved["intermediate_price"] / base.prices["intermediate"] / solved["consumer_prices"]
        yield self._index("real_input_price", base.commodities, real, base.intermediates.sum(axis=1))

    def _trade(self, year: Year) -> Iterator[Block]:
        base, solved, zones = self.economy, year.solved, self.economy.names(self.economy.zones)
        yield self._index("exchange_rate", base.zones, solved["exchange_rate"], np.ones(len(zones)))
        yield self._money(year, "foreign_saving", zones, solved["foreign_saving"])
        for variable, value, volume in [
            ("imports", base.import_value, base.imports),
            ("exports", base.export_value, base.exports),
        ]:
            at_border = solved[variable].reshape(value.shape) * share(value, volume)
            for zone, flows in zip(zones, at_border.T, strict=True):
                yield self._money(year, variable, base.names(base.commodities), flows, zone)

    def _levies(self, year: Year) -> Iterator[Block]:
        base, solved = self.economy, year.solved
        for variable, sign in [("taxes", 1), ("subsidies", -1)] if len(base.government) else ():
            kinds = [kind for kind, role in LEVIES.items() if role.sign == sign]
            yield self._money(year, variable, kinds, [solved[kind].sum() for kind in kinds])
        sales = solved["output"] * solved["output_price"]
        rates = {kind: year.givens[kind] for kind in base.rates} | {
            "income_tax": solved["income_tax_rate"],
            "coupled_aid": np.where(
                sales > 0, share(solved["coupled_aid"], sales), year.givens["coupled_aid"]
            ),
        }
        for kind, rate in rates.items():
            levy = base.levies[kind]
            regions = base.names(base.zones) if kind in LEVIES and LEVIES[kind].by_zone else [""]
            for at, region in enumerate(regions if len(levy.accounts) else ()):
                own = slice(at, None, len(regions))
                yield self._index(f"{kind}_rate", levy.bearers, rate[own], base.bases[kind][own], region)

    def _growth(self, year: Year) -> Iterator[Block]:
        if dynamics := self.settings.dynamics:
            values = {"convergence": year.convergence, "trend": year.trend}
            values |= {"return_on_capital": self.return_on_capital} if dynamics.capital else {}
            yield Block("dynamics", "", list(values), "1", np.array(list(values.values())))

    def details(self, year: Year) -> dict[str, pd.DataFrame]:
        base, sam, solved = self.economy, self.economy.sam, year.solved
        everyone = np.arange(len(sam.cells))

        def cells(
            rows: Integers, columns: Integers, values: Floats, unit: str = self.settings.unit
        ) -> pd.DataFrame:
            keys = pd.MultiIndex.from_product(
                [base.names(rows), base.names(columns)], names=["row", "column"]
            )
            return keys.to_frame(index=False).assign(unit=unit, value=values.ravel())

        by_user = {
            "factor_use": cells(base.factors, base.activities, year.trend * solved["factor_use"]),
            "factor_price": cells(
                base.factors, base.activities, solved["factor_price"] * (base.factor_use > 0).ravel(), "1"
            ),
            "consumption": cells(base.commodities, base.institutions, year.trend * solved["consumption"]),
        }
        tables = {
            "sam": cells(everyone, everyone, year.trend * new_sam(base, solved)),
            "economy_users": pd.concat(by_user, names=["variable"])
            .reset_index("variable")
            .reset_index(drop=True)
            .rename(columns={"row": "item", "column": "user"}),
        }
        if self.settings.balance:
            tables["sam_adjustments"] = cells(everyone, everyone, sam.cells - sam.given)
        return tables


def _table(blocks: Sequence[Block]) -> pd.DataFrame:
    keys = [(block.variable, block.region, item, block.unit) for block in blocks for item in block.items]
    return pd.DataFrame(keys, columns=TABLE_KEYS).assign(
        value=np.concatenate([block.values for block in blocks])
    )


class EconomySolution(Solution):
    def __init__(self, reporter: Reporter, path: Sequence[Year], reference: Sequence[Year]) -> None:
        self.reporter, self.path, self.reference = reporter, path, reference
        self._at = reporter.settings.years.index(reporter.settings.link_year)

    @cached_property
    def _blocks(self) -> list[Block]:
        return self.reporter.blocks(self.path[self._at], self.reference[self._at])

    def values(self, slot: Slot) -> Values:
        block = next(block for block in self._blocks if (block.variable, block.region) == slot)
        return pd.Series(block.values, index=list(block.items))

    def table(self) -> pd.DataFrame:
        return _table(self._blocks)

    def details(self) -> dict[str, pd.DataFrame]:
        tables = self.reporter.details(self.path[self._at])
        if self.reporter.settings.dynamics:
            pairs = zip(self.path, self.reference, strict=True)
            years = [_table(self.reporter.blocks(*pair)).assign(year=pair[0].date) for pair in pairs]
            tables["economy_years"] = pd.concat(years, ignore_index=True)[["year", *TABLE_KEYS, "value"]]
        return tables
