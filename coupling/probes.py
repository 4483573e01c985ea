"""Questions to a study's farm model alone, at given prices and with no market."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from coupling.errors import InputError, Problems, listing, suggest
from coupling.model import Resources, Scenario, Slot
from coupling.study import load_study
from coupling.system import assemble

if TYPE_CHECKING:
    from coupling.supply_lp.inspection import Inspection
    from coupling.supply_lp.model import SupplyModel


def farm(
    name: str,
    config: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    baseline: bool = False,
    prices: Mapping[str, float] | None = None,
) -> Inspection:
    """One farm type under the study's policy or its baseline's: `plan`, `constraints`, `to_pulp`, `write`.

    Prices are those of the base year, times any multipliers in `prices`.
    """
    with _farm_model(config, overrides, baseline, Resources(workers=1)) as (model, scenario):
        known, problems = model.inputs["price_multiplier"].items or (), Problems()
        for product, multiplier in (prices or {}).items():
            if product not in known:
                problems.add(f"Unknown product '{product}'. {suggest(product, known)}")
            elif not isinstance(multiplier, int | float) or not 0 <= multiplier < float("inf"):
                problems.add(
                    f"The price of {product}: expected a multiplier such as 1.05, found {multiplier!r}."
                )
        problems.raise_any()
        slot = Slot("price_multiplier", model.inputs["price_multiplier"].regions[0])
        return model.inspect(name, {slot: pd.Series(dict(prices), dtype=float)} if prices else {}, scenario)


def elasticities(
    config: str | os.PathLike[str],
    product: str = "soft_wheat",
    overrides: Mapping[str, Any] | None = None,
    *,
    workers: int | None = None,
) -> pd.DataFrame:
    """How farms answer one price under the study's policy: a log-log regression over 50% to 150% of it."""
    with _farm_model(config, overrides, False, Resources(workers)) as (model, scenario):
        return model.elasticities(product, scenario)


@contextmanager
def _farm_model(
    config: str | os.PathLike[str], overrides: Mapping[str, Any] | None, baseline: bool, resources: Resources
) -> Iterator[tuple[SupplyModel, Scenario]]:
    study = load_study(config, overrides)
    names = [name for name, settings in study.scenarios[-1].items() if settings.kind == "supply_lp"]
    if len(names) != 1:
        raise InputError(f"{config}: expected one model of kind supply_lp, found {listing(names) or 'none'}.")
    last = len(study.scenarios) - 1
    with assemble(study, resources) as system:
        scenario = Scenario(last - 1, "baseline") if baseline else Scenario(last, "shock")
        yield cast("SupplyModel", system.models[names[0]]), scenario
