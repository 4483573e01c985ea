"""Every regime of every policy that switches, and the policies that do not."""

import pytest
from pytest import approx
from scipy.optimize import brentq

from tests.partial_equilibrium.toy import at_home, farmyard, grain, home, with_policy


def imports_at(price):
    return 1200 * (price / 100) ** -0.5 - 1000 * (price / 100) ** 0.5


def test_tariffs_raise_an_importers_price_and_revenue(tmp_path):
    found = home(tmp_path, grain(), at_home(tariff=0.05, specific_tariff=3))
    assert found["market_price"] == approx(found["world_price"] * 1.05 + 3)
    assert found["imports"] == approx(imports_at(found["market_price"]))
    assert found["budget"] == approx((found["market_price"] - found["world_price"]) * found["imports"] / 1000)


def test_a_prohibitive_tariff_leaves_the_price_near_self_sufficiency(tmp_path):
    found = home(tmp_path, grain(), at_home(tariff=0.25))
    assert found["imports"] == 0
    assert found["market_price"] == approx(120, rel=0.005)


def test_a_tariff_does_nothing_for_a_pure_exporter(tmp_path):
    assert home(tmp_path, grain(exporter=True), at_home(tariff=0.5))["market_price"] == approx(100)


def test_an_export_tax_lowers_an_exporters_price(tmp_path):
    found = home(tmp_path, grain(exporter=True), at_home(export_tax=0.1))
    assert found["market_price"] == approx(0.9 * found["world_price"])
    assert found["budget"] == approx(0.1 * found["world_price"] * found["exports"] / 1000)


class TestTariffQuota:
    def solve(self, folder, quota):
        return home(folder, grain(), at_home(tariff_quota=quota, in_quota_tariff=0.02, tariff=0.12))

    def test_under(self, tmp_path):
        found = self.solve(tmp_path, 500)
        assert found["market_price"] == approx(1.02 * found["world_price"])
        assert found["tariff_quota_rent"] == 0

    def test_at(self, tmp_path):
        found = self.solve(tmp_path, 120)
        assert found["imports"] == approx(120)
        assert found["market_price"] == approx(brentq(lambda price: imports_at(price) - 120, 100, 120))
        assert found["tariff_quota_rent"] == approx(
            (found["market_price"] - 1.02 * found["world_price"]) * 0.12
        )

    def test_over(self, tmp_path):
        found = self.solve(tmp_path, 30)
        world = found["world_price"]
        assert found["market_price"] == approx(1.12 * world)
        assert found["tariff_quota_rent"] == approx(0.1 * world * 30 / 1000)
        assert found["budget"] == approx((0.02 * 30 + 0.12 * (found["imports"] - 30)) * world / 1000)

    def test_a_base_at_the_quota_takes_its_rent_from_the_price(self, tmp_path):
        tables = with_policy(grain(), price=130, tariff_quota=200, tariff=0.5)
        assert home(tmp_path, tables)["tariff_quota_rent"] == approx(30 * 200 / 1000)
        ended = home(tmp_path, tables, {"end": {"change": "tariff_quota", "remove": True}})
        assert ended["market_price"] == approx(1.5 * ended["world_price"])

    def test_a_full_rate_cut_below_the_quota_rate_applies_to_all(self, tmp_path):
        tables = with_policy(grain(), price=130, tariff_quota=200, tariff=0.5, in_quota_tariff=0.2)
        found = home(tmp_path, tables, at_home(tariff=0.1))
        assert found["market_price"] == approx(1.1 * found["world_price"])


class TestInterventionPrice:
    def test_slack(self, tmp_path):
        found = home(tmp_path, grain(exporter=True), at_home(intervention_price=90))
        assert (found["market_price"], found["export_refund"]) == approx((100, 0))

    def test_held_by_refunds(self, tmp_path):
        found = home(tmp_path, grain(exporter=True), at_home(intervention_price=121))
        assert found["market_price"] == approx(121)
        assert found["exports"] == approx(1100 - 800 / 1.1)
        assert found["budget"] == approx(-(121 - found["world_price"]) * found["exports"] / 1000)

    def test_held_against_imports(self, tmp_path):
        found = home(tmp_path, grain(), at_home(intervention_price=110))
        assert found["market_price"] == approx(110)
        assert found["budget"] == approx((110 - found["world_price"]) * imports_at(110) / 1000)

    def test_a_base_on_the_floor_falls_to_the_world_price_without_it(self, tmp_path):
        tables = with_policy(grain(exporter=True), price=110, intervention_price=110)
        found = home(tmp_path, tables, {"end": {"change": "intervention_price", "remove": True}})
        assert found["market_price"] == approx(found["world_price"])

    def test_it_is_stated_in_the_regions_currency(self, tmp_path):
        tables = grain(exporter=True)
        tables["regions"].loc[0, "exchange_rate"] = 5.0
        assert home(tmp_path, tables, at_home(intervention_price=600))["market_price"] == approx(120)


@pytest.mark.parametrize(
    ("entry", "limit", "levy"), [(90, 12, 0), (108, 12, 8), (130, 12, 12)], ids=["none", "filling", "capped"]
)
def test_variable_levy(tmp_path, entry, limit, levy):
    found = home(tmp_path, grain(), at_home(entry_price=entry, levy_limit=limit))
    assert found["variable_levy"] == approx(levy, abs=0.01)
    assert found["market_price"] == approx(found["world_price"] + found["variable_levy"])


