"""CLFPSR as a model that a study can run and link."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coupling.errors import CouplingWarning, ModelError, Problems, SettingError, listing
from coupling.general_equilibrium.clfpsr.economy import Economy, inconsistencies, load_economy, with_shocks
from coupling.general_equilibrium.clfpsr.results import output_ports, solution
from coupling.general_equilibrium.clfpsr.search import select
from coupling.general_equilibrium.clfpsr.settings import ClfpsrSettings
from coupling.model import Floats, Inputs, Model, Port, Resources, Scenario, Slot, TableSolution


class ClfpsrModel(Model[ClfpsrSettings]):
    """A producer, a trader, a consumer and the State, at the equilibrium that a protocol picks."""

    settings_type = ClfpsrSettings

    def __init__(self, scenarios: Sequence[ClfpsrSettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        base, problems = load_economy(self.scenarios[-1].data), Problems(SettingError)
        self.economies: list[Economy] = []
        for settings in self.scenarios:
            with problems.gather():
                self.economies.append(with_shocks(base, settings.shocks))
        problems.raise_any()
        self.inputs = {
            "world_price_multiplier": Port("1", tuple(base.goods.index), accepts="ratio"),
            "capacity_multiplier": Port("1", tuple(base.activities.index), accepts="ratio"),
        }
        self.outputs = output_ports(base, self.scenarios[-1].currency)

    def solve(self, inputs: Inputs, scenario: Scenario) -> TableSolution:
        settings, economy = self.scenarios[scenario.index], self.economies[scenario.index]
        received = {name: self._multipliers(inputs, name) for name in self.inputs}
        goods, activities = economy.goods.copy(), economy.activities.copy()
        goods["world_price"] *= received["world_price_multiplier"]
        activities["capacity"] *= received["capacity_multiplier"]
        economy = replace(economy, goods=goods, activities=activities)
        if faults := [what for _, _, what in inconsistencies(economy)]:
            raise ModelError(f"with the linked multipliers, {' '.join(faults)}")
        selection = select(economy, settings.shocks.protocol or settings.protocol, settings.starts)
        if selection.undecided:
            warnings.warn(
                f"in the {scenario.name}, equally good equilibria differ in {listing(selection.undecided)}. "
                "Those figures come from the rule that settles ties, not from the protocol. Add limits.",
                CouplingWarning,
                stacklevel=2,
            )
        return solution(selection, {**self.outputs, **self.inputs}, received, settings.currency)

    def _multipliers(self, inputs: Inputs, name: str) -> Floats:
        items = self.inputs[name].items or ()
        if (given := inputs.get(Slot(name))) is None:
            return np.ones(len(items))
        if len(wrong := given.index[~(np.isfinite(given) & (given > 0))]):
            raise ModelError(f"{name} of {listing(wrong)} is not a positive number.")
        return np.asarray(given.reindex(items, fill_value=1.0), dtype=np.float64)
