"""What must hold of `eu15-2004`, checked on the shipped files alone."""

import pandas as pd
import pytest

from coupling.paths import locate
from coupling.supply_lp.build.assumed import AIDED, ANIMALS, FORAGE, SOLD
from coupling.supply_lp.farm_tables import read_farm_tables

FOLDER = locate("eu15-2004")


@pytest.fixture(scope="module")
def data():
    return read_farm_tables(FOLDER)


def wide(data, rows, column, value):
    return rows.pivot(index="farm", columns=column, values=value).reindex(data.farms.index).fillna(0.0)


@pytest.fixture(scope="module")
def areas(data):
    return wide(data, data.crops, "crop", "area")


@pytest.fixture(scope="module")
def herds(data):
    return wide(data, data.animals, "animal", "head")


@pytest.fixture(scope="module")
def harvests(data, areas):
    return areas * wide(data, data.crops, "crop", "yield")


@pytest.fixture(scope="module")
def produce(data):
    rows = data.animal_yields.merge(data.animals)
    rows = (rows["yield"] * rows["head"]).groupby([rows["farm"], rows["product"]]).sum()
    return rows.unstack().reindex(data.farms.index).fillna(0.0)


def total(data, per_farm, by="country"):
    return per_farm.mul(data.farms["weight"], axis="index").groupby(data.farms[by]).sum()


def published(variable):
    rows = pd.read_csv(FOLDER / "statistics.csv")
    return rows[rows["variable"] == variable].pivot(index="place", columns="item", values="value")


def test_the_types_add_up_to_fadn(data, areas):
    assert len(data.farms) >= 1000
    assert (data.farms["region"].nunique(), data.farms["country"].nunique()) == (103, 15)
    assert data.farms["weight"].sum() == pytest.approx(2_976_707, abs=2)
    assert total(data, areas).sum().sum() == pytest.approx(112.6e6, rel=0.01)


@pytest.mark.parametrize(("variable", "least"), [("area", 20_000), ("herd", 50_000)])
def test_areas_and_herds_meet_their_targets(data, areas, herds, variable, least):
    levels = areas if variable == "area" else herds.assign(male_cattle=herds["bulls"] + herds["steers"])
    wanted = published(variable).drop(columns="fallow", errors="ignore")
    national = total(data, levels)[wanted.columns]
    error = (national / wanted.where(wanted > least).loc[national.index] - 1).abs()
    assert error.max().max() < 0.01
    regional = total(data, levels, "region")[wanted.columns]
    misplaced = (regional - wanted.loc[regional.index].fillna(0.0)).abs().sum().sum()
    assert misplaced < 0.025 * regional.sum().sum()


def test_no_country_has_more_than_its_statistics(data, harvests, produce):
    found = total(data, harvests[SOLD].join(produce)).drop(columns="sheep_milk")
    whole = published("production_all_farms")[found.columns]
    assert (found / whole.where(whole > 100_000)).max().max() < 1.01
    assert found["milk"].to_numpy() == pytest.approx(whole["milk"].to_numpy(), rel=0.002)


def test_output_is_near_fadn(data, harvests, produce):
    value = harvests.join(produce) * wide(data, data.prices, "product", "price")
    assert total(data, value).sum().sum() == pytest.approx(published("output").sum().sum(), rel=0.1)


def test_quotas_hold_the_milk_and_most_of_the_beet(data, harvests, produce):
    quotas = wide(data, data.quotas, "quota", "amount")
    assert (quotas["milk"] - produce["milk"]).between(-1e-9, 0.0011).all()
    beet = quotas["sugar_beet_a"] + quotas["sugar_beet_b"]
    assert ((beet > 0) == (harvests["sugar_beet"] > 0)).all()
    assert 0.8 < total(data, beet).sum() / total(data, harvests["sugar_beet"]).sum() < 0.95


def test_large_producers_and_no_others_set_aside_a_tenth(data, areas):
    aided = areas[AIDED].sum(axis=1)
    large = aided * data.farms["reference_yield"] > 92
    rate = areas["set_aside"] / (aided + areas["set_aside"])
    assert rate[large].between(0.1 - 1e-12, 0.3).all()
    assert (areas["set_aside"][~large] == 0).all()


def test_forage_goes_with_ruminants_and_young_stock_with_adults(data, areas, herds, harvests):
    need = herds @ ANIMALS["forage"]
    assert ((need > 0) == (areas[FORAGE].sum(axis=1) > 0)).all()
    assert 0.85 < total(data, harvests[FORAGE]).sum().sum() / total(data, need).sum() < 1.05
    # Farms that fatten males buy calves in, so only breeders are bound by what their cows can bear.
    breeders = herds[herds["bulls"] + herds["steers"] == 0]
    cows = breeders["dairy_cows"] + breeders["suckler_cows"]
    for young in ("calves", "heifers"):
        assert breeders[young].between(0.1 * cows, cows).all()


def test_specialists_specialise(data, areas, herds):
    land, heads = (total(data, levels, "type_of_farming") for levels in (areas, herds))
    assert land.loc["fieldcrops", SOLD].sum() > 0.75 * land.loc["fieldcrops"].sum()
    assert land.loc["wine", "permanent_crops"] > 0.75 * land.loc["wine"].sum()
    assert heads.loc["dairy", "dairy_cows"] > 0.75 * heads["dairy_cows"].sum()
    assert heads.loc["granivores", "sows"] > 0.75 * heads["sows"].sum()


def test_every_product_has_a_price(data, harvests, produce):
    sold = harvests.drop(columns=FORAGE).join(produce)
    prices = wide(data, data.prices, "product", "price").reindex(columns=sold.columns)
    assert not ((sold > 0) & ~(prices > 0)).any().any()


def test_every_figure_has_a_source_and_subsidies_are_held_out(data):
    sources = pd.read_csv(FOLDER / "sources.csv")
    assert set(sources["status"]) == {"observed", "estimated", "assumed"}
    marked = set(zip(sources["table"], sources["column"], strict=True))
    for name, path in data.paths.items():
        assert {(name, column) for column in pd.read_csv(path).select_dtypes("number")} <= marked
    statistics = pd.read_csv(FOLDER / "statistics.csv")
    assert set(statistics.query("use == 'held_out'")["variable"]) == {"payments", "net_value_added"}
    assert published("payments")["total"].sum() == pytest.approx(38.9e9, rel=0.005)


def test_the_folder_is_small():
    assert sum(path.stat().st_size for path in FOLDER.iterdir()) < 1.5e6
