import pandas as pd
import pytest

from coupling.supply_lp.farm_tables import read_farm_tables
from tests.supply_lp.tiny import write_farms

FARMS = {
    "own": {"barley": 10, "rapeseed": 5},
    "neighbour": {"barley": 10, "rapeseed": 5},
    "far": {"barley": 10, "rapeseed": 5, "region": "South"},
}


@pytest.mark.parametrize("seed", range(5))
def test_the_narrowest_place_wins_in_whatever_order_pandas_joins_rows(tmp_path, monkeypatch, seed):
    """Before release 3.1, pandas did not always keep the order of the left table."""
    write_farms(tmp_path, FARMS)
    with (tmp_path / "prices.csv").open("a") as file:
        file.write("North,barley,120\nown,barley,150\n")
    merge = pd.DataFrame.merge
    monkeypatch.setattr(
        pd.DataFrame, "merge", lambda *given, **keys: merge(*given, **keys).sample(frac=1, random_state=seed)
    )
    tables = read_farm_tables(tmp_path)
    barley = tables.prices.query("product == 'barley'").set_index("farm")["price"]
    assert barley.to_dict() == {"own": 150, "neighbour": 120, "far": 100}
    assert set(zip(tables.crops["crop"], tables.crops["yield"], strict=True)) == {
        ("barley", 6),
        ("rapeseed", 3),
    }


def test_each_product_of_an_animal_comes_from_its_own_narrowest_place(tmp_path):
    herds = {name: farm | {"dairy_cows": 5} for name, farm in FARMS.items()} | {"pigs": {"fattening_pigs": 9}}
    write_farms(tmp_path, herds, animal_yields="own,dairy_cows,milk,9\nNorth,dairy_cows,beef,0.1\n")
    found = read_farm_tables(tmp_path).animal_yields.set_index(["farm", "product"])["yield"]
    assert sorted(found.items()) == [
        (("far", "milk"), 6),
        (("neighbour", "beef"), 0.1),
        (("neighbour", "milk"), 6),
        (("own", "beef"), 0.1),
        (("own", "milk"), 9),
        (("pigs", "pork"), 0.2),
    ]
