"""The tables of a farm data folder: each column with its unit and meaning."""

from __future__ import annotations

from coupling.table_formats import Field, Table
from coupling.tables import number, text


def _label(name: str, meaning: str) -> Field:
    return Field(text(name, optional=True, empty=""), "", meaning)


def _share(name: str, meaning: str) -> Field:
    return Field(number(name, optional=True, empty=0.0, minimum=0, maximum=1), "0 to 1", meaning)


_FARM = Field(text("farm"), "", "A farm type of `farms`")
_CROP = Field(text("crop"), "", "A crop or other use of land")
_ANIMAL = Field(text("animal"), "", "A kind of animal")
_PLACE = Field(text("place"), "", "The country, region or farm type for which the row holds")

REGIONS = Table(
    "regions",
    (
        Field(text("region"), "", "Code of the region"),
        Field(text("country"), "", "Code of its country"),
        _label("name", "Full name"),
        Field(number("reference_yield", optional=True, above=0), "t/ha", "Yield on which arable aid is paid"),
        _share("durum_zone", "Share of the durum wheat area that earns the durum supplement"),
        _share("less_favoured", "Share of the region that is a less-favoured area"),
        Field(
            number("temperature", optional=True, empty=10.0, minimum=-10, maximum=35),
            "°C",
            "Mean of the year, for methane from manure",
        ),
    ),
    key=("region",),
)
FARMS = Table(
    "farms",
    (
        Field(text("farm"), "", "Name of the farm type"),
        Field(text("region"), "", "A region of `regions`"),
        Field(number("weight", above=0), "farms", "Number of farms that the type stands for"),
        _label("type_of_farming", "A label"),
        _label("size_class", "A label"),
        _label("altitude", "A label"),
    ),
    key=("farm",),
)
AREAS = Table(
    "areas",
    (_FARM, _CROP, Field(number("area", minimum=0), "ha per farm", "Area in the base year")),
    key=("farm", "crop"),
)
HERDS = Table(
    "herds",
    (_FARM, _ANIMAL, Field(number("head", minimum=0), "head per farm", "Mean number present in the year")),
    key=("farm", "animal"),
    required=False,
)
QUOTAS = Table(
    "quotas",
    (
        _FARM,
        Field(text("quota"), "", "`milk`, `sugar_beet_a` or `sugar_beet_b`"),
        Field(number("amount", minimum=0), "t per farm", "Quota, in milk or in beet"),
    ),
    key=("farm", "quota"),
    required=False,
)
CROP_FIGURES = Table(
    "crop_figures",
    (
        _PLACE,
        _CROP,
        Field(number("yield", minimum=0), "t/ha", "Harvest; for forage, the dry matter that animals can eat"),
        Field(number("variable_cost", minimum=0), "EUR/ha", "Seed, fertiliser, sprays and the like"),
        Field(number("nitrogen", optional=True, minimum=0), "kg/ha", "Mineral nitrogen applied"),
    ),
    key=("place", "crop"),
)
ANIMAL_FIGURES = Table(
    "animal_figures",
    (
        _PLACE,
        _ANIMAL,
        Field(number("variable_cost", minimum=0), "EUR/head", "Yearly variable cost other than feed"),
    ),
    key=("place", "animal"),
    required=False,
)
ANIMAL_YIELDS = Table(
    "animal_yields",
    (
        _PLACE,
        _ANIMAL,
        Field(text("product"), "", "What the animal gives"),
        Field(number("yield", minimum=0), "t/head", "Yearly output; for meat, growth in carcass weight"),
    ),
    key=("place", "animal", "product"),
    required=False,
)
PRICES = Table(
    "prices",
    (
        _PLACE,
        Field(text("product"), "", "A crop that is sold, an animal product or a feed that is bought"),
        Field(number("price", minimum=0), "EUR/t", "Price at the farm gate, without subsidies"),
    ),
    key=("place", "product"),
)

TABLES = {
    table.name: table
    for table in (REGIONS, FARMS, AREAS, HERDS, QUOTAS, CROP_FIGURES, ANIMAL_FIGURES, ANIMAL_YIELDS, PRICES)
}
