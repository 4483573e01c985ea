import re

from coupling.supply_lp.farm_tables import read_farm_tables
from coupling.supply_lp.schema import TABLES
from tests.supply_lp.build.example import PAGE, write_example


def test_every_column_is_documented_as_the_schema_has_it():
    for name, table in TABLES.items():
        section = PAGE.partition(f"### {name}\n")[2].partition("\n#")[0]
        rows = re.findall(r"^\| `(\w+)` \| (.*?) \| .*? \| (.*) \|$", section, re.MULTILINE)
        assert rows == [(field.column.name, field.unit, field.meaning) for field in table.fields]


def test_the_example_loads_and_the_narrowest_place_wins(tmp_path):
    write_example(tmp_path)
    barley = read_farm_tables(tmp_path).crops.query("crop == 'barley'")
    assert barley.set_index("farm")["yield"].to_dict() == {"arable": 6.5, "dairy": 5.5}
