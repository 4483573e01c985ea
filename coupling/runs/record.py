"""The content of run.json."""

from __future__ import annotations

import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib import metadata
from typing import Any

from coupling import __version__
from coupling.mappings.wiring import unmapped
from coupling.runs.folder import FORMAT_VERSION
from coupling.runs.inputs import code_hashes
from coupling.runs.progress import Progress
from coupling.system import System

_LIBRARIES = ("numpy", "scipy", "pandas", "highspy", "casadi")


def describe(system: System) -> dict[str, Any]:
    """What is known of a run before it starts."""
    settings = system.study.settings
    return {
        "format_version": FORMAT_VERSION,
        "name": settings.name,
        "status": "running",
        "iterations": 0,
        "residual": None,
        "baseline": system.study.documents[1].data["name"] if len(system.study.documents) > 1 else None,
        "stop_rule": settings.loop.stop_rule,
        "tolerance": settings.loop.tolerance,
        "models": {
            name: {
                "kind": system.study.scenarios[-1][name].kind,
                "inputs": {variable: port.regions[0] for variable, port in model.inputs.items()},
                "outputs": {variable: port.regions[0] for variable, port in model.outputs.items()},
            }
            for name, model in system.models.items()
        },
        "notes": [*system.study.notes, *(note for notes in system.notes.values() for note in notes)],
        "code": code_hashes(system.study),
        "versions": versions(),
        "started": now(),
    }


def standing(system: System, progress: Progress) -> dict[str, Any]:
    """What changes as the run goes on."""
    in_shock = progress.scenario == len(system.study.scenarios) - 1
    loops = list(progress.outcomes.values())
    errors = progress.errors()
    offered = [
        tuple(progress.baselines[at].index.tolist()) if at in progress.baselines else link.sender.port.items
        for at, link in enumerate(system.links)
    ]
    return {
        "status": progress.status,
        "scenario": "shock" if in_shock else "baseline",
        "iterations": progress.iteration,
        "max_iterations": progress.limit,
        **errors,
        "certificate": _certificate(system, progress) if progress.status == "converged" else None,
        "loops": loops,
        "path": list(progress.path),
        "links": [_link(system, at, items) for at, items in enumerate(offered)],
        "unmapped": unmapped(system.links, offered),
        "error": None,
        "updated": now(),
    }


def versions() -> dict[str, str]:
    found = {"coupling": __version__, "python": platform.python_version()}
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _certificate(system: System, progress: Progress) -> dict[str, Any] | None:
    """From the last iteration's own solve of every agent, at the final prices."""
    pooled = [outcome for outcome in progress.outcomes.values() if "regret" in outcome]
    if not pooled:
        return None
    return {
        **progress.errors(),
        "tolerance": system.study.settings.loop.tolerance,
        "worst_agent": max(pooled, key=lambda outcome: outcome["regret"])["worst_agent"],
        **{key: sum(outcome[key] for outcome in pooled) for key in ("agents", "split_agents")},
    }


def _link(system: System, at: int, offered: tuple[str, ...] | None) -> dict[str, Any]:
    link = system.links[at]
    table = link.products(offered)
    ends = {"sender": link.sender, "receiver": link.receiver}
    return {
        "from": str(link.sender),
        "to": str(link.receiver),
        "pass": link.passing,
        **{side: {"model": end.model, **end.slot._asdict()} for side, end in ends.items()},
        "pairs": [] if table is None else list(map(list, table.names)),
    }
