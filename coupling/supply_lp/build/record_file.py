"""Reads and checks a table of farm records: one row for each farm."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from coupling.errors import InputError, Problems, listing, suggest
from coupling.supply_lp.build.assumed import ANIMAL_YIELDS, CROPS, SOLD
from coupling.supply_lp.schema import REGIONS
from coupling.tables import number, read_table, text

LABELS = ["region", "type_of_farming", "size_class", "altitude"]
REGION_FIGURES = [column for column in REGIONS.columns if column.kind == "number"]
COLUMNS = [
    *map(text, ("farm", "country", "region", "type_of_farming")),
    text("size_class", optional=True),
    text("altitude", optional=True),
    number("weight", optional=True, above=0),
    number("crop_costs", optional=True, minimum=0),
    number("animal_costs", optional=True, minimum=0),
    *REGION_FIGURES,
]
# Every other column is one of these, an underscore and a name: area_barley.
FAMILIES = ("area", "head", "production", "value", "price", "quota")
BY = "_by_"
USUAL_YIELDS = ANIMAL_YIELDS.rename({"goat_milk": "sheep_milk"})


@dataclass(frozen=True)
class Records:
    """Each frame has a row for each farm, indexed by row in the file."""

    farms: pd.DataFrame
    area: pd.DataFrame  # ha
    head: pd.DataFrame
    production: pd.DataFrame  # t
    value: pd.DataFrame  # EUR
    price: pd.DataFrame  # EUR/t
    quota: pd.DataFrame  # t

    def givers(self, column: str) -> pd.Series[float]:
        """The animals behind a production column, with their usual yields, which share it out."""
        if BY in column:
            usual = pd.Series({column.partition(BY)[2]: 1.0})
        else:
            table = USUAL_YIELDS.reset_index()
            usual = table[table["product"] == column].set_index("animal")["yield"]
        return usual[usual.index.isin(self.head.columns)]

    @property
    def animal_columns(self) -> list[str]:
        return [column for column in self.production.columns if column not in self.area]

    @property
    def tonnes(self) -> pd.DataFrame:
        """Production by product, whichever animal gave it."""
        return self.production.T.groupby(product_of).sum().T


def product_of(column: str) -> str:
    return column.partition(BY)[0]


def read_records(path: Path) -> Records:
    table = read_table(path, COLUMNS, key=["country", "region", "farm"], others="number")
    if table.empty:
        raise InputError(f"{path}: there are no records. Add a row for each farm.")
    fixed = [column.name for column in COLUMNS]
    problems = Problems()
    families: dict[str, dict[str, pd.Series[float]]] = {family: {} for family in FAMILIES}
    for heading in table.columns.drop(fixed):
        family, _, name = re.sub(r"[\s_-]+", "_", heading.casefold()).partition("_")
        if family in families and name:
            families[family][name] = table[heading]
            problems.add(*_rows(path, table[heading] < 0, f"{heading} is negative. Expected 0 or more."))
        else:
            hint = suggest(heading, [*fixed, *(f"{known}_{name or 'NAME'}" for known in FAMILIES)])
            problems.add(f"{path}: unknown column '{heading}'. {hint}")
    problems.raise_any()
    frames = {
        name: pd.DataFrame(dict(sorted(found.items())), table.index) for name, found in families.items()
    }
    records = Records(table[fixed], **frames)
    problems.add(
        *(f"{path}: {problem}" for problem in (*_missing_columns(records), *_stray_columns(records)))
    )
    problems.raise_any()
    problems.add(*_contradictions(path, records))
    problems.raise_any()
    return records


def _missing_columns(records: Records) -> list[str]:
    problems = []
    for costs, levels in (("crop_costs", records.area), ("animal_costs", records.head)):
        if levels.to_numpy().any() and records.farms[costs].isna().all():
            problems.append(f"the column '{costs}' is missing.")
    for crop in records.area.columns[records.area.any()]:
        kind = CROPS["kind"].get(crop)
        if crop in records.production or kind in ("forage", "fallow"):
            continue
        if kind == "sold" or crop not in records.value:
            wanted = "value" if kind == "fixed" else "production"
            problems.append(f"area_{crop} needs the column '{wanted}_{crop}'.")
    sold = [*SOLD, *CROPS.index[CROPS["kind"] == "fixed"], *map(product_of, records.animal_columns)]
    for product in records.tonnes.columns[records.tonnes.any()].intersection(sold):
        if product not in records.value and product not in records.price:
            problems.append(f"production_{product} needs the column 'value_{product}' or 'price_{product}'.")
    given = {
        (animal, product_of(column))
        for column in records.animal_columns
        for animal in records.givers(column).index
    }
    for animal in records.head.columns[records.head.any()]:
        own = [product for giver, product in given if giver == animal]
        # An animal's first usual product is its main one: cows without milk are a forgotten column.
        main = next((product for giver, product in USUAL_YIELDS.index if giver == animal), None)
        if not own or (main and main not in own):
            wanted = main or f"PRODUCT{BY}{animal}"
            problems.append(f"head_{animal} needs the column 'production_{wanted}'.")
    return problems


def _stray_columns(records: Records) -> list[str]:
    problems = [
        f"production_{column} comes from no area_ or head_ column. Check its spelling, or name "
        f"the animal: 'production_{product_of(column)}{BY}ANIMAL'."
        for column in records.animal_columns
        if records.givers(column).empty
    ]
    known = [*records.area.columns, *records.tonnes.columns]
    problems += [
        f"value_{product} has no area_ or production_ column. {suggest(product, known)}"
        for product in records.value.columns.difference(known)
    ]
    problems += [
        f"production_{product_of(column)} and production_{column} count the same output twice. Keep one."
        for column in records.animal_columns
        if BY in column
        and product_of(column) in records.production
        and column.partition(BY)[2] in records.givers(product_of(column))
    ]
    return problems


def _contradictions(path: Path, records: Records) -> list[str]:
    land, animals = records.area.sum(axis=1), records.head.sum(axis=1)
    problems = _rows(path, land + animals == 0, "the farm has neither land nor animals. Remove it.")
    for costs, levels, what in (("crop_costs", land, "land"), ("animal_costs", animals, "animals")):
        stray = (records.farms[costs] > 0) & (levels == 0)
        problems += _rows(path, stray, f"{costs} is above 0 on a farm with no {what}.")
    for column in records.production.columns:
        crop = column in records.area
        source = records.area[column] if crop else records.head[records.givers(column).index].sum(axis=1)
        lack = "no area of it" if crop else "no animal that gives it"
        stray = (records.production[column] > 0) & (source == 0)
        problems += _rows(path, stray, f"production_{column} is above 0 on a farm with {lack}.")
    tonnes = records.tonnes
    for product in records.value.columns:
        family, amounts = ("production", tonnes) if product in tonnes else ("area", records.area)
        stray = (records.value[product] > 0) & (amounts[product] == 0)
        problems += _rows(path, stray, f"value_{product} is above 0, but {family}_{product} is 0.")
        if product in SOLD or (product in tonnes and product not in records.area):
            unvalued = (records.value[product] == 0) & (amounts[product] > 0)
            advice = "Value all that was produced, whether sold, stored or fed."
            problems += _rows(
                path, unvalued, f"value_{product} is 0, but production_{product} is not. {advice}"
            )
    return problems


def _rows(path: Path, faulty: pd.Series[bool], message: str) -> list[str]:
    rows = [str(row) for row in faulty.index[faulty]]
    return [f"{path}, row{'s' * (len(rows) > 1)} {listing(rows, 5)}: {message}"] if rows else []
