"""Rations: each group of animals meets its needs from forage, own cereals and purchases. Feed is in t."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from coupling.supply_lp.agronomy.definitions import NEEDS
from coupling.supply_lp.equations.draft import Draft
from coupling.supply_lp.programme import Expression, total

AnimalOutput = Mapping[tuple[str, str], Expression]


def add_feed(draft: Draft, output: AnimalOutput, bought_forage: float) -> None:
    for ration in draft.agronomy.rations:
        _add_ration(draft, ration, output, bought_forage)
    forage = draft.agronomy.used_as("forage")
    draft.lp.require("forage", draft.vector("on_farm_feed", forage) <= draft.vector("production", forage))
    for feed in draft.agronomy.bought_feeds:
        _pay_for(draft, feed)


def _add_ration(draft: Draft, ration: str, output: AnimalOutput, bought_forage: float) -> None:
    """Enough energy and protein within the intake limit, with a least amount of each kind of feed."""
    lp, farms, agronomy = draft.lp, draft.farms, draft.agronomy
    animals = agronomy.rations[ration]
    kept = farms.sum_of(animals) > 0
    grazes = any(agronomy.needs[animal]["least_forage"] > 0 for animal in animals)
    feeds = {name: row for name, row in agronomy.feeds.items() if grazes or row["kind"] != "forage"}
    at_hand = {name: kept & (farms.output[name] > 0) if name in agronomy.crops else kept for name in feeds}
    fed = lp.variables(f"fed[{ration}]", feeds, upper={n: np.where(at_hand[n], np.inf, 0) for n in feeds})
    dry = fed * {name: row["dry_matter"] for name, row in feeds.items()}
    forage = [name for name, row in feeds.items() if row["kind"] == "forage"]
    need = {name: _need(draft, animals, output, name) for name in NEEDS}

    for nutrient in ("energy", "protein"):
        eaten = dry.dot({name: row[nutrient] for name, row in feeds.items()})
        lp.require(f"{nutrient}[{ration}]", eaten >= need[nutrient])
    lp.require(f"intake[{ration}]", dry.sum() <= need["intake"])
    if grazes:
        lp.require(f"least_forage[{ration}]", dry[forage].sum() >= need["least_forage"])
        concentrates = dry[[name for name in feeds if name not in forage]].sum()
        lp.require(f"least_concentrate[{ration}]", concentrates >= need["least_concentrate"])
    if grazes and bought_forage < 1:
        bought = dry[[name for name in forage if name not in agronomy.crops]].sum()
        lp.require(f"bought_forage[{ration}]", bought <= bought_forage * dry[forage].sum())
    for name in feeds:
        draft.book("on_farm_feed" if name in agronomy.crops else "bought_feed", name, fed[name])


def _need(draft: Draft, animals: list[str], output: AnimalOutput, name: str) -> Expression:
    needs = draft.agronomy.needs
    for_output = (
        tonnes * needs[product][name]
        for (animal, product), tonnes in output.items()
        if animal in animals and product in needs
    )
    return draft.weighted({animal: needs[animal][name] for animal in animals}) + total(for_output)


def _pay_for(draft: Draft, feed: str) -> None:
    """The bill for a mixed feed moves with the prices of the crops in it."""
    bill = draft.account("bought_feed", feed) * draft.farms.price_of(feed)
    for item, row in draft.agronomy.feed_mixes.get(feed, {feed: {"share": 1.0}}).items():
        draft.book("spent", item, bill * row["share"])
