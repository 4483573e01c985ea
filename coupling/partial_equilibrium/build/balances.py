"""From the reported balances to ones that close: in each region, in each crush and in world trade."""

from __future__ import annotations

from collections.abc import Sequence

from coupling.errors import InputError, listing
from coupling.partial_equilibrium.build import dairy
from coupling.partial_equilibrium.build.catalogue import (
    COMMODITIES,
    EU,
    REGIONS,
    REST,
    of_kind,
    of_role,
    products_of,
)
from coupling.partial_equilibrium.build.ledger import DOMESTIC_USES, RECORDED, Balance, Balances, Ledger
from coupling.partial_equilibrium.build.raw_data import BALANCES, Statistics

SMALLEST = 1.0  # kt or kha
SMALLEST_CRUSH = 10.0  # kt
DECIMALS = 3

# Assumed: the smaller of the EU's imports from and exports to other regions, in kt.
EU_SMALLER_FLOW = {
    "sugar": 2300.0,
    "beef": 400.0,
    "poultry": 500.0,
    "butter": 86.7,
    "cheese": 102.0,
    "skim_milk_powder": 68.0,
}
# Assumed for the other commodities but grains: the share of the smaller flow that crosses the EU's border.
EU_OUTSIDE_SHARE = 0.05
# Assumed: how far a region's oil or meal yield can lie from the world's.
YIELD_SPREAD = 0.2


def build_balances(statistics: Statistics) -> Ledger:
    ledger = Ledger(reported_balances(statistics))
    with ledger.step("eu_trade") as balances:
        remove_trade_inside_eu(balances, statistics)
    with ledger.step("small_flow"):
        for balance in balances.values():
            drop_small_flows(balance)
    with ledger.step("no_source"):
        import_what_has_no_source(balances)
    yields = crush_yields(balances)
    # An input is closed before its products, whose output follows the quantity processed.
    _close(ledger, [name for name in COMMODITIES if name not in of_role("processed")])
    with ledger.step("crush_yield"):
        for (region, product), rate in yields.items():
            crush = balances[region, COMMODITIES[product].made_from].processing
            balances[region, product].production = rate * crush
    with ledger.step("dairy_solids"):
        for region in REGIONS:
            dairy.fit_fluid_milk(balances, region)
    for region in REGIONS:
        dairy.add_residual_solids(balances, region)
    _close(ledger, of_role("processed"))
    for name in COMMODITIES:
        round_and_close([balances[region, name] for region in REGIONS])
    return ledger


def reported_balances(statistics: Statistics) -> Balances:
    """Every market as the sources give it, unbalanced."""
    balances = {
        (region, name): _reported(statistics, region, name) for region in REGIONS for name in COMMODITIES
    }
    for region in REGIONS:
        dairy.add_reported_products(balances, statistics, region)
    absent = [name for name in REGIONS if not balances[name, "milk"].production] + [
        name
        for name, commodity in COMMODITIES.items()
        if commodity.balance and not any(balances[region, name].production for region in REGIONS)
    ]
    if absent:
        raise InputError(f"{BALANCES}: there is no output in the base years for {listing(absent)}.")
    return balances


def _reported(statistics: Statistics, region: str, name: str) -> Balance:
    commodity = COMMODITIES[name]

    def total(*elements: str) -> float:
        return max(0.0, statistics.total(region, commodity.balance, *elements) * commodity.conversion)

    if commodity.kind == "milk":
        # FAO's trade and uses of milk are those of its products, which have balances of their own.
        return Balance(
            production=total("Production"),
            processing=total("Production") - total("Loss"),
            other=total("Loss"),
        )
    uses = {"food": ["Food"], "feed": [], "processing": [], "other": ["Seed", "Loss"]}
    uses["feed" if commodity.kind in ("grain", "oilseed", "meal") else "other"].append("Feed")
    uses["processing" if commodity.kind == "oilseed" else "other"].append("Processed")
    uses["food" if commodity.kind == "fibre" else "other"].append("Other uses")
    return Balance(
        area=statistics.total(region, commodity.harvest, "area"),
        production=total("Production"),
        imports=total("Import"),
        exports=total("Export"),
        stocks=statistics.grains.get((region, name, "Ending Stocks"), 0.0),
        **{use: total(*elements) for use, elements in uses.items()},
    )


def remove_trade_inside_eu(balances: Balances, statistics: Statistics) -> None:
    """Members' trade with each other cancels in net trade, so only the smaller flow needs a source."""
    for name, commodity in COMMODITIES.items():
        balance = balances[EU, name]
        two_way = min(balance.imports, balance.exports)
        if commodity.kind == "grain":
            outside = statistics.grains[EU, name, "Imports" if balance.net_exports > 0 else "Exports"]
        else:
            outside = EU_SMALLER_FLOW.get(name, EU_OUTSIDE_SHARE * two_way)
        inside = max(0.0, two_way - outside)
        balance.imports -= inside
        balance.exports -= inside


