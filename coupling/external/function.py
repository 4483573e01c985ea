"""`kind: python`: a user's function as a model."""

from __future__ import annotations

import copy
import inspect
import sys
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar

from pydantic import Field

from coupling.errors import CouplingWarning, ModelError, SettingError, suggest
from coupling.external.ports import ExternalModel, ExternalSettings, item_name
from coupling.model import Inputs, Resources, Scenario, Solution

FRAMES_SHOWN = 4

# The modules that users' files imported from their own folders.
_neighbours: set[str] = set()
_importing: ContextVar[tuple[Path, ...]] = ContextVar("importing", default=())


class FunctionSettings(ExternalSettings):
    """A Python function: `f(inputs: dict[str, Series], scenario: str) -> dict[str, Series]`."""

    scenario_keys: ClassVar[tuple[str, ...]] = ("function", "directory")

    function: str
    """`file.py:function`."""
    parameters: dict[str, Any] = Field(default_factory=dict)
    """Keyword arguments for the function, the same in every scenario."""

    def code_files(self) -> list[Path]:
        return [Path(self.directory, self.function.rpartition(":")[0])]


class FunctionModel(ExternalModel[FunctionSettings]):
    settings_type = FunctionSettings

    def __init__(self, scenarios: Sequence[FunctionSettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        modules: dict[Path, ModuleType] = {}
        self._functions = [_find(settings, modules) for settings in scenarios]

    def solve(self, inputs: Inputs, scenario: Scenario) -> Solution:
        answer = self.call(inputs, scenario)
        solution = self.solution(inputs, answer)
        received = {item for values in inputs.values() for item in values.index}
        keys = (key for name in self.outputs for key, _ in answer[name].items() if not isinstance(key, str))
        if (key := next((key for key in keys if item_name(key) in received), None)) is not None:
            warnings.warn(
                f"{self.scenarios[scenario.index].function} answers for the item {key}, which its inputs "
                f"name by the text '{item_name(key)}'. Use text for both, or a look-up may miss its input.",
                CouplingWarning,
                stacklevel=1,
            )
        return solution

    def call(self, inputs: Inputs, scenario: Scenario) -> Any:
        settings = self.scenarios[scenario.index]
        try:
            with _beside(settings.code_files()[0]):
                return self._functions[scenario.index](
                    self.given(inputs), scenario.name, **copy.deepcopy(settings.parameters)
                )
        except (Exception, SystemExit) as error:
            raise ModelError(_traceback(error)) from error


def _find(settings: FunctionSettings, modules: dict[Path, ModuleType]) -> Callable[..., Any]:
    (path,), name = settings.code_files(), settings.function.rpartition(":")[2]
    if ":" not in settings.function or not name.isidentifier():
        raise SettingError(f"function: expected `file.py:function`, found '{settings.function}'.")
    if not path.is_file():
        beside = (other.name for other in path.parent.glob("*.py"))
        raise SettingError(f"function: there is no file {path}. {suggest(path.name, beside)}")
    if path not in modules:
        modules[path] = _module(path)
    functions: dict[str, Callable[..., Any]] = {k: v for k, v in vars(modules[path]).items() if callable(v)}
    if name not in functions:
        raise SettingError(f"function: {path} has no function '{name}'. {suggest(name, functions)}")
    try:
        inspect.signature(functions[name], follow_wrapped=False).bind({}, "baseline", **settings.parameters)
    except TypeError as error:
        call = ", ".join(["inputs", "scenario", *(f"{key}=..." for key in settings.parameters)])
        raise SettingError(f"function: it cannot be called as {name}({call}): {error}.") from error
    except ValueError:
        pass  # a compiled function may show no signature
    return functions[name]


def _module(path: Path) -> ModuleType:
    """The file and its neighbours run afresh, so that an edit between two runs of a notebook counts."""
    main = sys.modules["__main__"]
    if Path(getattr(main, "__file__", None) or "").resolve() == path.resolve():
        return main  # the script that started the study, which must not start it again
    if path in _importing.get():
        raise SettingError(
            f'function: {path} starts the study when imported. Put that under `if __name__ == "__main__":`.'
        )
    while _neighbours:  # another study may have its own file of the same name
        sys.modules.pop(_neighbours.pop(), None)
    module = ModuleType(f"_coupling_model_{path.stem}")
    sys.modules[module.__name__] = module  # where dataclasses look for it
    module.__file__ = str(path)
    token = _importing.set((*_importing.get(), path))
    try:
        with _beside(path):
            exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise SettingError(f"function: {path} cannot be imported: {_traceback(error)}") from error
    finally:
        _importing.reset(token)
    return module


@contextmanager
def _beside(path: Path) -> Iterator[None]:
    """Let a file import its neighbours, as it could if it were run as a script."""
    sys.path.insert(0, str(path.parent))
    before = set(sys.modules)
    try:
        yield
    finally:
        sys.path.remove(str(path.parent))
        for name in set(sys.modules) - before:
            top = name.partition(".")[0]
            if (top not in before or top in _neighbours) and _lies_in(top, path.parent):
                _neighbours.add(name)


def _lies_in(name: str, folder: Path) -> bool:
    spec = getattr(sys.modules.get(name), "__spec__", None)
    places = (spec.submodule_search_locations or [spec.origin or ""]) if spec else []
    return any(Path(place).parent == folder for place in places)


def _traceback(error: BaseException) -> str:
    """The error, then the user's own first frames."""
    frames = traceback.extract_tb(error.__traceback__)[1 : 1 + FRAMES_SHOWN]
    return "".join([f"{type(error).__name__}: {error}\n", *traceback.format_list(frames)]).rstrip()
