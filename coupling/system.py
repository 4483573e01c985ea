"""A study's models, built and linked, and the order in which they run."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias

from coupling.errors import InputError, Problems, SettingError, noting
from coupling.kinds import model_type
from coupling.mappings.links import Link
from coupling.mappings.wiring import wire
from coupling.model import Model, Resources
from coupling.ordering import running_order
from coupling.study import Study

# A model, and what it warned of as it was built.
Built: TypeAlias = tuple[Model[Any], list[str]]


@dataclass(frozen=True)
class System:
    study: Study
    models: dict[str, Model[Any]]
    links: list[Link]
    # What each model warned of as it was built.
    notes: dict[str, list[str]]

    def groups(self, links: Iterable[Link]) -> list[list[str]]:
        """The models in running order under these links. Those that form a loop share a group."""
        # Where the links leave a choice, senders go first, so that their items are known to receivers.
        preferred = [name for group in running_order(list(self.models), _ends(self.links)) for name in group]
        return running_order(preferred, _ends(links))

    def method(self, members: Sequence[str]) -> str:
        """The update method of one loop."""
        loop = self.study.settings.loop
        if loop.stop_rule == "published" and loop.method == "auto":
            return "plain"
        if loop.method in ("auto", "plan_pool"):
            return "plan_pool" if any(self.models[name].offers_plans for name in members) else "anderson"
        return loop.method


@contextmanager
def assemble(
    study: Study, resources: Resources, built: Mapping[str, Built] | None = None
) -> Iterator[System]:
    """Build and check everything, solving nothing. Leaving the block ends the models' processes.

    Models in `built` were made for another study with the same settings, and serve again.
    """
    problems = Problems()
    models: dict[str, Model[Any]] = {}
    notes: dict[str, list[str]] = {}
    with ExitStack() as stack:
        for name in study.settings.models:
            with problems.gather():
                models[name], notes[name] = (
                    built[name] if built and name in built else _build(study, name, resources)
                )
                stack.callback(models[name].close)
        has_plans = any(model.offers_plans for model in models.values())
        if study.settings.loop.method == "plan_pool" and not has_plans and not problems:
            message = "plan_pool needs a model that shows its plans, such as supply_lp. Use anderson."
            problems.add(study.problem(["loop", "method"], message))
        with problems.gather():
            links = wire(study, models)
        problems.raise_any()
        yield System(study, models, links, notes)


def _build(study: Study, name: str, resources: Resources) -> Built:
    scenarios = [scenario[name] for scenario in study.scenarios]
    notes: list[str] = []
    try:
        with noting(notes):
            return model_type(scenarios[-1].kind)(scenarios, resources), notes
    except SettingError as error:
        parts = (problem.partition(": ") for problem in error.problems)
        located = (study.problem(["models", name, *key.split(".")], what) for key, _, what in parts)
        raise InputError(*located) from None


def _ends(links: Iterable[Link]) -> list[tuple[str, str]]:
    return [(link.sender.model, link.receiver.model) for link in links]
