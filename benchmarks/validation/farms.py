"""The farm model against its data, against figures kept out of its fit, and against the published study."""

from pathlib import Path

import numpy as np
import pandas as pd

import coupling
from coupling.model import Resources, Scenario
from coupling.paths import locate
from coupling.study import load_study
from coupling.supply_lp.model import SupplyModel

PUBLISHED = Path(__file__).with_name("luxembourg-published.csv")
PUBLISHED_ELASTICITIES = {"soft_wheat": 0.479, "barley": -0.337, "grain_maize": -0.019, "rice": -0.001}
LARGE_CROP = 100_000  # ha in one country

# Items of the statistics, and of the published table, that are several of the model's.
STATISTICS_ITEMS = {
    "set_aside": "fallow",
    "idle_land": "fallow",
    "bulls": "male_cattle",
    "steers": "male_cattle",
}
OUR_FODDER = ["other_fodder", "temporary_grassland"]
THEIR_FODDER = ["fodder_legumes", "fodder_beet", "fodder_protein_crops", "other_fodder"]

BASELINE = """\
## The farms' baseline against the data

The model is calibrated to the areas and herds in the tables of `eu15-2004`, so agreement with them shows that
the calibration works, and no more. The largest error in an EU-15 total is {total:.3f}% (target: 2%). Among
the {count} pairs of a country and a crop above 100,000 ha, it is {country:.3f}% (target: 5%).

The tables are themselves estimates. The last two columns set the model beside the statistics that the tables
were fitted to, cut to the farms that FADN covers. Areas are in thousand ha, herds in thousand head and milk
in thousand t. Fallow (`set_aside` and `idle_land`) exceeds the survey's because the tables count all
compulsory set-aside as fallow, though some of it grew industrial crops.

{table}
"""

HELD_OUT = """\
## Payments against FADN's

FADN's subsidies of 2004 played no part in the data or the calibration. Here they stand beside the baseline's
payments, in million EUR: crops against SE610, and livestock, with the dairy premium, against SE615.

{countries}

Over the FADN regions, the error is the sum of the regions' absolute errors as a share of FADN's total:

{regions}

FADN's figures also hold aids that `agenda2000.yaml` leaves out. Those for olive oil, tobacco and other
southern crops are the likely cause of the gap in Greece, Italy and Spain, and national aids that of the gap
in Finland. The beef envelopes and the national top-ups to the suckler premium are missing from livestock
everywhere.
"""

ELASTICITIES = """\
## The farms' answer to the price of soft wheat

The price is swept from 50% to 150% under Agenda 2000, and log area is regressed on log price, as in the
published study. Its figure for soft wheat guided the one elasticity that the arable crops share, so that row
is no test. Target: soft wheat between 0.3 and 0.7, and barley negative. The target is {verdict}.

{table}

Barley gives way less than in the study. Here wheat takes its land from all the other uses on a farm, as their
costs allow, and barley is no closer a substitute than rapeseed or grass.
"""

REFORM = """\
## The reform against the published results

`luxembourg.yaml` beside every row of the published table. Nothing was fitted to that table. The study's four
kinds of arable fodder other than maize have no counterparts here, so they are compared as one, with
`other_fodder` and `temporary_grassland`.

{table}

Expected: margin, permanent grassland and idle land up; cereals and fodder maize down. {verdict} Of the
{moving} rows that move in both models, {agreeing} move the same way after coupling. The large differences:

- **Gross margin.** The base here includes horticulture, permanent crops, pigs and poultry at their full
  value, and deducts only FADN's specific costs. The gain from decoupling grows with the land that changes
  use, and less of it does here. Also, {upkeep:.2f} billion EUR goes on the upkeep of idle land. The shock's
  {gain:+.2f} billion is {cash:+.2f} in revenue, payments and recorded costs, and {unrecorded:+.2f} in costs
  that the accounts do not record, which farms save as they leave arable crops.
- **Fodder maize and grassland** move far less. In the study's bare linear programmes, one feed replaces
  another outright once it is cheaper. Here each crop leaves its observed area along a rising cost curve.
  Temporary grass also takes land that the study gave to permanent grassland.
- **Oilseeds** fall here and rose in the study, and so their prices move the other way too. They lose the same
  aid per hectare as cereals, so in this model they shrink with them. We cannot trace the study's rise without
  its data.
- **Durum wheat** falls further. Italy and Greece decouple the supplement as well as the area aid, and the two
  together are about as large as the crop's sales there.
- **Idle land** grows more. Its response rests on the assumed `elasticity` and `entry_share` of `idle_land`,
  which no data here can test.
- **Base levels.** The study's are the optimum of its programmes, not statistics: it has {potatoes:.1f} times
  our potato area and {protein:.0%} of our protein crops. Which cereal is fed on the farm turns on small
  differences in price, so the feed rows are the least reliable in either model.
"""


