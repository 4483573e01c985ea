"""Small invented markets, whose answers can be worked out on paper."""

import pandas as pd

from coupling.model import Resources, Scenario, Slot
from coupling.partial_equilibrium import schema
from coupling.partial_equilibrium.model import MarketModel
from coupling.partial_equilibrium.settings import MarketSettings

QUANTITIES = schema.BALANCES.names[2:]


def frame(columns, *rows):
    return pd.DataFrame(list(rows), columns=columns.split())


def balances(rows):
    return pd.DataFrame(
        {"region": region, "commodity": commodity, **dict.fromkeys(QUANTITIES, 0.0), **given}
        for (region, commodity), given in rows.items()
    )


def complete(commodities, rows, prices, slopes):
    """All tables, with the same own elasticities everywhere and no policy."""
    markets = balances(rows)
    own = [
        (equation, region, commodity, commodity, value)
        for region, commodity in rows
        for equation, value in slopes[commodity].items()
    ]
    return {
        "commodities": frame("commodity role made_from traded world_price partial_adjustment", *commodities),
        "regions": frame("region currency exchange_rate", ("Home", "crown", 1.0), ("Abroad", "USD", 1.0)),
        "balances": markets,
        "prices": markets[["region", "commodity"]].assign(price=markets["commodity"].map(prices)),
        "elasticities": frame("equation region commodity with_respect_to value", *own),
    }


def grain(exporter=False, inertia=0.0):
    """One crop at 100 USD/t. Home trades 200 kt with a market so large that the world price hardly moves."""
    ours, theirs = ("exports", "imports") if exporter else ("imports", "exports")
    net = 200.0 if exporter else -200.0
    rows = {
        ("Home", "grain"): {"area": 250.0, "production": 1000.0, "food": 1000 - net, ours: 200.0},
        ("Abroad", "grain"): {"area": 5e6, "production": 1e7, "food": 1e7 + net, theirs: 200.0},
    }
    slopes = {"grain": {"area": 0.5, "yield": 0.0, "food": -0.5}}
    return complete([("grain", "crop", "", "yes", 100.0, inertia)], rows, {"grain": 100.0}, slopes)


def farmyard():
    """A crop that is fed and crushed, its by-product, and milk that is made into cheese."""
    commodities = [
        ("seed", "crop", "", "yes", 200.0, 0.1),
        ("straw", "joint_product", "seed", "no", None, 0.1),
        ("oil", "processed", "seed", "yes", 600.0, 0.1),
        ("milk", "livestock", "", "no", None, 0.25),
        ("cheese", "processed", "milk", "yes", 3000.0, 0.1),
    ]
    rows = {}
    for region, net in (("Home", 10.0), ("Abroad", -10.0)):
        trade = {"exports": 2 + max(net, 0), "imports": 2 + max(-net, 0)}
        stocks = {"opening_stocks": 50.0, "closing_stocks": 50.0}
        uses = {"feed": 300.0, "processing": 500.0, "other": 200 - net}
        rows[region, "seed"] = {"area": 400.0, "production": 1000.0, **uses, **stocks, **trade}
        rows[region, "straw"] = {"production": 500.0, "food": 500.0}
        rows[region, "oil"] = {"production": 200.0, "food": 200 - net, **trade}
        rows[region, "milk"] = {"production": 1000.0, "processing": 1000.0}
        rows[region, "cheese"] = {"production": 100.0, "food": 100 - net, **trade}
    eaten = {"food": -0.6, "trade": 1.0}
    slopes = {
        "seed": {"area": 0.4, "yield": 0.1, "feed": -0.3, "processing": 1.0, "stocks": -0.5, "trade": 1.0},
        "straw": eaten,
        "oil": eaten,
        "milk": {"supply": 0.6, "feed_cost": -0.2, "processing": 2.0},
        "cheese": eaten,
    }
    prices = {"seed": 200.0, "straw": 30.0, "oil": 600.0, "milk": 250.0, "cheese": 3000.0}
    feed = frame(
        "region commodity animal quantity", ("Home", "seed", "milk", 200.0), ("Abroad", "seed", "milk", 300.0)
    )
    return complete(commodities, rows, prices, slopes) | {"feed": feed}


def with_policy(tables, commodity="grain", price=None, **instruments):
    """The same tables with policies at Home in the base year."""
    rows = [("Home", commodity, name, value) for name, value in instruments.items()]
    if price is not None:
        tables["prices"].loc[0, "price"] = price
    return tables | {"policies": frame("region commodity instrument value", *rows)}


def write(folder, tables):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def at_home(commodity="grain", **values):
    """Shocks that set each named lever at Home."""
    return {
        name: {"change": name, "region": "Home", "commodity": commodity, "set": value}
        for name, value in values.items()
    }


def model(folder, shocks=None, **settings):
    shocked = MarketSettings(data=folder, shocks=shocks or {}, **settings)
    return MarketModel([shocked.without_shocks(), shocked], Resources())


def slots(region="Home", **ports):
    return {Slot(name, region): pd.Series(values, dtype=float) for name, values in ports.items()}


def read(solution):
    return solution.table().set_index(["variable", "region", "item"])["value"].sort_index()


def baseline(market):
    return read(market.solve({}, Scenario(0, "baseline")))


def shocked(market, inputs=None, covered=None):
    return read(market.solve(inputs or {}, Scenario(1, "shock", covered or {})))


def home(folder, tables, shocks=None, item="grain", **settings):
    """Every result for one item at Home, and the world price, under the shocks."""
    results = shocked(model(write(folder, tables), shocks, **settings))
    found = results.xs(("Home", item), level=["region", "item"]).to_dict()
    return found | {"world_price": results.get(("world_price", "world", item))}
