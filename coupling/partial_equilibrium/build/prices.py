"""World prices, and domestic prices that agree with each market's trade and policies."""

from __future__ import annotations

from itertools import chain
from math import ceil
from statistics import fmean

from coupling.errors import InputError
from coupling.partial_equilibrium.build import dairy
from coupling.partial_equilibrium.build.catalogue import COMMODITIES, EU, REGIONS, REST, Market, products_of
from coupling.partial_equilibrium.build.ledger import Balance, Balances
from coupling.partial_equilibrium.build.policies import Figure, Policies
from coupling.partial_equilibrium.build.raw_data import Statistics

# Where there are several series, their mean.
PINK_SHEET = {
    "wheat": ("Wheat, US HRW", "Wheat, US SRW"),
    "corn": ("Maize",),
    "rice": ("Rice, Thai 5%",),
    "other_coarse_grains": ("Barley", "Sorghum"),
    "soybeans": ("Soybeans",),
    "tropical_oils": ("Palm oil",),
    "sugar": ("Sugar, world",),
    "cotton": ("Cotton, A Index",),
    "soybean_oil": ("Soybean oil",),
    "soybean_meal": ("Soybean meal",),
    "sunflower_oil": ("Sunflower oil",),
    "rapeseed_oil": ("Rapeseed oil",),
    "peanut_oil": ("Groundnut oil",),
}
OUTLOOK = {"beef": "beef_and_veal", "pork": "pigmeat", "poultry": "poultry_meat"} | {
    name: name for name in ("butter", "cheese", "skim_milk_powder", "whole_milk_powder")
}
# Commodities with no quotation, and the quoted one that each is priced against in IMPACT's ratio.
IMPACT_RATIOS = {
    "other_oilseeds": "soybeans",
    "other_oilseed_oil": "soybean_oil",
    "sunflower_meal": "soybean_meal",
    "peanut_meal": "soybean_meal",
    "other_oilseed_meal": "soybean_meal",
}
ASSUMED_RATIOS = {
    # By protein content: IMPACT's ratio, 0.94, would make rapeseed meal much the dearest protein.
    "rapeseed_meal": (0.73, "soybean_meal"),
    "cottonseed_meal": (0.7, "soybean_meal"),
    "cottonseed_oil": (1.1, "soybean_oil"),
    "other_dairy": (1.0, "skim_milk_powder"),
}
# Seeds with no quotation, and the region whose producer price stands in.
SEED_MARKETS = {"sunflowerseed": EU, "rapeseed": EU, "peanuts": "USA", "cottonseed": "USA"}
US_SUGAR = "Sugar, US"
# Assumed: the least value of a seed's oil and meal, over its price.
LEAST_MARGIN = 1.05
# Assumed: the farmer's share of the value of milk's solids, and the price of fluid milk over that of milk.
MILK_SHARE = 0.85
FLUID_PREMIUM = 1.3

# Markets where support turns on the level of the price, and FAO's producer price is sound.
_GRAINS = ("wheat", "corn", "rice", "other_coarse_grains")
AT_FARM_PRICE = {
    *((EU, name) for name in (*_GRAINS, "beef", "pork", "poultry")),
    *(("USA", name) for name in (*_GRAINS, "soybeans", "cotton")),
    ("Korea", "rice"),
}
# FAO's milk prices for these are far from those known from other sources, or mix unlike countries.
DOUBTFUL_MILK = ("China", "Korea", REST)


def require_prices(statistics: Statistics) -> None:
    """Name every price that the build needs and the raw files lack."""
    series = [*chain(*PINK_SHEET.values()), US_SUGAR, *(f"{name}_usd_t" for name in OUTLOOK.values())]
    farm = sorted({*AT_FARM_PRICE, *((region, seed) for seed, region in SEED_MARKETS.items())})
    absent = [f"'{name}'" for name in series if not statistics.quotations.get(name, 0.0) > 0]
    absent += [f"{name} in {region}" for region, name in farm if (region, name) not in statistics.farm_prices]
    if absent:
        raise InputError(*(f"prices/: no file has a price in the base years for {what}." for what in absent))