def markdown(table: pd.DataFrame, formats: str | list[str]) -> str:
    """`formats` holds one format for all columns, or one for each. A gap stays empty."""
    formats = [formats] * table.shape[1] if isinstance(formats, str) else formats
    rows = [[table.index.name, *table.columns], ["---", *["--:"] * table.shape[1]]]
    for name, row in table.iterrows():
        cells = ("" if pd.isna(cell) else format(cell, form) for cell, form in zip(row, formats, strict=True))
        rows.append([name, *cells])
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def error(found: pd.Series, expected: pd.Series) -> pd.Series:
    return 100 * (found / expected - 1)


def baseline(model: SupplyModel, base: pd.Series, statistics: pd.DataFrame) -> str:
    farms = model.farms
    levels = pd.DataFrame(farms.observed | {"milk": farms.output["milk"]}).mul(farms.weight, axis=0)
    data = levels.groupby(farms.labels["country"].to_numpy()).sum()
    variables = dict.fromkeys(farms.agronomy.crops, "area") | dict.fromkeys(farms.agronomy.animals, "herd")
    solved = pd.DataFrame({item: base[variables.get(item, "production"), item] for item in data})
    large = data[list(farms.agronomy.crops)].stack().loc[lambda area: area > LARGE_CROP]

    national = statistics[statistics["place"].isin(data.index)]
    milk = (national["variable"] == "production_all_farms") & (national["item"] == "milk")
    targets = national[national["variable"].isin(["area", "herd"]) | milk].groupby("item")["value"].sum()
    table = pd.DataFrame({"Model": solved.loc["EU15"], "Tables": data.sum()})
    worst = error(table["Model"], table["Tables"]).abs().max()
    table = table.groupby(lambda item: STATISTICS_ITEMS.get(item, item), sort=False).sum() / 1000
    table["Error, %"] = error(table["Model"], table["Tables"])
    table["Statistics"] = targets / 1000
    table["Error, % "] = error(table["Model"], table["Statistics"])
    return BASELINE.format(
        total=worst,
        count=len(large),
        country=error(solved.stack()[large.index], large).abs().max(),
        table=markdown(table.rename_axis("Item"), [",.0f", ",.0f", "+z.2f", ",.0f", "+z.1f"]),
    )


def held_out(model: SupplyModel, base: pd.Series, statistics: pd.DataFrame) -> str:
    agronomy, country_of = model.farms.agronomy, model.farms.labels.groupby("region")["country"].first()
    on_crops = [
        name
        for name, payment in model.scenarios[0].policy.payments.items()
        if agronomy.crops.keys() & agronomy.members(payment.activities)
    ]
    paid = base["payments"].unstack("item").loc[country_of.index] / 1e6
    ours = {"crops": paid[on_crops].sum(axis=1), "livestock": paid.drop(columns=on_crops).sum(axis=1)}
    rows = statistics[(statistics["variable"] == "payments") & (statistics["use"] == "held_out")]
    theirs = rows.pivot(index="place", columns="item", values="value").reindex(country_of.index) / 1e6

    countries, regions = {}, {}
    for kind, modelled in ours.items():
        pair = pd.DataFrame({"model": modelled, "FADN": theirs[kind]}).dropna()
        sums = pair.groupby(country_of).sum()
        sums.loc["EU15"] = sums.sum()
        sums["error, %"] = error(sums["model"], sums["FADN"])
        countries |= {f"{kind.capitalize()}: {column}": sums[column] for column in sums}
        regions[kind.capitalize()] = {
            "Regions": len(pair),
            "Error, %": 100 * (pair["model"] - pair["FADN"]).abs().sum() / pair["FADN"].sum(),
            "Median error of a region, %": error(pair["model"], pair["FADN"]).abs().median(),
            "Correlation": pair["model"].corr(pair["FADN"]),
        }
    return HELD_OUT.format(
        countries=markdown(pd.DataFrame(countries).rename_axis("Country"), [",.0f", ",.0f", "+z.0f"] * 2),
        regions=markdown(pd.DataFrame(regions).T.rename_axis("Payments"), [".0f", ".0f", ".0f", ".2f"]),
    )


