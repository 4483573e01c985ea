"""The plan pool: an equilibrium of a staircase supply, in which some agents split between plans."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from coupling.convergence.mixing import Menu, Mix, Response, settle
from coupling.model import Choices, Floats, Integers

# Plans closer than this, relative to their size, differ by rounding alone.
SAME_PLAN = 1e-9
# So many stay in the processor's cache, where a large study's pool takes hundreds of megabytes.
PLANS_AT_ONCE = 250
# The step of a finite difference, relative to each value's size: wide enough for a model that rounds.
NUDGE = 1e-3
MARKET_SOLVES = 20  # at most, between two rounds of the agents


@dataclass(frozen=True)
class Pool:
    """The plans found so far by one model's agents, and the share of its agent that follows each."""

    owners: Integers
    plans: Floats
    shares: Floats

    @classmethod
    def of(cls, choices: Choices) -> Pool:
        plans = np.ascontiguousarray(choices.plans)  # a pool is read by row
        return cls(np.arange(len(plans)), plans, np.ones(len(plans)))

    def joined_by(self, choices: Choices) -> Pool:
        """The pool with each agent's best plan in it. A new plan has no followers yet."""
        known = np.zeros(len(choices.plans), dtype=bool)
        for first in range(0, len(self.owners), PLANS_AT_ONCE):
            rows = slice(first, first + PLANS_AT_ONCE)
            best, plans = choices.plans[self.owners[rows]], self.plans[rows]
            same = (plans == best).all(axis=1)  # as most are, and far quicker to tell
            plans, best = plans[~same], best[~same]
            same[~same] = (np.abs(plans - best) <= SAME_PLAN * (1 + np.abs(best))).all(axis=1)
            known[self.owners[rows][same]] = True
        new = np.flatnonzero(~known)
        places = np.searchsorted(self.owners, new, side="right")
        return Pool(
            np.insert(self.owners, places, new),
            np.insert(self.plans, places, choices.plans[new], axis=0),
            np.insert(self.shares, places, 0.0),
        )

    def mean_plans(self) -> Floats:
        rows = np.flatnonzero(self.shares)
        shape = self.owners[-1] + 1, len(self.plans)
        return np.asarray(
            sparse.csr_array((self.shares[rows], (self.owners[rows], rows)), shape) @ self.plans
        )

    def regrets(self, choices: Choices) -> Floats:
        """What each agent would gain, as a share of its stake, by leaving its mix for its best plan."""
        rows = np.flatnonzero(self.shares)
        owners, best = self.owners[rows], choices.worth(np.arange(len(choices.plans)), choices.plans)
        # A known plan that beats the "best" one shows a wrong solve, and must not pass as no regret.
        behind = np.abs(best[owners] - choices.worth(owners, self.plans[rows]))
        return np.asarray(np.bincount(owners, self.shares[rows] * behind, len(best)) / choices.stakes)


@dataclass(frozen=True)
class Market:
    """The rest of the loop: from the agents' values and the unknowns, to new values of the unknowns."""

    respond: Callable[[Floats], Floats]
    # For each value given: its size, and whether the answer can depend on it.
    sizes: Floats
    matters: NDArray[np.bool_]

    def linearised(self, response: Response) -> Response:
        jacobian = np.zeros((len(response.answer), len(response.given)))
        for position in np.flatnonzero(self.matters):
            nudged = response.given.copy()
            nudged[position] += NUDGE * self.sizes[position]
            jacobian[:, position] = _change(response, self.respond(nudged)) / (NUDGE * self.sizes[position])
        return replace(response, jacobian=jacobian)

    def learned(self, response: Response, given: Floats) -> Response:
        """The response moved to a new answer, its derivatives corrected by Broyden's update."""
        answer, move = self.respond(given), given - response.given
        direction = self.matters * move / self.sizes**2
        jacobian = response.jacobian
        if direction @ move > 1e-18:
            surprise = _change(response, answer) - jacobian @ move
            jacobian = jacobian + np.outer(surprise, direction) / (direction @ move)
        return Response(given, answer, jacobian, response.logged)


def agree(menu: Menu, market: Market, response: Response, tolerance: float) -> tuple[Mix, Floats]:
    """The unknowns and shares at which the true market agrees with the pool, and its derivatives there.

    No agent is solved here. The caller certifies the result, so a miss costs a round and nothing more.
    """
    scale = market.sizes[-len(menu.point) :]
    coldest = tolerance / 10_000
    best: tuple[float, Mix] | None = None
    mix, misses, refreshed = None, 0, False
    for _ in range(MARKET_SOLVES):
        mix = settle(menu, response, scale, coldest, near=mix.point if mix else None)
        response = market.learned(
            response, np.concatenate([menu.offset + mix.shares @ menu.outputs, mix.point])
        )
        gap = float(np.abs((response.answer - mix.point) / scale).max())
        misses = 0 if best is None or gap < 0.5 * best[0] else misses + 1
        if best is None or gap < best[0]:
            best = gap, mix
        if gap <= tolerance / 1000 or (misses and best[0] <= tolerance / 2) or (misses > 2 and refreshed):
            break
        if misses > 2:
            response, misses, refreshed = market.linearised(response), 0, True
    assert best is not None
    return best[1], response.jacobian


def _change(response: Response, answer: Floats) -> Floats:
    ratio = np.divide(answer, response.answer, where=response.logged, out=np.ones_like(answer))
    return np.where(response.logged, np.log(np.maximum(ratio, 1e-6)), answer - response.answer)
