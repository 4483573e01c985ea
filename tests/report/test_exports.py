import json
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pandas as pd
import pyarrow.parquet
import pytest

import coupling
from coupling.report.exports import sheets
from tests.processes import ENVIRONMENT
from tests.report.runs import FARMS, SCRIPT
from tests.test_cli import invoke

READ_IN_PYAM = """
import sys, pyam
for path in sys.argv[1:]:
    loaded = pyam.IamDataFrame(path)
    loaded.data.join(loaded.meta, on=["model", "scenario"]).to_parquet(path + ".parquet")
"""


def read(path, sheet):
    return pd.read_excel(path, sheet, keep_default_na=False, na_values=[""], dtype={"unit": str})


def with_results(result, **columns):
    return replace(result, tables=result.tables | {"results": result.results.assign(**columns)})


def test_the_workbook_holds_the_findings_and_every_table(farms, tmp_path):
    path = farms.export("xlsx", tmp_path / "new" / "run.xlsx")
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["About", "Summary", *farms.tables]
    assert [cell.value for cell in book["About"][3]] == ["Status", "converged"]
    margin = [cell.value for cell in book["Summary"][4]]
    assert (margin[1], margin[5]) == ("Gross margin", pytest.approx(-60_000))
    for name, table in farms.tables.items():
        numbers = table.select_dtypes("number")
        pd.testing.assert_frame_equal(read(path, name)[list(numbers)], numbers, check_dtype=False, rtol=1e-14)
    assert book["results"].freeze_panes == "A2"
    assert "#,##0" in book["results"]["F2"].number_format
    # Under a format with a condition, LibreOffice drops minus signs.
    assert not any("[" in cell.number_format for sheet in book for row in sheet for cell in row)


def test_names_stay_text_in_a_workbook(farms, tmp_path):
    book = openpyxl.load_workbook(farms.export("xlsx", tmp_path / "run.xlsx"))
    assert {cell.value for cell in book["farms"]["B"][1:]} == set(FARMS)
    assert book["About"]["A1"].value == SCRIPT
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}


