"""What users' own models share: ports declared in the study file, and answers checked against them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeVar

import pandas as pd
from pydantic import Field, PlainValidator, model_validator

from coupling.errors import ModelError, listing, suggest
from coupling.model import Inputs, Model, ModelSettings, Port, Resources, Section, TableSolution, Values
from coupling.paths import code_folder, folder_of


class PortSettings(Section):
    """One input or output of a user's model."""

    unit: str
    """Such as `ha`, `kt` or `EUR/t`; `"1"` for a multiplier."""
    items: tuple[str, ...] | None = None
    """Its items. Listing them lets `coupling check` test the mapping before anything is solved."""


class ExternalSettings(ModelSettings):
    inputs: dict[str, PortSettings] = Field(default_factory=dict)
    """The variables that links can send to the model."""
    outputs: dict[str, PortSettings] = Field(min_length=1)
    """The variables that the model returns."""
    directory: Annotated[str, PlainValidator(code_folder, json_schema_input_type=str | list[str])] = "."
    """Where the code is, and where a command starts: by default, beside the study file that names the code.
    Of a list, the first folder that exists."""

    @model_validator(mode="before")
    @classmethod
    def _beside_the_study_file(cls, data: Any) -> Any:
        if isinstance(data, dict) and "directory" not in data:
            code = data.get("function", data.get("run"))
            return data | {"directory": folder_of(code[0] if isinstance(code, list) and code else code)}
        return data


ExternalT = TypeVar("ExternalT", bound=ExternalSettings)


class ExternalModel(Model[ExternalT]):
    def __init__(self, scenarios: Sequence[ExternalT], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        self.inputs = {name: Port(port.unit, port.items) for name, port in scenarios[-1].inputs.items()}
        self.outputs = {name: Port(port.unit, port.items) for name, port in scenarios[-1].outputs.items()}

    def given(self, inputs: Inputs) -> dict[str, Values]:
        """Every declared input by name, in the order of its `items`. One that no link feeds is empty."""
        linked = {slot.variable: values for slot, values in inputs.items()}
        given = {}
        for name, port in self.inputs.items():
            values = linked.get(name, pd.Series(dtype=float))
            items = [item for item in dict.fromkeys(port.items or values.index) if item in values.index]
            given[name] = values.loc[items].rename_axis(None).copy()
        return given

    def solution(self, inputs: Inputs, answer: Any) -> TableSolution:
        if not isinstance(answer, Mapping):
            raise ModelError(f"expected a dict of series by variable, found {type(answer).__name__}.")
        if missing := [name for name in self.outputs if name not in answer]:
            raise ModelError(f"it gave no '{missing[0]}'. It gave: {listing(map(str, answer)) or 'nothing'}.")
        outputs = {name: _series(name, answer[name], port) for name, port in self.outputs.items()}
        ports = {**self.inputs, **self.outputs}
        rows = [
            (name, "", item, ports[name].unit, value)
            for name, values in (self.given(inputs) | outputs).items()
            for item, value in values.items()
        ]
        return TableSolution(pd.DataFrame(rows, columns=["variable", "region", "item", "unit", "value"]))


def item_name(key: object) -> str:
    """Items are text. The parts of a key are joined by dots."""
    return ".".join(map(str, key)) if isinstance(key, tuple) else str(key)


def _series(name: str, given: Any, port: Port) -> Values:
    if not isinstance(given, pd.Series | Mapping):
        raise ModelError(f"'{name}' is a {type(given).__name__}, where a series indexed by item is needed.")
    try:
        # One by one, since a cast would drop the imaginary part of a negative number's root.
        numbers = [float(value) for value in pd.Series(given).tolist()]
    except (TypeError, ValueError) as error:
        raise ModelError(f"'{name}' holds something that is not a real number: {error}.") from error
    values = pd.Series(numbers, index=[item_name(key) for key, _ in given.items()], dtype=float)
    if values.empty or values.index.has_duplicates:
        twice = listing(values.index[values.index.duplicated()])
        raise ModelError(f"'{name}' has {twice} more than once." if twice else f"'{name}' has no items.")
    if absent := [item for item in port.items or () if item not in values.index]:
        raise ModelError(f"'{name}' has no value for {listing(absent)}. {suggest(absent[0], values.index)}")
    return values
