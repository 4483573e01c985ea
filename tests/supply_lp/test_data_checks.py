import psutil
import pytest

from coupling.errors import CouplingWarning, InputError
from tests.supply_lp.tiny import model_of, strict_model_of, write_farms

FARM = {"soft_wheat": 10, "permanent_grassland": 5, "dairy_cows": 20}


@pytest.mark.parametrize(
    ("changes", "tables", "message"),
    [
        ({"barley": -3}, {}, r"areas.csv, row 4, area: found -3"),
        ({"weight": 0}, {}, r"farms.csv, row 2, weight: found 0"),
        ({}, {"farms": "farm,South,1\n"}, r"farms.csv, row 3: duplicate of row 2"),
        (
            {},
            {"areas": "farm,barly,1\n", "crop_figures": "AA,barly,5,200,90\n"},
            r"areas.csv, row 4: unknown crop 'barly'. Did you mean 'barley'\?.*crop_definitions",
        ),
        ({}, {"prices": "AA,mlik,300\n"}, r"prices.csv, row \d+: unknown product 'mlik'"),
        (
            {},
            {"areas": "farm,oats,1\n", "crop_figures": "AA,oats,5,200,90\n"},
            r"prices.csv: no price of 'oats' for farm",
        ),
        (
            {},
            {"herds": "farm,goats,1\n", "animal_figures": "AA,goats,5\n"},
            r"animal_yields.csv: no product of 'goats' for farm",
        ),
        (
            {},
            {"animal_yields": "farm,dairy_cows,milk,6000\n"},
            r"herds.csv, row 2: the ruminants of 'farm' cannot be fed.*energy",
        ),
    ],
    ids=["area", "weight", "duplicate", "crop", "product", "price", "yield", "milk in kg"],
)
def test_bad_data_are_refused_before_any_solve(tmp_path, changes, tables, message):
    with pytest.raises(InputError, match=message):
        model_of(write_farms(tmp_path, {"farm": FARM | changes}, **tables))


@pytest.mark.parametrize(("name", "meant"), [("quota", "quotas"), ("rotation", "rotations")])
def test_an_optional_table_under_a_misspelt_name_is_not_passed_over(tmp_path, name, meant):
    with pytest.raises(InputError, match=f"{name}.csv: no table has this name. Did you mean '{meant}.csv'"):
        model_of(write_farms(tmp_path, {"farm": FARM}, **{name: "a,b\n"}))


def test_a_herd_with_too_little_forage_cannot_be_fed(tmp_path):
    # 20 cows giving 6 t need 56 t of forage, and the grass gives 30.
    with pytest.raises(InputError, match=r"herds.csv, row 2: .* cannot be fed. The herd lacks 26.0 t of dry"):
        model_of(write_farms(tmp_path, {"farm": FARM}), bought_forage=0)


def test_a_herd_with_no_forage_is_refused_unless_the_study_lets_it_buy_all(tmp_path):
    folder = write_farms(tmp_path, {"farm": {"soft_wheat": 10, "dairy_cows": 500}})
    with pytest.raises(InputError, match=r"row 2: .* cannot be fed.* lacks 70.0 t .*`bought_forage: 1`"):
        strict_model_of(folder)
    assert strict_model_of(folder, bought_forage=1).farms.names == ["farm"]


def test_a_level_too_small_to_solve_exactly_gives_a_warning(tmp_path):
    write_farms(tmp_path, {"farm": FARM | {"barley": 4e-7, "rapeseed": 0.001, "rice": 0, "ewes": 1e-5}})
    with pytest.warns(CouplingWarning) as caught:
        strict_model_of(tmp_path, bought_forage=1)
    assert [str(warning.message).partition(", which")[0] for warning in caught] == [
        "the farms' areas.csv, row 4: `area` is under 0.001",
        "the farms' herds.csv, row 3: `head` is under 0.001",
    ]


def test_a_yield_that_stands_in_for_zero_gives_a_warning(tmp_path):
    write_farms(
        tmp_path,
        {"farm": FARM | {"barley": 5, "ewes": 10}},
        crop_figures="farm,barley,1e-9,250,100\nfarm,rapeseed,0.001,300,180\nfarm,rice,0,500,100\n",
        animal_yields="farm,ewes,sheep_meat,1e-9\nfarm,calves,beef,0.0005\n",
    )
    with pytest.warns(CouplingWarning) as caught:
        strict_model_of(tmp_path, bought_forage=1)
    assert [str(warning.message).partition(", which")[0] for warning in caught] == [
        "the farms' crop_figures.csv, row 22: `yield` is under 0.001",
        "the farms' animal_yields.csv, row 14: `yield` is under 1e-06",
    ]


def test_workers_that_started_while_bad_data_were_read_are_ended(tmp_path):
    write_farms(tmp_path, {"one": FARM, "two": FARM | {"barley": -3}})
    before = psutil.Process().children()
    with pytest.raises(InputError) as caught:
        model_of(tmp_path, workers=2)
    # The error still holds the model, so it is not the collector that has ended them.
    assert "found -3" in str(caught.value)
    assert set(psutil.Process().children()) <= set(before)
