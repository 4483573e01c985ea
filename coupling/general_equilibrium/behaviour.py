"""The study's blocks and elasticities as arrays over the accounts."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coupling.errors import CouplingWarning, Problems, SettingError, listing, suggest
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.levies import share
from coupling.general_equilibrium.settings import EconomySettings
from coupling.model import Floats

# The elasticities that only one choice of a block reads.
READ_BY = {
    "value_added": ("value_added", "ces"),
    "export_demand": ("trade", "large_country"),
    "income": ("demand", "les"),
    "frisch": ("demand", "les"),
}


@dataclass(frozen=True)
class Behaviour:
    # By activity.
    factor_substitution: Floats
    # By commodity.
    armington: Floats
    transformation: Floats
    # By commodity and zone: the inverse of the elasticity of export demand, 0 at a given world price.
    export_price_flexibility: Floats
    # By commodity and institution. Cobb-Douglas demand is the case with no subsistence.
    marginal_shares: Floats
    subsistence: Floats


def by_name(key: str, given: Mapping[str, Any], names: Sequence[str], problems: Problems) -> list[Any]:
    """The entry for each name, or the default, or None."""
    for name in given:
        if name != "default" and name not in names:
            problems.add(f"{key}.{name}: unknown account. {suggest(name, [*names, 'default'])}")
    return [given.get(name, given.get("default")) for name in names]


def behaviour(economy: Economy, settings: EconomySettings) -> Behaviour:
    problems = Problems(SettingError)
    commodities = economy.names(economy.commodities)

    def read(name: str, rows: list[str], needed: NDArray[np.bool_], columns: Sequence[str] = ("",)) -> Floats:
        key, values = f"elasticities.{name}", np.full((len(rows), len(columns)), np.nan)
        for at, entry in enumerate(by_name(key, getattr(settings.elasticities, name), rows, problems)):
            values[at] = by_name(key, entry, columns, problems) if isinstance(entry, dict) else entry
        if (missing := (np.isnan(values) & needed.reshape(values.shape)).any(axis=1)).any():
            problems.add(
                f"{key}: no value for {listing(np.array(rows)[missing])}. Name each, or give a `default`."
            )
        return np.where(np.isnan(values), 0.0, values)

    def has_choice(abroad: Floats) -> NDArray[np.bool_]:
        return np.asarray((abroad > 0).sum(axis=1) + (economy.home_sales > 0) > 1)

    substitution = np.ones(len(economy.activities))
    if settings.value_added == "ces":
        mixes = (economy.factor_use > 0).sum(axis=0) > 1
        substitution = read("value_added", economy.names(economy.activities), mixes).ravel()
    export_demand = np.zeros_like(economy.exports)
    if settings.trade == "large_country":
        export_demand = read("export_demand", commodities, export_demand > 0, economy.names(economy.zones))
        if not export_demand.any():
            problems.add("elasticities.export_demand: a large country needs one for at least one export.")
    income, frisch = np.ones_like(economy.consumption), -np.ones(len(economy.institutions))
    if settings.demand == "les":
        households, buys = economy.is_household, economy.consumption[:, economy.is_household] > 0
        names = economy.names(economy.institutions[households])
        income[:, households] = read("income", commodities, buys, names)
        frisch[households] = read("frisch", names, buys.sum(axis=0) > 0).ravel()
    armington = read("armington", commodities, has_choice(economy.imports)).ravel()
    transformation = read("transformation", commodities, has_choice(economy.exports)).ravel()
    problems.raise_any()
    _warn_of_unread(settings)
    flexibility = share(economy.exports > 0, export_demand)
    return Behaviour(
        substitution, armington, transformation, flexibility, *_linear_expenditure(economy, income, frisch)
    )


def _linear_expenditure(economy: Economy, income: Floats, frisch: Floats) -> tuple[Floats, Floats]:
    """Marginal budget shares and subsistence quantities."""
    weighted = economy.consumption_value * income
    marginal = share(weighted, weighted.sum(axis=0))
    above_subsistence = marginal * share(economy.spending, -frisch) / economy.prices["consumption"][:, None]
    subsistence = economy.consumption - above_subsistence
    return marginal, np.where(np.isclose(above_subsistence, economy.consumption, 1e-13, 0), 0.0, subsistence)


def _warn_of_unread(settings: EconomySettings) -> None:
    for name, (block, choice) in READ_BY.items():
        if getattr(settings.elasticities, name) and getattr(settings, block) != choice:
            message = f"the economy's elasticities.{name} are not used. They need `{block}: {choice}`."
            warnings.warn(message, CouplingWarning, stacklevel=2)
