"""A social accounting matrix, read and checked. A column pays a row."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from coupling.errors import CouplingWarning, InputError
from coupling.general_equilibrium.accounts import ACTIVITY, COMMODITY, TOTALS, Accounts, read_accounts
from coupling.general_equilibrium.balancing import balanced, imbalance, one_way_cells
from coupling.model import Floats, Integers
from coupling.tables import find_table, read_matrix

# Relative to an account's flows. It lets through the rounding of a spreadsheet's 15 digits.
BALANCED = 1e-10
# How far a stated total may be from its cells: as a rule, and in a SAM known to be rounded or unbalanced.
TOTAL_AGREES = 1e-6
TOTAL_AGREES_ROUGHLY = 1e-2


@dataclass(frozen=True)
class Sam:
    path: Path
    accounts: Accounts
    cells: Floats
    # As in the file, before any balancing.
    given: Floats

    def paid(self, receivers: Integers, payers: Integers) -> Floats:
        return self.cells[np.ix_(receivers, payers)]

    def net(self, receivers: Integers, payers: Integers) -> Floats:
        """Less what goes the other way: a subsidy may be written as a negative tax, a deficit as a loan."""
        return self.paid(receivers, payers) - self.paid(payers, receivers).T


def read_sam(folder: Path, balance: bool) -> Sam:
    """An empty cell means no flow. The accounts' balance, and any totals, catch one left out by mistake."""
    accounts, path = read_accounts(find_table(folder, "accounts")), find_table(folder, "sam")
    size = len(accounts.names)
    stated = read_matrix(path, accounts.names.tolist(), TOTALS).to_numpy(float)
    given, empty = np.nan_to_num(stated[:size, :size]), np.isnan(stated[:size, :size])
    accounts = accounts.without_idle(given)
    is_balanced = imbalance(given).max(initial=0) <= BALANCED
    problems = [*_missing_roles(accounts), *accounts.meaningless(given)]
    problems += _wrong_totals(accounts, stated, TOTAL_AGREES_ROUGHLY if balance else TOTAL_AGREES)
    problems += _unchecked_blanks(accounts, stated)
    if not is_balanced:
        problems += _beyond_balancing(accounts, given) if balance else _gaps(accounts, given, empty)
    if problems:
        raise InputError(*(f"{path}: {problem}" for problem in problems))
    sam = Sam(path, accounts, given if is_balanced else balanced(given, BALANCED), given)
    if not is_balanced:
        _warn_of_balancing(sam, int(empty.sum()))
    return sam


def _missing_roles(accounts: Accounts) -> Iterator[str]:
    for roles in (ACTIVITY, COMMODITY, ("factor",), ("household",)):
        if not accounts.named(*roles):
            yield f"no account with the role {' or '.join(roles)} has a flow. An economy needs one."


def _wrong_totals(accounts: Accounts, stated: Floats, tolerance: float) -> Iterator[str]:
    size = len(accounts.names)
    for side, matrix in (("row", stated), ("column", stated.T)):
        cells, totals = np.nan_to_num(matrix[:size, :size]), matrix[:size, size:]
        gaps = np.abs(totals - cells.sum(axis=1, keepdims=True))
        for at, total in np.argwhere(gaps > tolerance * np.abs(cells).sum(axis=1, keepdims=True)):
            yield (
                f"the cells of {side} '{accounts.names[at]}' add up to {cells[at].sum():.12g}, but its total "
                f"is {totals[at, total]:.12g}. Look for a missing cell, or delete the totals."
            )


def _unchecked_blanks(accounts: Accounts, stated: Floats) -> Iterator[str]:
    """A sector's use of its own product is on both sides of its account, which balances without it."""
    size = len(accounts.names)
    for at in accounts.having("sector"):
        if np.isnan([stated[at, at], *stated[at, size:], *stated[size:, at]]).all():
            yield (
                f"row '{accounts.names[at]}', column '{accounts.names[at]}' is empty, and no balance can "
                "show whether by mistake. Write the number (0 if you mean zero), or add totals."
            )


def _gaps(accounts: Accounts, cells: Floats, empty: Floats) -> Iterator[str]:
    receipts, payments, names = cells.sum(axis=1), cells.sum(axis=0), accounts.names
    gaps = receipts - payments
    wrong = sorted(np.flatnonzero(imbalance(cells) > BALANCED), key=lambda at: -abs(gaps[at]))
    yield "the SAM is not balanced. Mend it, or set `balance: true` to have its cells adjusted."
    for at in wrong:
        yield (
            f"'{names[at]}' receives {receipts[at]:.12g} and pays {payments[at]:.12g}: "
            f"a gap of {gaps[at]:.6g}."
        )
    if len(wrong) == 2 and empty[row := gaps.argmin(), column := gaps.argmax()]:
        yield (
            f"row '{names[row]}', column '{names[column]}' is empty. "
            f"{gaps[column]:.12g} there would balance it."
        )


def _beyond_balancing(accounts: Accounts, cells: Floats) -> Iterator[str]:
    for row, column in one_way_cells(cells):
        yield (
            f"row '{accounts.names[row]}', column '{accounts.names[column]}': this flow never comes back, so "
            "no adjustment can balance the SAM. Look for a missing cell."
        )


def _warn_of_balancing(sam: Sam, empty: int) -> None:
    change = np.divide(sam.cells, sam.given, out=np.ones_like(sam.given), where=sam.given != 0) - 1
    row, column = np.unravel_index(np.abs(change).argmax(), change.shape)
    names = sam.accounts.names
    blanks = f", with its {empty} empty cells taken for no flow" if empty else ""
    warnings.warn(
        f"{sam.path.name} was balanced{blanks}. "
        f"The largest change is {100 * change[row, column]:+.3g}%, in row '{names[row]}', column "
        f"'{names[column]}'. The table sam_adjustments lists them all.",
        CouplingWarning,
        stacklevel=2,
    )
