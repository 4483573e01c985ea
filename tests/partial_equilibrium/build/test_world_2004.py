"""What must hold in the shipped tables, checked from the files and not by the code that built them."""

import csv
from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from coupling.partial_equilibrium import schema
from coupling.partial_equilibrium.build import dairy
from coupling.partial_equilibrium.build.ledger import STEPS
from tests.partial_equilibrium.build.shipped import FOLDER, markets, table


def written_balances():
    with (FOLDER / "balances.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_it_has_35_commodities_in_12_regions_with_the_eu_first():
    assert len(table("commodities")) == 35
    assert len(table("regions")) == 12
    assert table("regions").index[0] == "EU"
    assert set(markets().index.unique("commodity")) == set(table("commodities").index)
    assert list(table("prices").index) == list(table("balances").index)
    assert set(table("policies").droplevel("instrument").index) <= set(markets().index)


def test_every_balance_closes_exactly_as_written():
    for row in written_balances():
        supply = sum(Decimal(row[name]) for name in schema.SUPPLIES)
        assert supply == sum(Decimal(row[name]) for name in schema.USES), row
        assert row["opening_stocks"] == row["closing_stocks"]


def test_world_exports_equal_imports_exactly():
    net = Counter()
    for row in written_balances():
        net[row["commodity"]] += Decimal(row["exports"]) - Decimal(row["imports"])
    assert set(net.values()) == {0}


def test_only_raw_and_fluid_milk_are_not_traded():
    home = markets().query("traded == 'no'")
    assert set(home.index.unique("commodity")) == {"milk", "fluid_milk"}
    assert not home[["imports", "exports"]].to_numpy().any()
    assert (markets()["world_price"].isna() == (markets()["traded"] == "no")).all()


def test_no_quantity_is_dust_and_other_use_never_stands_alone():
    quantities = table("balances").to_numpy()
    assert quantities[quantities > 0].min() >= 0.5
    assert markets().query("other > 0 and food + feed + processing == 0").empty


def test_crops_alone_have_area_and_their_yields_are_plausible():
    assert ((markets()["area"] > 0) == markets().eval("role == 'crop' and production > 0")).all()
    assert markets().query("area > 0").eval("production / area").between(0.3, 12).all()


def test_the_eu_trades_far_less_than_its_members():
    # Members' imports add up to over 30 Mt of wheat and about 5 Mt of pork.
    assert markets().loc[("EU", "wheat"), "imports"] < 8000
    assert markets().loc[("EU", "pork"), "imports"] < 300


def test_products_are_made_just_where_their_input_is_processed_and_roughly_pay_for_it():
    made = markets().query("role == 'processed' and production > 0").eval("sales = production * price")
    made = made.groupby(["region", "made_from"])[["production", "sales"]].sum()
    used = markets().query("processing > 0").sort_index()
    assert list(made.index) == list(used.index)
    assert (made["production"].to_numpy() <= used["processing"].to_numpy() + 0.002).all()
    margins = made["sales"].to_numpy() / used.eval("processing * price").to_numpy()
    assert margins.min() > 0.9 and margins.max() < 2


def test_cottonseed_grows_only_with_cotton():
    output = markets()["production"].unstack(fill_value=0)
    assert ((output["cottonseed"] > 0) == (output["cotton"] > 0)).all()


def dairy_contents(region):
    own = markets().loc[region]
    contents = pd.DataFrame(dairy.PRODUCTS, index=dairy.Solids._fields)
    in_milk = own.loc["milk", "processing"] * np.array(dairy.MILK.get(region, dairy.USUAL_MILK))
    left = in_milk - contents @ own["production"].reindex(contents.columns, fill_value=0)
    return contents.assign(other_dairy=left / own.loc["other_dairy", "production"])


@pytest.mark.parametrize("region", table("regions").index)
def test_dairy_products_hold_the_milks_solids_in_the_base_and_as_prices_move(region):
    contents = dairy_contents(region)
    assert (contents["other_dairy"] > 0).all()
    assert contents["other_dairy"].sum() == pytest.approx(1, abs=1e-4)
    mix = matrix_of("product_mix", region)
    held = contents[mix.index] * markets().loc[region].loc[mix.index, "production"]
    assert (held @ mix).div(held.sum(axis="columns"), axis="index").abs().to_numpy().max() < 1e-5


def test_animals_eat_most_of_the_feed_and_never_more():
    eaten = table("feed").groupby(["region", "commodity"])["quantity"].sum()
    assert (eaten <= markets()["feed"].reindex(eaten.index)).all()
    assert 0.8 < eaten.sum() / markets()["feed"].sum() < 1
    animals = table("feed").index.unique("animal")
    assert set(table("commodities").loc[animals, "role"]) == {"livestock"}


def test_prices_agree_with_each_tariff_quotas_fill():
    quotas = markets().query("tariff_quota > 0")
    floor, weight = quotas["intervention_price"], quotas.eval("imports / (imports + exports)")
    paid = quotas.eval("world_price * (1 + transport_cost + tariff) + specific_tariff")
    beyond = paid + (quotas["entry_price"] - paid).clip(0, quotas["levy_limit"])
    within = quotas.eval("world_price * (1 + transport_cost + in_quota_tariff) + in_quota_specific_tariff")
    low, high = (
        weight * cost.clip(floor) + (1 - weight) * quotas["world_price"].clip(floor)
        for cost in (within, beyond)
    )
    assert (within < beyond).all() and (quotas["imports"] <= quotas["tariff_quota"]).all()
    importers = quotas.eval("imports > exports")
    full = importers & quotas.eval("imports == tariff_quota")
    assert full.sum() >= 10 and quotas["price"].between(low, high, inclusive="neither")[full].all()
    spare = importers & ~full
    assert spare.any() and (quotas["price"] - low)[spare].abs().max() < 0.01


def test_floors_and_limits_hold_in_the_base():
    assert (markets()["price"] >= markets()["intervention_price"]).all()
    limited = markets().query("production_quota > 0")
    assert set(limited.index) == {("EU", "sugar"), ("EU", "milk"), ("Canada", "milk")}
    assert limited.eval("production == production_quota and 0 < quota_rent < price").all()
    bounded = markets().query("base_area > 0")
    assert 0 < bounded["area"].sum() < bounded["base_area"].sum()


@pytest.mark.parametrize(
    ("equation", "where", "sign"),
    [
        ("area", "area > 0", 1),
        ("yield", "area > 0", 1),
        ("supply", "role == 'livestock' and production > 0", 1),
        ("feed_cost", "role == 'livestock' and production > 0", -1),
        ("processing", "processing > 0", 1),
        ("product_mix", "made_from == 'milk' and production > 0", 1),
        ("food", "food > 0", -1),
        ("feed", "feed > 0", -1),
        ("trade", "imports > 0 and exports > 0", 1),
    ],
)
def test_each_quantity_has_an_own_price_elasticity_of_the_right_sign(equation, where, sign):
    rows = table("elasticities").xs(equation).query("commodity == with_respect_to").droplevel(-1)
    assert set(rows.index) == set(markets().query(where).index)
    assert (sign * rows["value"]).between(0, 2, inclusive="right").all()


def matrix_of(equation, region):
    matrix = table("elasticities").xs(equation).xs(region)["value"].unstack(fill_value=0)
    return matrix[matrix.index]


@pytest.mark.parametrize("equation", schema.CROSS_PRICE_EQUATIONS)
def test_cross_price_terms_are_symmetric_and_semidefinite(equation):
    demand = equation in ("food", "feed")
    for region in table("regions").index:
        matrix = matrix_of(equation, region)
        own = markets().loc[region].loc[matrix.index]
        received = own[["price", "target_price"]].max(axis="columns") - own["quota_rent"]
        roots = np.sqrt(own[equation] * own["price"] if demand else own["production"] * received).to_numpy()
        scaled = matrix.to_numpy() * np.outer(roots, 1 / roots)
        assert np.abs(scaled - scaled.T).max() < 1e-4, region
        assert np.linalg.eigvalsh(-scaled if demand else scaled).min() > -1e-5, region


def test_crops_compete_for_land_and_none_shrinks_when_all_prices_rise():
    for region in table("regions").index:
        matrix = matrix_of("area", region).to_numpy()
        assert (matrix - np.diag(np.diag(matrix))).max() <= 0
        assert matrix.sum(axis=1).min() > 0
    to_wheat = matrix_of("area", "EU").loc[["wheat", "other_coarse_grains", "corn"], "wheat"]
    assert list(to_wheat) == [0.475, -0.326, -0.028]


def test_every_figure_is_marked_and_has_a_source():
    sources = pd.read_csv(FOLDER / "sources.csv")
    numbers = {
        (one.name, column.name) for one in schema.TABLES for column in one.columns if column.kind == "number"
    }
    assert set(zip(sources["table"], sources["column"], strict=True)) == numbers
    by_row = sources["status"] == "by row"
    for marked in (sources[~by_row], *(table(name) for name in sources.loc[by_row, "table"])):
        assert set(marked["status"]) <= set(schema.STATUSES)
        assert (marked["source"].str.len() > 0).all()
    recalled = table("policies")["source"].str.startswith("Recalled")
    assert set(table("policies").loc[recalled, "status"]) == {"assumed"}


def test_the_adjustments_end_at_the_shipped_figures():
    adjustments = pd.read_csv(FOLDER / "adjustments.csv")
    assert set(adjustments["step"]) == set(STEPS)
    last = adjustments.groupby(["region", "commodity", "column"])["after"].last()
    shipped = table("balances").stack().reindex(last.index, fill_value=0)
    assert (last - shipped).abs().max() < 0.06
