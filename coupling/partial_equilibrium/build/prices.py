"""World prices, and domestic prices that agree with each market's trade and policies."""

from __future__ import annotations

from math import ceil
from statistics import fmean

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
SEEDS_BY_FARM_PRICE = ("sunflowerseed", "rapeseed", "peanuts", "cottonseed")
# Assumed: the least value of the products of a seed or of milk, over its price.
LEAST_MARGIN = 1.05
# Assumed: that ratio for milk where no usable price is reported, and fluid milk's price over its solids'.
MILK_MARGIN = 1.25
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
    for name in SEEDS_BY_FARM_PRICE:
        # The EU is the main market for the first two, and grows little of the others.
        region = EU if name in ("sunflowerseed", "rapeseed") else "USA"
        source = f"FAO producer price in {region}, times world over US producer price of soybeans"
        prices[name] = Figure(to_port * statistics.farm_prices[region, name], "estimated", source)
    for seed in (*SEEDS_BY_FARM_PRICE, "other_oilseeds"):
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
    observed["USA", "sugar"] = Figure(statistics.quotations["Sugar, US"], "observed", "World Bank: Sugar, US")
    prices = {}
    for market, balance in balances.items():
        if market[1] in world:
            price = observed.get(market) or parity_price(market, world[market[1]].value, balance, policies)
            prices[market] = _above_floor(_rounded(price), policies.value(market, "intervention_price"))
    for region in REGIONS:
        prices[region, "fluid_milk"] = _fluid_milk_price(prices, region)
        prices[region, "milk"] = _milk_price(
            prices, balances, region, statistics.farm_prices.get((region, "milk"))
        )
    return prices


def parity_price(market: Market, world: float, balance: Balance, policies: Policies) -> Figure:
    """The price that the direction of net trade and the border measures imply."""
    within, beyond = policies.in_quota_price(market, world), policies.duty_paid_price(market, world)
    if not balance.imports and not balance.exports:
        return Figure(
            (world + beyond) / 2, "assumed", "No trade: midway between world price and import parity"
        )
    if balance.net_exports >= 0:
        return Figure(world * (1 - policies.value(market, "export_tax")), "estimated", "Export parity")
    quota = policies.value(market, "tariff_quota")
    if balance.imports < quota:
        return Figure(within, "estimated", "Import parity within the quota")
    if balance.imports == quota:
        return Figure(
            (within + beyond) / 2, "assumed", "Midway between import parities in and beyond the quota"
        )
    return Figure(beyond, "estimated", "Import parity")


def _above_floor(price: Figure, floor: float) -> Figure:
    if price.value >= floor:
        return price
    # Not rounded to cents: a price a little above the floor would say that the floor does not bind.
    return Figure(ceil(floor * 1e9) / 1e9, "estimated", "Intervention price")


def _fluid_milk_price(prices: dict[Market, Figure], region: str) -> Figure:
    content = dairy.PRODUCTS
    fat = prices[region, "butter"].value / content["butter"].fat
    non_fat = prices[region, "skim_milk_powder"].value / content["skim_milk_powder"].non_fat
    value = content["fluid_milk"].fat * fat + content["fluid_milk"].non_fat * non_fat
    source = f"{FLUID_PREMIUM:g} times the value of its solids as butter and skim powder"
    return _rounded(Figure(FLUID_PREMIUM * value, "assumed", source))


def _milk_price(
    prices: dict[Market, Figure], balances: Balances, region: str, reported: float | None
) -> Figure:
    sales = sum(
        balances[region, name].production * prices[region, name].value for name in products_of("milk")
    )
    value = sales / balances[region, "milk"].processing
    if reported and region not in DOUBTFUL_MILK and reported * LEAST_MARGIN <= value:
        return _rounded(Figure(reported, "observed", "FAO producer price"))
    return _rounded(Figure(value / MILK_MARGIN, "estimated", f"Value of its products, over {MILK_MARGIN:g}"))


def _rounded(price: Figure) -> Figure:
    return price._replace(value=round(price.value, 2))
