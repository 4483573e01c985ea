import pytest

from coupling.errors import CouplingWarning
from coupling.paths import locate
from tests.partial_equilibrium.toy import at_home, grain, model, shocked, slots, write

DUTIES = ["tariff", "specific_tariff"]


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        ({"change": "tariff", "set": 10}, "10 is a tariff of 1000%. For 10%, write 0.1"),
        ({"change": "yield", "multiply": 0.1}, "makes yield 0.1 times its base"),
        ({"change": "food_demand", "add": 10}, "makes food_demand 11 times its base"),
        ({"change": "export_tax", "set": 0}, "changes nothing"),
        ({"change": "tariff", "add": 0.1, "year": 2005}, "for 2006, when the shock x no longer holds"),
    ],
)
def test_a_shock_that_does_not_do_what_it_says(tmp_path, shock, message):
    with pytest.warns(CouplingWarning, match=message):
        model(write(tmp_path, grain()), {"x": shock}, year=2006)


def test_the_worlds_duties_and_currencies():
    shocks = {
        "half": {"change": "tariff", "region": "EU", "multiply": 0.5},
        "both": {"change": DUTIES, "region": "Japan", "multiply": 0.5},
        "aid": {"change": "producer_subsidy", "region": ["EU", "Japan"], "add": 20},
        "yen": {"change": "exchange_rate", "region": "Japan", "set": 1.2},
    }
    with pytest.warns(CouplingWarning) as caught:
        model(locate("world-2004"), shocks)
    half, aid, yen = (str(warning.message) for warning in caught)
    assert "shocks.half: `tariff` is the ad valorem duty alone" in half
    assert "shocks.aid: 20 is read in the own currency of each of EU, Japan" in aid
    assert "shocks.yen: it makes exchange_rate 0.01" in yen


def test_a_shock_to_supply_does_not_reach_a_linked_model(tmp_path):
    market = model(write(tmp_path, grain()), at_home(**{"yield": 0.8, "food_demand": 1.1}))
    shocked(market)
    with pytest.warns(CouplingWarning, match="sees the new prices, but not the new yield") as caught:
        for _ in range(2):
            shocked(market, covered=slots(area_shift={"grain": 10}))
    assert len(caught) == 1


def test_linking_both_area_and_output_counts_a_change_twice(tmp_path):
    both = slots(area_shift={"grain": 10}, output_shift={"grain": 10})
    with pytest.warns(CouplingWarning, match="both its area and its output linked"):
        shocked(model(write(tmp_path, grain())), covered=both)
