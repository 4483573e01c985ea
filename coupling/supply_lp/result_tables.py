"""Results by region and by farm type. Which rows there are depends on the data alone, not on the scenario."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from coupling.arrays import without_rounding
from coupling.model import TABLE_KEYS, Floats
from coupling.supply_lp.accounts import UNITS, Accounts
from coupling.supply_lp.activities import Activities
from coupling.supply_lp.farm_types import Figures, share_of
from coupling.supply_lp.prices import Multipliers, input_items
from coupling.supply_lp.regions import Regions
from coupling.supply_lp.settings import Policy

PerFarm = Callable[[str], Floats]


@dataclass(frozen=True)
class Line:
    """One item of one variable, over farms or regions, and those of them that have a row for it."""

    variable: str
    item: str
    unit: str
    values: Floats
    present: NDArray[np.bool_]


class ResultTables:
    def __init__(
        self, activities: Activities, accounts: Accounts, regions: Regions, policies: Iterable[Policy]
    ) -> None:
        self.farms, self.regions = activities.farms, regions
        self._activities, self._accounts = activities, accounts
        self._quotas = {name: quota.product for policy in policies for name, quota in policy.quotas.items()}
        self._layouts: dict[str, _Layout] = {}

    def by_region(self, per_farm: PerFarm, duals: Figures, multipliers: Multipliers) -> pd.DataFrame:
        sums, everywhere = self.regions.sums, np.ones(len(self.regions.names), dtype=bool)
        lines = [
            Line(variable, item, UNITS[variable], values, everywhere)
            for variable, items in self._accounts.results.items()
            for item, values in zip(items, sums(without_rounding(per_farm(variable))).T, strict=True)
        ]
        for line, size in self._shadow_prices(duals):
            mean = share_of(sums(line.values * size), sums(size))
            lines.append(Line(line.variable, line.item, line.unit, mean, sums(size) > 0))
        for variable, items in input_items(self._accounts).items():
            for item in items:
                linked = multipliers.linked[:, self._accounts.priced.index(item)]
                lines.append(Line(variable, item, "1", self._mean_multiplier(item, linked), everywhere))
        if "region" not in self._layouts:
            self._layouts["region"] = _Layout(
                pd.DataFrame({"region": self.regions.names}, dtype="category"), lines
            )
        return self._layouts["region"].table(lines)[[*TABLE_KEYS, "value"]]

    def by_farm(self, per_farm: PerFarm, duals: Figures) -> pd.DataFrame:
        lines = [*self._amounts(per_farm), *(line for line, _ in self._shadow_prices(duals))]
        if "farm" not in self._layouts:
            self._layouts["farm"] = _Layout(self._farm_keys(), lines)
        return self._layouts["farm"].table(lines)

    def of_one_farm(self, per_farm: PerFarm) -> pd.DataFrame:
        """The results of a single plan that are not zero."""
        rows = [(line.variable, line.item, line.unit, line.values[0]) for line in self._amounts(per_farm)]
        return pd.DataFrame([row for row in rows if row[-1]], columns=["variable", "item", "unit", "value"])

    def _farm_keys(self) -> pd.DataFrame:
        labels = self.farms.labels.rename_axis("farm").reset_index()
        keys = labels[["farm", "country", "region", "type_of_farming", "size_class"]].astype("category")
        return keys.assign(weight=self.farms.weight)

    def _amounts(self, per_farm: PerFarm) -> list[Line]:
        lines = []
        for variable, items in self._accounts.results.items():
            amounts = without_rounding(per_farm(variable).T)
            for item, values in zip(items, amounts, strict=True):
                lines.append(Line(variable, item, UNITS[variable], values, self._can_have(variable, item)))
        return lines

    def _can_have(self, variable: str, item: str) -> NDArray[np.bool_]:
        farms, agronomy = self.farms, self.farms.agronomy
        if variable == "area" and item in (agronomy.set_aside, agronomy.idle):
            return farms.land > 0
        if variable in ("area", "herd"):
            return farms.observed[item] > 0
        if variable in ("production", "sales", "on_farm_feed"):
            source = next((crop for crop, outlet in agronomy.over_quota.items() if outlet == item), item)
            return farms.output[source] > 0
        if variable == "bought_feed":
            return farms.sum_of(agronomy.animals) > 0
        return farms.weight > 0

    def _shadow_prices(self, duals: Figures) -> list[tuple[Line, Floats]]:
        """Each with the hectares or tonnes by which it is averaged. A quota not in force is worth nothing."""
        limits = {"land": ("land", "EUR/ha", self._activities.movable_land)}
        forage = (self.farms.output[crop] for crop in self.farms.agronomy.used_as("forage"))
        limits["forage"] = ("forage", "EUR/t", sum(forage, self.farms.zeros()))
        for name, product in self._quotas.items():
            limits[name] = (f"quota[{name}]", "EUR/t", self.farms.output[product])
        prices = {row: without_rounding(dual) for row, dual in duals.items()}
        return [
            (Line("shadow_price", item, unit, prices.get(row, self.farms.zeros()), size > 0), size)
            for item, (row, unit, size) in limits.items()
        ]

    def _mean_multiplier(self, item: str, linked: Floats) -> Floats:
        """Weighted by base-year output, or by farms where there is none."""
        sums, output = self.regions.sums, self.farms.output.get(item, self.farms.zeros())
        # Averaging the departures from one farm's value keeps a common multiplier exact.
        departure = linked - linked[0]
        by_farms = share_of(sums(departure), sums(np.ones(len(linked))))
        by_output = share_of(sums(departure * output), sums(output))
        return np.asarray(linked[0] + np.where(sums(output) > 0, by_output, by_farms))


class _Layout:
    """A row for each holder and each line that it has, by holder. It serves every scenario."""

    def __init__(self, holders: pd.DataFrame, lines: list[Line]) -> None:
        self._holder, self._line = np.nonzero(np.array([line.present for line in lines]).T)
        names = [(line.variable, line.item, line.unit) for line in lines]
        described = pd.DataFrame(names, columns=["variable", "item", "unit"]).astype("category")
        parts = [holders.take(self._holder), described.take(self._line)]
        self._keys = pd.concat([part.reset_index(drop=True) for part in parts], axis="columns")

    def table(self, lines: list[Line]) -> pd.DataFrame:
        return self._keys.assign(value=np.array([line.values for line in lines])[self._line, self._holder])
