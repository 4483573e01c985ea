"""`kind: python`: a user's function as a model."""

from __future__ import annotations

import runpy
from collections.abc import Callable, Sequence
from typing import Annotated, Any, ClassVar

from pydantic import BeforeValidator

from coupling.errors import SettingError, suggest
from coupling.external.ports import ExternalModel, ExternalSettings
from coupling.model import Inputs, Resources, Scenario, Solution
from coupling.paths import Written, folder_of, locate


def _absolute(written: object) -> str:
    file, _, name = str(written).rpartition(":")
    if not file or not name.isidentifier():
        raise ValueError(f"expected `file.py:function`, found '{written}'.")
    return f"{locate(Written(file, folder_of(written)))}:{name}"


class FunctionSettings(ExternalSettings):
    """A Python function: `f(inputs: dict[str, Series], scenario: str) -> dict[str, Series]`."""

    scenario_keys: ClassVar[tuple[str, ...]] = ("function",)

    function: Annotated[str, BeforeValidator(_absolute)]
    """`file.py:function`."""


class FunctionModel(ExternalModel[FunctionSettings]):
    settings_type = FunctionSettings

    def __init__(self, scenarios: Sequence[FunctionSettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        self._functions = {name: _load(name) for name in {settings.function for settings in scenarios}}

    def solve(self, inputs: Inputs, scenario: Scenario) -> Solution:
        function = self._functions[self.scenarios[scenario.index].function]
        return self.solution(inputs, function(self.given(inputs), scenario.name))


def _load(reference: str) -> Callable[..., Any]:
    file, _, name = reference.rpartition(":")
    try:
        names = runpy.run_path(file)
    except Exception as error:
        raise SettingError(f"function: {file} cannot be imported: {error!r}") from error
    functions: dict[str, Callable[..., Any]] = {key: value for key, value in names.items() if callable(value)}
    if name not in functions:
        raise SettingError(f"function: {file} has no function '{name}'. {suggest(name, functions)}")
    return functions[name]
