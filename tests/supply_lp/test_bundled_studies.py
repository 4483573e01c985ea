"""The model on the bundled farm types, under the bundled policies."""

import shutil

import numpy as np
import pandas as pd
import pulp
import pytest
from pytest import approx

from coupling.documents import read_document
from coupling.model import Slot
from coupling.paths import locate
from tests.supply_lp.tiny import Result, model_of, prices, scenario_of, strict_model_of

DATA = locate("eu15-2004")
STUDIES = ["agenda2000", "luxembourg", "luxembourg-livestock", "full-decoupling", "carbon-price"]
SHOCK = {"soft_wheat": 1.2, "barley": 0.85, "beef": 1.3, "milk": 0.9, "sugar_beet_c": 1.4}


def policy_of(study):
    return read_document(locate(f"{study}.yaml")).data["models"]["supply"]["policy"]


def reform(study="luxembourg", **rule):
    policy = policy_of(study)
    return policy | {"single_payment": policy["single_payment"] | rule}


def copy_sample(folder, shuffle=False):
    """Every twelfth farm type."""
    shutil.copytree(DATA, folder, dirs_exist_ok=True)
    farms = pd.read_csv(DATA / "farms.csv")["farm"]
    dropped = set(farms) - set(farms[::12])
    for path in folder.glob("*.csv"):
        table = pd.read_csv(path, dtype=str, keep_default_na=False)
        table = table[~table.iloc[:, 0].isin(dropped)]
        (table.sample(frac=1, random_state=1) if shuffle else table).to_csv(path, index=False)
    return folder


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    return copy_sample(tmp_path_factory.mktemp("sample"))


@pytest.fixture(scope="module")
def whole():
    return model_of(DATA, *map(policy_of, STUDIES))


@pytest.fixture(scope="module")
def base(whole):
    return Result(whole, 0)


def test_the_baseline_is_the_data_on_every_type(whole, base):
    farms = whole.farms
    for variable in ("area", "herd"):
        observed = np.column_stack([farms.observed[item] for item in whole.outputs[variable].items])
        np.testing.assert_allclose(base.solution.per_farm(variable), observed, rtol=1e-6, atol=1e-6)
    assert base.production["milk"] == approx(farms.weight @ farms.output["milk"])
    assert abs(base.costs["calibration"]) < 1e-9 * base.margin


def test_supply_answers_a_one_percent_price_change(whole, base):
    change = (Result(whole, 0, soft_wheat=1.01).area / base.area - 1) / 0.01
    assert 0.3 < change["soft_wheat"] < 0.7
    assert change["barley"] < 0


@pytest.mark.slow
def test_the_swept_elasticities(whole):
    found = whole.elasticities("soft_wheat", scenario_of(whole, 0)).set_index(["variable", "item"])[
        "elasticity"
    ]
    assert 0.3 < found["area", "soft_wheat"] < 0.7
    assert found["area", "barley"] < 0


def test_the_reform_moves_land_from_aided_crops_and_costs_no_more(whole, base):
    after = Result(whole, 1)
    change = after.area - base.area
    assert (change[["permanent_grassland", "idle_land"]] > 0).all()
    assert (change[["soft_wheat", "durum_wheat", "barley", "grain_maize", "fodder_maize"]] < 0).all()
    assert change.sum() == approx(0, abs=1)
    assert after.margin > base.margin
    assert 0.98 < after.payments.sum() / base.payments.sum() <= 1


def test_the_carbon_study_shows_the_tax_alone_and_no_band_caps_it(sample):
    study = policy_of("carbon-price")
    model = model_of(sample, policy_of("agenda2000"), study | {"carbon_price": 0}, study)
    before, untaxed, taxed = (Result(model, index).solution.per_farm("herd") for index in range(3))
    np.testing.assert_allclose(untaxed, before, atol=1e-6)
    assert (taxed < 0.8 * before).any()


@pytest.mark.parametrize("study", STUDIES)
def test_the_bundled_policies_bring_no_warning(sample, study):
    model = strict_model_of(sample, policy_of("agenda2000"), policy_of(study))
    assert model.outputs["area"].regions[0] == "EU15"


@pytest.mark.slow
def test_national_ceilings_hold_when_prices_soar():
    policy = policy_of("agenda2000") | {"livestock_band": 0.5}
    # Without the reference yield, a payment over its rate is the number of units paid.
    policy["payments"] = {name: payment | {"per": "unit"} for name, payment in policy["payments"].items()}
    model = model_of(DATA, policy)
    soaring = dict.fromkeys(["soft_wheat", "durum_wheat", "barley", "rice", "beef", "sheep_meat"], 2.0)
    solution, used = Result(model, **soaring).solution, []
    for name, payment in model.scenarios[0].policy.payments.items():
        for country, ceiling in payment.ceiling.items():
            most = ceiling * payment.rate.get(country, payment.rate["default"])
            used.append(solution.values(Slot("payments", country))[name] / max(most, 1))
    assert max(used) == approx(1, abs=1e-9)


