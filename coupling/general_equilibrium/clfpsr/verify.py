"""Whether a regime is an equilibrium that meets a protocol's limits, judged from its numbers alone."""

from __future__ import annotations

from collections.abc import Iterator

import casadi as ca
import numpy as np
from scipy.optimize import linprog

from coupling.general_equilibrium.clfpsr import conditions
from coupling.general_equilibrium.clfpsr.accounts import SECTORS, Accounts
from coupling.general_equilibrium.clfpsr.indicators import indicators, limits
from coupling.general_equilibrium.clfpsr.regime import Regime, Sizes, Term, numbers
from coupling.general_equilibrium.clfpsr.settings import SelectionProtocol

# Relative to `Sizes`.
TOLERANCE = 1e-8


def breaches(regime: Regime, protocol: SelectionProtocol) -> list[str]:
    """The names of the conditions that do not hold."""
    errors = _errors(regime, protocol, Sizes.of(regime.economy))
    return [name for name, error in errors if not (numbers(error) <= TOLERANCE).all()]


def _errors(regime: Regime, protocol: SelectionProtocol, sizes: Sizes) -> Iterator[tuple[str, Term]]:
    accounts = Accounts(regime)
    for name, bounds in conditions.ranges(regime.economy, sizes).items():
        values = numbers(getattr(regime, name))
        yield f"the bounds on {name}", np.maximum(bounds.lower - values, values - bounds.upper) / bounds.size
    yield from ((name, ca.fabs(term)) for name, term in conditions.equalities(regime, sizes).items())
    positive = conditions.inequalities(accounts, sizes) | limits(indicators(accounts, sizes), protocol)
    yield from ((name, -term) for name, term in positive.items())
    yield "min_trade_balance", -conditions.trade_slack(regime, sizes)
    for sector in SECTORS:
        yield f"the account of {sector}", ca.fabs(accounts.left_to(sector)) / sizes.money
    lent = sum(accounts.paid(sector, "saving") - accounts.received(sector, "saving") for sector in SECTORS)
    yield "the balance of saving and borrowing", ca.fabs(lent) / sizes.money
    yield "the producer's optimum", _producer_regret(regime) / sizes.money
    yield "the trader's optimum", _trader_regret(regime) / sizes.money


def _producer_regret(regime: Regime) -> float:
    """What the best levels would earn above these, at these prices (8.3)."""
    margin, activities = numbers(conditions.activity_margins(regime)), regime.economy.activities
    best = np.where(margin > 0, activities["capacity"], activities["min_level"])
    return float(margin @ (best - numbers(regime.level)))


def _trader_regret(regime: Regime) -> float:
    """The same for imports and exports (8.4), by a linear programme that uses none of the multipliers."""
    goods = regime.economy.goods
    margin = numbers(ca.vertcat(*conditions.trade_margins(regime, premium=0.0)))
    if not np.isfinite(margin).all():
        return np.inf
    bounds = np.vstack([goods[["min_imports", "max_imports"]], goods[["min_exports", "max_exports"]]])
    best = linprog(
        -margin,
        A_ub=[np.concatenate([goods["world_price"], -goods["world_price"]])],
        b_ub=[-regime.economy.parameters["min_trade_balance"]],
        bounds=bounds.tolist(),
    )
    if best.fun is None:
        return np.inf
    return float(-best.fun - margin @ numbers(ca.vertcat(regime.imports, regime.exports)))