def drop_small_flows(balance: Balance) -> None:
    for flow in ("area", "production", "imports", "exports", "stocks"):
        if getattr(balance, flow) < SMALLEST:
            setattr(balance, flow, 0.0)
    if not balance.production:
        balance.area = 0.0
    small = [
        use
        for use in DOMESTIC_USES
        if getattr(balance, use) < (SMALLEST_CRUSH if use == "processing" else SMALLEST)
    ]
    gathered = sum(getattr(balance, use) for use in small)
    for use in small:
        setattr(balance, use, 0.0)
    if balance.use:
        balance.add(max(DOMESTIC_USES, key=lambda use: getattr(balance, use)), gathered)


def import_what_has_no_source(balances: Balances) -> None:
    """Such as coconut oil pressed from imported copra, which the model cannot tie to any area."""
    for (region, name), balance in balances.items():
        commodity = COMMODITIES[name]
        if commodity.role == "crop":
            source = balance.area
        elif commodity.made_from:
            parent = balances[region, commodity.made_from]
            source = parent.processing if commodity.role == "processed" else parent.production
        else:
            continue
        if not source:
            balance.imports += balance.production
            balance.production = 0.0


def crush_yields(balances: Balances) -> dict[tuple[str, str], float]:
    """Tonnes of oil and of meal from a tonne crushed: near the world's, and together at most 1.

    FAO's oils and cakes include some that come from other raw materials, such as rice bran.
    """
    yields: dict[tuple[str, str], float] = {}
    for seed in of_kind("oilseed"):
        products = products_of(seed)
        world_crush = sum(balances[region, seed].processing for region in REGIONS)
        world = _within_mass(
            [sum(balances[region, name].production for region in REGIONS) / world_crush for name in products]
        )
        for region in REGIONS:
            if crush := balances[region, seed].processing:
                own = [balances[region, name].production / crush for name in products]
                near = [
                    min(max(rate, usual * (1 - YIELD_SPREAD)), usual * (1 + YIELD_SPREAD))
                    for rate, usual in zip(own, world, strict=True)
                ]
                yields |= dict(zip([(region, name) for name in products], _within_mass(near), strict=True))
    return yields


def _within_mass(rates: list[float]) -> list[float]:
    return [rate / max(1.0, sum(rates)) for rate in rates]


def _close(ledger: Ledger, names: Sequence[str]) -> None:
    with ledger.step("steady_stocks") as balances:
        for name in names:
            for region in REGIONS:
                close_region(balances[region, name], "feed" if COMMODITIES[name].kind == "meal" else "food")
    with ledger.step("world_trade"):
        for name in names:
            close_world(name, [balances[region, name] for region in REGIONS])


def close_region(balance: Balance, usual_use: str) -> None:
    """Keep output and imports, and scale every outlet alike until they match."""
    if not balance.use - balance.other:
        # Other use has no equation of its own, so it cannot be the only one.
        unexplained = balance.production - balance.net_exports
        balance.add(usual_use, balance.other or (unexplained if unexplained >= SMALLEST else 0.0))
        balance.other = 0.0
    surplus = max(0.0, balance.net_exports)
    available = balance.production + max(0.0, -balance.net_exports)
    if not available or not balance.use:
        balance.scale_uses(0.0)
        balance.imports, balance.exports = 0.0, balance.production
        return
    factor = available / (balance.use + surplus)
    balance.scale_uses(factor)
    balance.exports += surplus * (factor - 1)


def close_world(name: str, regions: Sequence[Balance]) -> None:
    """The last region imports what the world exports and nobody reports importing."""
    rest = regions[-1]
    gap = sum(balance.net_exports for balance in regions)
    if not gap:
        return
    if not rest.use or rest.use + gap <= 0:
        raise InputError(
            f"{name}: world exports less imports are {gap:,.0f} kt, which {REST} cannot take up "
            f"in a use of {rest.use:,.0f} kt. Check the raw balances."
        )
    rest.scale_uses(1 + gap / rest.use)
    rest.exports -= min(0.0, rest.imports + gap)
    rest.imports = max(0.0, rest.imports + gap)


def round_and_close(regions: Sequence[Balance]) -> None:
    """Round to tonnes, leaving the rounding error in the largest flow, so that the written figures close."""
    for balance in regions:
        for column in (*RECORDED, "stocks"):
            setattr(balance, column, round(getattr(balance, column), DECIMALS))
    rest = regions[-1]
    gap = sum(balance.net_exports for balance in regions)
    if rest.imports >= rest.exports:
        rest.imports = round(rest.imports + gap, DECIMALS)
    else:
        rest.exports = round(rest.exports - gap, DECIMALS)
    for balance in regions:
        largest = max(DOMESTIC_USES, key=lambda use: getattr(balance, use))
        gap = balance.production - balance.net_exports - balance.use
        setattr(balance, largest, round(getattr(balance, largest) + gap, DECIMALS) + 0.0)
