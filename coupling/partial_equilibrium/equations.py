"""One year of the market, as a complementarity problem.

Quantities are in kt, areas in kha, and prices in USD/t at the base exchange rate. Every curve is written
relative to its base, so it needs no constant. The unknowns are log prices, net trade and the policies
that switch; all else is defined from them.
"""

from __future__ import annotations

import casadi as ca
import numpy as np
from scipy import sparse

from coupling.mcp import Expression, System
from coupling.partial_equilibrium.base import Matrix
from coupling.partial_equilibrium.calibration import THIN_TRADE
from coupling.partial_equilibrium.statement import Statement, membership, ratio, times

# The share of a crop's inputs that is priced in dollars.
IMPORTED_INPUTS = 0.3


def build_system(market: Statement) -> System:
    add_domestic_prices(market)
    add_farm_supply(market)
    add_processing(market)
    add_production_quotas(market)
    add_demand(market)
    add_border_prices(market)
    add_import_parity(market)
    add_intervention(market)
    add_trade(market)
    add_balances(market)
    return market.build()


def add_domestic_prices(market: Statement) -> None:
    """Producers get the market price and their support, less any quota rent; users pay it less subsidy."""
    base, start, given, present = market.base, market.start, market.given, market.present
    log_price = market.unknown("log_price", np.ones(len(base), bool))
    price = market.define("market_price", base["price"] * ca.exp(log_price))
    gap = given["target_price_share"] * (given["target_price"] - price)
    deficiency = market.shortfall(
        "deficiency_payment", present["target_price"], gap, start.deficiency_payment
    )
    # Paid on past output, so it is income but no incentive.
    trigger, loan = given["counter_cyclical_price"], given["target_price"]
    market.shortfall(
        "counter_cyclical_payment",
        present["counter_cyclical_price"],
        trigger - price,
        start.policy["counter_cyclical_price"] - np.maximum(base["price"], start.policy["target_price"]),
        limit=ca.fmax(trigger - loan, 0),
    )
    producer = market.define("producer_price", price + given["producer_subsidy"] + deficiency)
    # The rent is a log markup, so that no rent can make the supply price negative.
    markup = market.unknown("quota_markup", present["production_quota"], start=start.quota_markup, lower=0.0)
    market.define("supply_price", producer * ca.exp(-markup))
    market.define("log_supply_price", ca.log(producer / start.producer_price) - markup + start.quota_markup)
    paid = 1 - given["consumer_subsidy"]
    market.define("consumer_price", price * paid)
    market.define("log_consumer_price", log_price + ca.log(paid / (1 - start.policy["consumer_subsidy"])))


def add_farm_supply(market: Statement) -> None:
    """Area, yield and livestock output on the market's own curves; then what a linked model adds."""
    base, given, prices = market.base, market.given, market["log_supply_price"]
    spending = (
        sparse.diags_array(base["price"] * (1 - market.start.policy["consumer_subsidy"])) @ base.rations
    )
    shares = sparse.diags_array(ratio(np.ones(len(base)), spending.sum(axis=0))) @ spending.T
    feed_cost = ca.log1p(times(shares, ca.expm1(market["log_consumer_price"])))
    long_run = market.response("area", prices) + market.response("supply", prices)
    level = market.adjusted("supply_lag", long_run + market.response("feed_cost", feed_cost))
    level *= given["area"] * given["livestock_supply"]
    level *= (1 - given["set_aside"]) / (1 - market.start.policy["set_aside"])
    level *= _base_area_factor(market, base["area"] * level)
    market.define("curve_area", base["area"] * level)
    over_input_cost = prices - IMPORTED_INPUTS * ca.log(given["exchange_rate"])
    growth = given["yield"] * market.adjusted("yield_lag", market.response("yield", over_input_cost))
    crop_yield = market.define("yield", ratio(base["production"], base["area"]) * growth)
    farmed = base["production"] * base.produces("crop", "livestock")
    curve = market.define("curve_output", farmed * level * growth)
    linked = given["linked_area"] * crop_yield + given["linked_output"]
    output = market.define("farm_output", (1 - given["covered_share"]) * curve + linked)
    market.define("area", ratio(base["area"], base["production"]) * output / growth)


