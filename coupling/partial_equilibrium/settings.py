"""The market's entry in a study file."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from coupling.model import ModelSettings, Names, Section, Years
from coupling.paths import InputPath

PROJECTED_YEARS = 5
USUAL_REGION = "EU"


class Shock(Section):
    """One change to the market's data. Give exactly one of `set`, `multiply`, `add` and `remove`."""

    change: Names
    """One or a list of: any policy instrument, `area`, `yield`, `livestock_supply`, `food_demand`,
    `feed_demand` (factors that are 1 in the base) and `exchange_rate` (currency per USD)."""
    commodity: Names | None = None
    """One or a list; by default every commodity that it can apply to."""
    region: Names | None = None
    """One or a list; by default every region."""
    year: Years | None = None
    """One or a list; by default every projected year."""
    set: float | None = None
    """The new value, in the unit of the policies table: money is in the region's currency."""
    multiply: NonNegativeFloat | None = None
    """A factor on the value."""
    add: float | None = None
    """An amount to add to the value."""
    remove: bool = False
    """End the policy. Without its tariff quota, all of a market's imports pay the full tariff."""

    @model_validator(mode="after")
    def _one_operation(self) -> Self:
        if sum(value is not None for value in (self.set, self.multiply, self.add)) + self.remove != 1:
            raise ValueError("give exactly one of set, multiply, add and remove")
        return self


class MarketSettings(ModelSettings):
    """A world market in partial equilibrium, projected year by year."""

    kind: str = "partial_equilibrium"
    """`partial_equilibrium`."""
    data: InputPath
    """A bundled data set such as `world-2004`, or a folder of tables."""
    main_region: str | None = None
    """The region that links use unless they name one, and that the summary shows. By default `EU`; where
    the data have several regions and none of that name, every link must name its region."""
    base_year: int = 2004
    """The year that the tables describe."""
    last_year: int | None = None
    """The last projected year; by default five years after the base."""
    year: int | None = None
    """The year of the links and of the results; by default the first projected year."""
    shift: Literal["one_off", "sustained"] = "one_off"
    """Whether linked shifts apply in `year` alone, and then fade, or in every year from then on."""
    own_response: Literal["keep", "replace"] = "keep"
    """With `replace`, the part of a crop's area or of an output that a linked model covers no longer
    answers prices here, so that its response is counted once."""
    elasticity_scale: PositiveFloat = 1.0
    """A factor on every elasticity."""
    elasticity_scales: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Further factors by equation, such as `{area: 0.5, food: 2}`."""
    shocks: dict[str, Shock | None] = Field(default_factory=dict)
    """Changes to the data, each under a name of your choice. `null` cancels one that is inherited."""

    @property
    def years(self) -> range:
        """The projected years."""
        last = self.base_year + PROJECTED_YEARS if self.last_year is None else self.last_year
        return range(self.base_year + 1, last + 1)

    @property
    def link_year(self) -> int:
        return self.base_year + 1 if self.year is None else self.year
