"""The economy as a model that a study can run and link."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from coupling.errors import ModelError, Problems, SettingError, listing
from coupling.general_equilibrium import equations, proof
from coupling.general_equilibrium.behaviour import behaviour
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.closure import closure
from coupling.general_equilibrium.path import PathSolver, Year, wrong_dynamics
from coupling.general_equilibrium.results import EconomySolution, Reporter
from coupling.general_equilibrium.sam import read_sam
from coupling.general_equilibrium.settings import EconomySettings
from coupling.general_equilibrium.shocks import Givens, levers, schedule
from coupling.model import Floats, Inputs, Model, Port, Resources, Scenario

# The shock that each input would overrule.
OVERRULES = {"coupled_aid": "coupled_aid", "total_aid": "decoupled_aid"}


class EconomyModel(Model[EconomySettings]):
    """One country's activities, institutions and trade in equilibrium, calibrated to its SAM."""

    settings_type = EconomySettings

    def __init__(self, scenarios: Sequence[EconomySettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        settings, problems = self.scenarios[-1], Problems(SettingError)
        self.economy = economy = Economy(read_sam(settings.data, settings.balance), settings)
        with problems.gather():
            responses = behaviour(economy, settings)
        with problems.gather():
            rules = closure(economy, settings.closure)
            known = levers(economy, rules)
            problems.add(*wrong_dynamics(economy, rules, settings))
            if settings.years:
                self._schedules = [schedule(known, scenario) for scenario in self.scenarios]
        problems.raise_any()

        givens = {name: lever.base for name, lever in known.items()}
        system = equations.build(
            economy, responses, rules, settings.investment == "fixed_proportions", givens
        )
        base = Year(0, 1.0, 1.0, givens, proof.replicated_base(economy, system))
        if loose := proof.undetermined(system):
            raise SettingError(
                f"closure: nothing determines {listing(loose, 6)}. Make a factor specific, "
                "merge activities that make the same goods, or fix something else."
            )
        self.solver = PathSolver(economy, system, settings)
        self._reporter = Reporter(economy, responses, settings, self.solver.return_on_capital)
        self.inputs, self.outputs = self._input_ports(), self._output_ports(base)

    def solve(self, inputs: Inputs, scenario: Scenario) -> EconomySolution:
        reference, ratios = self._reference, self._ratios(inputs, scenario.index)
        if scenario.index == 0 and all((ratio[~np.isnan(ratio)] == 1).all() for ratio in ratios.values()):
            return EconomySolution(self._reporter, reference, reference)
        years = zip(self._schedules[scenario.index], reference, strict=True)
        path = self.solver.solve([givens | _linked(ratios, year) for givens, year in years])
        return EconomySolution(self._reporter, path, reference)

    @cached_property
    def _reference(self) -> list[Year]:
        """The first baseline, which links' ratios and changes in welfare are measured from."""
        return self.solver.solve(self._schedules[0])

    def _ratios(self, inputs: Inputs, index: int) -> dict[str, Floats]:
        """Each linked input by activity, with NaN where no link reaches."""
        activities, ratios = self.economy.names(self.economy.activities), {}
        for slot, values in inputs.items():
            name = slot.variable.removesuffix("_multiplier")
            for item, value in values.items():
                if not (value > 0 if name == "output" else value >= 0):
                    raise ModelError(f"{slot.variable} of {item} is {value:g}, which no economy can have.")
            ratios[name] = np.asarray(values.reindex(activities), np.float64)
            if lever := OVERRULES.get(name):
                for own, first in zip(self._schedules[index], self._schedules[0], strict=True):
                    if ((own[lever] != first[lever]) & ~np.isnan(ratios[name])).any():
                        raise ModelError(
                            f"both a shock and the link to {slot.variable} set {lever}. Keep one."
                        )
        return ratios

    def _input_ports(self) -> dict[str, Port]:
        economy, first = self.economy, self._schedules[0][0]
        has_factors = economy.lump_sum_shares.any(axis=0)
        reachable = {
            "output": has_factors,
            "coupled_aid": first["coupled_aid"] != 0,
            "total_aid": has_factors & ((first["coupled_aid"] != 0) | (first["decoupled_aid"] != 0)),
        }
        return {
            f"{name}_multiplier": Port("1", tuple(economy.names(economy.activities[where])), accepts="ratio")
            for name, where in reachable.items()
            if where.any()
        }

    def _output_ports(self, base: Year) -> dict[str, Port]:
        """Every result but the rates by zone, whose items differ between zones."""
        ports: dict[str, Port] = {}
        for block in self._reporter.blocks(base, base):
            if not (block.region and block.variable.endswith("_rate")):
                regions = ports[block.variable].regions if block.variable in ports else ()
                ports[block.variable] = Port(block.unit, tuple(block.items), (*regions, block.region))
        return ports


def _linked(ratios: dict[str, Floats], reference: Year) -> Givens:
    """The levels that links set in one year. Aid is in real terms."""
    solved = reference.solved
    levels = {
        "output": solved["activity_level"],
        "coupled_aid": solved["coupled_aid"] / solved["consumer_prices"],
        "total_aid": (solved["coupled_aid"] + solved["decoupled_aid"]) / solved["consumer_prices"],
    }
    givens = {f"has_{name}": 1.0 * ~np.isnan(ratio) for name, ratio in ratios.items()}
    return givens | {f"to_{name}": np.nan_to_num(ratio) * levels[name] for name, ratio in ratios.items()}
