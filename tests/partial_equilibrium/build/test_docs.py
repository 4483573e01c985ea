"""docs/market-data.md says what the schema, the build and the shipped tables say."""

import re
from pathlib import Path

import pandas as pd
import pytest

from coupling.partial_equilibrium import schema
from coupling.partial_equilibrium.build import dairy, feed
from coupling.partial_equilibrium.build.assembly import RAW_FILES
from coupling.partial_equilibrium.build.ledger import STEPS
from tests.partial_equilibrium.build.shipped import DOMESTIC_USES, FOLDER, markets

PAGE = (Path(__file__).parents[3] / "docs" / "market-data.md").read_text(encoding="utf-8")


def rows_after(marker):
    """The body of the first table that starts at or after the marker."""
    start = PAGE.rindex("\n", 0, PAGE.index(marker))
    lines = re.search(r"(^\|.*\n)+", PAGE[start:], re.MULTILINE)[0].splitlines()
    return [[cell.strip() for cell in line[1:-1].split("|")] for line in lines[2:]]


def figures_after(marker):
    return {
        name.strip("`"): [float(cell.replace(",", "").rstrip("%")) for cell in cells]
        for name, *cells in rows_after(marker)
    }


@pytest.mark.parametrize("table", schema.TABLES, ids=lambda table: table.name)
def test_every_column_is_described(table):
    assert rows_after(f"### {table.name}\n") == [
        [f"`{column.name}`" + " (optional)" * column.optional, unit, meaning]
        for column, unit, meaning in (vars(field).values() for field in table.fields)
    ]


def test_every_name_that_a_table_can_hold_is_described():
    for marker, terms in {
        "| Role |": schema.ROLES,
        "| Equation |": schema.EQUATIONS,
        "| Step |": STEPS,
    }.items():
        assert rows_after(marker) == [[f"`{name}`", meaning] for name, meaning in terms.items()]
    assert rows_after("| Instrument |") == [[f"`{name}`", *term] for name, term in schema.INSTRUMENTS.items()]


def test_every_raw_file_has_a_source():
    listed = [name for row in rows_after("| Files in `DIR`") for name in re.findall("`(.+?)`", row[0])]
    assert sorted(listed) == sorted(RAW_FILES)


def test_the_eu_rows_are_the_shipped_ones_and_near_the_published():
    rows = figures_after("| Area, kha |")
    assert len(rows) == 7
    for name, figures in rows.items():
        area, output, price = markets().loc[("EU", name), ["area", "production", "price"]]
        assert figures[::2] == [round(area), round(output / area, 2), round(output), round(price)]
        assert area == pytest.approx(figures[1], rel=0.05)
        gap = output / figures[5] - 1
        assert round(gap, 2) == 0.08 if name == "sunflowerseed" else abs(gap) < 0.05


def test_the_closing_of_world_trade_is_reported_truly():
    steps = pd.read_csv(FOLDER / "adjustments.csv").query("step == 'world_trade'")
    signed = (steps["after"] - steps["before"]) * steps["column"].map({"imports": 1, "exports": -1})
    changes = signed.groupby(steps["commodity"]).sum()
    shares = 100 * changes / (markets().loc["ROW", DOMESTIC_USES].sum(axis="columns") - changes)
    shown = {*figures_after("| Area, kha |"), *shares.index[shares.abs() >= 5]}
    assert figures_after("| Change in net imports") == {
        name: [round(changes[name]), round(shares[name], 1)] for name in shown
    }


def test_the_assumed_contents_and_needs_are_those_of_the_build():
    milks = {"Milk": dairy.USUAL_MILK} | {f"Milk in `{region}": milk for region, milk in dairy.MILK.items()}
    assert figures_after("| Fat, % |") == {
        name: [round(100 * part, 1) for part in solids] for name, solids in (milks | dairy.PRODUCTS).items()
    }
    assert figures_after("| Beef | Pork |") == {
        "Grain": [need.grain for need in feed.NEEDS.values()],
        "Meal and oilseeds": [need.protein for need in feed.NEEDS.values()],
    }
