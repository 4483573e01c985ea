"""Linear systems, one for each farm, held as the blocks of one sparse matrix.

Each block is solved by itself, so that no farm's last digit depends on which others it is solved with.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from coupling.arrays import Floats, Mask, Positions
from coupling.supply_lp.programme.sparse import Entries, owners_of, starts_of

# A number near one has come back unchanged if it moved less than this. Too strict a test only costs time.
UNCHANGED = 1e-11
# Most equations fall away in this many passes, which costs far less than factorising them.
PASSES = 2


class Blocks(NamedTuple):
    """A row for each equation and a column for each unknown, with where each farm's start."""

    entries: Entries
    row_starts: Positions
    column_starts: Positions

    def solve(self, sides: Floats) -> Floats:
        """The unknowns that have entries, spare equations allowed. NaN in a block with no one answer."""
        entries, answers = self.entries, np.full(self.column_starts[-1], np.nan)
        for _ in range(PASSES):
            rows, columns, values = entries.where((np.bincount(entries.rows) == 1)[entries.rows])
            answers[columns] = sides[rows] / values
            is_known = ~np.isnan(answers[entries.columns])
            sides = sides - entries.where(is_known).times(answers, len(sides))
            entries = entries.where(~is_known)
        rest, rows, columns = self._with(entries)
        answers[columns] = rest._factorised(sides[rows, None], least_answer=False)[:, 0]
        return answers

    def agreed(self, sides: Floats, wanted: Mask) -> Floats:
        """The `wanted` unknowns. A block has a NaN among them unless they are the same in all its solutions.

        One is the same if a made-up answer comes back unchanged there, as the least solution of the equations
        that it meets.
        """
        entries = self.entries
        for _ in range(PASSES):
            # An unknown that stands in one equation alone can always meet it, so the equation says nothing.
            is_free = (np.bincount(entries.columns, minlength=len(wanted)) == 1) & ~wanted
            is_met = np.zeros(len(sides), dtype=bool)
            is_met[entries.rows[is_free[entries.columns]]] = True
            entries = entries.where(~is_met[entries.rows])
        owners = owners_of(self.column_starts)
        is_open = np.zeros(len(self.column_starts), dtype=bool)
        is_open[owners[wanted & (np.bincount(entries.columns, minlength=len(wanted)) == 0)]] = True
        rest, rows, columns = self._with(entries.where(~is_open[owners[entries.columns]]))
        starts = rest.column_starts
        made_up = 2 + np.sin(np.arange(len(columns)) - starts[owners_of(starts)] + 1.0)
        both = np.column_stack([sides[rows], rest.entries.times(made_up, len(rows))])
        least, returned = rest._factorised(both, least_answer=True).T
        answers = np.full(len(wanted), np.nan)
        answers[columns] = np.where(np.abs(returned - made_up) <= UNCHANGED, least, np.nan)
        return np.where(wanted, answers, np.nan)

    def _with(self, entries: Entries) -> tuple[Blocks, Positions, Positions]:
        """Just these entries, with the rows and columns that they stand in; and where those came from."""
        has_row, has_column = np.zeros(self.row_starts[-1], bool), np.zeros(self.column_starts[-1], bool)
        has_row[entries.rows], has_column[entries.columns] = True, True
        rows, columns = np.flatnonzero(has_row), np.flatnonzero(has_column)
        starts = rows.searchsorted(self.row_starts), columns.searchsorted(self.column_starts)
        return Blocks(entries.part(has_row, has_column), *starts), rows, columns

    def _factorised(self, sides: Floats, least_answer: bool) -> Floats:
        """With `least_answer`, a block with too few equations gets the answer of least length."""
        (rows, columns, values), row_starts, column_starts = self
        heights, widths = np.diff(row_starts), np.diff(column_starts)
        # Blocks of one shape lie together, so that one call can take them all.
        order = np.lexsort((heights, widths))
        offsets, owner = np.empty_like(order), owners_of(column_starts)[columns]
        offsets[order] = starts_of((heights * widths)[order])[:-1]
        cells = np.zeros(heights @ widths)
        cells[
            offsets[owner] + (rows - row_starts[owner]) * widths[owner] + columns - column_starts[owner]
        ] = values
        answers = np.full((column_starts[-1], sides.shape[1]), np.nan)
        order = order[((widths > 0) & (least_answer | (heights >= widths)))[order]]
        is_new = (np.diff(heights[order], prepend=-1) != 0) | (np.diff(widths[order], prepend=-1) != 0)
        for alike in np.split(order, np.flatnonzero(is_new))[1:]:
            first, height, width = offsets[alike[0]], heights[alike[0]], widths[alike[0]]
            systems = cells[first : first + len(alike) * height * width].reshape(-1, height, width)
            given = sides[row_starts[alike, None] + np.arange(height)]
            found = (_square if height == width else _oblong)(systems, given)
            answers[column_starts[alike, None] + np.arange(width)] = found
        return answers


def _square(systems: Floats, sides: Floats) -> Floats:
    """NaN for a system that is singular."""
    try:
        return np.asarray(np.linalg.solve(systems, sides))
    except np.linalg.LinAlgError:
        answers, sound = np.full(sides.shape, np.nan), np.linalg.slogdet(systems).sign != 0
        answers[sound] = np.linalg.solve(systems[sound], sides[sound])
        return answers


def _oblong(systems: Floats, sides: Floats) -> Floats:
    """By least squares, or of least length. NaN for a system that lacks full rank."""
    count, height, width = systems.shape
    # LAPACK writes an answer over its right side, which must be long enough for either.
    padded = np.zeros((count, max(height, width), sides.shape[2]))
    padded[:, :height] = sides
    for system, side in zip(systems, padded, strict=True):
        _, answer, failed = lapack.dgels(system, side)
        side[:] = np.nan if failed else answer
    return padded[:, :width]