@pytest.mark.parametrize(("target", "paid"), [(90, 0), (120, 16)], ids=["slack", "paying"])
def test_target_price(tmp_path, target, paid):
    found = home(tmp_path, grain(), at_home(target_price=target, target_price_share=0.8))
    assert found["deficiency_payment"] == approx(paid, abs=0.01)
    assert found["production"] == approx(1000 * (1 + paid / 100) ** 0.5, rel=1e-5)
    assert found["food"] == approx(1200, rel=1e-4)
    assert found["budget"] == approx(-found["deficiency_payment"] * found["production"] / 1000)


@pytest.mark.parametrize(
    ("trigger", "loan", "rate"),
    [(95, 80, 0), (115, 80, 15), (115, 110, 5)],
    ids=["none", "filling", "capped"],
)
def test_counter_cyclical_payment_is_income_but_no_incentive(tmp_path, trigger, loan, rate):
    without = home(tmp_path, grain(), at_home(target_price=loan))
    shocks = at_home(counter_cyclical_price=trigger, counter_cyclical_quantity=500, target_price=loan)
    found = home(tmp_path, grain(), shocks)
    assert found["counter_cyclical_payment"] == approx(rate)
    assert found["production"] == approx(without["production"])
    assert found["producer_surplus"] - without["producer_surplus"] == approx(rate / 2)
    assert found["budget"] - without["budget"] == approx(-rate / 2)


@pytest.mark.parametrize(("limit", "area"), [(400, 300), (270, 270)], ids=["slack", "binding"])
def test_base_area(tmp_path, limit, area):
    found = home(tmp_path, grain(), at_home(base_area=limit, producer_subsidy=44))
    assert found["area"] == approx(area, rel=1e-4)


def test_a_base_area_can_be_removed(tmp_path):
    shocks = at_home(producer_subsidy=44) | {"end": {"change": "base_area", "remove": True}}
    assert home(tmp_path, with_policy(grain(), base_area=250), shocks)["area"] == approx(300, rel=1e-4)


class TestProductionQuota:
    def test_slack(self, tmp_path):
        found = home(tmp_path, grain(), at_home(production_quota=1100))
        assert (found["production"], found["quota_rent"]) == approx((1000, 0))

    def test_binding(self, tmp_path):
        found = home(tmp_path, grain(), at_home(production_quota=900))
        assert found["production"] == approx(900)
        assert found["quota_rent"] == approx((found["producer_price"] - 81) * 0.9)

    def test_a_price_cut_eats_the_rent_before_it_lowers_output(self, tmp_path):
        tables = with_policy(grain(), production_quota=1000, quota_rent=20, producer_subsidy=30)
        small, large = (home(tmp_path, tables, at_home(producer_subsidy=left)) for left in (25, 0))
        assert (small["production"], small["quota_rent"]) == approx((1000, 15))
        assert large["quota_rent"] == 0
        assert large["production"] == approx(1000 * (large["producer_price"] / 110) ** 0.5)

    def test_without_the_milk_quota_output_rises_and_the_price_falls(self, tmp_path):
        tables = with_policy(farmyard(), "milk", production_quota=1000, quota_rent=50)
        assert home(tmp_path, tables, item="milk")["quota_rent"] == approx(50)
        found = home(tmp_path, tables, {"end": {"change": "production_quota", "remove": True}}, "milk")
        assert found["quota_rent"] == 0
        assert found["production"] > 1020
        assert 200 < found["market_price"] < 245


def test_subsidies_part_the_two_prices_from_the_market_price(tmp_path):
    found = home(tmp_path, grain(), at_home(producer_subsidy=10, consumer_subsidy=0.2))
    price = found["market_price"]
    assert (found["producer_price"], found["consumer_price"]) == approx((price + 10, 0.8 * price))
    assert found["food"] == approx(1200 * (0.008 * price) ** -0.5)
    assert found["budget"] == approx(-(10 * found["production"] + 0.2 * price * found["food"]) / 1000)


def test_set_aside_counts_from_its_base_rate(tmp_path):
    found = home(tmp_path, with_policy(grain(), set_aside=0.1), at_home(set_aside=0.19))
    assert found["area"] == approx(250 * 0.9, rel=1e-4)


def test_price_transmission_passes_on_part_of_a_world_price_rise(tmp_path):
    drought = {"drought": {"change": "yield", "region": "Abroad", "multiply": 0.9}}
    found = home(tmp_path, grain(), drought | at_home(price_transmission=0.25))
    assert found["world_price"] == approx(100 / 0.9, rel=1e-4)
    assert found["market_price"] - 100 == approx(0.25 * (found["world_price"] - 100))


def test_a_weaker_currency_raises_the_border_price_but_not_a_specific_duty(tmp_path):
    tables = with_policy(grain(), price=110, specific_tariff=10)
    found = home(tmp_path, tables, {"fall": {"change": "exchange_rate", "region": "Home", "multiply": 1.05}})
    assert found["market_price"] == approx(1.05 * found["world_price"] + 10)


def test_freight_is_paid_on_imports_only(tmp_path):
    tables = with_policy(grain(), price=110, tariff=0)
    tables["commodities"]["transport_cost"] = 0.1
    found = home(tmp_path, tables, at_home(area=2))
    assert found["exports"] > 500
    assert found["market_price"] == approx(found["world_price"], rel=0.005)
