"""The prices at which a pool of plans and a linear model of the market agree.

Each agent takes a softmax mix of its plans by worth. That is smooth in the prices, so Newton's method
solves it; lowering the temperature then leads to the point where only equally good plans are mixed.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from coupling.model import Floats, Integers

HOTTEST = 1e-2  # as a share of each agent's stake
NEWTON_STEPS = 25
SMALLEST_COOLING = 1.02


@dataclass(frozen=True)
class Menu:
    """Every known plan, one to a row, with the rows of each agent together."""

    owners: Integers  # 0, 1, 2 and so on, with no number left out
    # Worth as a share of the agent's stake: at `point`, and its derivative by each unknown.
    worth: Floats
    slopes: Floats
    point: Floats
    # The values that the agents send are `offset + shares @ outputs`.
    outputs: Floats
    offset: Floats


@dataclass(frozen=True)
class Response:
    """The rest of the loop near one known answer, linear in the sent values and the unknowns."""

    given: Floats  # the sent values, then the unknowns
    answer: Floats
    # The derivative of the answer by `given`; of its logarithm where `logged`, which keeps it positive.
    jacobian: Floats
    logged: NDArray[np.bool_]

    def at(self, given: Floats) -> Floats:
        change = self.jacobian @ (given - self.given)
        return np.where(self.logged, self.answer * np.exp(np.clip(change, -30, 30)), self.answer + change)


@dataclass(frozen=True)
class Mix:
    point: Floats
    shares: Floats


def settle(menu: Menu, response: Response, scale: Floats, coldest: float, near: Floats | None = None) -> Mix:
    """The agreement at the lowest temperature reached. `near` is a guess that may spare the cooling."""
    system = _Mixing(menu, response, scale, accuracy=max(coldest, 1e-13))
    if near is not None and (mix := system.newton(near, coldest)):
        return mix
    temperature = HOTTEST
    while not (mix := system.newton(menu.point, temperature)):
        temperature *= 10
        if temperature > 1e4:  # no agreement even among nearly even mixes: take the market's word
            shares = system.shares(menu.point, HOTTEST)
            return Mix(response.at(system.given(menu.point, shares)), shares)
    drift, cooling = np.zeros_like(scale), 10.0
    while temperature > coldest and cooling > SMALLEST_COOLING:
        colder = max(temperature / cooling, coldest)
        # Close to the end, the solution is linear in the temperature.
        if found := system.newton(mix.point + drift * (colder - temperature), colder):
            drift = (found.point - mix.point) / (colder - temperature)
            mix, temperature, cooling = found, colder, min(10.0, cooling**1.5)
        else:
            cooling = cooling**0.5
    return mix


class _Mixing:
    def __init__(self, menu: Menu, response: Response, scale: Floats, accuracy: float) -> None:
        self.menu, self.response, self.scale, self.accuracy = menu, response, scale, accuracy
        self.firsts = np.flatnonzero(np.diff(menu.owners, prepend=-1))

    def shares(self, point: Floats, temperature: float) -> Floats:
        return self._softmax(self.menu, point - self.menu.point, temperature)

    def given(self, point: Floats, shares: Floats) -> Floats:
        return np.concatenate([self.menu.offset + shares @ self.menu.outputs, point])

    def newton(self, start: Floats, temperature: float) -> Mix | None:
        # Worth is measured from the start and from each agent's best, where rounding is smallest.
        worth = self.menu.worth + self.menu.slopes @ (start - self.menu.point)
        menu = replace(self.menu, worth=worth - self._best(worth), point=start)
        move = np.zeros_like(start)
        gap, shares = self._gap(menu, move, temperature)
        for _ in range(NEWTON_STEPS):
            if np.abs(gap).max() <= self.accuracy:
                return Mix(start + move, shares)
            jacobian = self._jacobian(start + move, shares, temperature)
            step = self.scale * np.linalg.lstsq(jacobian, -gap, rcond=1e-15)[0]
            for share in 0.5 ** np.arange(20):
                tried, tried_shares = self._gap(menu, move + share * step, temperature)
                if np.linalg.norm(tried) < (1 - 1e-4 * share) * np.linalg.norm(gap):
                    move, gap, shares = move + share * step, tried, tried_shares
                    break
            else:
                return None
        return None

    def _best(self, worth: Floats) -> Floats:
        return np.asarray(np.maximum.reduceat(worth, self.firsts)[self.menu.owners])

    def _softmax(self, menu: Menu, move: Floats, temperature: float) -> Floats:
        worth = menu.worth + menu.slopes @ move
        behind = (worth - self._best(worth)) / temperature
        weights = np.exp(behind, where=behind > -36, out=np.zeros_like(behind))
        return np.asarray(weights / np.add.reduceat(weights, self.firsts)[menu.owners])

    def _gap(self, menu: Menu, move: Floats, temperature: float) -> tuple[Floats, Floats]:
        point, shares = menu.point + move, self._softmax(menu, move, temperature)
        return (self.response.at(self.given(point, shares)) - point) / self.scale, shares

    def _jacobian(self, point: Floats, shares: Floats, temperature: float) -> Floats:
        """Of the gap, by the scaled unknowns. Only agents that mix plans answer a small change."""
        mixed = np.flatnonzero((shares > 0) & (shares < 1))
        owners, share = self.menu.owners[mixed], shares[mixed, None]
        firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        group = np.cumsum(np.diff(owners, prepend=-1) > 0) - 1
        slopes, outputs = self.menu.slopes[mixed], self.menu.outputs[mixed]
        if len(mixed):
            slopes = slopes - np.add.reduceat(share * slopes, firsts)[group]
            outputs = outputs - np.add.reduceat(share * outputs, firsts)[group]
        identity = np.eye(len(point))
        by_point = np.vstack([outputs.T @ (share * slopes) / temperature, identity])
        level = np.where(self.response.logged, self.response.at(self.given(point, shares)), 1.0)
        jacobian = level[:, None] * (self.response.jacobian @ by_point) - identity
        return np.asarray(jacobian * self.scale / self.scale[:, None])
