"""The fallback: IPOPT minimises the complementarity gap, with the conditions as constraints."""

from __future__ import annotations

from typing import Any

import casadi as ca
import numpy as np

from coupling.mcp.system import Instance, System
from coupling.model import Floats

OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "error_on_fail": False,
    "calc_lam_p": False,
    "ipopt": {
        "print_level": 0,
        "sb": "yes",
        "option_file_name": "",  # or a stray ipopt.opt in the working folder would be read
        "tol": 1e-12,
        "max_iter": 500,
        "mu_strategy": "adaptive",
        "bound_relax_factor": 0.0,
    },
}


def minimise_gap(instance: Instance, start: Floats) -> tuple[Floats, int]:
    """IPOPT's last point and its number of iterations. The caller judges the point, not IPOPT."""
    lower, upper = instance.lower, instance.upper
    below, above = np.flatnonzero(np.isfinite(lower)), np.flatnonzero(np.isfinite(upper))
    key = f"ipopt {below.tolist()} {above.tolist()}"
    if key not in instance.system.derived:
        instance.system.derived[key] = _programme(instance.system, below.tolist(), above.tolist())
    programme = instance.system.derived[key]
    values = np.nan_to_num(instance.values(start), posinf=0.0, neginf=0.0)
    slacks = np.maximum(np.concatenate([values[below], -values[above]]), 0.0)
    answer = programme(
        x0=np.concatenate([start, slacks]),
        p=np.concatenate([instance.parameters, lower[below], upper[above]]),
        lbx=np.concatenate([lower, np.zeros_like(slacks)]),
        ubx=np.concatenate([upper, np.full_like(slacks, np.inf)]),
        lbg=0.0,
        ubg=0.0,
    )
    return instance.project(answer["x"].full().ravel()[: start.size]), int(programme.stats()["iter_count"])


def _programme(system: System, below: list[int], above: list[int]) -> Any:
    """Each condition equals a slack for its lower bound minus one for its upper bound."""
    x, parameters = ca.MX.sym("x", system.size), ca.MX.sym("p", system.defaults.size)
    pick = ca.DM.eye(system.size)[below + above, :]
    sides = ca.DM(np.repeat([1.0, -1.0], [len(below), len(above)]))
    slacks, bounds = ca.MX.sym("slack", sides.numel()), ca.MX.sym("bound", sides.numel())
    balance, gap = system.conditions(x * ca.DM(system.scale), parameters), ca.MX(0.0)
    if below or above:
        balance -= pick.T @ (sides * slacks)
        gap = ca.dot(sides * (pick @ x - bounds), slacks)
    statement = {"x": ca.vertcat(x, slacks), "p": ca.vertcat(parameters, bounds), "f": gap, "g": balance}
    return ca.nlpsol("gap", "ipopt", statement, OPTIONS)
