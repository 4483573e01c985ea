"""Solving a scenario year by year. A static model is a path of one year."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from coupling import mcp
from coupling.errors import ModelError, suggest
from coupling.general_equilibrium import proof
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.closure import Closure
from coupling.general_equilibrium.ledger import new_sam
from coupling.general_equilibrium.settings import EconomySettings
from coupling.general_equilibrium.shocks import Givens
from coupling.model import Floats

TOLERANCE = 1e-11
# A shock that cannot be solved at once is approached in steps, down to this share of it.
SHORTEST_STEP = 1 / 16
MOST_YEARS = 500


@dataclass(frozen=True)
class Year:
    """A checked equilibrium. Its quantities and values are per unit of `trend`."""

    date: int
    convergence: float
    trend: float
    givens: Givens
    solved: mcp.Result


def wrong_dynamics(economy: Economy, closure: Closure, settings: EconomySettings) -> Iterator[str]:
    if (dynamics := settings.dynamics) is None:
        return
    factors = economy.names(economy.factors)
    if not 1 < len(settings.years) <= MOST_YEARS:
        yield f"dynamics.last_year: must be after first_year, {dynamics.first_year}, by under {MOST_YEARS}."
    elif settings.link_year not in settings.years:
        yield f"dynamics.year: {dynamics.year} is not between first_year and last_year."
    elif not all(1e-100 < trend < 1e100 for trend in _trends(settings)[1]):
        yield "dynamics.convergence: the economy would vanish or explode. Keep it and its factor near 1."
    if dynamics.capital is None:
        if dynamics.depreciation:
            yield "dynamics.depreciation: only `capital` depreciates. Name that factor, or leave this out."
        return
    if dynamics.capital not in factors:
        yield f"dynamics.capital: unknown factor '{dynamics.capital}'. {suggest(dynamics.capital, factors)}"
    elif closure.has_fixed_price[closure.market_factor == factors.index(dynamics.capital)].any():
        yield "dynamics.capital: with a fixed price it has no stock to add to. Make it mobile or specific."
    if not len(economy.capital_account):
        yield "dynamics.capital: the SAM has no investment to add to it."
    if dynamics.growth + dynamics.depreciation <= 0:
        yield "dynamics.depreciation: with growth it must add up to more than 0, or investment earns nothing."


def _trends(settings: EconomySettings) -> tuple[list[float], list[float]]:
    """Each year's convergence coefficient, and the size of given quantities relative to the first year."""
    if (dynamics := settings.dynamics) is None:
        return [1.0], [1.0]
    later = [dynamics.convergence_factor] * (len(settings.years) - 1)
    coefficients = list(accumulate(later, lambda last, factor: last * factor, initial=dynamics.convergence))
    trends = accumulate(coefficients[:-1], lambda last, now: last * now * (1 + dynamics.growth), initial=1.0)
    return coefficients, list(trends)


class PathSolver:
    def __init__(self, economy: Economy, system: mcp.System, settings: EconomySettings) -> None:
        self.economy, self.system, self.settings = economy, system, settings
        self._coefficients, self._trends = _trends(settings)
        numeraire = settings.closure.numeraire_value
        self._base_point = proof.rescaled(system.variable_layout.unpack(system.start), numeraire)
        self._base_parameters = system.parameter_layout.unpack(system.defaults)
        self._base_parameters["given_numeraire"] = np.array([numeraire])
        dynamics = settings.dynamics
        self._is_capital = np.array(economy.names(economy.factors)) == (dynamics and dynamics.capital)
        self._depreciation = dynamics.depreciation if dynamics else 0.0
        self._capital = float(economy.factor_use.sum(axis=1) @ self._is_capital)
        # The yearly earnings of a unit of investment: those at which the base year is on a steady path.
        self.return_on_capital = 0.0
        if dynamics and dynamics.capital:
            upkeep = (dynamics.growth + dynamics.depreciation) * self._capital
            self.return_on_capital = upkeep / float(economy.investment_value.sum())

    def solve(self, schedule: Sequence[Givens]) -> list[Year]:
        """One year for each entry. The first starts from the base, and each other from the one before."""
        path: list[Year] = []
        point, last, capital = self._base_point, self._base_parameters, self._capital
        for date, coefficient, trend, givens in zip(
            self.settings.years, self._coefficients, self._trends, schedule, strict=False
        ):
            stock = np.where(self._is_capital, capital / (self._capital or 1.0) / trend, 1.0)
            givens = {**givens, "factor_supply": givens["factor_supply"] * stock}
            parameters = self._base_parameters | {f"given_{name}": value for name, value in givens.items()}
            try:
                solved = self._checked(parameters, self._approach(last, parameters, point))
            except ModelError as error:
                if self.settings.dynamics is None:
                    raise
                raise ModelError(f"in year {date}, {error}") from error
            path.append(Year(date, coefficient, trend, givens, solved))
            invested = trend * float(solved["real_investment"][0])
            capital = (1 - self._depreciation) * capital + self.return_on_capital * invested
            point, last = dict(solved.variables), parameters
        return path

    def _approach(self, origin: Givens, goal: Givens, point: Mapping[str, Floats]) -> mcp.Result:
        done, step = 0.0, 1.0
        while True:
            reach = min(done + step, 1.0)
            between = {name: goal[name] + (1 - reach) * (origin[name] - goal[name]) for name in goal}
            try:
                solved = mcp.solve(self.system, between, point, tolerance=TOLERANCE, method="newton")
            except mcp.SolveError as error:
                if step <= SHORTEST_STEP:
                    raise ModelError(
                        f"no equilibrium was found beyond {done:.0%} of the shock: {error}"
                    ) from error
                step /= 4
                continue
            if reach == 1:
                return solved
            done, point = reach, solved.variables

    def _checked(self, parameters: Givens, solved: mcp.Result) -> mcp.Result:
        proof.check_signs(self.economy, solved, self.settings.demand == "les")
        proof.check_walras(self.economy, solved, new_sam(self.economy, solved))
        proof.check_homogeneity(self.system, parameters, solved)
        return solved
