import pandas as pd
import pytest

from coupling.errors import InputError
from coupling.supply_lp.farm_tables import read_farm_tables
from tests.supply_lp.build.example import write_example


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("areas", "barley,20", "barley,-20", "areas.csv, row 3, area: found -20"),
        ("areas", "arable,barley", "arabel,barley", "row 3: unknown farm 'arabel'. Did you mean 'arable'"),
        ("areas", "arable,barley", "arable,oats", "areas.csv, row 3: .* no row for the crop 'oats'"),
        ("farms", ",80", ",0", "farms.csv, row 3, weight: found 0"),
        ("farms", "dairy,", "arable,", "farms.csv, row 3: duplicate of row 2"),
        ("farms", "dairy,Lowlands", "dairy,Lowland", "row 3: unknown region 'Lowland'"),
        ("farms", ",80\n", ",80\nghost,Lowlands,1\n", "row 4: 'ghost' has neither land nor animals"),
        ("regions", "Lowlands,FR", "FR,FR", "regions.csv, row 2: 'FR' is also a country"),
        ("prices", "FR,milk", "DE,milk", "prices.csv, row 5: unknown place 'DE'"),
        ("animal_figures", "FR,heifers,40\n", "", "herds.csv, row 3: .* no row for the animal 'heifers'"),
    ],
)
def test_a_fault_is_named_with_its_file_and_row(tmp_path, table, old, new, message):
    write_example(tmp_path)
    path = tmp_path / f"{table}.csv"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_farm_tables(tmp_path)


def test_optional_tables_may_be_absent_and_any_may_be_a_workbook(tmp_path):
    write_example(tmp_path)
    pd.read_csv(tmp_path / "areas.csv").to_excel(tmp_path / "areas.xlsx", index=False)
    for name in ("areas", "herds", "quotas", "animal_figures", "animal_yields"):
        (tmp_path / f"{name}.csv").unlink()
    data = read_farm_tables(tmp_path)
    assert (data.crops["area"].sum(), len(data.animals), len(data.quotas)) == (150, 0, 0)
