"""The world market as a model that a study can run and link."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from coupling.arrays import Mask
from coupling.errors import CouplingWarning, ModelError, Problems, SettingError, listing, suggest
from coupling.model import Floats, Inputs, Model, Resources, Scenario
from coupling.partial_equilibrium import schema, shock_warnings
from coupling.partial_equilibrium.base import load_base
from coupling.partial_equilibrium.projection import Projector, Shifts
from coupling.partial_equilibrium.results import MarketSolution, output_ports, port
from coupling.partial_equilibrium.settings import USUAL_REGION, MarketSettings
from coupling.partial_equilibrium.sheet import Sheet
from coupling.partial_equilibrium.shocks import schedule
from coupling.partial_equilibrium.statement import ratio

# Two sources of statistics may differ this much on one area; more points to a wrong mapping or unit.
MOST_COVER = 1.5


class MarketModel(Model[MarketSettings]):
    """Regional markets for many commodities, joined by world prices and projected year by year."""

    settings_type = MarketSettings

    def __init__(self, scenarios: Sequence[MarketSettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        settings, problems = self.scenarios[-1], Problems(SettingError)
        base = load_base(settings.data)
        problems.add(*_wrong_settings(settings, base.regions))
        schedules = []
        for scenario in self.scenarios if settings.years else ():
            with problems.gather():
                schedules.append(schedule(base, scenario))
        problems.raise_any()
        self._warned: set[str] = set()
        self._warn(shock_warnings.of_years(settings))
        for scenario, levers in zip(self.scenarios, schedules, strict=True):
            self._warn(shock_warnings.of_shocks(base, scenario, levers))
        self.projector = Projector(base, settings, schedules)
        self._sheet, main = Sheet(base, self.projector.present), _main_region(settings, base.regions)
        self._shiftable = {
            "area_shift": base.produces("crop"),
            "output_shift": base.produces("crop", "livestock"),
        }
        self.inputs = {
            name: replace(
                port(unit, base.region[where].tolist(), base.commodity[where].tolist(), main), accepts="delta"
            )
            for name, unit in (("area_shift", "kha"), ("output_shift", "kt"))
            if (where := self._shiftable[name]).any()
        }
        self.outputs = output_ports(self._sheet, main)

    def solve(self, inputs: Inputs, scenario: Scenario) -> MarketSolution:
        linked = [self._by_market(scenario.covered, name) > 0 for name in self._shiftable]
        settings, base = self.scenarios[scenario.index], self.projector.base
        self._warn(shock_warnings.of_linked_markets(base, settings, np.logical_or.reduce(linked)))
        if settings.own_response == "keep" and (both := np.logical_and.reduce(linked)).any():
            self._warn([f"{self._named(both)} has both its area and its output linked, and the two add up."])
        covered = scenario.covered if self.projector.settings.own_response == "replace" else {}
        area_share = self._share(covered, "area_shift", "area")
        output_share = self._share(covered, "output_shift", "production")
        if (twice := (area_share > 0) & (output_share > 0)).any():
            raise ModelError(
                f"both the area and the output of {self._named(twice)} are replaced. Link only one."
            )
        shifts = Shifts(
            self._by_market(inputs, "area_shift"),
            self._by_market(inputs, "output_shift"),
            area_share,
            output_share,
        )
        return MarketSolution(self.projector, self._sheet, scenario.index, shifts)

    def _warn(self, messages: Iterable[str]) -> None:
        """Once each, though a loop solves many times."""
        for message in messages:
            if message not in self._warned:
                self._warned.add(message)
                warnings.warn(f"the market's {message}", CouplingWarning, stacklevel=3)

    def _by_market(self, inputs: Inputs, variable: str) -> Floats:
        base = self.projector.base
        total = np.zeros(len(base))
        for slot, values in inputs.items():
            if slot.variable != variable:
                continue
            region = slot.region
            candidates = self._shiftable[variable] & (base.region == region)
            for item, value in values.items():
                market = candidates & (base.commodity == item)
                if not np.isfinite(value):
                    raise ModelError(f"{variable} of {item} in {region} is {value}, not a finite number.")
                if value and not market.any():
                    raise ModelError(
                        f"{variable} names {item} in {region}, where the data have no such production."
                    )
                total[market] += value
        return total

    def _share(self, covered: Inputs, variable: str, level: str) -> Floats:
        """The share of the first baseline's area or output that a linked model stands in for."""
        projector = self.projector
        theirs = self._by_market(covered, variable)
        if not theirs.any():
            return theirs
        share = ratio(theirs, projector.unshifted(0, projector.settings.link_year)[level])
        if (odd := (share > MOST_COVER) | (share < 0)).any():
            warnings.warn(
                f"the linked baseline {level} of {self._named(odd)} is negative or far above the market's. "
                "Check the link's mapping, weights and regions.",
                CouplingWarning,
                stacklevel=2,
            )
        return np.clip(share, 0, 1)

    def _named(self, markets: Mask) -> str:
        return listing(self.projector.base.labels(markets))


def _main_region(settings: MarketSettings, regions: Sequence[str]) -> str:
    """Never the first row of a table: sorting the table would then link another region."""
    return settings.main_region or (regions[0] if len(regions) == 1 else USUAL_REGION)


def _wrong_settings(settings: MarketSettings, regions: Sequence[str]) -> Iterator[str]:
    if (main := settings.main_region) is not None and main not in regions:
        yield f"main_region: unknown region '{main}'. {suggest(main, regions)}"
    years = settings.years
    if not years:
        yield f"last_year: {settings.last_year} must be after the base year, {settings.base_year}."
    elif settings.link_year not in years:
        yield f"year: {settings.year} is not projected. Choose from {years[0]} to last_year, {years[-1]}."
    for name in settings.elasticity_scales:
        if name not in schema.EQUATIONS:
            yield f"elasticity_scales.{name}: unknown equation. {suggest(name, schema.EQUATIONS)}"
