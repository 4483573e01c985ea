"""Checks of a solved year in plain numbers, which share nothing with the solver's residual."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from coupling.errors import ModelError, listing
from coupling.model import Floats
from coupling.partial_equilibrium.base import Base
from coupling.partial_equilibrium.calibration import THIN_TRADE, Calibration, domestic_price, parities
from coupling.partial_equilibrium.statement import ratio

ACCURACY = 1e-8
Columns = Mapping[str, Floats]
# What should hold, and by market how far it is from holding, relative to the market's size or price.
Errors = Iterator[tuple[str, Floats]]
USES = ("food", "feed", "processing", "other_use", "exports", "closing_stocks")


def verify(base: Base, start: Calibration, given: Columns, year: Columns) -> None:
    """Raise `ModelError` unless balances close, world trade clears and every policy is obeyed."""
    checks = (_balances(base, given, year), _prices(base, start, given, year), _limits(base, given, year))
    _insist(base, (error for check in checks for error in check), "the solution fails its checks")


def verify_base(base: Base, year: Columns) -> None:
    """Raise `ModelError` unless the solved base year is the data."""
    errors = [("price", year["market_price"] / base["price"] - 1)]
    errors.append(("world price", np.where(base.traded, year["world_price"] / base["world_price"] - 1, 0)))
    errors.append(("area", ratio(year["area"] - base["area"], base["area"])))
    for name in ("production", "imports", *USES):
        errors.append((name, (year[name] - base[name.removesuffix("_use")]) / base.size))
    _insist(base, errors, "the market does not reproduce its base year")


def _insist(base: Base, errors: Iterable[tuple[str, Floats]], failure: str) -> None:
    found = [
        f"{name} for {label} (off by {size:.2g})"
        for name, error in errors
        if (wrong := ~(np.abs(error) <= ACCURACY)).any()
        for label, size in zip(base.labels(wrong), error[wrong], strict=True)
    ]
    if found:
        raise ModelError(f"{failure}: {listing(found, 5)}")


def _balances(base: Base, given: Columns, year: Columns) -> Errors:
    for name in ("production", "imports", *USES):
        yield f"{name} must not be negative", np.minimum(year[name], 0) / base.size
    supply = year["production"] + year["imports"] + given["opening_stocks"]
    yield "supply must equal use", (supply - sum(year[name] for name in USES)) / base.size
    commodity = base.commodity_numbers
    excess = np.bincount(commodity, year["exports"] - year["imports"]) / np.bincount(commodity, base.size)
    yield "world exports must equal imports", excess[commodity]


def _prices(base: Base, start: Calibration, given: Columns, year: Columns) -> Errors:
    price, floor, factor = year["market_price"], given["intervention_price"], start.local_factor
    passed, rate = given["price_transmission"], given["exchange_rate"]
    border = rate * (passed * year["world_price"] + (1 - passed) * start.world_price)
    parity = parities(given, border, rate * start.freight, year["over_quota"])
    thin = THIN_TRADE * base.size
    weight = (year["imports"] + thin * start.import_weight) / (year["imports"] + year["exports"] + thin)
    expected = {
        "market_price": np.where(base.traded, domestic_price(given, parity, factor, weight), price),
        "variable_levy": parity.levy,
        "export_refund": np.maximum(floor - factor * parity.exports, 0),
        "floor_charge": np.maximum(floor - factor * parity.imports, 0),
        "deficiency_payment": given["target_price_share"] * np.maximum(given["target_price"] - price, 0),
        "counter_cyclical_payment": np.maximum(
            given["counter_cyclical_price"] - np.maximum(price, given["target_price"]), 0
        ),
    }
    for name, value in expected.items():
        yield f"{name} must follow its rule", (year[name] - value) / np.maximum(price, base["price"])


def _limits(base: Base, given: Columns, year: Columns) -> Errors:
    """A limit is never passed, and has a price only when it is reached."""
    room = np.where(given["has_tariff_quota"] > 0, (given["tariff_quota"] - year["imports"]) / base.size, -1)
    yield (
        "an unfilled tariff quota must carry no premium",
        np.minimum(np.maximum(room, 0), year["over_quota"]),
    )
    yield (
        "imports over the quota must pay the full duty",
        np.minimum(np.maximum(-room, 0), 1 - year["over_quota"]),
    )
    room = (given["production_quota"] - year["quota_output"]) / base.size
    yield (
        "the production quota must hold",
        np.minimum(room, 1 - year["supply_price"] / year["producer_price"]),
    )
    region, member = base.region_numbers, given["in_base_area"]
    used = ratio(
        np.bincount(region, member * year["curve_area"]).astype(float),
        np.bincount(region, given["base_area"]).astype(float),
    )
    yield "the base area must hold", np.minimum(1 - used[region], year["log_base_area_cut"])
