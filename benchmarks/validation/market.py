"""The market against the published study, and what `own_response: replace` changes."""

from pathlib import Path

import pandas as pd

import coupling
from coupling.model import Resources, Scenario, Slot
from coupling.partial_equilibrium.model import MarketModel
from coupling.partial_equilibrium.settings import MarketSettings
from coupling.paths import locate

PUBLISHED = Path(__file__).with_name("luxembourg-published.csv")
OPEN_QUOTA = {"open": {"change": "tariff_quota", "region": "EU", "commodity": "corn", "multiply": 10}}

PUBLISHED_CHANGES = """\
## The market against the published price changes

The published study's final area changes are given to `world-2004` as `area_shift`, with `own_response:
keep` as in the study. Nothing in the market was fitted to these prices. Price changes are in per cent, for
the first year.

{table}

The signs agree for {agreeing} of the {crops} crops. The sizes differ for these reasons:

- **The data differ.** PEATSim's elasticities, trade figures and price adjustments are not public. Only
  three area elasticities here are the study's.
- **Corn.** In `world-2004` the EU's corn imports fill their tariff quota, so a smaller harvest draws in no
  more and the price must close the gap. The last column widens that quota until it does not bind, in
  baseline and shock alike. PEATSim's listing holds corn imports at an entry price, which also damps the EU
  price.
- **Other coarse grains** lose the most area, and the EU is a large part of a thin world market. Its exports
  fall by {coarse_exports:.0f}%, which moves the world price and also takes the EU price towards import
  parity.
- **Aid in the price.** PEATSim's producer price includes a fixed part of the area aid, so the same change
  in the market price is a smaller percentage there.
- **Rice and soybeans** hardly change in area, and the EU imports both. Their prices here follow world
  prices, which barely move. The published rises would need stronger links to the other crops than these
  elasticities give.
"""

OWN_RESPONSE = """\
## Counting the farms' response once

Changes in per cent of the baseline after coupling: `luxembourg.yaml` as it is (`keep`), the same with
`own_response: replace`, and `luxembourg-all-links.yaml`, which also uses `replace` but lets herds move.

{table}

With `keep`, the market's own EU area curve answers the new prices as well as the farms do. The market then
sees {keep:+,.0f} kha of the seven crops where the farms sent {sent_keep:+,.0f} kha. With `replace` it sees
{replace:+,.0f} kha where they sent {sent_replace:+,.0f} kha; what is left between the two is the answer of
land that the farms do not cover.
"""


def markdown(table: pd.DataFrame) -> str:
    rows = [[table.index.name, *table.columns], ["---", *["--:"] * table.shape[1]]]
    for name, row in table.iterrows():
        cells = (f"{value:+z,.{0 if 'kha' in column else 2}f}" for column, value in row.items())
        rows.append([name, *cells])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def published() -> tuple[pd.Series, pd.Series]:
    """The study's area changes in kha and its price changes in per cent, by market commodity."""
    rows = pd.read_csv(PUBLISHED).merge(pd.read_csv(locate("crops.csv")), left_on="item", right_on="supply")
    areas = rows[rows["variable"] == "area"].groupby("market", sort=False)["change_coupled"].sum() * 1000
    return areas, rows.groupby("market")["price_change_pct"].first()[areas.index]


def changes(areas: pd.Series, shocks: dict) -> dict[str, pd.Series]:
    """What the shift does to the EU, in per cent of the same scenario without it."""
    market = MarketModel([MarketSettings(data="world-2004", shocks=shocks)], Resources())
    before, after = (
        market.solve(inputs, Scenario(0, "shock")) for inputs in ({}, {Slot("area_shift", "EU"): areas})
    )
    slots = (Slot("producer_price", "EU"), Slot("exports", "EU"), Slot("world_price", "world"))
    return {
        slot.variable: 100 * (after.values(slot) / before.values(slot) - 1)[areas.index] for slot in slots
    }


def published_changes() -> str:
    areas, prices = published()
    ours = changes(areas, {})
    table = pd.DataFrame(
        {
            "Area change, kha": areas,
            "Published EU price": prices,
            "EU price here": ours["producer_price"],
            "World price here": ours["world_price"],
            "EU price, corn quota open": changes(areas, OPEN_QUOTA)["producer_price"],
        }
    )
    return PUBLISHED_CHANGES.format(
        table=markdown(table.rename_axis("Commodity")),
        agreeing=(prices * ours["producer_price"] > 0).sum(),
        crops=len(areas),
        coarse_exports=-ours["exports"]["other_coarse_grains"],
    )


def own_response() -> str:
    studies = {
        "keep": ("luxembourg.yaml", {}),
        "replace": ("luxembourg.yaml", {"models.market.own_response": "replace"}),
        "all links": ("luxembourg-all-links.yaml", {}),
    }
    crops = pd.read_csv(locate("crops.csv"))
    shown = [
        *(
            ("market", "producer_price", "EU", item)
            for item in (*crops["market"].unique(), "beef", "pork", "milk")
        ),
        *(("supply", "area", "EU15", item) for item in ("soft_wheat", "barley", "grain_maize", "rapeseed")),
        ("supply", "production", "EU15", "beef"),
        ("supply", "gross_margin", "EU15", "total"),
    ]
    columns, areas = {}, {}
    for name, (config, overrides) in studies.items():
        result = coupling.run(config, overrides=overrides)
        if result.status != "converged":
            raise RuntimeError(f"{config} ended as {result.status}")
        rows = result.results.set_index(["model", "variable", "region", "item"]).sort_index()
        columns[name] = rows.loc[shown, "change_coupled_pct"].to_numpy()
        areas[name] = rows["change_coupled"]["market", "area", "EU"][crops["market"].unique()].sum()
        areas[f"sent_{name}"] = rows["change_coupled"]["supply", "area", "EU15"][crops["supply"]].sum() / 1000
    labels = pd.Index(
        [f"{region} `{variable}`, {item}" for _, variable, region, item in shown], name="Result"
    )
    return OWN_RESPONSE.format(table=markdown(pd.DataFrame(columns, index=labels)), **areas)


def section() -> str:
    return f"{published_changes()}\n{own_response()}"


if __name__ == "__main__":
    print(section())
