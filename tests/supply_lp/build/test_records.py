import pandas as pd
import pytest

from coupling.errors import InputError
from coupling.supply_lp.build import from_records
from coupling.supply_lp.farm_tables import read_farm_tables
from tests.supply_lp.build.made_up_records import ANIMAL_COSTS, CROP_COSTS, PRICES, YIELDS, farms, region


@pytest.fixture
def build(tmp_path):
    def run(*groups, out="types", **options):
        pd.concat(groups).to_csv(tmp_path / "records.csv", index=False)
        notes = from_records(tmp_path / "records.csv", tmp_path / out, **options)
        return read_farm_tables(tmp_path / out), "\n".join(notes)

    return run


def cost_errors(data, known):
    rows = pd.concat(
        [data.crops.rename(columns={"crop": "name"}), data.animals.rename(columns={"animal": "name"})]
    )
    assert set(rows["name"]) == set(known)
    return (rows["variable_cost"] / rows["name"].map(known) - 1).abs()


def test_exact_records_give_back_their_costs_yields_and_prices(build):
    data, _ = build(region(20))
    assert cost_errors(data, CROP_COSTS | ANIMAL_COSTS).max() < 1e-6
    assert data.crops.groupby("crop")["yield"].mean()[list(YIELDS)].to_dict() == pytest.approx(YIELDS)
    assert data.prices.groupby("product")["price"].mean().to_dict() == pytest.approx(PRICES)
    assert data.animal_yields.set_index(["animal", "product"])["yield"].to_dict() == pytest.approx(
        {
            ("dairy_cows", "milk"): 7,
            ("dairy_cows", "beef"): 0.04,
            ("heifers", "beef"): 0.095,
            ("fattening_pigs", "pork"): 0.2,
        }
    )


def test_noisy_records_give_costs_near_the_known_ones_and_keep_the_total(build):
    records = region(3000, noise=0.1)
    data, _ = build(records)
    errors = cost_errors(data, CROP_COSTS | ANIMAL_COSTS)
    assert errors.max() < 0.1
    assert errors.mean() < 0.03
    bill = data.crops["area"] * data.crops["variable_cost"] * data.crops["farm"].map(data.farms["weight"])
    assert bill.sum() == pytest.approx(records["crop_costs"] @ records["weight"])


def test_each_region_gets_its_own_costs(build):
    data, _ = build(region(20), region(20, region="south", costs={"soft_wheat": 150}))
    costs = data.crops.set_index(["farm", "crop"])["variable_cost"]
    assert costs["north-arable-large-low", "soft_wheat"] == pytest.approx(350)
    assert costs["south-arable-large-low", "soft_wheat"] == pytest.approx(150)
    assert costs["south-arable-large-low", "barley"] == pytest.approx(260)


def test_no_cost_is_negative_and_a_zero_is_reported(build):
    data, notes = build(region(20, costs={"rapeseed": -40}))
    assert data.crops.query("crop == 'rapeseed'")["variable_cost"].tolist() == [0]
    assert "no cost for rapeseed" in notes


def test_activities_in_fixed_proportion_are_reported(build):
    records = region(20)
    _, notes = build(records.assign(head_heifers=records["head_dairy_cows"] / 2))
    assert "cannot tell apart the costs of dairy_cows, heifers," in notes


def test_small_groups_are_merged_and_no_farm_or_hectare_is_lost(build):
    groups = [
        farms(20),
        farms(4, altitude="high"),
        farms(15, size_class="small"),
        farms(9, "dairy"),
        farms(8, "dairy", size_class="small"),
        farms(3, "dairy", region="isle"),
    ]
    data, notes = build(*groups)
    assert list(data.farms.index) == [
        "north-arable-large-high+low",
        "north-arable-small-low",
        "north-dairy-large+small-low",
    ]
    assert "59 records make 3 farm types, of 15 records or more" in notes
    assert "4 groups (24 records) had fewer than 15" in notes
    assert "3 records of the region isle count in north" in notes
    records = pd.concat(groups)
    assert data.farms["weight"].sum() == pytest.approx(records["weight"].sum())
    hectares = (data.crops["area"] * data.crops["farm"].map(data.farms["weight"])).groupby(data.crops["crop"])
    assert hectares.sum().to_dict() == pytest.approx(
        {crop: records[f"area_{crop}"] @ records["weight"] for crop in CROP_COSTS}
    )
    assert len(build(*groups, out="finer", minimum_count=3)[0].farms) == 6


