"""The kinds of model that a study can name. Each is imported only when a study uses it."""

from __future__ import annotations

from importlib.metadata import EntryPoint, entry_points
from typing import Any

from coupling.errors import suggest
from coupling.model import Model

PLUG_IN_GROUP = "coupling.models"
BUILT_IN = {
    "supply_lp": "coupling.supply_lp.model:SupplyModel",
    "partial_equilibrium": "coupling.partial_equilibrium.model:MarketModel",
    "clfpsr": "coupling.general_equilibrium.clfpsr.model:ClfpsrModel",
    "general_equilibrium": "coupling.general_equilibrium.model:EconomyModel",
    "python": "coupling.external.function:FunctionModel",
    "command": "coupling.external.command:CommandModel",
    "pyomo": "coupling.external.algebraic:PyomoModel",
}


def model_type(kind: str) -> type[Model[Any]]:
    """The class of a built-in or installed kind. Raises `ValueError` for any other."""
    if kind in BUILT_IN:
        found = EntryPoint(kind, BUILT_IN[kind], PLUG_IN_GROUP).load()
    else:
        installed = entry_points(group=PLUG_IN_GROUP)
        if kind not in installed.names:
            raise ValueError(f"unknown kind '{kind}'. {suggest(kind, [*BUILT_IN, *installed.names])}")
        try:
            found = installed[kind].load()
        except Exception as error:
            raise ValueError(f"the plug-in {installed[kind].value} cannot be loaded: {error!r}") from error
    if not (isinstance(found, type) and issubclass(found, Model)):
        raise ValueError(f"the plug-in for kind '{kind}' is not a subclass of coupling.model.Model")
    return found
