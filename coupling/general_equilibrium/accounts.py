"""The role of each account of a SAM, and which roles may pay which."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from coupling.errors import InputError, listing, suggest
from coupling.model import Floats, Integers
from coupling.tables import heading_key, read_table, text

# A sector is an activity and its one commodity, in a single account.
ACTIVITY = ("activity", "sector")
COMMODITY = ("commodity", "sector")
PRIVATE = ("household", "firm")
INSTITUTION = (*PRIVATE, "government")


class LevyRole(NamedTuple):
    """A tax or a subsidy."""

    # Who pays the tax, or gets the subsidy.
    bearers: tuple[str, ...]
    # 1 for a tax, -1 for a subsidy.
    sign: int
    by_zone: bool = False


LEVIES = {
    "production_tax": LevyRole(ACTIVITY, 1),
    "sales_tax": LevyRole(COMMODITY, 1),
    "vat": LevyRole(COMMODITY, 1),
    "tariff": LevyRole(COMMODITY, 1, by_zone=True),
    "export_tax": LevyRole(COMMODITY, 1, by_zone=True),
    "income_tax": LevyRole(PRIVATE, 1),
    "export_subsidy": LevyRole(COMMODITY, -1, by_zone=True),
    "coupled_aid": LevyRole(ACTIVITY, -1),
    "decoupled_aid": LevyRole(ACTIVITY, -1),
}
ROLES = (*ACTIVITY, "commodity", "factor", *INSTITUTION, "investment", "stocks", "foreign", "margin", *LEVIES)
HOME_USES = ("intermediate", "consumption", "investment")
USES = (*HOME_USES, "export")
TOTALS = ("total", "totals", "tot", "sum")

# The cells that have a meaning: who receives, who pays, and its name if it cannot be negative.
FLOWS: list[tuple[tuple[str, ...], tuple[str, ...], str]] = [
    (COMMODITY, (*ACTIVITY, "government", "investment", "stocks"), ""),
    (COMMODITY, PRIVATE, "consumption"),
    (COMMODITY, ("foreign",), "exports"),
    (COMMODITY, ("margin",), "a purchase of trade services"),
    (("activity",), COMMODITY, "output"),
    (("factor",), ACTIVITY, "the use of a factor"),
    (("foreign",), COMMODITY, "imports"),
    (("margin",), COMMODITY, ""),
    (("factor",), ("foreign",), ""),
    ((*INSTITUTION, "foreign", "investment"), ("factor", *INSTITUTION, "foreign"), ""),
    ((*INSTITUTION, "foreign", "stocks"), ("investment",), ""),
    (("government",), (*ACTIVITY, "commodity"), ""),
    (("activity",), ("government",), ""),
    *(((kind,), (*role.bearers, "government"), "") for kind, role in LEVIES.items()),
    *(((*role.bearers, "government"), (kind,), "") for kind, role in LEVIES.items()),
]
_MEANINGS = {pair: name for receivers, payers, name in FLOWS for pair in product(receivers, payers)}


@dataclass(frozen=True)
class Accounts:
    """The columns of the table `accounts`, in the order of the SAM's rows."""

    names: NDArray[np.str_]
    roles: NDArray[np.str_]
    # Empty but for a tax or subsidy on trade with one zone.
    zones: NDArray[np.str_]
    # Empty but for a margin on one use.
    uses: NDArray[np.str_]

    def having(self, *roles: str) -> Integers:
        return np.flatnonzero(np.isin(self.roles, roles))

    def named(self, *roles: str) -> list[str]:
        return [str(name) for name in self.names[self.having(*roles)]]

    def without_idle(self, cells: Floats) -> Accounts:
        """An account with no flow plays no part. An empty tax or subsidy stays, for shocks to fill."""
        idle = ~cells.any(axis=0) & ~cells.any(axis=1) & ~np.isin(self.roles, list(LEVIES))
        return replace(self, roles=np.where(idle, "", self.roles))

    def meaningless(self, cells: Floats) -> Iterator[str]:
        """A problem for each cell that the model has no equation for."""
        for row, column in np.argwhere(cells):
            receiver, payer, value = str(self.roles[row]), str(self.roles[column]), cells[row, column]
            meaning = _MEANINGS.get((receiver, payer))
            if meaning is None or (meaning and value < 0):
                why = f"{meaning} cannot be negative." if meaning else _whom_it_may_pay(receiver, payer)
                yield f"row '{self.names[row]}', column '{self.names[column]}': found {value:g}, but {why}"


def _whom_it_may_pay(receiver: str, payer: str) -> str:
    if (receiver, payer) == ("activity", "foreign"):
        return (
            "exports are sold by commodities. Move them to the commodity's row, and add them to its output."
        )
    allowed = listing((role for role in ROLES if (role, payer) in _MEANINGS), len(ROLES))
    return f"the role {payer} does not pay the role {receiver}. It pays: {allowed}."


def read_accounts(path: Path) -> Accounts:
    columns = [
        text("account"),
        text("role", choices=ROLES),
        text("zone", optional=True, empty=""),
        text("use", optional=True, empty="", choices=USES),
    ]
    table = read_table(path, columns, key=["account"], others="ignore")
    if problems := [*_wrong_rows(path, table), *_wrong_counts(path, table)]:
        raise InputError(*problems)
    return Accounts(*(np.array(table[column.name], dtype=str) for column in columns))


def _wrong_rows(path: Path, table: pd.DataFrame) -> Iterator[str]:
    zones = list(table.loc[table["role"] == "foreign", "account"])
    seen: dict[str, str] = {}
    for row, name, role, zone, use in table[["account", "role", "zone", "use"]].itertuples():
        where, key = f"{path}, row {row}", heading_key(name)
        if key in (*TOTALS, "default"):
            yield f"{where}: '{name}' cannot name an account. Rename it, or leave it out if it is a total."
        if key in seen:
            yield f"{where}: '{name}' and '{seen[key]}' differ only in case or spacing. Rename one."
        seen[key] = name
        if zone and not (role in LEVIES and LEVIES[role].by_zone):
            yield f"{where}, zone: only a tariff, export_tax or export_subsidy has a zone. Leave it empty."
        elif zone and zone not in zones:
            yield f"{where}, zone: '{zone}' is not a foreign account. {suggest(zone, zones)}"
        if use and role != "margin":
            yield f"{where}, use: only a margin has a use. Leave it empty."


def _wrong_counts(path: Path, table: pd.DataFrame) -> Iterator[str]:
    for role in ("government", "investment", "stocks"):
        if len(names := table.loc[table["role"] == role, "account"]) > 1:
            yield f"{path}: {listing(names)} all have the role {role}. Merge them into one account."
