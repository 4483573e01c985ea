"""What every solution must pass before it becomes a number. None of it relies on the solver."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from coupling import mcp
from coupling.errors import InputError, ModelError, listing
from coupling.general_equilibrium.balancing import gross_flows
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.equations import LOG_PRICES, MONEY
from coupling.general_equilibrium.ledger import new_sam
from coupling.mcp.system import Instance
from coupling.model import Floats

TOLERANCE = 1e-8
# A scaled Jacobian that shrinks some direction this much leaves it undetermined.
SINGULAR = 1e-9
QUANTITIES = ("output", "factor_use", "consumption", "investment", "home_sales", "imports", "exports")


def rescaled(point: Mapping[str, Floats], factor: float) -> dict[str, Floats]:
    """The unknowns with every price and every sum of money multiplied by a factor."""
    prices = {name: point[name] + np.log(factor) for name in LOG_PRICES}
    return {**point, **prices, **{name: point[name] * factor for name in MONEY}}


def check_walras(economy: Economy, solved: mcp.Result, cells: Floats) -> None:
    """The market that no equation clears must clear, and every account of the new SAM must balance."""
    if not abs(slack := solved["walras_slack"][0]) <= TOLERANCE:
        raise ModelError(f"Walras' law fails: the largest market is off by {slack:.2g} of its sales.")
    size = np.maximum(gross_flows(cells), gross_flows(economy.sam.cells) * solved["consumer_prices"])
    # An account with next to nothing in it is held to the precision of the others.
    allowed = TOLERANCE * np.maximum(size, 1e-4 * size.max())
    if (wrong := ~(np.abs(cells.sum(axis=1) - cells.sum(axis=0)) <= allowed)).any():
        raise ModelError(f"the new SAM does not balance in {listing(economy.names(wrong))}.")


def check_homogeneity(system: mcp.System, parameters: Mapping[str, Floats], solved: mcp.Result) -> None:
    """With the numeraire and all money doubled, every equation must still hold, at the same quantities."""
    doubled = Instance(system, {**parameters, "given_numeraire": 2 * parameters["given_numeraire"]})
    point = doubled.point(rescaled(solved.variables, 2.0))
    wrong = [str(pair) for pair in doubled.worst(point) if not pair.residual <= TOLERANCE]
    reports, least = doubled.read(point)[1], 1e-4 * TOLERANCE * solved["output"].sum()
    wrong += [name for name in QUANTITIES if not np.allclose(reports[name], solved[name], TOLERANCE, least)]
    if wrong:
        raise ModelError(f"doubling the numeraire has real effects: {listing(wrong)}.")


def check_signs(economy: Economy, solved: mcp.Result, is_les: bool) -> None:
    """The equations can hold where the economics does not."""
    buyers = economy.spending > 0
    consumed = solved["consumption"].reshape(economy.consumption.shape)
    negative = ((consumed < 0) & (economy.consumption > 0)).any(axis=0)
    if (poor := buyers & ((solved["free_spending"] <= 0) | negative)).any():
        what = "less than subsistence, or a negative amount of some good" if is_les else "nothing, or less"
        raise ModelError(f"{listing(economy.names(economy.institutions[poor]))} would consume {what}.")
    if len(economy.capital_account) and solved["investment_spending"][0] < 0:
        raise ModelError(
            "saving, and so investment, would be negative. Try a smaller shock, or fix investment."
        )
    if (short := solved["absorption"] < -TOLERANCE * economy.absorption.sum()).any():
        names = listing(economy.names(economy.commodities[short]))
        raise ModelError(f"the negative uses of {names} would outweigh the others.")


def replicated_base(economy: Economy, system: mcp.System) -> mcp.Result:
    """The base year, with no solve. It must meet every equation and give back every cell of the SAM."""
    instance, sam = Instance(system, None), economy.sam
    point, names, size = instance.point(None), sam.accounts.names, gross_flows(sam.cells)
    base = mcp.Result(*instance.read(point), float(instance.residuals(point).max()), 0, "calibration")
    off = ~(np.abs(new_sam(economy, base) - sam.cells) <= TOLERANCE * np.maximum.outer(size, size))
    wrong = [f"row '{names[row]}', column '{names[column]}'" for row, column in np.argwhere(off)]
    wrong = wrong or [str(pair) for pair in instance.worst(point) if not pair.residual <= TOLERANCE]
    if wrong:
        raise InputError(
            f"{sam.path}: the model cannot reproduce {'; '.join(wrong[:6])}. "
            "Check these accounts' roles, and that each tax or margin falls on a flow that exists."
        )
    return base


def undetermined(system: mcp.System) -> list[str]:
    """The unknowns that can move together at the base and leave every equation true. As a rule, none."""
    instance = Instance(system, None)
    jacobian = instance.jacobian(instance.point(None))
    # Inverse iteration finds the direction that the matrix shrinks most. The shift lets it be factorised.
    factors: Any = splu(sparse.csc_array(jacobian + 1e-13 * sparse.eye_array(system.size)))
    direction = np.cos(np.arange(system.size))
    for _ in range(3):
        direction = factors.solve(factors.solve(direction, "T"))
        direction /= np.abs(direction).max()
    if np.abs(jacobian @ direction).max() > SINGULAR:
        return []
    moving = [system.names[at] for at in np.argsort(-np.abs(direction)) if abs(direction[at]) > 0.05]
    return [name.removeprefix("log_") + (f"[{label}]" if label else "") for _, name, label in moving]