def test_the_single_payments_budget_equals_the_aid_that_it_replaces(sample):
    national = reform()["single_payment"]["scheme"]
    schemes = [national, "historic", "static_hybrid", "dynamic_hybrid", "regional"]
    policies = [reform(ineligible=[], year=2008, scheme=scheme) for scheme in schemes]
    model = model_of(sample, policy_of("agenda2000"), *policies)
    before, *reformed = (Result(model, index).solution for index in range(len(model.scenarios)))
    shares = model.scenarios[1].policy.single_payment.coupled
    for country in model.inputs["price_multiplier"].regions[1:]:
        slot = Slot("payments", country)
        receipts = before.values(slot)
        replaced = sum(
            receipts[name] * (1 - kept.get(country, kept["default"])) for name, kept in shares.items()
        )
        paid = [after.values(slot)["single_payment"] for after in reformed]
        assert paid == approx([replaced] * len(schemes), rel=1e-9)


def test_the_level_of_a_fully_decoupled_payment_changes_no_plan(sample):
    levels = [
        reform("full-decoupling", ineligible=[], scale=scale) | {"livestock_band": 0.15} for scale in (1, 3)
    ]
    model = model_of(sample, policy_of("agenda2000"), *levels)
    low, high = Result(model, 1), Result(model, 2)
    for variable in ("area", "herd", "sales"):
        np.testing.assert_allclose(
            high.solution.per_farm(variable), low.solution.per_farm(variable), atol=1e-8
        )
    assert high.margin - low.margin == approx(2 * low.payments["single_payment"])


@pytest.mark.parametrize("index", [0, 4])
def test_real_types_have_the_same_optimum_through_pulp(sample, index):
    model = model_of(sample, *map(policy_of, STUDIES), yield_response=index > 0)
    margins = Result(model, index, **SHOCK).by_farm("gross_margin", "total")
    for farm in model.farms.names[::5]:
        problem = model.inspect(farm, prices(**SHOCK), scenario_of(model, index)).to_pulp()
        problem.solve(pulp.HiGHS(msg=False, gapRel=0, gapAbs=0))
        assert pulp.value(problem.objective) == approx(margins[farm], rel=1e-7)


def test_results_depend_on_neither_row_order_nor_earlier_solves(sample, tmp_path):
    policies = [policy_of("agenda2000"), policy_of("luxembourg-livestock")]
    used = model_of(sample, *policies)
    for index, price in ((0, 0.6), (1, 1.7), (1, 0.9)):
        Result(used, index, soft_wheat=price, beef=1 / price).solution.table()
    fresh = model_of(copy_sample(tmp_path, shuffle=True), *policies)
    tables = [Result(model, **SHOCK).solution.details()["farms"] for model in (used, fresh)]
    pd.testing.assert_frame_equal(*tables, rtol=1e-8, atol=1e-8)


@pytest.mark.slow
def test_results_do_not_depend_on_the_workers(whole):
    shared = model_of(DATA, *map(policy_of, STUDIES), workers=2)
    try:
        tables = [Result(model, **SHOCK).solution.details()["farms"] for model in (whole, shared)]
    finally:
        shared.close()
    pd.testing.assert_frame_equal(*tables, rtol=1e-8, atol=1e-8)


@pytest.mark.slow
def test_every_type_has_a_plan_under_each_lever():
    levers = [
        {"minimum_fallow": 0.15},
        {"nitrogen_limit": {"most": 100, "excess_cost": 2}},
        {"pasture_loss": 0, "price_factors": {"cereals": 1.5}},
        {"modulation": {"rate": 0.05, "franchise": 5000}, "quotas": {}},
        {"carbon_price": 200, "livestock_band": 1},
        {"yield_factors": {"fodder": 0.5, "cereals": {"ES": 0.6}}},
    ]
    model = model_of(
        DATA, policy_of("agenda2000"), *(policy_of("luxembourg-livestock") | lever for lever in levers)
    )
    for index in range(1, len(model.scenarios)):
        areas = Result(model, index).solution.per_farm("area")
        assert areas.min() > -1e-8
        np.testing.assert_allclose(areas.sum(axis=1), model.farms.land, atol=1e-6)