def elasticities(model: SupplyModel) -> str:
    found = model.elasticities("soft_wheat", Scenario(0, "baseline"))
    areas = found[found["variable"] == "area"].set_index("item").loc[list(PUBLISHED_ELASTICITIES)]
    ours = areas["elasticity"]
    table = pd.DataFrame({"Published": PUBLISHED_ELASTICITIES, "Here": ours, "R²": areas["r_squared"]})
    met = 0.3 <= ours["soft_wheat"] <= 0.7 and ours["barley"] < 0
    return ELASTICITIES.format(
        table=markdown(table.rename_axis("Area"), ["+z.3f", "+z.3f", ".2f"]),
        verdict="met" if met else "MISSED",
    )


def side_by_side(results: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The published rows and ours, in the published units."""
    columns = ["base", "change_shock_only", "change_coupled"]
    theirs = pd.read_csv(PUBLISHED)
    theirs["item"] = theirs["item"].replace(THEIR_FODDER, "arable fodder")
    theirs = theirs.groupby(["variable", "item", "unit"], sort=False).sum(min_count=1)
    merged = (
        results[columns].rename(index=dict.fromkeys(OUR_FODDER, "arable fodder")).groupby(level=[0, 1]).sum()
    )
    ours = merged.loc[theirs.index.droplevel("unit")].set_axis(theirs.index)
    ours = ours.div([1e9 if unit.startswith("billion") else 1e6 for *_, unit in theirs.index], axis=0)
    prices = results.loc["price_multiplier", "change_coupled_pct"].reindex(
        theirs.index.get_level_values("item")
    )
    ours["price_change_pct"] = np.where(theirs["price_change_pct"].notna(), prices, np.nan)
    return theirs, ours


def reform(results: pd.DataFrame) -> str:
    theirs, ours = side_by_side(results)
    headings = dict(zip(theirs, ("Base", "Shock", "Coupled", "Price, %"), strict=True))
    sides = (("study", theirs), ("here", ours))
    table = pd.DataFrame(
        {f"{head}: {who}": side[key] for key, head in headings.items() for who, side in sides}
    )
    table.index = pd.Index(
        [f"{variable}, {item} ({unit})" for variable, item, unit in table.index], name="Row"
    )

    change = ours["change_coupled"].droplevel("unit")
    cereals = ["soft_wheat", "durum_wheat", "barley", "oats", "rye", "other_cereals", "grain_maize"]
    signs = {("gross_margin", "total"): 1, ("area", "permanent_grassland"): 1, ("area", "idle_land"): 1}
    signs |= {("area", crop): -1 for crop in (*cereals, "fodder_maize")}
    wrong = [item for (variable, item), sign in signs.items() if change[variable, item] * sign <= 0]
    product = (ours["change_coupled"].round(3) * theirs["change_coupled"]).loc[lambda both: both != 0]
    shock = results["change_shock_only"] / 1e9
    ratio = (theirs["base"] / ours["base"]).droplevel("unit")
    return REFORM.format(
        table=markdown(table, [".3f"] * 2 + ["+z.3f"] * 4 + ["+z.2f"] * 2),
        verdict=f"These do NOT: {', '.join(wrong)}." if wrong else "All of these hold.",
        moving=len(product),
        agreeing=(product > 0).sum(),
        upkeep=shock["costs", "idle_upkeep"],
        gain=shock["gross_margin", "total"],
        cash=shock["gross_margin", "total"] + shock["costs", "calibration"],
        unrecorded=-shock["costs", "calibration"],
        potatoes=ratio["area", "potatoes"],
        protein=ratio["area", "protein_crops"],
    )


def section() -> str:
    result = coupling.run("luxembourg.yaml")
    if result.status != "converged":
        raise RuntimeError(f"luxembourg.yaml ended as {result.status}")
    results = result.results[result.results["model"] == "supply"].set_index(["variable", "item", "region"])
    results = results.sort_index()
    statistics = pd.read_csv(locate("eu15-2004") / "statistics.csv")
    model = SupplyModel([load_study("agenda2000.yaml").scenarios[0]["supply"]], Resources(workers=1))
    parts = [
        baseline(model, results["base"], statistics),
        held_out(model, results["base"], statistics),
        elasticities(model),
        reform(results.xs("EU15", level="region")),
    ]
    return "\n".join(parts)


if __name__ == "__main__":
    print(section())
