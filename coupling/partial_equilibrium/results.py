"""A solved market as ports and tables."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd

from coupling.model import Floats, Port, Slot, Solution, Values
from coupling.partial_equilibrium.checks import TOTAL, WORLD
from coupling.partial_equilibrium.projection import Projector, Shifts, Year
from coupling.partial_equilibrium.sheet import MONEY, Sheet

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
    "welfare",
)


def port(unit: str, regions: Iterable[str], items: Iterable[str], main: str) -> Port:
    """The main region comes first. Where the port lacks it, a link must name its region."""
    named = dict.fromkeys(regions)
    first = main if main in named else ""
    return Port(unit, tuple(dict.fromkeys(items)), (first, *(region for region in named if region != first)))


def output_ports(sheet: Sheet, main: str) -> dict[str, Port]:
    return {
        name: port(rows.unit, rows.regions, rows.items, WORLD if name == "world_price" else main)
        for name in PORTS
        if (rows := sheet.rows_of(name)).items
    }


class MarketSolution(Solution):
    """The year of the link. Later years are solved only for `details`."""

    def __init__(self, projector: Projector, sheet: Sheet, scenario: int, shifts: Shifts) -> None:
        self._projector, self._sheet, self._scenario, self._shifts = projector, sheet, scenario, shifts
        self.year = projector.link_year(scenario, shifts)

    def values(self, slot: Slot) -> Values:
        rows = self._sheet.rows_of(slot.variable)
        chosen = [place for place, region in enumerate(rows.regions) if region == slot.region]
        values = self._values(self._projector.settings.link_year, self.year, slot.variable)
        return pd.Series(values[chosen], index=[rows.items[place] for place in chosen])

    def table(self) -> pd.DataFrame:
        return self._sheet.keys.assign(value=self._values(self._projector.settings.link_year, self.year))

    def details(self) -> dict[str, pd.DataFrame]:
        keys, path = self._sheet.keys, self._projector.path(self._scenario, self._shifts, self.year)
        kept = np.flatnonzero((keys["unit"] != MONEY) | (keys["item"] == TOTAL))
        table = keys.take(np.tile(kept, len(path))).reset_index(drop=True)
        table.insert(0, "year", np.repeat(list(path), len(kept)))
        table["value"] = np.concatenate([self._values(number, year)[kept] for number, year in path.items()])
        return {"market_years": table}

    def _values(self, number: int, year: Year, variable: str | None = None) -> Floats:
        return self._sheet.values(year, self._projector.unshifted(0, number), variable)
