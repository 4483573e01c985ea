"""The tables that describe a market: every column with its unit and meaning.

The loader reads users' folders by these lists, the build writes `world-2004` by them, and the docs are
checked against them. Quantities are in kt a year and areas in kha. Prices are in USD/t, but a policy's
sums of money are in its region's currency, as the law states them.
"""

from __future__ import annotations

from math import nan
from typing import NamedTuple

from coupling.table_formats import Field, Table
from coupling.tables import number, text


class Term(NamedTuple):
    """What a column or an instrument measures."""

    unit: str
    meaning: str


ROLES = {
    "crop": "Output is area times yield.",
    "livestock": "Output answers livestock prices and the cost of feed.",
    "processed": "Output comes from the `processing` use of `made_from`.",
    "joint_product": "Output is in fixed proportion to that of `made_from`.",
}

# Long-run elasticities: the first year's answer is smaller by the share `partial_adjustment`.
EQUATIONS = {
    "area": "A crop's area, to the producer price of a crop, net of quota rent.",
    "yield": "A crop's yield, to its own producer price, net of quota rent.",
    "supply": "Livestock output, to the producer price of a livestock product, net of quota rent.",
    "feed_cost": "Livestock output, to the cost of its feed.",
    "processing": "The quantity processed, to the value of its products over its own price.",
    "product_mix": "A processed product's yield, to the price of a product of the same input.",
    "food": "Food use, to a consumer price.",
    "feed": "Feed use per tonne of livestock output, to the price of a feed.",
    "stocks": "Closing stocks, to the commodity's own price.",
    "trade": "The smaller of imports and exports, to the export price over the cost of imports.",
}
# The other equations answer one price only, so their `with_respect_to` is the commodity itself.
CROSS_PRICE_EQUATIONS = ("area", "supply", "product_mix", "food", "feed")

INSTRUMENTS = {
    "tariff": Term("fraction", "Duty on the world price; with a quota, the rate beyond it."),
    "specific_tariff": Term("currency/t", "Duty per tonne; with a quota, the rate beyond it."),
    "tariff_quota": Term("kt", "Imports that pay the in-quota rates."),
    "in_quota_tariff": Term("fraction", "Duty on the world price within the quota."),
    "in_quota_specific_tariff": Term("currency/t", "Duty per tonne within the quota."),
    "entry_price": Term("currency/t", "A variable levy lifts the price of imports to this."),
    "levy_limit": Term("currency/t", "The most that the variable levy can be."),
    "export_tax": Term("fraction", "Share of the world price that an exporter pays."),
    "intervention_price": Term("currency/t", "A floor under the domestic price."),
    "target_price": Term("currency/t", "Producers are paid any shortfall of the price: a loan rate, say."),
    "target_price_share": Term("fraction", "The share of that shortfall that is paid; 1 if not given."),
    "counter_cyclical_price": Term("currency/t", "Its excess over price and target is paid on past output."),
    "counter_cyclical_quantity": Term("kt", "The fixed quantity on which that payment is made."),
    "producer_subsidy": Term("currency/t", "Paid on each tonne produced."),
    "consumer_subsidy": Term("fraction", "Share of the domestic price that is paid for consumers."),
    "set_aside": Term("fraction", "Share of the crop's land that must lie idle."),
    "base_area": Term("kha", "A region's crops that have one may together cover at most their sum."),
    "production_quota": Term("kt", "The most that may be produced."),
    "quota_rent": Term("currency/t", "Producer price less marginal cost in the base, at a full quota."),
    "price_transmission": Term("fraction", "Share of a world price change that is felt; 1 if not given."),
}

STATUSES = ("observed", "estimated", "assumed")

_REGION = Field(text("region"), "", "A region of `regions`.")
_COMMODITY = Field(text("commodity"), "", "A commodity of `commodities`.")
_ORIGIN = (
    Field(text("status", optional=True, empty=""), "", "Observed, estimated or assumed. For the reader."),
    Field(text("source", optional=True, empty=""), "", "Where the figure comes from. For the reader."),
)