def _base_area_factor(market: Statement, wanted: Expression) -> Expression:
    """Where a region's programme crops would pass their base area, all are cut by the same share."""
    base, member = market.base, market.given["in_base_area"]
    regions, sums = membership(base.region, market.present["base_area"])
    cut = market.problem.variable("base_area_cut", regions, lower=0.0)
    factor = ca.exp(-market.define("log_base_area_cut", member * times(sums.T, cut)))
    scale = sums @ base["area"]
    room = times(sums, market.given["base_area"] - member * wanted * factor)
    # A region whose limit has been removed has room to spare.
    room += scale * (times(sums, member) == 0)
    market.problem.require("base area", room, paired_with="base_area_cut", scale=scale)
    return factor


def add_processing(market: Statement) -> None:
    """Crushers and dairies answer the value of their products over the price of their input."""
    base, start, prices = market.base, market.start, market["log_supply_price"]
    size, processed = len(base), base.produces("processed")
    source: Matrix = sparse.csr_array((np.ones(size), (np.arange(size), base.source)), shape=(size, size))
    value = processed * base["production"] * start.producer_price * np.exp(-start.quota_markup)
    shares = sparse.diags_array(ratio(np.ones(size), source.T @ value)) @ source.T @ sparse.diags_array(value)
    margin = ca.log1p(times(shares, ca.expm1(prices))) - market["log_consumer_price"]
    throughput = market.adjusted(
        "processing_lag", market.response("processing", margin), "processing_adjustment"
    )
    market.define("processing", base["processing"] * throughput)
    mix = market.adjusted("product_mix_lag", market.response("product_mix", prices))
    products = market.define(
        "processed_output", processed * base["production"] * times(source, throughput) * mix
    )
    per_tonne = base.produces("joint_product") * ratio(base["production"], source @ base["production"])
    market.define(
        "production", market["farm_output"] + products + per_tonne * times(source, market["farm_output"])
    )


def add_production_quotas(market: Statement) -> None:
    """A full quota earns a rent. It limits the market's own curve: a linked model has quotas of its own."""
    size = market.base.size
    output = market.define("quota_output", market["curve_output"] + market["processed_output"])
    # Any quota this large is slack, and one that has been removed is infinite.
    quota = ca.fmin(market.given["production_quota"], 1e6 * size)
    scale = np.where(market.base["production"] > 0, market.base["production"], size)
    market.require("production quota", quota - output, paired_with="quota_markup", scale=scale)


def add_demand(market: Statement) -> None:
    """Food, feed by animal, other use in step with the rest, and stocks."""
    base, given, prices = market.base, market.given, market["log_consumer_price"]
    food = market.define(
        "food", base["food"] * given["food_demand"] * ca.exp(market.response("food", prices))
    )
    herds = ratio(np.ones(len(base)), base["production"]) * market["production"]
    need = base["feed"] + times(base.rations, herds - 1)
    intensity = market.define(
        "feed_intensity", given["feed_demand"] * ca.exp(market.response("feed", prices))
    )
    feed = market.define("feed", need * intensity)
    main = base["food"] + base["feed"] + base["processing"]
    growth = food + feed + market["processing"] - main
    market.define("other_use", base["other"] + ratio(base["other"], main) * growth)
    market.define(
        "closing_stocks", base["closing_stocks"] * ca.exp(market.response("stocks", market["log_price"]))
    )


def add_border_prices(market: Statement) -> None:
    """The world price as each region feels it, in its own money."""
    base, start, given = market.base, market.start, market.given
    commodities, sums = membership(base.commodity, base.traded)
    log_world = market.problem.variable("log_world_price", commodities)
    world = market.define("world_price", start.world_price * ca.exp(times(sums.T, log_world)))
    felt = start.world_price + given["price_transmission"] * (world - start.world_price)
    market.define("border_price", given["exchange_rate"] * felt)
    market.define("freight", given["exchange_rate"] * start.freight)


