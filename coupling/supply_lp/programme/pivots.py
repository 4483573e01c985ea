"""The dual simplex method on many tableaus at once: each array operation pivots them all.

HiGHS spends longer on taking a programme this small than on its arithmetic. Nothing found here is trusted:
`proofs` checks it against the programme as stated, and what fails goes to HiGHS.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coupling.arrays import Floats, Mask, Positions
from coupling.supply_lp.programme.sparse import ranks, sorted_within, spans
from coupling.supply_lp.programme.staircases import Staircases
from coupling.supply_lp.programme.tableaus import SLACK, Tableaus, effects

# A smaller rate is rounding, and no pivot.
LEAST_RATE = 1e-10
# A tableau that goes round in circles is given up after this many pivots for each row of the largest.
PIVOTS_PER_ROW = 5


class Leaving(NamedTuple):
    """For some tableaus, the row of a basic variable, and the step at whose start it is to stand."""

    tableaus: Positions
    rows: Positions
    steps: Positions


class Row(NamedTuple):
    """The rates that are not zero, in one row of each of some tableaus."""

    slots: Positions
    # Which of those tableaus each slot is in.
    owners: Positions
    rates: Floats

    def of(self, tableaus: Mask) -> Row:
        kept = tableaus[self.owners]
        return Row(self.slots[kept], ranks(tableaus)[self.owners[kept]], self.rates[kept])


class Descent:
    """Brings each basic variable onto its step, keeping the prices right. It changes the tableaus."""

    def __init__(self, tableaus: Tableaus, stairs: Staircases) -> None:
        self._tableaus, self._stairs = tableaus, stairs
        self._spare = np.flatnonzero(tableaus.standing == stairs.nowhere)
        self._sizes = np.diff(tableaus.starts)
        # By tableau, the row that nothing can bring onto its step, or -1; and which way it is off.
        self.stuck_rows, self.stuck_sides = np.full(len(self._spare), -1), np.zeros(len(self._spare))
        self.pivots = 0

    def run(self, pins: Leaving | None = None) -> None:
        """`pins` names a variable in each tableau, to leave first and never return."""
        self.stuck_rows[:] = -1
        active = np.arange(len(self._spare)) if pins is None else self._pivot(pins, pin=True)
        for _ in range(PIVOTS_PER_ROW * (1 + self._tableaus.basic.shape[1])):
            leaving = self._worst(active)
            if not len(leaving.rows):
                break
            active = self._pivot(leaving, pin=False)

    def _worst(self, active: Positions) -> Leaving:
        edges = self._stairs.edges
        steps, values = self._tableaus.basic.take(active, axis=0), self._tableaus.values.take(active, axis=0)
        over = values - edges[1:].take(steps)
        misses = np.maximum(edges.take(steps) - values, over)
        rows = misses.argmax(axis=1)
        cells = rows + np.arange(len(rows)) * steps.shape[1]
        off = np.flatnonzero(misses.take(cells) > SLACK)
        return Leaving(active[off], rows[off], steps.take(cells[off]) + (over.take(cells[off]) > 0))

    def _pivot(self, leaving: Leaving, pin: bool) -> Positions:
        """Returns the tableaus that could pivot."""
        state, stairs, (active, rows, targets) = self._tableaus, self._stairs, leaving
        # The variable moves to the spare slot. Its row then holds the miss, which must come to zero.
        spare, misses = self._spare[active], state.values[active, rows] - stairs.edges[targets]
        state.standing[spare], state.pinned[spare], state.rates[spare, rows] = targets, pin, -1.0
        state.prices[spare] = stairs.slopes[state.basic[active, rows]]
        row = self._row(active, rows)
        pulls = row.rates * np.sign(misses)[row.owners]
        entering, distances, passed = self._ratio_test(row, pulls, np.abs(misses))
        if (stuck := entering < 0).any():
            self.stuck_rows[active[stuck]], self.stuck_sides[active[stuck]] = (
                rows[stuck],
                np.sign(misses[stuck]),
            )
            state.standing[spare[stuck]], state.rates[spare[stuck]] = stairs.nowhere, 0.0
            going, kept = ~stuck, ~stuck[row.owners]
            active, rows, misses, distances = active[going], rows[going], misses[going], distances[going]
            row, pulls, passed, entering = (
                row.of(going),
                pulls[kept],
                passed[kept],
                ranks(kept)[entering[going]],
            )
        self.pivots += len(active)

        state.prices[row.slots] += distances[row.owners] * pulls
        old = state.standing[row.slots]
        state.standing[row.slots] = new = old + np.where(pulls > 0, -passed, passed)
        moves = stairs.edges[new] - stairs.edges[old]
        rest = -(misses + np.bincount(row.owners, row.rates * moves, len(active))) / row.rates[entering]
        moves[entering] += rest
        moved = np.flatnonzero(moves != 0)
        starts = row.owners[moved].searchsorted(np.arange(len(active) + 1))
        state.values[active] += effects(state.rates, row.slots[moved], moves[moved], starts)
        state.values[active, rows] = stairs.edges[new[entering]] + rest
        state.basic[active, rows] = new[entering] - (pulls[entering] > 0)
        self._spare[active] = self._eliminate(row, rows, entering)
        return active

    def _row(self, active: Positions, rows: Positions) -> Row:
        state, sizes = self._tableaus, self._sizes[active]
        slots, owners = spans(state.starts[active], sizes), np.arange(len(active)).repeat(sizes)
        rates = state.rates.take(slots * state.rates.shape[1] + rows[owners])
        moving = np.flatnonzero(np.abs(rates) > LEAST_RATE)
        return Row(slots[moving], owners[moving], rates[moving])

    def _eliminate(self, row: Row, rows: Positions, entering: Positions) -> Positions:
        """Give each of `rows` to the entering variable. Returns the slots that those leave spare."""
        state, freed = self._tableaus, row.slots[entering]
        shares = -row.rates / row.rates[entering][row.owners]
        rates = state.rates.take(freed[row.owners], axis=0)
        rates *= shares[:, None]
        rates += state.rates.take(row.slots, axis=0)
        rates[np.arange(len(shares)), rows[row.owners]] = shares
        rates[entering] = 0.0
        state.rates[row.slots], state.standing[freed] = rates, self._stairs.nowhere
        return freed

    def _ratio_test(self, row: Row, pulls: Floats, misses: Floats) -> tuple[Positions, Floats, Positions]:
        """Move each tableau's prices along `pulls`, taking steps as they come to pay, to undo its miss.

        Returns by tableau which slot of `row` takes the last step (-1 if all together are too few) and how
        far the prices moved; and by slot, how many whole steps it took.
        """
        takers, distances, shares = self._steps_ahead(row, pulls, misses)
        groups = row.owners[takers]
        order = sorted_within(groups, distances)
        # Each share is kept from 0 to 1, NaN or not, so that one sum can run through all the tableaus.
        undone = np.concatenate([[0.0], np.fmax(np.fmin(shares, 1.0), 0.0)[order].cumsum()])
        starts = groups.searchsorted(np.arange(len(misses) + 1))
        stops = undone.searchsorted(undone[starts[:-1]] + 1 - (SLACK / misses).clip(1e-11, 0.5)) - 1
        passed = np.bincount(takers[order[np.arange(len(order)) < stops[groups]]], minlength=len(pulls))
        entering, moved, found = np.full(len(misses), -1), np.zeros(len(misses)), stops < starts[1:]
        last = order[stops[found]]
        entering[found], moved[found] = takers[last], np.maximum(distances[last], 0.0)
        return entering, moved, passed

    def _steps_ahead(self, row: Row, pulls: Floats, misses: Floats) -> tuple[Positions, Floats, Floats]:
        """For each step: its slot in `row`, how far prices must move for it, and its share of the miss."""
        state, layout, edges = self._tableaus, self._stairs.layout, self._stairs.edges
        at, down = state.standing[row.slots], pulls > 0
        variables = layout.variables[at]
        firsts = np.where(down, layout.firsts[variables], at)
        counts = (np.where(down, at, layout.ends[variables]) - firsts) * ~state.pinned[row.slots]
        steps, takers = spans(firsts, counts), np.arange(len(at)).repeat(counts)
        groups, weights = row.owners.take(takers), (np.abs(pulls) / misses[row.owners]).take(takers)
        distances = self._stairs.slopes.take(steps) - state.prices[row.slots].take(takers)
        distances /= pulls.take(takers)
        # Most steps lie beyond one with which a single variable undoes the miss, and need no sorting.
        lengths = edges.take(steps + (~down).take(takers)) - edges[at].take(takers)
        enough = np.flatnonzero(np.abs(lengths) * weights >= 1)
        farthest = np.full(len(misses), np.inf)
        np.minimum.at(farthest, groups[enough], distances[enough])
        near = np.flatnonzero(distances <= farthest.take(groups))
        return takers[near], distances[near], (edges[steps[near] + 1] - edges[steps[near]]) * weights[near]
