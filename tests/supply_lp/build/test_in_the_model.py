"""Folders that users make, from records or by hand, must run as they are."""

import pytest

import coupling
from coupling.supply_lp.build import from_records
from coupling.supply_lp.farm_tables import read_farm_tables
from tests.supply_lp.build.example import write_example
from tests.supply_lp.build.made_up_records import region


def from_made_up_records(folder):
    records = region(20, noise=0.1).assign(country="FR", area_sugar_beet=2, production_sugar_beet=130)
    records = records.assign(value_sugar_beet=5000, quota_sugar_beet_a=80, quota_sugar_beet_b=20)
    aided = records[["area_soft_wheat", "area_barley", "area_rapeseed"]].sum(axis=1)
    records.assign(area_set_aside=aided / 8).to_csv(folder / "records.csv", index=False)
    from_records(folder / "records.csv", folder)


@pytest.mark.parametrize("write", [pytest.param(write_example, marks=pytest.mark.slow), from_made_up_records])
def test_the_baseline_gives_back_the_folder(tmp_path, write):
    write(tmp_path)
    results = coupling.run("agenda2000.yaml", overrides={"models.supply.data": str(tmp_path)}).results
    base = results.query("model == 'supply' and region == 'FR'").set_index(["variable", "item"])["base"]
    data = read_farm_tables(tmp_path)
    for variable, rows, item, level in (
        ("area", data.crops, "crop", "area"),
        ("herd", data.animals, "animal", "head"),
    ):
        observed = (rows[level] * rows["farm"].map(data.farms["weight"])).groupby(rows[item]).sum()
        assert base[variable][observed.index].to_dict() == pytest.approx(observed.to_dict(), rel=0.02)
