"""The bundled market, as the tests read it."""

from functools import cache

from coupling.partial_equilibrium import schema
from coupling.paths import bundled
from coupling.tables import read_table

FOLDER = bundled()["world-2004"]
DOMESTIC_USES = ["food", "feed", "processing", "other"]


@cache
def table(name):
    """Indexed by its key. Shared between tests: do not change it."""
    (found,) = [one for one in schema.TABLES if one.name == name]
    return read_table(FOLDER / f"{name}.csv", found.columns, found.key).set_index(list(found.key))


@cache
def markets():
    """Each market's balance and price, its commodity's columns, and its instruments in USD (0 if absent)."""
    frame = table("balances").join(table("prices")["price"]).join(table("commodities"))
    measures = (
        table("policies")["value"].unstack().reindex(index=frame.index, columns=list(schema.INSTRUMENTS))
    )
    rates = frame.join(table("regions"))["exchange_rate"]
    for name, term in schema.INSTRUMENTS.items():
        frame[name] = measures[name].fillna(0) / (rates if term.unit == "currency/t" else 1)
    return frame
