import pandas as pd
import pytest

from coupling import InputError
from coupling.mappings.links import End, Link
from coupling.mappings.products import ProductTable
from coupling.mappings.wiring import unmapped
from coupling.model import Port, Slot

CROPS = "supply,market\nsoft,wheat\ndurum,wheat\nmaize,corn\n"


def make(tmp_path, passing, units, table=CROPS, back=False, items=(None, None)):
    (tmp_path / "crops.csv").write_text(table)
    names = ["market", "supply"] if back else ["supply", "market"]
    ends = [
        End(name, Slot("x"), Port(unit, known)) for name, unit, known in zip(names, units, items, strict=True)
    ]
    return Link(*ends, passing, ProductTable.read(tmp_path / "crops.csv", *names))


def send(link, baseline, values):
    return link.transfer(pd.Series(baseline, dtype=float)).send(pd.Series(values, dtype=float)).to_dict()


BASE, SHOCK = {"soft": 3000, "durum": 1000, "maize": 500}, {"soft": 2000, "durum": 1200, "maize": 500}


@pytest.mark.parametrize(
    ("passing", "units", "expected"),
    [
        ("delta", ["ha", "kha"], {"wheat": -0.8, "corn": 0}),
        ("level", ["ha", "kha"], {"wheat": 3.2, "corn": 0.5}),
        ("ratio", ["ha", "1"], {"wheat": 0.8, "corn": 1}),
        ("level", ["EUR/t", "EUR/kg"], {"wheat": 1.6, "corn": 0.5}),
    ],
)
def test_many_to_one(tmp_path, passing, units, expected):
    assert send(make(tmp_path, passing, units), BASE, SHOCK) == pytest.approx(expected)


def test_the_same_table_copies_a_ratio_back(tmp_path):
    link = make(tmp_path, "ratio", ["USD/t", "1"], back=True)
    sent = send(link, {"wheat": 200, "corn": 100}, {"wheat": 210, "corn": 90})
    assert sent == pytest.approx({"soft": 1.05, "durum": 1.05, "maize": 0.9})


def test_a_quantity_is_split_by_its_weights_and_never_counted_twice(tmp_path):
    shares = "supply,market,weight\nsoft,wheat,0.75\ndurum,wheat,0.25\n"
    link = make(tmp_path, "delta", ["t", "t"], shares, back=True)
    assert send(link, {"wheat": 0}, {"wheat": 8}) == {"soft": 6, "durum": 2}
    with pytest.raises(InputError, match="row 2: 'wheat' goes to 2 items"):
        make(tmp_path, "delta", ["t", "t"], back=True).products(None)


def test_a_ratio_to_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="the baseline of maize is 0"):
        send(make(tmp_path, "ratio", ["ha", "1"]), BASE | {"maize": 0}, SHOCK)


@pytest.mark.parametrize(("passing", "units"), [("delta", ["ha", "t"]), ("ratio", ["ha", "ha"])])
def test_units_that_do_not_fit_are_refused(tmp_path, passing, units):
    assert units[1] in make(tmp_path, passing, units).port_problem()


def test_unknown_and_unmapped_products_are_all_named(tmp_path):
    link = make(tmp_path, "delta", ["ha", "ha"], items=[("soft", "durum", "maze"), ("wheats", "corn")])
    with pytest.raises(InputError) as caught:
        link.products(link.sender.port.items)
    assert "row 4: unknown supply.x item 'maize'. Did you mean 'maze'?" in caught.value.problems[0]
    assert "row 2: unknown market.x item 'wheat'. Did you mean 'wheats'?" in caught.value.problems[1]
    link = make(tmp_path, "delta", ["ha", "ha"], items=[(*BASE, "beet"), ("wheat", "corn", "cotton")])
    assert [note.split(": ")[-1] for note in unmapped([link], [link.sender.port.items])] == [
        "beet.",
        "cotton.",
    ]


def test_a_table_of_three_models_counts_a_repeated_pair_once(tmp_path):
    path, models = tmp_path / "crops.csv", ["supply", "market", "economy"]
    path.write_text("supply,market,economy,weight\nsoft,wheat,food,1\ndurum,wheat,food,1\n")
    assert ProductTable.read(path, "market", "economy", models).weights.to_numpy().tolist() == [[1]]
    path.write_text("supply,market,economy,weight\nsoft,wheat,food,1\ndurum,wheat,food,2\n")
    with pytest.raises(InputError, match="row 3: 'wheat' and 'food' have another weight"):
        ProductTable.read(path, "market", "economy", models)