def add_import_parity(market: Statement) -> None:
    """Duties: a levy lifts imports to the entry price, and a tariff quota switches between two rates."""
    start, given, border = market.start, market.given, market["border_price"]
    landed = border + market["freight"]
    duty = border * given["tariff"] + given["specific_tariff"]
    gap = given["entry_price"] - landed - duty
    levy = market.shortfall(
        "variable_levy", market.present["entry_price"], gap, start.parities.levy, given["levy_limit"]
    )
    full = market.define("full_duty", duty + levy)
    # No importer uses a quota whose rate is above the full one.
    within = ca.fmin(border * given["in_quota_tariff"] + given["in_quota_specific_tariff"], full)
    market.define("in_quota_duty", within)
    share = market.unknown(
        "quota_premium", market.present["tariff_quota"], start=start.over_quota, lower=0.0, upper=1.0
    )
    over_quota = market.define("over_quota", 1 + given["has_tariff_quota"] * (share - 1))
    market.define("import_parity", start.local_factor * (landed + within + over_quota * (full - within)))
    market.define("export_parity", start.local_factor * border * (1 - given["export_tax"]))


def add_intervention(market: Statement) -> None:
    """A floor is held by a refund on exports and by a charge on imports that would undercut it."""
    floor, chosen = market.given["intervention_price"], market.present["intervention_price"]
    base_floor, parities = market.start.policy["intervention_price"], market.start.parities
    refund = market.shortfall(
        "export_refund", chosen, floor - market["export_parity"], base_floor - parities.exports
    )
    charge = market.shortfall(
        "floor_charge", chosen, floor - market["import_parity"], base_floor - parities.imports
    )
    market.define("export_price", market["export_parity"] + refund)
    market.define("import_price", market["import_parity"] + charge)


def add_trade(market: Statement) -> None:
    """Gross trade is net trade plus a two-way flow, and weighs the two parities in the domestic price."""
    base, start, size = market.base, market.start, market.base.size
    base_net = base["exports"] - base["imports"]
    net = market.unknown("net_exports", base.traded, start=base_net, scale=size)
    deficit = market.unknown("deficit", base.traded, start=np.maximum(-base_net, 0), scale=size, lower=0.0)
    market.require("deficit covers net imports", deficit + net, paired_with="deficit", scale=size)
    base_terms = (
        np.maximum(start.parities.exports, start.policy["intervention_price"]) / start.parities.imports
    )
    terms = ca.log(market["export_price"] / market["import_parity"] / base_terms)
    two_way = np.minimum(base["imports"], base["exports"]) * ca.exp(market.response("trade", terms))
    imports = market.define("imports", two_way + deficit)
    exports = market.define("exports", two_way + deficit + net)
    scale = np.maximum(base["imports"], THIN_TRADE * size)
    room = market.given["tariff_quota"] - imports - scale * (1 - market.given["has_tariff_quota"])
    market.require("tariff quota", room, paired_with="quota_premium", scale=scale)

    thin = THIN_TRADE * size
    weight = market.unknown("import_weight", base.traded, start=start.import_weight, lower=0.0, upper=1.0)
    excess = weight * (imports + exports + thin) - imports - thin * start.import_weight
    market.require("weight of imports", excess, paired_with="import_weight", scale=size)
    parity = weight * market["import_price"] + (1 - weight) * market["export_price"]
    market.require(
        "price link", market["log_price"] - ca.log(parity / base["price"]), paired_with="net_exports"
    )


def add_balances(market: Statement) -> None:
    """Each region's price closes its balance, and each world price closes world trade."""
    base = market.base
    use = market["food"] + market["feed"] + market["processing"] + market["other_use"]
    surplus = market["production"] + market.given["opening_stocks"] - use - market["closing_stocks"]
    market.require("balance", surplus - market["net_exports"], paired_with="log_price", scale=base.size)
    _, sums = membership(base.commodity, base.traded)
    net = times(sums, market["net_exports"])
    market.problem.require("world trade", net, paired_with="log_world_price", scale=sums @ base.size)
