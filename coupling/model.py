"""The contract that every model meets: settings, ports and a solve.

A model is built once for a study and solved under each of its scenarios. A solve depends on its inputs
and its scenario alone, never on earlier solves. That is all the state a checkpoint needs: a model may
keep matrices and warm starts between solves, provided that they do not change its answers.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, ClassVar, Generic, Literal, NamedTuple, Self, TypeAlias, TypeVar

import pandas as pd
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from coupling.arrays import Floats as Floats
from coupling.arrays import Integers as Integers

Values: TypeAlias = "pd.Series[float]"  # indexed by item
Passing: TypeAlias = Literal["delta", "ratio", "level"]

TABLE_KEYS = ["variable", "region", "item", "unit"]


def _listed(value: object) -> object:
    return (value,) if isinstance(value, str | int) else value


# For settings that take one value or a list.
Names = Annotated[
    tuple[str, ...], Field(min_length=1), BeforeValidator(_listed, json_schema_input_type=str | list[str])
]
Years = Annotated[
    tuple[int, ...], Field(min_length=1), BeforeValidator(_listed, json_schema_input_type=int | list[int])
]


class Section(BaseModel):
    """A part of the study file: frozen, with no unknown key, and documented by its docstrings."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        coerce_numbers_to_str=True,
        defer_build=True,
    )


class ModelSettings(Section):
    """One entry under `models`."""

    # The keys that a baseline study decides for its own scenario. Every other key (data, calibration)
    # describes the model itself, and is the study's own in all scenarios.
    scenario_keys: ClassVar[tuple[str, ...]] = ("policy", "shocks")

    kind: str
    """Which model this is."""

    def code_files(self) -> list[Path]:
        """The user's own code. A run keeps no copy of it, and warns if it changes before a resume."""
        return []

    def without_shocks(self) -> Self:
        """These settings as the baseline of a study that names none."""
        shocks = type(self).model_fields.get("shocks")
        if shocks is None:
            return self
        return self.model_copy(update={"shocks": shocks.get_default(call_default_factory=True)})


@dataclass(frozen=True)
class Port:
    """A variable that a link can read or write."""

    unit: str
    # None where only a solve can tell.
    items: tuple[str, ...] | None = None
    # The first is the one that a link uses unless it names another. With "" before others, it must name one.
    regions: tuple[str, ...] = ("",)
    # For an input, the one way of passing that has a meaning; None allows any.
    accepts: Passing | None = None


class Slot(NamedTuple):
    """One port in one region."""

    variable: str
    region: str = ""


# Only linked slots and mapped items are present. The rest is neutral: a shift of 0, a multiplier of 1.
Inputs: TypeAlias = Mapping[Slot, Values]


@dataclass(frozen=True)
class Scenario:
    """Which of the study's scenarios a solve is for."""

    # Position in `Model.scenarios`. 0 is the first baseline, which calibration and links refer to.
    index: int
    # `shock` for the last scenario, `baseline` for those before it.
    name: Literal["baseline", "shock"]
    # For each input fed by `pass: delta`, the senders' own baseline level, in this model's items and
    # unit. Empty while scenario 0 is solved.
    covered: Inputs = field(default_factory=dict)


@dataclass(frozen=True)
class Resources:
    """Where a model may compute. It never changes an answer."""

    # None lets the model choose, up to every core.
    workers: int | None = None
    # The address of a Dask scheduler.
    scheduler: str | None = None


class Solution(ABC):
    """A model's answer. The loop asks for `values`; tables are built only where results are kept."""

    @abstractmethod
    def values(self, slot: Slot) -> Values:
        """One output port in one region, in the port's unit."""

    @abstractmethod
    def table(self) -> pd.DataFrame:
        """Every result, ports included: `TABLE_KEYS` and `value`. The same rows in every scenario."""

    def details(self) -> dict[str, pd.DataFrame]:
        """Further tables by file name, such as `farms`: any key columns, then `value`."""
        return {}


class Choices(Solution):
    """The answer of many agents who each pick their best plan, so that the total is a staircase.

    A plan is a row of numbers that only the model can read. Every result is linear in it, so that a
    weighted mean of an agent's plans describes its members splitting between them. The methods take any
    plans found in this scenario, one to a row, with `owners` giving the position of each row's agent.
    """

    # Names, in an order that does not depend on the order of the data.
    agents: Sequence[str]
    # Each agent's best plan at this solution's inputs, one row for each.
    plans: Floats
    # The positive sum of money that each agent's regret is measured against, in the unit of `worth`.
    stakes: Floats

    @abstractmethod
    def worth(self, owners: Integers, plans: Floats) -> Floats:
        """What the agent maximises, for each plan, at this solution's inputs."""

    @abstractmethod
    def slopes(self, slot: Slot, owners: Integers, plans: Floats) -> pd.DataFrame:
        """The derivative of `worth` by each item (the columns) of an input."""

    @abstractmethod
    def contributions(self, slot: Slot, owners: Integers, plans: Floats) -> pd.DataFrame:
        """What each plan adds to each item (the columns) of an output, its agent's weight included."""

    @abstractmethod
    def blend(self, plans: Floats) -> Solution:
        """The solution at the same inputs in which each agent follows the given row instead."""


SettingsT = TypeVar("SettingsT", bound=ModelSettings)


class Model(ABC, Generic[SettingsT]):
    """Building a model reads and checks its data, raising `InputError`, and solves nothing."""

    settings_type: ClassVar[type[ModelSettings]]
    # True where `solve` returns `Choices`, which the `plan_pool` method needs.
    offers_plans: ClassVar[bool] = False

    inputs: Mapping[str, Port]
    outputs: Mapping[str, Port]

    def __init__(self, scenarios: Sequence[SettingsT], resources: Resources) -> None:
        """`scenarios` runs from the first baseline to the shock; they differ in `scenario_keys` only."""
        self.scenarios = tuple(scenarios)
        self.resources = resources

    @abstractmethod
    def solve(self, inputs: Inputs, scenario: Scenario) -> Solution:
        """Answer the inputs, or raise `ModelError`: a failed solve never becomes a number."""

    def close(self) -> None:
        """End any process that the model started. A sweep may solve it again afterwards."""


@dataclass(frozen=True)
class TableSolution(Solution):
    """A solution that is held as its table."""

    rows: pd.DataFrame
    extra: dict[str, pd.DataFrame] = field(default_factory=dict)

    def values(self, slot: Slot) -> Values:
        chosen = self.rows[(self.rows["variable"] == slot.variable) & (self.rows["region"] == slot.region)]
        return pd.Series(chosen["value"].to_numpy(float), index=chosen["item"].astype(str).to_numpy())

    def table(self) -> pd.DataFrame:
        return self.rows

    def details(self) -> dict[str, pd.DataFrame]:
        return self.extra
