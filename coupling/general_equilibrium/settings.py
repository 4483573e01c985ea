"""The economy's entry in a study file."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, NegativeFloat, NonNegativeFloat, PositiveFloat, model_validator

from coupling.model import ModelSettings, Names, Section, Years
from coupling.paths import InputPath


class EconomyShock(Section):
    """One change to the economy. Give exactly one of `set`, `multiply` and `add`."""

    change: Names
    """One or a list of the rates, amounts and indices in
    [the table of shocks](economy-models.md#shocks), such as `tariff` or `productivity`."""
    account: Names | None = None
    """One or a list; by default every account that it can apply to."""
    zone: Names | None = None
    """For trade: one or a list of foreign accounts; by default all."""
    year: Years | None = None
    """With `dynamics`: one or a list; by default every year."""
    from_year: int | None = None
    """With `dynamics`: this year and all after it."""
    set: float | None = None
    """The new value. A rate is a fraction: 0.05 for 5%."""
    multiply: NonNegativeFloat | None = None
    """A factor on the value."""
    add: float | None = None
    """An amount to add to the value."""

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if [self.set, self.multiply, self.add].count(None) != 2:
            raise ValueError("give exactly one of set, multiply and add")
        if self.year is not None and self.from_year is not None:
            raise ValueError("give year or from_year, not both")
        return self


class EconomyElasticities(Section):
    """Each by account, with `default` for the rest. None has a built-in value."""

    armington: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Of substitution between home goods and each zone's imports, by commodity."""
    transformation: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """Of transformation between home sales and exports to each zone, by commodity."""
    export_demand: dict[str, NegativeFloat | dict[str, NegativeFloat]] = Field(default_factory=dict)
    """For `trade: large_country`: of foreign demand to its price, by commodity and then, if you wish, by
    zone. An export that is left out is sold at a given world price."""
    value_added: dict[str, NonNegativeFloat] = Field(default_factory=dict)
    """For `value_added: ces`: of substitution between factors, by activity."""
    income: dict[str, PositiveFloat | dict[str, PositiveFloat]] = Field(default_factory=dict)
    """For `demand: les`: of demand to spending, by commodity and then, if you wish, by household. They are
    scaled so that their mean, weighted by a household's budget, is 1."""
    frisch: dict[str, NegativeFloat] = Field(default_factory=dict)
    """For `demand: les`: minus spending over its part above subsistence, by household."""


class EconomyClosure(Section):
    """What is given and what adjusts."""

    fixed: tuple[str, ...] = ("foreign_saving", "saving_rates", "tax_rates", "government_saving_rate")
    """One of `foreign_saving` and `exchange_rate`; one of `saving_rates` and `investment`; and two of
    `tax_rates`, `government_consumption`, and either `government_saving` or `government_saving_rate`."""
    factors: dict[str, Literal["mobile", "specific", "fixed_price"]] = Field(default_factory=dict)
    """By factor, with `default` for the rest; else `mobile`. A `specific` factor stays in its activity. With
    `fixed_price` it is mobile, its real price is given, and its employment adjusts."""
    exchange_rates: Literal["common", "by_zone"] = "common"
    """Whether one rate balances payments with all zones together, or each zone has its own."""
    numeraire: str = "consumer_prices"
    """`consumer_prices`, `producer_prices`, a factor for its price, or a zone for its exchange rate."""
    numeraire_value: PositiveFloat = 1.0
    """Its level. It scales all prices and values, and nothing real."""


class EconomyDynamics(Section):
    """One equilibrium for each year, joined by growth and investment."""

    first_year: int = 1
    """The year that the SAM describes."""
    last_year: int
    """The last year solved."""
    year: int | None = None
    """The year of the links, the results and the new SAM; by default the last."""
    growth: float = Field(gt=-1)
    """The yearly growth of labour, and of every other given quantity."""
    capital: str | None = None
    """The factor that investment adds to. Without it, all factors grow alike."""
    depreciation: float = Field(default=0.0, ge=0, le=1)
    """The share of `capital` that is lost each year."""
    convergence: PositiveFloat = 1.0
    """A coefficient on one plus growth, in the first year."""
    convergence_factor: PositiveFloat = 1.0
    """What multiplies that coefficient each year."""


class EconomySettings(ModelSettings):
    """One country in general equilibrium, calibrated to its social accounting matrix (SAM)."""

    kind: str = "general_equilibrium"
    """`general_equilibrium`."""
    data: InputPath
    """A bundled data set such as `france-1990`, or a folder with the tables `sam` and `accounts`."""
    unit: str = Field(default="money", min_length=1)
    """The unit of the SAM, such as `million EUR`."""
    balance: bool = False
    """Balance the SAM by the least change to its cells. Otherwise an unbalanced one is refused."""
    value_added: Literal["cobb_douglas", "ces"] = "cobb_douglas"
    """How activities combine factors."""
    demand: Literal["cobb_douglas", "les"] = "cobb_douglas"
    """How households spend: in fixed shares, or by a linear expenditure system."""
    trade: Literal["small_country", "large_country"] = "small_country"
    """Whether exports sell at given world prices, or meet a demand curve."""
    investment: Literal["value_shares", "fixed_proportions"] = "value_shares"
    """How investment is spread over commodities."""
    payments_to_government: Literal["income_tax", "transfer"] = "income_tax"
    """What a cell paid by a household or firm straight to the government is: a share of its income, or a
    fixed real sum."""
    decoupled_aid_to: str | None = None
    """The factor, such as land, whose owners get an activity's decoupled aid. By default, and where the
    activity does not use it, all its factors share the aid."""
    elasticities: EconomyElasticities = EconomyElasticities()
    """Those that the chosen blocks need."""
    closure: EconomyClosure = EconomyClosure()
    """What is given and what adjusts."""
    dynamics: EconomyDynamics | None = None
    """Without it, the model is static."""
    shocks: dict[str, EconomyShock | None] = Field(default_factory=dict)
    """Changes, each under a name of your choice, applied in order. `null` cancels one that is inherited."""

    @property
    def years(self) -> range:
        """A static model has one."""
        return range(self.dynamics.first_year, self.dynamics.last_year + 1) if self.dynamics else range(1)

    @property
    def link_year(self) -> int:
        return self.years[-1] if self.dynamics is None or self.dynamics.year is None else self.dynamics.year
