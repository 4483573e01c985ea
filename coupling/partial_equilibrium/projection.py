"""Solving the market year after year, each year starting from what the last one left."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from coupling import mcp
from coupling.arrays import Mask
from coupling.errors import ModelError
from coupling.model import Floats
from coupling.partial_equilibrium.base import Base
from coupling.partial_equilibrium.calibration import calibrate
from coupling.partial_equilibrium.equations import build_system
from coupling.partial_equilibrium.settings import MarketSettings
from coupling.partial_equilibrium.shocks import Levers, in_force
from coupling.partial_equilibrium.statement import LAGS, Statement
from coupling.partial_equilibrium.verify import verify, verify_base

TOLERANCE = 1e-11

# A whole result lends its Jacobian too, which pays where many solves start from it.
Start: TypeAlias = mcp.Result | Mapping[str, Floats] | None


@dataclass(frozen=True, eq=False)
class Year:
    """A solved and verified year. `year["food"]` reads a column by market."""

    given: Mapping[str, Floats]
    result: mcp.Result

    @cached_property
    def columns(self) -> dict[str, Floats]:
        return {name.removesuffix(" by market"): column for name, column in self.result.reports.items()}

    def __getitem__(self, name: str) -> Floats:
        return self.columns[name]

    def legacy(self) -> dict[str, Floats]:
        """What the next year inherits."""
        return {"opening_stocks": self["closing_stocks"], **{lag: self[lag] for lag in LAGS}}


@dataclass(frozen=True)
class Shifts:
    """What linked models send, by market, and the shares of area and of output that they stand in for."""

    area: Floats
    output: Floats
    area_share: Floats
    output_share: Floats

    def __bool__(self) -> bool:
        return any(part.any() for part in (self.area, self.output, self.area_share, self.output_share))

    def terms(self, anchor: Year) -> dict[str, Floats]:
        """The covered part stays where it was in the first baseline, and the shift is added to it."""
        return {
            "covered_share": self.area_share + self.output_share,
            "linked_area": self.area_share * anchor["area"] + self.area,
            "linked_output": self.output_share * anchor["production"] + self.output,
        }


class Projector:
    """The market's one built problem, and each scenario's path with no shift, solved when first needed."""

    def __init__(
        self, base: Base, settings: MarketSettings, schedules: Sequence[Mapping[int, Levers]]
    ) -> None:
        self.base, self.settings, self.start = base, settings, calibrate(base)
        self._schedules = schedules
        self._unshifted: dict[tuple[int, int], Year] = {}
        every = [levers for schedule in schedules for levers in schedule.values()]
        self.present: dict[str, Mask] = {
            name: np.logical_or.reduce([np.isfinite(levers[name]) for levers in every]) for name in every[0]
        }

    @cached_property
    def system(self) -> mcp.System:
        return build_system(Statement(self.base, self.start, self.settings, self.present))

    def unshifted(self, scenario: int, year: int) -> Year:
        if (scenario, year) not in self._unshifted:
            if year == self.settings.base_year:
                solved = self._solve(scenario, year, {"opening_stocks": self.base["opening_stocks"]}, None)
                verify_base(self.base, solved.columns)
            else:
                last = self.unshifted(scenario, year - 1)
                solved = self._solve(scenario, year, last.legacy(), last.result.variables)
            self._unshifted[scenario, year] = solved
        return self._unshifted[scenario, year]

    def link_year(self, scenario: int, shifts: Shifts) -> Year:
        """It always starts from the year with no shift, so that no answer depends on an earlier one."""
        year = self.settings.link_year
        plain = self.unshifted(scenario, year)
        if not shifts:
            return plain
        state = {**plain.given, **shifts.terms(self.unshifted(0, year))}
        return self._solve(scenario, year, state, plain.result)

    def path(self, scenario: int, shifts: Shifts, linked: Year) -> dict[int, Year]:
        """Every year from the base on, given the solved year of the link."""
        settings = self.settings
        path = {settings.link_year: linked}
        for year in (settings.base_year, *settings.years):
            if not shifts or year < settings.link_year:
                path[year] = self.unshifted(scenario, year)
            elif year > settings.link_year:
                last = path[year - 1]
                inherited = last.legacy()
                if settings.shift == "sustained":
                    inherited |= shifts.terms(self.unshifted(0, year))
                else:
                    inherited["supply_lag"] = inherited["supply_lag"] + _log_shift(last)
                path[year] = self._solve(scenario, year, inherited, last.result.variables)
        return dict(sorted(path.items()))

    def _solve(self, scenario: int, year: int, state: Mapping[str, Floats], start: Start) -> Year:
        given = {**in_force(self.base, self._schedules[scenario][year]), **state}
        try:
            result = mcp.solve(self.system, parameters(given), start, tolerance=TOLERANCE, method="nearby")
            solved = Year(given, result)
            verify(self.base, self.start, given, solved.columns)
        except ModelError as error:
            raise ModelError(f"the market in {year}: {error}") from error
        return solved


def parameters(given: Mapping[str, Floats]) -> dict[str, Floats]:
    """A year's givens, under the names that the built problem knows them by."""
    return {f"given {name}": values for name, values in given.items()}


def _log_shift(year: Year) -> Floats:
    """How far a shift took farm output from its curve, which next year's partial adjustment remembers."""
    curve = year["curve_output"]
    share = np.divide(year["farm_output"], curve, out=np.ones_like(curve), where=curve > 0)
    return np.asarray(np.log(np.maximum(share, np.finfo(float).eps)))
