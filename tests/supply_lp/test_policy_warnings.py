"""A warning fails a test unless it is expected, so building a model asserts that there is no other."""

import pytest

from coupling.errors import CouplingWarning
from tests.supply_lp.tiny import prices, scenario_of, strict_model_of, write_farms

AID = {"activities": "cereals", "rate": {"default": 100, "AA": 80, "BB": 80}}
QUOTAS = {"milk": {"product": "milk"}, "sugar_beet_a": {"product": "sugar_beet"}}
SET_ASIDE = {"crops": "cereals", "rate": 0.1}
BASE = {
    "payments": {"aid": AID},
    "quotas": QUOTAS,
    "set_aside": SET_ASIDE,
    "intervention": {"crops": "barley", "price": 90},
}
FARMS = {
    "a": {"barley": 10, "sugar_beet": 2, "permanent_grassland": 9, "dairy_cows": 5, "suckler_cows": 4},
    "b": {"barley": 5, "durum_wheat": 1, "region": "Isle"},
}


def paying(**payments):
    return {"payments": {"aid": AID} | payments}


@pytest.fixture
def folder(tmp_path):
    return write_farms(tmp_path, FARMS)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            paying(aid=AID | {"rate": 200}) | {"single_payment": {"coupled": {"aid": 0}}},
            "payments.aid: your change reaches only the share that stays coupled",
        ),
        (paying(rice={"activities": "rice", "rate": 50}), "payments.rice: it changes no farm's"),
        (paying(aid=AID | {"rate": AID["rate"] | {"default": 9}}), "payments.aid: it changes no farm's"),
        ({"minimum_fallow": {"FR": 0.1}}, "minimum_fallow: it changes nothing, .* no farm in FR"),
        ({"price_factors": {"milk": 10}}, "price_factors.milk: it makes 10 times"),
        ({"yield_factors": {"barley": 0.1}}, "yield_factors.barley: it makes 0.1 times"),
        (
            {"quotas": QUOTAS | {"milk": {"product": "milk", "relative_price": 280}}},
            "quotas.milk.relative_price: it makes 280 times",
        ),
        ({"carbon_price": 30}, "carbon_price: herds are fixed"),
        ({"quotas": {"sugar_beet_a": QUOTAS["sugar_beet_a"]}}, "quotas.milk: herds are fixed"),
        ({"quotas": {"milk": QUOTAS["milk"]}}, "quotas: with none on sugar_beet, all of it earns"),
        ({"price_factors": {"cereals": 0.7}}, "price_factors: the cut in barley stops at the intervention"),
        ({"set_aside": SET_ASIDE | {"basis": "base_year", "most": 0.2}}, "set_aside.most: it has no effect"),
        ({"set_aside": SET_ASIDE | {"rate": 0.2}}, "set_aside.rate: the data hold far less"),
    ],
)
def test_a_lever_that_does_not_do_what_it_says(folder, change, message):
    with pytest.warns(CouplingWarning, match=f"policy.{message}"):
        strict_model_of(folder, BASE, BASE | change)


@pytest.mark.parametrize(
    "change",
    [
        paying(aid=AID | {"rate": 200}, fallow={"activities": "idle_land", "rate": 50}),
        {"single_payment": {"coupled": {"aid": 0}, "scale": 0.5}},
        {"carbon_price": 30, "livestock_band": 0.5, "minimum_fallow": {"BB": 0.1, "FR": 0.1}},
        {"price_factors": {"cereals": 0.95, "sugar_beet": 0.6}, "quotas": {"milk": QUOTAS["milk"]}},
    ],
)
def test_a_sound_lever_brings_no_warning(folder, change, recwarn):
    strict_model_of(folder, BASE, BASE | change)
    assert not recwarn


@pytest.mark.parametrize(
    ("base", "message"),
    [
        ({"carbon_price": 30}, "policy.carbon_price: it is in the base year"),
        (paying(aid=AID | {"zone": "less_favoured"}), "policy.payments.aid.zone: no farm is paid"),
        (paying(aid=AID | {"rate": 1, "ceiling": {"UK": 5, "AA": 5}}), "values for UK, .* none for BB\\."),
    ],
)
def test_a_base_year_that_is_not_what_it_seems(folder, base, message):
    with pytest.warns(CouplingWarning, match=message):
        strict_model_of(folder, base)


def test_own_regions_of_a_country_that_the_policy_divides(tmp_path):
    folder = write_farms(tmp_path, {"a": {"barley": 5, "region": "Kent"}}, regions="Kent,UK,6,0\n")
    with (folder / "crop_figures.csv").open("a") as crops, (folder / "prices.csv").open("a") as table:
        crops.write("UK,barley,6,250,100\n")
        table.write("UK,barley,100\n")
    with pytest.warns(CouplingWarning, match="values for UK-England-East, .* none for Kent"):
        strict_model_of(folder, paying(aid=AID | {"rate": {"default": 1, "UK-England-East": 2}}))


def test_a_baseline_that_has_used_up_the_band_warns_once(folder):
    reform = {"livestock_band": 0.1, "payments": {"tax": {"activities": "suckler_cows", "rate": -900}}}
    model = strict_model_of(folder, {}, reform, reform | {"carbon_price": 30})
    with pytest.warns(CouplingWarning, match="100% of suckler_cows are already at the edge"):
        model.solve({}, scenario_of(model, 1))
    model.solve({}, scenario_of(model, 1))


def test_a_change_of_yields_warns_only_where_prices_are_linked(folder):
    alone, linked = (strict_model_of(folder, {}, {"yield_factors": {"cereals": 0.8}}) for _ in range(2))
    alone.solve({}, scenario_of(alone))
    with pytest.warns(CouplingWarning, match="does not tell a market of a change in yields"):
        linked.solve(prices(barley=1), scenario_of(linked))
