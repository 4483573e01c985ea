"""The choice of an equilibrium (10.3) as a nonlinear programme for IPOPT.

Profit maximisation makes pairs of which one member must be 0: the distance to a bound, and its multiplier.
A feasible set of that shape has no interior, so the products are first penalised until they vanish. Then
the smaller member of each pair is fixed at 0, and the smooth programme that remains is solved exactly.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import casadi as ca
import numpy as np
from scipy.optimize import linprog

from coupling.general_equilibrium.clfpsr import conditions
from coupling.general_equilibrium.clfpsr.accounts import Accounts
from coupling.general_equilibrium.clfpsr.economy import Economy
from coupling.general_equilibrium.clfpsr.indicators import indicators, limits, objective
from coupling.general_equilibrium.clfpsr.regime import Regime, Sizes, Term, numbers
from coupling.general_equilibrium.clfpsr.settings import SelectionProtocol
from coupling.mcp.ipopt import OPTIONS
from coupling.model import Floats

# The weight, beside the scaled objective, of the squared distance that settles ties.
TIE_WEIGHT = 1e-4
# IPOPT's tolerance is absolute: this lets it resolve the term that settles ties as well.
MAGNIFIER = 1e2
PENALTIES = (1.0, 30.0, 1e3, 3e4)
# The sum of products at which it is clear which member of each pair is 0.
CLOSED_GAP = 1e-8
# The check of optimality: the length of its step, and the gain per unit of length that it lets pass.
STEP, FLAT = 1e-3, 1e-5
# Scaled objectives, and scaled unknowns, that are closer than this count as the same.
SAME_SCORE, SAME_POINT = 1e-6, 1e-3
# A tie in these alone changes no price, quantity or net saving.
INERT = {"firm_borrowing", "currency_premium"}
TIGHTER = {"tol": 1e-10, "mu_min": 1e-14, "compl_inf_tol": 1e-12, "max_iter": 300}
IPOPT = OPTIONS | {"ipopt": cast("dict[str, object]", OPTIONS["ipopt"]) | TIGHTER}
# The last is how IPOPT stops at the limit of rounding. The point is judged afterwards in any case.
ENDINGS = ("Solve_Succeeded", "Solved_To_Acceptable_Level", "Search_Direction_Becomes_Too_Small")


@dataclass(frozen=True, eq=False)
class Optimum:
    regime: Regime
    # The scaled objective, to be minimised; then the same with the term that settles ties.
    score: float
    rank: float
    # The scaled unknowns, and the bounds that fix one member of each pair.
    point: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class _Pair:
    """Either the unknown at `place` is at `bound`, or the one at `multiplier` is 0."""

    place: int
    bound: float
    multiplier: int


class Programme:
    """The unknowns are the scaled fields of `Regime`, then multipliers, slack and the objective's level."""

    def __init__(self, economy: Economy, protocol: SelectionProtocol) -> None:
        self.economy, self.protocol, self.sizes = economy, protocol, Sizes.of(economy)
        self._ranges = conditions.ranges(economy, self.sizes)
        self._symbols: list[Term] = []
        self._bounds: list[tuple[float, float]] = []
        self._pairs: list[_Pair] = []
        self._places = {
            name: [self._add(*each) for each in zip(r.lower / r.size, r.upper / r.size, strict=True)]
            for name, r in self._ranges.items()
        }
        self._preferred = np.concatenate([each.preferred / each.size for each in self._ranges.values()])
        regime = self._regime(ca.vertcat(*self._symbols))
        accounts = Accounts(regime)
        known, (name, sign) = indicators(accounts, self.sizes), objective(protocol)
        zero = [*conditions.equalities(regime, self.sizes).values(), *self._profit_maximisation(regime)]
        level = self._symbols[self._add(-np.inf, np.inf)]
        positive = [*(conditions.inequalities(accounts, self.sizes) | limits(known, protocol)).values()]
        positive.append(-sign * known[name].excess(level))
        self._build(sign * level, ca.vertcat(*zero), ca.vertcat(*positive))

    def start(self, seed: int) -> Floats:
        """A point near world prices for seed 0, and a scattered one, the same each time, for any other."""
        lower, upper = np.array(self._bounds).T
        draw = np.random.default_rng(seed).random(lower.size) if seed else np.full(lower.size, 0.5)
        lower = np.maximum(lower, 0.0)
        point = lower + draw * np.minimum(upper - lower, 1.0)
        point[self._places["price"]] += 0.5
        point[self._preferred.size :] *= 0.1
        return np.asarray(point, dtype=np.float64)

    def descend(self, point: Floats, first_penalty: float) -> Optimum | None:
        """A local optimum reached from this point, if one is."""
        lower, upper = np.array(self._bounds).T
        for penalty in (each for each in PENALTIES if each >= first_penalty):
            reached = self._solve(point, lower, upper, penalty, self._preferred)
            if reached is None:
                return None
            point = reached
            if float(self._measures(point)[2]) < CLOSED_GAP:
                break
        else:
            return None
        for pair in self._pairs:
            at_bound = abs(point[pair.place] - pair.bound) < point[pair.multiplier]
            place, value = (pair.place, pair.bound) if at_bound else (pair.multiplier, 0.0)
            lower[place] = upper[place] = value
        reached = self._solve(np.clip(point, lower, upper), lower, upper, 0.0, self._preferred)
        if reached is None or self._can_improve(reached, lower, upper):
            return None
        score, rank, _ = map(float, self._measures(reached))
        return Optimum(self._regime(ca.DM(reached)), score, rank, reached, lower, upper)

    def undecided(self, chosen: Optimum, equals: Iterable[Optimum]) -> list[str]:
        """The fields of `Regime` that differ in equally good optima, or when ties are settled otherwise."""
        rivals = [each.point for each in equals]
        nudge = np.random.default_rng(0).uniform(-1.0, 1.0, self._preferred.size)
        for preferred in (chosen.point[: nudge.size] + nudge, chosen.point[: nudge.size] - nudge):
            point = self._solve(chosen.point, chosen.lower, chosen.upper, 0.0, preferred)
            if point is not None and float(self._measures(point)[0]) < chosen.score + SAME_SCORE:
                rivals.append(point)
        spread = np.ptp(np.array([chosen.point, *rivals]), axis=0)
        moved = {name for name, places in self._places.items() if spread[places].max() > SAME_POINT}
        return sorted(moved - INERT)

    def _add(self, lower: float, upper: float) -> int:
        self._symbols.append(ca.SX.sym(f"x{len(self._symbols)}"))
        self._bounds.append((float(lower), float(upper)))
        return len(self._symbols) - 1

    def _regime(self, point: Term) -> Regime:
        fields = {name: point[self._places[name]] * ca.DM(each.size) for name, each in self._ranges.items()}
        return Regime(self.economy, **fields)

    def _profit_maximisation(self, regime: Regime) -> list[Term]:
        """Each margin is the multiplier of an upper bound less that of a lower one (7.1 to 7.8)."""
        zero = []
        for name, margin in conditions.margins(regime, self.sizes).items():
            for position, place in enumerate(self._places[name]):
                lower, upper = self._bounds[place]
                if lower < upper:
                    loss, rent = self._add(0, np.inf), self._add(0, np.inf)
                    self._pairs += [_Pair(place, lower, loss), _Pair(place, upper, rent)]
                    zero.append(margin[position] - self._symbols[rent] + self._symbols[loss])
        slack = self._add(0, np.inf)
        self._pairs.append(_Pair(slack, 0.0, self._places["currency_premium"][0]))
        return [*zero, conditions.trade_slack(regime, self.sizes) - self._symbols[slack]]

    def _build(self, score: Term, zero: Term, positive: Term) -> None:
        x, penalty = ca.vertcat(*self._symbols), ca.SX.sym("penalty")
        preferred = ca.SX.sym("preferred", self._preferred.size)
        general = score + TIE_WEIGHT * ca.sumsqr(x[: self._preferred.size] - preferred)
        rank = ca.substitute(general, preferred, ca.SX(ca.DM(self._preferred)))
        gap = 0
        for pair in self._pairs:
            side = 1.0 if pair.bound == self._bounds[pair.place][0] else -1.0
            # A bound that stands for "no limit" must not swamp the other products.
            gap += side * (x[pair.place] - pair.bound) * x[pair.multiplier] / max(1.0, pair.bound)
        rows = ca.vertcat(zero, positive)
        self._most = np.repeat([0.0, np.inf], [zero.numel(), positive.numel()])
        statement = {
            "x": x,
            "p": ca.vertcat(penalty, preferred),
            "f": MAGNIFIER * (general + penalty * gap),
            "g": rows,
        }
        self._solver = ca.nlpsol("protocol", "ipopt", statement, IPOPT)
        self._measures = ca.Function("measures", [x], [score, rank, gap])
        self._tangent = ca.Function("tangent", [x], [ca.gradient(rank, x), rows, ca.jacobian(rows, x)])

    def _solve(
        self, point: Floats, lower: Floats, upper: Floats, penalty: float, preferred: Floats
    ) -> Floats | None:
        answer = self._solver(
            x0=point, p=np.append(penalty, preferred), lbx=lower, ubx=upper, lbg=0.0, ubg=self._most
        )
        ended = self._solver.stats()["return_status"] in ENDINGS
        return np.clip(numbers(answer["x"]), lower, upper) if ended else None

    def _can_improve(self, point: Floats, lower: Floats, upper: Floats) -> bool:
        """Whether a linear programme finds a short step that keeps the conditions and gains."""
        gradient, rows, jacobian = self._tangent(point)
        equal, slopes = self._most == 0, jacobian.full()
        step = linprog(
            numbers(gradient),
            A_ub=-slopes[~equal],
            b_ub=np.maximum(numbers(rows)[~equal], 0.0) / STEP,
            A_eq=slopes[equal],
            b_eq=np.zeros(equal.sum()),
            bounds=np.clip(np.column_stack([lower - point, upper - point]) / STEP, -1.0, 1.0).tolist(),
        )
        return step.fun is None or step.fun < -FLAT
