"""The IAMC time-series format, as a workbook with the sheets `data` and `meta` that pyam reads."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from coupling.errors import InputError, listing
from coupling.model import TABLE_KEYS
from coupling.report.exports.sheets import new_workbook
from coupling.report.verdict import verdict
from coupling.runs.result import STAGES, Result

KEYS = ["model", *TABLE_KEYS]
INDEX = ["Model", "Scenario", "Region", "Variable", "Unit"]
NO_REGION = "unspecified"
# pyam reads these as empty cells, and then refuses the file.
TAKEN_FOR_MISSING = {"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>", "#N/A", "#NA"}


def write(result: Result, path: Path, year: int | None) -> None:
    data, record = _wide(result, _dated_rows(result, year)), result.record
    meta = data[["Model", "Scenario"]].drop_duplicates()
    meta = meta.assign(status=result.status, verdict=verdict(record), iterations=result.iterations)
    with new_workbook(path) as book:
        book.add_table("data", data, {})
        book.add_table("meta", meta, {})


def _dated_rows(result: Result, year: int | None) -> pd.DataFrame:
    """Every table by year, and the rows of `results` that none of those holds."""
    columns = [*KEYS, "year", *STAGES]
    series = [table[columns] for table in result.tables.values() if set(table) == set(columns)]
    rows = result.results[[*KEYS, *STAGES]]
    own = _own_years(rows, pd.concat(series)) if series else {}
    if year is None and len(set(own.values())) != 1:
        raise InputError(
            "The IAMC format needs a year, and this run does not tell which its results are for. "
            "Give one, such as --year 2005."
        )
    usual = next(iter(own.values())) if year is None else year
    rows = rows.assign(year=rows["model"].map(lambda model: own.get(model, usual)))
    if series:
        held = pd.MultiIndex.from_frame(pd.concat(series)[[*KEYS, "year"]])
        rows = rows[~pd.MultiIndex.from_frame(rows[[*KEYS, "year"]]).isin(held)]
    return pd.concat([rows, *series], ignore_index=True)


def _own_years(results: pd.DataFrame, series: pd.DataFrame) -> dict[str, int]:
    """For each model that has them, the one year whose values are those of its results."""
    both = series.merge(results, on=KEYS, suffixes=("", "_result"))
    same = pd.concat([both[stage] == both[f"{stage}_result"] for stage in STAGES], axis="columns")
    matches = same.all(axis="columns").groupby([both["model"], both["year"]]).all()
    found = matches[matches].index.to_frame(index=False).drop_duplicates("model", keep=False)
    return dict(zip(found["model"], map(int, found["year"]), strict=True))


def _wide(result: Result, rows: pd.DataFrame) -> pd.DataFrame:
    # A bar parts the levels of an IAMC variable.
    model, variable, item = (rows[key].str.replace("|", "/") for key in ("model", "variable", "item"))
    region = rows["region"].mask(rows["region"].isin(TAKEN_FOR_MISSING), rows["region"] + " (region)")
    labelled = rows[["year", *STAGES]].assign(
        Model=f"coupling {result.record['versions']['coupling']}",
        Region=region.replace("", NO_REGION),
        Variable=(model + "|" + variable + "|" + item).str.removesuffix("|"),
        Unit=rows["unit"],
    )
    clashes = labelled[labelled.duplicated(["Region", "Variable", "Unit", "year"])]
    if not clashes.empty:
        raise InputError(
            f"Several results would have one IAMC name: {listing(clashes['Variable'].unique())}."
        )
    last = "coupled" if result.status == "converged" else "last_iteration NOT CONVERGED"
    names = {
        stage: f"{result.record['name']} {label}"
        for stage, label in zip(STAGES, [*STAGES[:2], last], strict=True)
    }
    long = labelled.rename(columns=names).melt(
        ["year", "Model", "Region", "Variable", "Unit"], var_name="Scenario"
    )
    return long.dropna(subset="value").pivot(index=INDEX, columns="year", values="value").reset_index()