def world_prices(statistics: Statistics, impact: dict[str, float], balances: Balances) -> dict[str, Figure]:
    quoted = statistics.quotations
    prices = {
        name: Figure(fmean(quoted[one] for one in series), "observed", f"World Bank: {'; '.join(series)}")
        for name, series in PINK_SHEET.items()
    }
    for name, series in OUTLOOK.items():
        prices[name] = Figure(quoted[f"{series}_usd_t"], "observed", "OECD-FAO Agricultural Outlook 2021")
    for name, like in IMPACT_RATIOS.items():
        ratio = impact[COMMODITIES[name].impact] / impact[COMMODITIES[like].impact]
        prices[name] = Figure(ratio * prices[like].value, "estimated", f"IMPACT 3 price ratio to {like}")
    for name, (ratio, like) in ASSUMED_RATIOS.items():
        prices[name] = Figure(ratio * prices[like].value, "assumed", f"{ratio:g} times {like}")
    to_port = prices["soybeans"].value / statistics.farm_prices["USA", "soybeans"]
    for name, region in SEED_MARKETS.items():
        source = f"FAO producer price in {region}, times world over US producer price of soybeans"
        prices[name] = Figure(to_port * statistics.farm_prices[region, name], "estimated", source)
    for seed in (*SEED_MARKETS, "other_oilseeds"):
        _leave_crush_margin(prices, balances, seed)
    return {name: _rounded(prices[name]) for name in COMMODITIES if name in prices}


def _leave_crush_margin(prices: dict[str, Figure], balances: Balances, seed: str) -> None:
    value = sum(
        balances[r, name].production * prices[name].value for r in REGIONS for name in products_of(seed)
    )
    most = value / sum(balances[region, seed].processing for region in REGIONS) / LEAST_MARGIN
    if prices[seed].value > most:
        prices[seed] = Figure(most, "estimated", f"Value of its oil and meal, over {LEAST_MARGIN:g}")


def domestic_prices(
    world: dict[str, Figure], balances: Balances, policies: Policies, statistics: Statistics
) -> dict[Market, Figure]:
    observed = {
        market: Figure(statistics.farm_prices[market], "observed", "FAO producer price")
        for market in AT_FARM_PRICE
    }
    observed["USA", "sugar"] = Figure(statistics.quotations[US_SUGAR], "observed", f"World Bank: {US_SUGAR}")
    prices = {}
    for market, balance in balances.items():
        if market in observed:
            prices[market] = _rounded(observed[market])
        elif market[1] in world:
            prices[market] = parity_price(market, world[market[1]].value, balance, policies)
    for region in REGIONS:
        milk = _milk_price(prices, region, statistics.farm_prices.get((region, "milk")))
        fluid = Figure(FLUID_PREMIUM * milk.value, "assumed", f"{FLUID_PREMIUM:g} times the price of milk")
        prices[region, "milk"], prices[region, "fluid_milk"] = _rounded(milk), _rounded(fluid)
    return prices


def parity_price(market: Market, world: float, balance: Balance, policies: Policies) -> Figure:
    """As in the model: import and export parity, each raised to any floor, weighted by the two flows."""
    within, beyond = policies.import_parities(market, world)
    quota, floor = policies.value(market, "tariff_quota"), policies.value(market, "intervention_price")
    if not quota or balance.imports > quota:
        cost, status, source = beyond, "estimated", "Border prices"
    elif balance.imports == quota and balance.net_exports < 0:
        cost, status, source = (
            (within + beyond) / 2,
            "assumed",
            "Border prices, with half the greatest quota rent",
        )
    else:
        cost, status, source = within, "estimated", "Border prices, at the in-quota duty"
    earned = world * (1 - policies.value(market, "export_tax"))
    if max(cost, earned) <= floor:
        # Not rounded to cents: a price a little above the floor would say that the floor does not bind.
        return Figure(ceil(floor * 1e9) / 1e9, "estimated", "Intervention price")
    trade = balance.imports + balance.exports
    weight = balance.imports / trade if trade else 0.5
    return _rounded(Figure(weight * max(cost, floor) + (1 - weight) * max(earned, floor), status, source))


def _milk_price(prices: dict[Market, Figure], region: str, reported: float | None) -> Figure:
    if reported and region not in DOUBTFUL_MILK:
        return Figure(reported, "observed", "FAO producer price")
    milk, content = dairy.MILK.get(region, dairy.USUAL_MILK), dairy.PRODUCTS
    fat = prices[region, "butter"].value / content["butter"].fat
    non_fat = prices[region, "skim_milk_powder"].value / content["skim_milk_powder"].non_fat
    value = milk.fat * fat + milk.non_fat * non_fat
    return Figure(MILK_SHARE * value, "estimated", f"{MILK_SHARE:.0%} of its value as butter and skim powder")


def _rounded(price: Figure) -> Figure:
    return price._replace(value=round(price.value, 2))
