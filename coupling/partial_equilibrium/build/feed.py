"""Splits each feed's use among the animals, in proportion to their output and assumed needs."""

from __future__ import annotations

from math import floor
from typing import NamedTuple, TypeAlias

from coupling.partial_equilibrium.build.catalogue import COMMODITIES, of_role
from coupling.partial_equilibrium.build.ledger import Balances
from coupling.partial_equilibrium.build.raw_data import Statistics

# In kt, by region, feed and animal.
FeedUse: TypeAlias = dict[tuple[str, str, str], float]


class Need(NamedTuple):
    """Assumed tonnes of concentrate for a tonne of output. Only their ratios matter."""

    fao_item: int
    grain: float
    protein: float
    grazes: bool = False


NEEDS = {
    "beef": Need(2731, 3.0, 0.5, grazes=True),
    "pork": Need(2733, 3.2, 0.7),
    "poultry": Need(2734, 1.8, 0.8),
    "milk": Need(2848, 0.18, 0.07, grazes=True),
    "eggs": Need(2744, 1.7, 0.55),
    "sheep": Need(2732, 2.0, 0.3, grazes=True),
}
# Assumed: concentrates fed to grazing animals, against the EU's.
RUMINANT_INTENSITY = (
    dict.fromkeys(("USA", "Canada", "Japan", "Korea"), 1.5)
    | dict.fromkeys(("China", "Australia", "ROW"), 0.6)
    | dict.fromkeys(("Brazil", "Argentina", "New_Zealand"), 0.25)
)


def split_feed(balances: Balances, statistics: Statistics) -> FeedUse:
    """Eggs and sheep are outside the model: their part is left out."""
    split = {}
    for (region, feed), balance in balances.items():
        claims = {
            animal: statistics.total(region, [need.fao_item], "Production")
            * (need.grain if COMMODITIES[feed].kind == "grain" else need.protein)
            * (RUMINANT_INTENSITY.get(region, 1.0) if need.grazes else 1.0)
            for animal, need in NEEDS.items()
        }
        for animal in of_role("livestock"):
            # Rounded down, so that the parts never pass the whole.
            quantity = floor(10 * balance.feed * claims[animal] / sum(claims.values())) / 10
            if quantity >= 0.5:
                split[region, feed, animal] = quantity
    return split
