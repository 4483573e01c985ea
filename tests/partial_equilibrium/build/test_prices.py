import pytest

from coupling.errors import InputError
from coupling.partial_equilibrium.build.ledger import Balance
from coupling.partial_equilibrium.build.policies import (
    Figure,
    Policies,
    add_average_tariffs,
    fill_tariff_quotas,
)
from coupling.partial_equilibrium.build.prices import parity_price, require_prices
from coupling.partial_equilibrium.build.raw_data import Statistics

MARKET = ("Japan", "wheat")
QUOTA = {"tariff_quota": 50, "in_quota_tariff": 0.1, "tariff": 0.5}


def policies(**measures):
    rows = {(*MARKET, name): Figure(value, "observed", "A law") for name, value in measures.items()}
    return Policies(rows, {"Japan": 2.0})


@pytest.mark.parametrize(
    ("trade", "measures", "price"),
    [
        ({"exports": 10}, {"tariff": 0.5, "export_tax": 0.2}, 80),
        ({"imports": 10}, {"tariff": 0.1, "specific_tariff": 30}, 135),
        ({"imports": 10}, {"entry_price": 300, "levy_limit": 200}, 150),
        ({"imports": 10}, {"entry_price": 300, "levy_limit": 40}, 130),
        ({"imports": 10}, QUOTA, 120),
        ({"imports": 50}, QUOTA, 140),
        ({"imports": 60}, QUOTA, 160),
        ({}, {"tariff": 0.5}, 130),
        ({"imports": 10, "exports": 30}, {"tariff": 0.5}, 115),
        ({"imports": 10, "exports": 30}, {"tariff": 0.5, "intervention_price": 240}, 130),
        ({"imports": 50, "exports": 90}, QUOTA | {"intervention_price": 260}, 130),
    ],
)
def test_the_price_follows_the_trade_regime(trade, measures, price):
    # Freight is 10 USD/t, and a dollar buys two units of the currency.
    assert parity_price(MARKET, 100, Balance(**trade), policies(**measures)).value == pytest.approx(price)


@pytest.mark.parametrize(
    ("imports", "exports", "quota"), [(20, 0, 50), (40, 0, 40), (80, 0, 80), (40, 90, 50), (80, 90, 80)]
)
def test_a_quota_that_binds_is_set_to_base_imports(imports, exports, quota):
    stated = policies(**QUOTA)
    fill_tariff_quotas(stated, {MARKET: Balance(imports=imports, exports=exports)})
    row = stated.rows[*MARKET, "tariff_quota"]
    assert (row.value, row.status) == (quota, "observed" if quota == 50 else "estimated")


def test_average_tariffs_fill_only_the_gaps_of_single_countries():
    stated = policies(specific_tariff=30)
    markets = [MARKET, ("Japan", "corn"), ("EU", "corn"), ("ROW", "corn"), ("Japan", "milk")]
    add_average_tariffs(stated, dict.fromkeys(markets, Balance(food=1)), dict.fromkeys(markets, 0.2))
    assert set(stated.rows) == {(*MARKET, "specific_tariff"), ("Japan", "corn", "tariff")}


def test_output_answers_the_target_price_less_the_rent():
    assert policies(target_price=300, quota_rent=40).supply_price(MARKET, 100) == 130


def test_absent_and_empty_prices_are_all_named():
    quoted = {"Maize": float("nan"), "Barley": 100.0}
    with pytest.raises(InputError) as caught:
        require_prices(Statistics({}, {}, {}, quoted, {("EU", "wheat"): 140.0}, {}))
    named = {text.split(" for ")[-1].rstrip(".") for text in caught.value.problems}
    assert {"'Maize'", "'Sorghum'", "corn in EU"} <= named
    assert not {"'Barley'", "wheat in EU"} & named
