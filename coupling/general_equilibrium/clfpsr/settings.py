"""The model's entry in a study file."""

from __future__ import annotations

from typing import ClassVar, Literal, Self, TypeAlias

from pydantic import Field, PositiveInt, model_validator

from coupling.model import ModelSettings, Section
from coupling.paths import InputPath

IndicatorName: TypeAlias = Literal[
    "gdp",
    "consumption",
    "deficit",
    "trade_balance",
    "employment",
    "state_employment",
    "wage",
    "price_dispersion",
    "state_share",
    "payout_ratio",
]


class SelectionProtocol(Section):
    """Which of the many equilibria to take: a local optimum of one indicator, under limits on others.
    Give exactly one of `maximise` and `minimise`."""

    maximise: IndicatorName | None = None
    """The indicator to raise."""
    minimise: IndicatorName | None = None
    """The indicator to lower."""
    at_most: dict[IndicatorName, float] = Field(default_factory=dict)
    """Ceilings by indicator, such as `{deficit: 6000}`."""
    at_least: dict[IndicatorName, float] = Field(default_factory=dict)
    """Floors by indicator."""

    @model_validator(mode="after")
    def _can_be_stated(self) -> Self:
        if (self.maximise is None) == (self.minimise is None):
            raise ValueError("give exactly one of maximise and minimise. `null` removes an inherited one.")
        if "price_dispersion" in (self.maximise, *self.at_least):
            raise ValueError("price_dispersion is the largest of several gaps: minimise it, or use at_most.")
        for name, floor in self.at_least.items():
            if floor > self.at_most.get(name, floor):
                raise ValueError(f"{name} cannot be at least {floor:g} and at most {self.at_most[name]:g}.")
        return self


class ClfpsrShocks(Section):
    """What differs from the baseline."""

    protocol: SelectionProtocol | None = None
    """Replaces the model's protocol whole, limits included."""
    goods: dict[str, dict[str, float]] = Field(default_factory=dict)
    """New values in the table of goods, such as `{energy: {tariff: 0}}`."""
    activities: dict[str, dict[str, float]] = Field(default_factory=dict)
    """New values in the table of activities, such as `{power: {capacity: 7000}}`."""
    parameters: dict[str, float] = Field(default_factory=dict)
    """New values in the table of parameters, such as `{household_income_tax: 0.1}`."""


class ClfpsrSettings(ModelSettings):
    """An economy of activities with national accounts, and a protocol that picks one of its equilibria."""

    scenario_keys: ClassVar[tuple[str, ...]] = ("protocol", "shocks")

    kind: str = "clfpsr"
    """`clfpsr`."""
    data: InputPath
    """A bundled data set such as `illustrative-activities`, or a folder of tables."""
    currency: str = "EUR"
    """The tables' money is in millions of this."""
    protocol: SelectionProtocol
    """Picks the equilibrium, in the baseline and in a shock that has no protocol of its own."""
    shocks: ClfpsrShocks = Field(default_factory=ClfpsrShocks)
    """Another protocol, a policy, or both."""
    starts: PositiveInt = 24
    """How many starting points to search from. The best local optimum is kept."""