def _quantity(name: str, meaning: str, unit: str = "kt") -> Field:
    return Field(number(name, minimum=0), unit, meaning)


COMMODITIES = Table(
    "commodities",
    (
        Field(text("commodity"), "", "Its name in every table, mapping and result."),
        Field(text("role", choices=tuple(ROLES)), "", "How it is produced."),
        Field(
            text("made_from", optional=True, empty=""),
            "",
            "The commodity that a processed or joint product comes from; else empty.",
        ),
        Field(text("traded", choices=("yes", "no")), "", "With `no`, each region's market clears alone."),
        Field(number("world_price", empty=nan, above=0), "USD/t", "Empty if it is not traded."),
        Field(
            number("transport_cost", optional=True, empty=0.0, minimum=0, maximum=1),
            "fraction",
            "What freight adds to the world price of imports; if empty, nothing.",
        ),
        Field(
            number("partial_adjustment", minimum=0, maximum=0.99),
            "fraction",
            "Weight of last year in its area and yield, livestock output or product mix.",
        ),
        Field(
            number("processing_adjustment", optional=True, empty=nan, minimum=0, maximum=0.99),
            "fraction",
            "Weight of last year in the quantity processed; if empty, `partial_adjustment`.",
        ),
    ),
    key=("commodity",),
)

REGIONS = Table(
    "regions",
    (
        Field(text("region"), "", "Its name in every table and result."),
        Field(text("description", optional=True, empty=""), "", "For the reader."),
        Field(text("currency"), "", "The currency of its policies."),
        Field(number("exchange_rate", above=0), "currency/USD", "In the base."),
    ),
    key=("region",),
)

BALANCES = Table(
    "balances",
    (
        _REGION,
        _COMMODITY,
        _quantity("area", "Harvested area; 0 for all but crops.", "kha"),
        _quantity("production", "Output."),
        _quantity("imports", "From other regions."),
        _quantity("opening_stocks", "At the start of the year."),
        _quantity("food", "Final demand: food, or mill use of a fibre."),
        _quantity("feed", "For all animals, those outside the model included."),
        _quantity("processing", "Made into the model's processed products."),
        _quantity("other", "Seed, waste and industry. It moves with the three uses above."),
        _quantity("exports", "To other regions."),
        _quantity("closing_stocks", "At the end of the year."),
    ),
    key=("region", "commodity"),
)
SUPPLIES = ("production", "imports", "opening_stocks")
USES = ("food", "feed", "processing", "other", "exports", "closing_stocks")

PRICES = Table(
    "prices",
    (
        _REGION,
        _COMMODITY,
        Field(number("price", above=0), "USD/t", "Domestic market price, before any subsidy."),
        *_ORIGIN,
    ),
    key=("region", "commodity"),
)

FEED = Table(
    "feed",
    (
        _REGION,
        _COMMODITY,
        Field(text("animal"), "", "A commodity whose role is `livestock`."),
        _quantity("quantity", "The part of the balance's `feed` that goes to this animal."),
    ),
    key=("region", "commodity", "animal"),
    required=False,
)

ELASTICITIES = Table(
    "elasticities",
    (
        Field(text("equation", choices=tuple(EQUATIONS)), "", "Which quantity answers."),
        _REGION,
        _COMMODITY,
        Field(text("with_respect_to"), "", "The commodity whose price moves."),
        Field(number("value"), "1", "Long-run elasticity."),
    ),
    key=("equation", "region", "commodity", "with_respect_to"),
)

POLICIES = Table(
    "policies",
    (
        _REGION,
        _COMMODITY,
        Field(text("instrument", choices=tuple(INSTRUMENTS)), "", "Which measure."),
        Field(number("value", minimum=0), "", "In the instrument's unit."),
        *_ORIGIN,
    ),
    key=("region", "commodity", "instrument"),
    required=False,
)

# The model reads these. A folder may hold other files, such as `sources` and `adjustments`, for people.
TABLES = (COMMODITIES, REGIONS, BALANCES, PRICES, FEED, ELASTICITIES, POLICIES)
