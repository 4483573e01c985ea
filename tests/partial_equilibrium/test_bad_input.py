"""Wrong tables and wrong settings are refused before any solve, with the place named."""

import pytest
from pydantic import ValidationError

from coupling.errors import CouplingWarning, InputError, SettingError
from tests.partial_equilibrium.toy import at_home, farmyard, grain, home, model, with_policy, write


@pytest.mark.parametrize(
    ("table", "row", "column", "value", "message"),
    [
        (
            "balances",
            0,
            "feed",
            301,
            r"balances.csv, row 2: seed in Home does not balance: supply is 1052 kt",
        ),
        ("balances", 0, ["imports", "feed"], [3, 301], "world exports of seed are 14 kt, but imports are 15"),
        ("balances", 0, "area", 0, "seed in Home is a crop with production, so it needs an area"),
        ("balances", 3, "area", 5, "milk in Home has an area"),
        ("balances", 3, ["imports", "exports"], [1, 1], "milk in Home has trade"),
        (
            "balances",
            0,
            ["processing", "other"],
            [0, 690],
            "oil in Home is produced, but seed has no processing",
        ),
        (
            "balances",
            1,
            ["processing", "food"],
            [100, 400],
            "straw in Home is processed, but nothing is made",
        ),
        ("balances", 1, ["production", "food"], [0, 0], "straw in Home has no supply"),
        ("balances", 0, "region", "Hom", "unknown region 'Hom'. Did you mean 'Home'"),
        ("prices", 2, None, None, "prices.csv: oil in Home has no price"),
        ("balances", 1, None, None, "prices.csv, row 3: straw in Home needs a row of balances"),
        ("elasticities", 0, None, None, "seed in Home has no own area elasticity"),
        ("elasticities", 0, "value", -0.4, "row 2: seed in Home has an own area elasticity of -0.4"),
        ("elasticities", 2, "value", 0.3, "own feed elasticity of 0.3; it must be 0 or less"),
        ("elasticities", 1, "with_respect_to", "oil", "can have no yield elasticity to oil"),
        ("elasticities", 0, "equation", "supply", "needs the role livestock"),
        ("commodities", 0, "world_price", None, "seed is traded, so it needs a world_price"),
        ("commodities", 2, "made_from", "", "oil has the role processed, so it needs made_from"),
        ("feed", 0, "quantity", 400, "seed in Home has 300 kt of feed, but the table feed shares out 400"),
        ("feed", 0, "animal", "oil", "is fed to oil, which is not livestock"),
        ("regions", 1, "region", "world", "world is a name that the results keep"),
    ],
)
def test_wrong_tables(tmp_path, table, row, column, value, message):
    tables = farmyard()
    if column is None:
        tables[table] = tables[table].drop(row)
    else:
        tables[table].loc[row, column] = value
    with pytest.raises(InputError, match=message):
        model(write(tmp_path, tables))


@pytest.mark.parametrize(
    ("commodity", "policy", "message"),
    [
        (
            "seed",
            {"intervention_price": 210},
            "seed in Home has a price of 200 .* below its intervention_price",
        ),
        ("milk", {"tariff": 0.1}, "milk in Home cannot have tariff, which is for traded commodities"),
        ("milk", {"production_quota": 900}, "produces 1000 kt, more than its production_quota"),
        ("milk", {"production_quota": 1100, "quota_rent": 5}, "production must equal its quota"),
        ("milk", {"production_quota": 1000, "quota_rent": 260}, "must be below its producer price"),
        ("seed", {"in_quota_tariff": 0.1}, "needs tariff_quota too"),
        ("seed", {"set_aside": 10}, "write a fraction"),
        ("seed", {"base_area": 390}, "cover more than its sum"),
    ],
)
def test_policies_that_the_base_contradicts(tmp_path, commodity, policy, message):
    with pytest.raises(InputError, match=message):
        model(write(tmp_path, with_policy(farmyard(), commodity, **policy)))


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        ({"change": "tarif", "set": 0}, r"shocks.x.change: unknown .* Did you mean 'tariff'"),
        ({"change": "tariff", "commodity": "sead", "set": 0}, r"shocks.x.commodity: .* Did you mean 'seed'"),
        ({"change": "tariff", "region": "home", "set": 0}, r"shocks.x.region: .* Did you mean 'Home'"),
        ({"change": "tariff", "year": 2004, "set": 0}, "2004 is not projected"),
        ({"change": "tariff", "commodity": "oil", "multiply": 2}, "matches nothing.*tariff for seed in Home"),
        ({"change": "tariff", "commodity": ["seed", "milk"], "set": 0}, "matches nothing for milk"),
        ({"change": "production_quota", "add": 5}, "matches nothing"),
        ({"change": "intervention_price", "remove": True}, "matches nothing"),
        ({"change": "in_quota_tariff", "set": 0}, "matches nothing.*tariff_quota for no market"),
        ({"change": "yield", "commodity": "milk", "multiply": 2}, "is for crops that are grown"),
        ({"change": "yield", "remove": True}, "yield is not a policy"),
        ({"change": "yield", "set": -0.1}, "makes yield of seed in Home -0.1; it must be above 0"),
        ({"change": "set_aside", "set": 10}, "below 1"),
        ({"change": "exchange_rate", "commodity": "seed", "multiply": 2}, "whole region"),
        ({"change": "counter_cyclical_price", "set": 300}, "needs a counter_cyclical_quantity"),
    ],
)
def test_wrong_shocks(tmp_path, shock, message):
    with pytest.raises(SettingError, match=message):
        model(write(tmp_path, with_policy(farmyard(), "seed", tariff=0.1)), {"x": shock})


@pytest.mark.parametrize("operations", [{}, {"set": 1, "multiply": 2}, {"add": 0, "remove": True}])
def test_a_shock_has_one_operation(tmp_path, operations):
    with pytest.raises(ValidationError, match="exactly one"):
        model(tmp_path, {"x": {"change": "tariff", **operations}})


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"main_region": "Hom"}, "main_region: unknown region 'Hom'. Did you mean 'Home'"),
        ({"year": 2010}, "year: 2010 is not projected"),
        ({"last_year": 2004}, "last_year: 2004 must be after"),
        ({"elasticity_scales": {"foods": 2}}, "elasticity_scales.foods: .* Did you mean 'food'"),
        ({"shocks": at_home(tariff=0.1) | {"all": {"change": "tariff", "set": 0}}}, "as does 'all'"),
    ],
)
def test_wrong_settings(tmp_path, settings, message):
    with pytest.raises(SettingError, match=message):
        model(write(tmp_path, grain()), **settings)


def test_a_shock_after_the_year_of_the_results_warns(tmp_path):
    with pytest.warns(CouplingWarning, match="before the shock late begins"):
        model(write(tmp_path, grain()), {"late": {"change": "yield", "year": 2007, "multiply": 2}})


def test_shocks_set_then_multiply_then_add_in_any_order(tmp_path):
    steps = {"a": {"add": 1}, "b": {"multiply": 2}, "c": {"set": 3}}
    shocks = {name: {"change": "producer_subsidy", "region": "Home", **step} for name, step in steps.items()}
    found = home(tmp_path, grain(), shocks | {"cancelled": None})
    assert found["producer_price"] - found["market_price"] == pytest.approx(7)
