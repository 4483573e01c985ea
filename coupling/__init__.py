"""Link farm models to market models and solve for their joint equilibrium."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coupling.errors import CouplingError, CouplingWarning, InputError, ModelError

if TYPE_CHECKING:
    from coupling.api import compare, load, resume, run, sweep
    from coupling.probes import elasticities, farm
    from coupling.runs.result import Result
    from coupling.sweeps.result import Sweep

__version__ = "0.1.0"
__all__ = [
    "CouplingError",
    "CouplingWarning",
    "InputError",
    "ModelError",
    "Result",
    "Sweep",
    "compare",
    "elasticities",
    "farm",
    "load",
    "resume",
    "run",
    "sweep",
]


def __getattr__(name: str) -> Any:
    # On first use, so that `coupling --help` and worker processes start without pandas.
    if name in __all__:
        return getattr(
            import_module("coupling.probes" if name in ("elasticities", "farm") else "coupling.api"), name
        )
    raise AttributeError(f"module 'coupling' has no attribute '{name}'")


def __dir__() -> list[str]:
    return list(__all__)
