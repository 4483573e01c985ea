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
    matching = _matching_years(rows, pd.concat(series)) if series else {}
    rows = rows.assign(year=rows["model"].map(_years(list(result.record["models"]), matching, year)))
    if series:
        held = pd.MultiIndex.from_frame(pd.concat(series)[[*KEYS, "year"]])
        rows = rows[~pd.MultiIndex.from_frame(rows[[*KEYS, "year"]]).isin(held)]
    return pd.concat([rows, *series], ignore_index=True)


def _matching_years(results: pd.DataFrame, series: pd.DataFrame) -> dict[str, list[int]]:
    """For each model with a table by year, the years whose values are those of its results."""
    both = series.merge(results, on=KEYS, suffixes=("", "_result"))
    both["same"] = (both[STAGES].to_numpy() == both[[f"{stage}_result" for stage in STAGES]].to_numpy()).all(
        1
    )
    alike = both.groupby(["model", "year"])["same"].all()
    matches = alike[alike].reset_index()
    return {str(model): rows["year"].tolist() for model, rows in matches.groupby("model")}


def _years(models: list[str], matching: dict[str, list[int]], asked: int | None) -> dict[str, int]:
    """The year of each model's results: its own where that is certain, or else the one asked for."""
    own = {model: years[0] for model, years in matching.items() if len(years) == 1}
    if asked is None and len(set(own.values())) != 1:
        raise InputError(
            "The IAMC format needs a year, and this run does not tell which its results are for. "
            "Give one with --year."
        )
    usual = next(iter(own.values())) if asked is None else asked
    for model, years in matching.items():
        if model not in own and usual not in years:
            raise InputError(
                f"The results of {model} are not those of {usual}. Choose from: {listing(map(str, years))}."
            )
    return {model: own.get(model, usual) for model in models}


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