def test_a_long_table_goes_on_in_further_sheets(farms, tmp_path, monkeypatch):
    monkeypatch.setattr(sheets, "MOST_ROWS", half := len(farms.results) // 2 + 1)
    path = farms.export("xlsx", tmp_path / "run.xlsx")
    first, second = read(path, "results"), read(path, "results 2")
    assert len(first) == half
    assert [*first["item"], *second["item"]] == farms.results["item"].tolist()
    assert "results, results 2" in read(path, "About").iloc[:, 0].tolist()


def test_text_too_long_for_a_cell_is_refused_and_leaves_no_file(cycling, tmp_path):
    with pytest.raises(coupling.InputError, match="32,767 characters"):
        with_results(cycling, region="x" * 40_000).export("xlsx", tmp_path / "run.xlsx")
    assert not list(tmp_path.iterdir())


def test_parquet_gives_back_each_table_and_the_record(farms, tmp_path):
    folder = farms.export("parquet", tmp_path)
    for name, table in farms.tables.items():
        expected = table.assign(run_status="converged").reset_index(drop=True)
        pd.testing.assert_frame_equal(
            pd.read_parquet(folder / f"{name}.parquet"), expected, check_dtype=False
        )
    metadata = pyarrow.parquet.read_schema(folder / "results.parquet").metadata
    assert json.loads(metadata[b"coupling"])["certificate"] == farms.record["certificate"]


def test_parquet_without_pyarrow_says_what_to_install(farms, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(coupling.InputError, match="pip install pyarrow"):
        farms.export("parquet", tmp_path)


def test_iamc_takes_its_years_from_the_market(farms, tmp_path):
    data = read(farms.export("iamc", tmp_path / "iamc.xlsx"), "data")
    assert list(data) == ["Model", "Scenario", "Region", "Variable", "Unit", *range(2004, 2010)]
    data = data.set_index(["Variable", "Region", "Scenario"]).sort_index().iloc[:, 2:]
    assert data.loc["supply|payments|aid", "EU15", f"{SCRIPT} base"].dropna().to_dict() == {2005: 60_000}
    prices = farms.tables["market_years"].query("variable == 'producer_price' and region == 'Home'")
    exported = data.loc["market|producer_price|grain", "Home", f"{SCRIPT} coupled"]
    assert exported.tolist() == pytest.approx(prices["coupled"].tolist())


def test_iamc_asks_for_a_year_that_it_cannot_tell(cycling, tmp_path):
    with pytest.raises(coupling.InputError, match="--year"):
        cycling.export("iamc", tmp_path / "iamc.xlsx")


def test_iamc_does_not_guess_among_years_that_are_alike(farms, tmp_path):
    first = farms.tables["market_years"].query("year == 2005")
    still = replace(
        farms, tables=farms.tables | {"market_years": pd.concat([first, first.assign(year=2006)])}
    )
    for year, message in [(None, "--year"), (2020, "Choose from: 2005, 2006")]:
        with pytest.raises(coupling.InputError, match=message):
            still.export("iamc", tmp_path / "iamc.xlsx", year=year)


def test_iamc_refuses_names_that_would_clash(cycling, tmp_path):
    clashing = with_results(cycling, item=cycling.results["item"].replace({"wheat": "a|b", "barley": "a/b"}))
    with pytest.raises(coupling.InputError, match="one IAMC name"):
        clashing.export("iamc", tmp_path / "iamc.xlsx", year=2020)


@pytest.mark.slow
def test_iamc_loads_in_pyam(farms, cycling, tmp_path, monkeypatch):
    paths = [with_results(cycling, region="NA").export("iamc", tmp_path / "cycle.xlsx", year=2020)]
    paths.append(farms.export("iamc", tmp_path / "whole.xlsx"))
    monkeypatch.setattr(sheets, "MOST_ROWS", 1000)
    paths.append(farms.export("iamc", tmp_path / "split.xlsx"))
    assert "data 2" in openpyxl.load_workbook(paths[-1]).sheetnames
    # In its own process: importing pyam sets up logging, warns, and makes a folder for its settings.
    environment = ENVIRONMENT | {"IXMP4_STORAGE_DIRECTORY": str(tmp_path / "ixmp4")}
    subprocess.run([sys.executable, "-c", READ_IN_PYAM, *paths], env=environment, check=True)
    cycle, whole, split = (pd.read_parquet(f"{path}.parquet") for path in paths)
    assert len(cycle) == 3 * len(cycling.results)
    assert (set(cycle["status"]), set(cycle["region"])) == ({"cycle"}, {"NA (region)"})
    assert len(whole.query("year == 2005")) == 3 * len(farms.results)
    pd.testing.assert_frame_equal(whole, split)


def test_every_export_says_that_a_run_did_not_converge(cycling, tmp_path):
    workbook = cycling.export("xlsx", tmp_path / "run.xlsx")
    assert "Did NOT converge" in read(workbook, "Summary").columns[0]
    assert set(read(workbook, "results")["run_status"]) == {"cycle"}
    folder = cycling.export("parquet", tmp_path / "tables")
    assert set(pd.read_parquet(folder / "results.parquet")["run_status"]) == {"cycle"}
    series = cycling.export("iamc", tmp_path / "iamc.xlsx", year=2020)
    assert "study last_iteration NOT CONVERGED" in set(read(series, "data")["Scenario"])
    assert set(read(series, "meta")["status"]) == {"cycle"}
    done = invoke("export", cycling.folder, "--format", "html", "--out", tmp_path / "page.html")
    assert (done.exit_code, done.stdout.strip()) == (0, str(tmp_path / "page.html"))
    assert "Did NOT converge" in done.stderr


@pytest.mark.parametrize("form, name", [("xlsx", "a.xlsx"), ("parquet", "a"), ("html", "a.html")])
def test_nothing_is_overwritten_unasked(cycling, tmp_path, form, name):
    arguments = ["export", cycling.folder, "--format", form, "--out", tmp_path / name]
    assert invoke(*arguments).exit_code == 0
    written = next(path for path in tmp_path.rglob("*") if path.is_file())
    written.write_bytes(b"mine")
    assert (invoke(*arguments).exit_code, written.read_bytes()) == (2, b"mine")
    assert invoke(*arguments, "--overwrite").exit_code == 0
    assert written.read_bytes() != b"mine"


def test_tables_of_two_runs_are_not_mixed(farms, cycling, tmp_path):
    farms.export("parquet", tmp_path)
    with pytest.raises(coupling.InputError, match=r"farms\.parquet"):
        cycling.export("parquet", tmp_path, overwrite=True)


def test_what_is_refused(farms, tmp_path):
    stopped = replace(farms, record=farms.record | {"status": "interrupted"}, tables={})
    cases = [
        (stopped, "xlsx", None, "no results to export"),
        (replace(farms, folder=None), "xlsx", None, "needs a path"),
        (farms, "xls", None, "Did you mean 'xlsx'"),
        (farms, "iamc", farms.folder / "results.csv", "ends in .xlsx"),
        (farms, "xlsx", farms.folder / "inputs" / "farms" / "farms.xlsx", "own inputs"),
        (farms, "parquet", tmp_path / "one.parquet", "is a folder"),
    ]
    for result, form, path, message in cases:
        with pytest.raises(coupling.InputError, match=message):
            result.export(form, path, overwrite=True)