def test_the_order_of_rows_and_columns_does_not_matter(build, tmp_path):
    records = pd.concat([region(20, noise=0.1), region(6, size_class="small", noise=0.1)])
    build(records)
    build(records.iloc[::-1, ::-1], out="reversed")
    for path in (tmp_path / "types").iterdir():
        assert path.read_bytes() == (tmp_path / "reversed" / path.name).read_bytes()


def test_the_least_that_a_file_can_hold(build):
    columns = ["farm", "country", "type_of_farming", "crop_costs", "area_barley", "production_barley"]
    data, notes = build(farms(15)[columns].assign(region="XX", price_barley=95))
    assert data.farms.loc["XX-XX-arable", ["weight", "reference_yield"]].tolist() == [15, 5.5]
    assert data.prices["price"].tolist() == [95]
    assert "each record stands for one farm" in notes


def test_farms_without_land(build):
    columns = ["animal_costs", "head_fattening_pigs", "production_pork", "value_pork"]
    data, notes = build(farms(15, "pigs")[["farm", "country", "region", "type_of_farming", *columns]])
    assert data.animals["variable_cost"].tolist() == [14]
    assert "No record has cereals" in notes


def test_a_users_own_crops_and_animals(build):
    own = {"area_hops": 2, "value_hops": 9000, "head_alpacas": 10, "production_wool_by_alpacas": 0.03}
    data, notes = build(region(20).assign(**own, value_wool=600, reference_yield=4.5))
    assert set(data.crops.query("crop == 'hops'")["yield"]) == {1}
    assert set(data.animal_yields.query("animal == 'alpacas'")["yield"]) == {0.003}
    assert data.prices.groupby("product")["price"].mean()[["hops", "wool"]].tolist() == [4500, 20000]
    assert set(data.farms["reference_yield"]) == {4.5}
    assert "does not know hops, alpacas" in notes


def test_beet_beyond_the_quota_does_not_dilute_the_quota_price(build):
    beet = {"area_sugar_beet": 2, "production_sugar_beet": 100, "value_sugar_beet": 80 * 45 + 20 * 18}
    data, notes = build(farms(15).assign(**beet, quota_sugar_beet_a=60, quota_sugar_beet_b=20))
    assert data.prices.set_index("product")["price"][["sugar_beet", "sugar_beet_c"]].tolist() == [45, 18]
    assert "assumed to fetch 18" in notes


def with_cell(column, value):
    return lambda records: records.assign(**{column: records[column].mask(records.index == 1, value)})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (with_cell("area_barley", -1), "row 3: area_barley is negative"),
        (with_cell("area_barley", None), "row 3, area_barley: the cell is empty"),
        (with_cell("area_barley", 0), "row 3: production_barley is above 0 on a farm with no area"),
        (with_cell("value_barley", 0), "row 3: value_barley is 0, but production_barley is not"),
        (with_cell("production_barley", 0), "row 3: value_barley is above 0, but production_barley is 0"),
        (with_cell("production_milk", 5), "row 3: production_milk is above 0 on a farm with no animal"),
        (with_cell("animal_costs", 5), "row 3: animal_costs is above 0 on a farm with no animals"),
        (with_cell("weight", 0), "row 3, weight: found 0"),
        (with_cell("farm", "north-arable-large-low-0"), "row 3: duplicate of row 2"),
        (with_cell("country", "YY"), "the country 'YY' has 1 records"),
        (lambda records: records.rename(columns={"weight": "wieght"}), "Did you mean 'weight'"),
        (
            lambda records: records.rename(columns={"area_barley": "aera_barley"}),
            "Did you mean 'area_barley'",
        ),
        (lambda records: records.drop(columns="crop_costs"), "'crop_costs' is missing"),
        (lambda records: records.drop(columns="value_milk"), "needs the column 'value_milk'"),
        (lambda records: records.drop(columns="production_barley"), "needs the column 'production_barley'"),
        (lambda records: records.filter(regex="^(?!.*milk)"), "head_dairy_cows needs .* 'production_milk'"),
        (lambda records: records.assign(production_wool=1), "production_wool comes from no"),
        (lambda records: records.assign(production_beef_by_heifers=0), "twice"),
        (lambda records: records.head(0), "no records"),
    ],
)
def test_bad_records_are_refused_and_nothing_is_written(build, tmp_path, spoil, message):
    with pytest.raises(InputError, match=message):
        build(spoil(region(15)))
    assert not (tmp_path / "types").exists()
