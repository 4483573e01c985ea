import shutil

import pytest

from coupling.errors import InputError
from coupling.general_equilibrium.clfpsr.economy import load_economy
from coupling.paths import locate
from tests.test_cli import invoke


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(locate("illustrative-activities"), tmp_path / "data")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("goods", "8000,0.05", "8000,5", "goods.csv, row 2, tariff: found 5, expected at most 1"),
        ("goods", "1000,4000,", "5000,4000,", "row 2: min_imports of food, 5000, exceeds its max_imports"),
        ("activities", "6000,0.008", "6000,", "row 4, labour: the cell is empty"),
        ("activities", "power,", "mining,0,1,1,0\npower,", "row 4: mining has no row in technology.csv"),
        ("technology", "power,energy", "power,enrgy", "unknown good 'enrgy'. Did you mean 'energy'"),
        ("export_costs", "food,", "fod,", "unknown export 'fod'"),
        ("transfers", "interest,state,firms", "interest,state,trader", "row 3, receiver: unknown value"),
        ("parameters", "wage_slope,0.01\n", "", "add a row for wage_slope"),
        ("parameters", "income_tax,0.15", "income_tax,15", "row 14, firm_income_tax: found 15"),
        ("parameters", "-3000", "30000", "row 9: the bounds on trade allow a balance of 12250 at most"),
    ],
)
def test_a_wrong_table_is_refused(folder, table, old, new, message):
    edit(folder / f"{table}.csv", old, new)
    with pytest.raises(InputError, match=message):
        load_economy(folder)


def test_export_costs_and_transfers_may_be_left_out(folder):
    for name in ["export_costs", "transfers"]:
        (folder / f"{name}.csv").unlink()
    economy = load_economy(folder)
    assert (economy.transfers, economy.export_costs.to_numpy().tolist()) == ({}, [[0] * 4] * 4)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("protocol.maximise=gdp", "exactly one of maximise and minimise"),
        ("protocol.at_most.defict=1", "Did you mean 'deficit'"),
        ("protocol.at_least.payout_ratio=5", "cannot be at least 5 and at most 4"),
        ("protocol.at_least.price_dispersion=1", "minimise it, or use at_most"),
        ("shocks.goods.enrgy.tariff=0", "Did you mean 'energy'"),
        ("shocks.goods.energy.tarif=0", "Did you mean 'tariff'"),
        ("shocks.goods.energy.world_price=0", "expected more than 0"),
        ("shocks.activities.power.min_level=7000", "min_level of power, 7000, exceeds its capacity"),
        ("shocks.parameters.labour_force=100", "min_employment, 1500, exceeds labour_force"),
    ],
)
def test_a_wrong_setting_is_refused(setting, message):
    done = invoke("check", "--config", "clfpsr.yaml", "--set", f"models.economy.{setting}")
    assert (done.exit_code, message in " ".join(done.stderr.split())) == (2, True), done.stderr
