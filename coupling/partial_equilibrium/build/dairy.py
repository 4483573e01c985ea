"""Six dairy products that hold exactly the fat and the other solids of the milk processed."""

from __future__ import annotations

from typing import NamedTuple

from coupling.errors import InputError
from coupling.partial_equilibrium.build.ledger import Balances
from coupling.partial_equilibrium.build.raw_data import Statistics


class Solids(NamedTuple):
    """In tonnes per tonne, or in kt."""

    fat: float
    non_fat: float


# All compositions are assumed. `other_dairy` is the remainder, counted in tonnes of solids.
PRODUCTS = {
    "fluid_milk": Solids(0.03, 0.087),
    "butter": Solids(0.82, 0.02),
    "cheese": Solids(0.27, 0.30),
    "skim_milk_powder": Solids(0.008, 0.952),
    "whole_milk_powder": Solids(0.265, 0.705),
}
USUAL_MILK = Solids(0.04, 0.087)
# New Zealand's cows and the rest of the world's buffaloes give richer milk.
MILK = {"USA": Solids(0.037, 0.087), "New_Zealand": Solids(0.047, 0.09), "ROW": Solids(0.045, 0.09)}
# Assumed: the least share of each solid that goes to other dairy, and of a product's supply that is eaten.
LEAST_LEFT = 0.05
LEAST_EATEN = 0.01
# Assumed, in kt: FAO reports no milk powder for China, about the gap between its world total and the OECD's.
UNREPORTED = {("China", "whole_milk_powder"): 790.0}

_OUTPUT_ITEMS = {"cheese": 1745, "skim_milk_powder": 898, "whole_milk_powder": 897}
_CHEESE, _WHOLE_MILK, _ALL_MILK = 2741, 2738, 2848


def add_reported_products(balances: Balances, statistics: Statistics, region: str) -> None:
    """Output and trade of the products that have no FAO balance. What is not traded is eaten."""
    fluid = balances[region, "fluid_milk"]
    fluid.production = fluid.food = statistics.total(region, [_WHOLE_MILK], "food")
    for name, item in _OUTPUT_ITEMS.items():
        balance = balances[region, name]
        balance.production = UNREPORTED.get((region, name), statistics.total(region, [item], "production"))
        for flow in ("imports", "exports"):
            powder = statistics.powder_trade.get((region, name, flow), 0.0)
            balance.add(flow, statistics.total(region, [_CHEESE], flow) if name == "cheese" else powder)
        least = LEAST_EATEN * (balance.production + balance.imports)
        balance.food = max(least, balance.production - balance.net_exports)
    for flow, element in (("imports", "Import"), ("exports", "Export")):
        every = statistics.total(region, [_ALL_MILK], element) * sum(USUAL_MILK)
        named = sum(getattr(balances[region, name], flow) * sum(PRODUCTS[name]) for name in _OUTPUT_ITEMS)
        balances[region, "other_dairy"].add(flow, max(0.0, every - named))


def solids_left(balances: Balances, region: str) -> Solids:
    """What the five named products leave of the milk processed, in kt."""
    milk = MILK.get(region, USUAL_MILK)
    return Solids(
        *(
            balances[region, "milk"].processing * milk[part]
            - sum(balances[region, name].production * content[part] for name, content in PRODUCTS.items())
            for part in range(len(milk))
        )
    )


def fit_fluid_milk(balances: Balances, region: str) -> None:
    """FAO's figure includes milk drunk as powder, so it is the one to give way."""
    fluid = balances[region, "fluid_milk"]
    processed = balances[region, "milk"].processing
    parts = zip(
        MILK.get(region, USUAL_MILK), solids_left(balances, region), PRODUCTS["fluid_milk"], strict=True
    )
    excess = max((LEAST_LEFT * processed * in_milk - left) / content for in_milk, left, content in parts)
    if excess >= fluid.production:
        raise InputError(f"{region}: butter, cheese and powders hold more solids than its milk. Check them.")
    fluid.production = fluid.food = fluid.production - max(0.0, excess)


def add_residual_solids(balances: Balances, region: str) -> None:
    other = balances[region, "other_dairy"]
    other.production = sum(solids_left(balances, region))
    other.food = max(LEAST_EATEN * (other.production + other.imports), other.production - other.net_exports)


def compositions(balances: Balances, region: str) -> dict[str, Solids]:
    """The content of a tonne of each product."""
    left = solids_left(balances, region)
    return PRODUCTS | {"other_dairy": Solids(left.fat / sum(left), left.non_fat / sum(left))}
