import highspy
import numpy as np
import pandas as pd
import pytest
from pytest import approx

from coupling.errors import InputError, ModelError
from coupling.model import TABLE_KEYS, Slot
from tests.supply_lp.tiny import Result, model_of, prices, scenario_of, write_farms

FARMS = {
    "mixed": {"soft_wheat": 30, "barley": 20, "permanent_grassland": 25, "dairy_cows": 30, "weight": 4},
    "arable": {"soft_wheat": 50, "rapeseed": 20, "barley": 30, "region": "South", "weight": 2},
    "pigs": {"barley": 10, "soft_wheat": 5, "fattening_pigs": 400, "region": "Isle"},
}
BASE = {"payments": {"aid": {"activities": "cereals", "rate": 300}}, "quotas": {"milk": {"product": "milk"}}}
REFORM = BASE | {
    "single_payment": {"coupled": {"aid": 0.25}},
    "livestock_band": 0.1,
    "carbon_price": 10,
    "price_factors": {"barley": {"South": 1.2}},
}
OWNERS = np.arange(3)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return model_of(write_farms(tmp_path_factory.mktemp("farms"), FARMS), BASE, REFORM)


def inputs():
    costs = {Slot("cost_multiplier", "EU15"): pd.Series({"crop_inputs": 1.1})}
    return prices(barley=1.1, milk=0.9) | prices("AA", barley=1.2, soft_wheat=0.8) | costs


def test_multipliers_of_the_total_and_of_a_country_multiply(tmp_path):
    folder = write_farms(tmp_path, {"a": {"barley": 10}, "b": {"barley": 10, "region": "Isle"}})
    model = model_of(folder, elasticities={"barley": 0})
    solution = model.solve(inputs(), scenario_of(model))
    assert solution.worth(OWNERS[:2], solution.plans) == approx([6000 * 1.32 - 2750, 6000 * 1.1 - 2750])
    table = solution.table().set_index(["variable", "item", "region"])["value"].sort_index()
    assert table["price_multiplier", "barley"][["EU15", "North", "BB"]].tolist() == approx([1.21, 1.32, 1.1])


@pytest.mark.parametrize("slot", [*inputs(), Slot("cost_multiplier", "BB")], ids=str)
def test_worth_is_exactly_linear_in_each_slot(model, slot):
    here = model.solve(inputs(), scenario_of(model))
    slopes = here.slopes(slot, OWNERS, here.plans)
    assert tuple(slopes.columns) == model.inputs[slot.variable].items
    step = pd.Series(np.linspace(-0.3, 0.5, slopes.shape[1]), index=slopes.columns)
    before = inputs().get(slot, pd.Series(dtype=float)).reindex(step.index, fill_value=1.0)
    there = model.solve(inputs() | {slot: before + step}, scenario_of(model))
    assert there.worth(OWNERS, here.plans) == approx(
        here.worth(OWNERS, here.plans) + slopes @ step, rel=1e-12
    )
    assert (there.worth(OWNERS, there.plans) >= there.worth(OWNERS, here.plans) - 1e-6).all()


def test_contributions_and_blends_add_up_to_the_values(model):
    first, second = (model.solve(given, scenario_of(model)) for given in (inputs(), {}))
    blended = first.blend(0.25 * first.plans + 0.75 * second.plans)
    for variable, port in model.outputs.items():
        for region in ("EU15", "AA", "Isle"):
            slot = Slot(variable, region)
            parts = [first.contributions(slot, OWNERS, plans).sum() for plans in (first.plans, second.plans)]
            assert tuple(blended.values(slot).index) == port.items
            assert blended.values(slot).to_dict() == approx((0.25 * parts[0] + 0.75 * parts[1]).to_dict())


def test_the_choice_methods_take_no_rows(model):
    solution = model.solve({}, scenario_of(model))
    none = (OWNERS[:0], solution.plans[:0])
    assert len(solution.worth(*none)) == 0
    assert solution.slopes(Slot("price_multiplier", "AA"), *none).empty
    assert solution.contributions(Slot("gross_margin", "AA"), *none).empty


