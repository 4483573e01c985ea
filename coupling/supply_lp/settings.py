"""The farm model's part of a study file. Every rate and national choice is here; the code holds none."""

from __future__ import annotations

from typing import Annotated, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from coupling.model import ModelSettings, Section
from coupling.paths import InputPath

DEFAULT = "default"
T = TypeVar("T")


def _everywhere(given: object) -> object:
    return given if isinstance(given, dict) else {DEFAULT: given}


def _one_each(given: object) -> object:
    if isinstance(given, str):
        return {given: 1.0}
    if isinstance(given, list | tuple) and all(isinstance(name, str) for name in given):
        return dict.fromkeys(given, 1.0)
    return given


def _as_list(given: object) -> object:
    return [given] if isinstance(given, str) else given


def _not_a_flag(given: object) -> object:
    if isinstance(given, bool):
        raise ValueError("expected a number")
    return given


Number = Annotated[float, BeforeValidator(_not_a_flag)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
PartShare = Annotated[Number, Field(ge=0, lt=1)]
# One value for all, or values by region, by country and by `default`: the most specific one holds.
ByPlace = Annotated[dict[str, T], BeforeValidator(_everywhere)]
# Crops, animals or groups of them.
Names = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
Scheme = Literal["historic", "static_hybrid", "dynamic_hybrid", "regional"]


class Payment(Section):
    """A payment, or a tax, on crops, animals or a quota."""

    rate: ByPlace[Number]
    """EUR for each unit claimed; negative for a tax."""
    activities: Annotated[dict[str, Amount], BeforeValidator(_one_each)] = Field(default_factory=dict)
    """The crops, animals or groups that earn it: a list, or the units that each hectare or head claims."""
    quota: str | None = None
    """In place of `activities`: the quota on whose base-year tonnes it is paid."""
    per: Literal["unit", "reference_tonne"] = "unit"
    """With `reference_tonne`, the rate is multiplied by the region's reference yield."""
    zone: Literal["durum_zone", "less_favoured"] | None = None
    """The column of the regions table that gives the share of hectares or heads that qualify."""
    farm_limit: ByPlace[Amount] = Field(default_factory=dict)
    """The most units that one farm may claim."""
    ceiling: ByPlace[Amount] = Field(default_factory=dict)
    """The most units paid in full in each place, over all its farms."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.activities) == (self.quota is not None):
            raise ValueError("give either `activities` or `quota`")
        if self.is_tax and (self.farm_limit or self.ceiling):
            raise ValueError("a tax (a negative rate) cannot have a `farm_limit` or a `ceiling`")
        return self

    @property
    def is_tax(self) -> bool:
        return any(rate < 0 for rate in self.rate.values())


class SetAside(Section):
    """Land that growers of aided crops must leave fallow."""

    crops: Names
    """The crops that bring the obligation."""
    rate: ByPlace[PartShare]
    """Compulsory share of these crops and their set-aside together."""
    most: PartShare | None = None
    """The largest such share, voluntary set-aside included. Not used with `basis: base_year`."""
    small_producer: Amount = 0.0
    """Farms whose crops come to no more than these tonnes at the reference yield are exempt."""
    basis: Literal["current", "base_year"] = "current"
    """With `base_year`, each type keeps its hectares of the base year, in proportion to the rate."""


class DensityLimit(Section):
    """Premiums are paid only on the animals that the forage area carries."""

    most: Positive
    """Livestock units per hectare of forage."""
    payments: dict[str, Positive]
    """The limited payments, with the livestock units that each claim counts for."""
    counted_first: Names = ()
    """Animals that use up the allowance before any claim."""
    exempt_herd: Amount = 0.0
    """Herds of no more than these livestock units are exempt."""


class Tier(Section):
    """One band of stocking density."""

    most: Positive
    """Livestock units per hectare of forage, counting the whole herd."""
    rate: ByPlace[Amount]
    """EUR for each premium."""


class Extensification(Section):
    """A supplement for farms with a low stocking density. A farm takes one tier at most."""

    payments: Names
    """The premiums that earn the supplement."""
    tiers: dict[str, Tier]
    """The bands, by any names."""


class Stocking(Section):
    """Rules that depend on animals per hectare of forage."""

    livestock_units: dict[str, Amount]
    """Livestock units per head of each animal that counts."""
    forage: Names
    """The crops that count as forage area."""
    limit: DensityLimit | None = None
    """The limit on premiums."""
    extensification: Extensification | None = None
    """The supplement, reported as the payment `extensification`."""


class Quota(Section):
    """A limit on sales. The data give each type's tonnes under the same name."""

    product: str
    """The crop or animal product."""
    scale: ByPlace[Amount] = Field(default_factory=dict)
    """The quota over its base-year level; 1 where none is given."""
    relative_price: Positive = 1.0
    """The quota's price, in the same unit in every scenario. The base year's mean is the data's price."""


class Intervention(Section):
    """A floor under the price that farms receive."""

    crops: Names
    """The crops that are bought in."""
    price: ByPlace[Amount]
    """EUR/t at the store."""
    delivery_cost: Amount = 0.0
    """EUR/t between the farm gate and the store."""


class SinglePayment(Section):
    """A payment per eligible hectare, funded by what each type received in the base year."""

    coupled: dict[str, ByPlace[Share]]
    """The payments that it replaces, each with the share that stays coupled. Others stay as they are."""
    scheme: ByPlace[Scheme] = Field(default_factory=lambda: {DEFAULT: "historic"})  # type: ignore[arg-type]
    """`historic` pays a type its own receipts, `regional` one rate per region; the hybrids mix the two."""
    static_share: ByPlace[Share] = Field(default_factory=dict)
    """The regional share of a static hybrid."""
    dynamic_shares: dict[int, Share] = Field(default_factory=dict)
    """The regional share of a dynamic hybrid, from each year on."""
    year: int | None = None
    """The year at which a dynamic hybrid stands."""
    ineligible: Names = ()
    """Crops whose land earns no payment."""
    scale: ByPlace[Amount] = Field(default_factory=dict)
    """The payment over the aid that it replaces; 1 where none is given."""


class Modulation(Section):
    """A cut in each farm's payments."""

    rate: ByPlace[PartShare]
    """The share that is cut."""
    franchise: Amount = 0.0
    """EUR per farm that are spared."""


class NitrogenLimit(Section):
    """A limit on nitrogen from fertiliser and manure together."""

    most: ByPlace[Amount]
    """kg N per hectare of the farm."""
    excess_cost: Positive | None = None
    """EUR for each kg above the limit, to move manure off the farm or as a fine. Without it, none may be."""


class Policy(Section):
    """All that may differ between scenarios."""

    payments: dict[str, Payment] = Field(default_factory=dict)
    """Payments and taxes, by the names under which they are reported."""
    set_aside: SetAside | None = None
    """Compulsory set-aside."""
    stocking: Stocking | None = None
    """The density limit and the extensification payment."""
    quotas: dict[str, Quota] = Field(default_factory=dict)
    """The quotas in force."""
    intervention: Intervention | None = None
    """Buying-in of crops."""
    single_payment: SinglePayment | None = None
    """Decoupling."""
    modulation: Modulation | None = None
    """A cut in all payments above a franchise."""
    idle_upkeep: ByPlace[Amount] = Field(default_factory=dict)
    """EUR/ha for keeping idle land in good condition."""
    pasture_loss: ByPlace[Share] = Field(default_factory=dict)
    """The permanent-pasture rule: the largest share of its base-year pasture that a farm may give up."""
    livestock_band: ByPlace[Share] = Field(default_factory=dict)
    """The share by which each kind of animal may rise or fall. Herds are fixed where none is given."""
    carbon_price: ByPlace[Amount] = Field(default_factory=dict)
    """EUR/t CO2e on all the farm's emissions."""
    minimum_fallow: ByPlace[Share] = Field(default_factory=dict)
    """The least share of arable land that is set aside or idle."""
    nitrogen_limit: NitrogenLimit | None = None
    """A limit on nitrogen per hectare."""
    yield_factors: dict[str, ByPlace[Positive]] = Field(default_factory=dict)
    """Yield over its base-year level, by crop, animal product or group of crops."""
    price_factors: dict[str, ByPlace[Positive]] = Field(default_factory=dict)
    """Price over its base-year level, by product or group of crops. Linked multipliers come on top."""


class SupplySettings(ModelSettings):
    """Farm types, each with its own mixed-integer programme."""

    data: InputPath
    """A bundled data set, or a folder of tables."""
    policy: Policy = Policy()
    """The policy of this scenario. The model is calibrated under that of the first baseline."""
    elasticities: dict[str, Amount] = Field(default_factory=dict)
    """Replaces the definitions' supply elasticities, by crop, animal or group. 0 fixes the activity."""
    yield_response: bool = False
    """Lets each crop take more or less nitrogen, so that yields answer prices."""
    bought_forage: Share | None = None
    """The largest share of a herd's forage that may be bought. Without it there is no limit, but data in
    which a herd grows under 5% of its least forage are refused; 1 accepts them."""
    total: str = Field(default="EU15", min_length=1)
    """The name of the region that holds all farms."""