def test_tables_have_the_same_rows_in_every_scenario_and_agree(model):
    base, reform = Result(model, 0).solution, Result(model, barley=1.3).solution
    pd.testing.assert_frame_equal(base.table()[TABLE_KEYS], reform.table()[TABLE_KEYS])
    farms = reform.details()["farms"]
    pd.testing.assert_frame_equal(base.details()["farms"].drop(columns="value"), farms.drop(columns="value"))

    table = reform.table().set_index(["region", "variable", "item"])["value"].sort_index()
    amounts = farms[farms["variable"].isin(model.outputs) & (farms["country"] == "AA")]
    summed = (amounts["value"] * amounts["weight"]).groupby(
        [amounts["variable"], amounts["item"]], observed=True
    )
    assert summed.sum().to_dict() == approx({key: table["AA", *key] for key in summed.groups})
    money = {name: table["EU15", name].sum() for name in ("gross_margin", "revenue", "payments", "costs")}
    assert money["gross_margin"] == approx(money["revenue"] + money["payments"] - money["costs"])


def test_the_shock_may_be_solved_first(model):
    Result(model, 0, barley=2)
    fresh = model_of(model.scenarios[0].data, BASE, REFORM)
    assert Result(fresh).solution.plans == approx(Result(model).solution.plans, rel=1e-10, abs=1e-9)


def test_the_total_takes_the_users_name(model):
    named = model_of(model.scenarios[0].data, total="Ruritania")
    assert named.inputs["price_multiplier"].regions == ("Ruritania", "AA", "BB")
    assert named.solve({}, scenario_of(named)).values(Slot("area", "Ruritania")).sum() == approx(515)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (prices(barly=1), "Did you mean 'barley'"),
        (prices(barley=-1), "barley is -1"),
        (prices(barley=np.nan), "barley is nan"),
        (prices("North", barley=1), "no region 'North'"),
    ],
)
def test_unusable_inputs_are_refused(model, given, message):
    with pytest.raises(ModelError, match=message):
        model.solve(given, scenario_of(model))


def test_inspection_shows_the_plan_that_the_type_has_among_the_others(model, tmp_path):
    result = Result(model, milk=1.1)
    inside = model.inspect("mixed", prices(milk=1.1), scenario_of(model))
    plan = inside.plan.set_index(["variable", "item"])["value"]
    assert plan.to_dict() == approx({key: result.by_farm(*key)["mixed"] for key in plan.index})
    shadow = inside.constraints.set_index("constraint")["shadow_price"]
    assert shadow["quota[milk]"] == approx(result.by_farm("shadow_price", "milk")["mixed"])
    assert shadow["land"] == approx(result.by_farm("shadow_price", "land")["mixed"])

    for name in ("farm.lp", "farm.mps"):
        inside.write(tmp_path / name)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(tmp_path / name))
        highs.run()
        assert highs.getObjectiveValue() == approx(plan["gross_margin", "total"])


@pytest.mark.parametrize(("beef", "side"), [(3.0, 1), (0.2, -1)])
def test_the_livestock_band_shows_with_what_one_more_head_would_earn(tmp_path, beef, side):
    folder = write_farms(tmp_path, {"farm": {"permanent_grassland": 60, "suckler_cows": 40}})
    narrow, wide = (model_of(folder, {}, {"livestock_band": band}) for band in (0.01, 0.0101))
    inside = narrow.inspect("farm", prices(beef=beef), scenario_of(narrow))
    shadow = inside.constraints.set_index("constraint")["shadow_price"]
    gain = Result(wide, beef=beef).margin - Result(narrow, beef=beef).margin
    assert shadow["livestock_band[suckler_cows]"] == approx(side * gain / (40 * 0.0001), rel=1e-4)


def test_unknown_farms_and_products_get_a_suggestion(model):
    with pytest.raises(InputError, match="Did you mean 'mixed'"):
        model.inspect("mixd", {}, scenario_of(model))
    with pytest.raises(InputError, match="Did you mean 'barley'"):
        model.elasticities("barly", scenario_of(model))


def test_the_sweep_regresses_log_quantity_on_log_price(model):
    found = model.elasticities("rapeseed", scenario_of(model, 0)).set_index(["variable", "item"])
    ratios = np.linspace(0.5, 1.5, 11)
    areas = np.log([Result(model, 0, rapeseed=ratio).area["rapeseed"] for ratio in ratios])
    expected = [np.polyfit(np.log(ratios), areas, 1)[0], np.corrcoef(np.log(ratios), areas)[0, 1] ** 2]
    assert found.loc["area", "rapeseed"].tolist() == approx(expected)
    assert found.loc["herd", "dairy_cows"]["elasticity"] == 0
