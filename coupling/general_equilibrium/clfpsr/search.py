"""The best verified local optimum over several starts, or the reason why there is none."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from coupling.errors import ModelError, listing
from coupling.general_equilibrium.clfpsr.accounts import Accounts
from coupling.general_equilibrium.clfpsr.economy import Economy
from coupling.general_equilibrium.clfpsr.indicators import indicators
from coupling.general_equilibrium.clfpsr.programme import PENALTIES, SAME_SCORE, Optimum, Programme
from coupling.general_equilibrium.clfpsr.regime import Regime, Sizes
from coupling.general_equilibrium.clfpsr.settings import IndicatorName, SelectionProtocol
from coupling.general_equilibrium.clfpsr.verify import breaches


@dataclass(frozen=True, eq=False)
class Selection:
    regime: Regime
    # How many starts were tried, led to a verified local optimum, and led to one as good as this.
    tried: int
    verified: int
    best: int
    # The fields of `Regime` that the protocol leaves open.
    undecided: list[str]


def select(economy: Economy, protocol: SelectionProtocol, starts: int) -> Selection:
    programme = Programme(economy, protocol)
    found, broken = _search(programme, starts)
    if not found and broken:
        raise ModelError(f"IPOPT's answers are not equilibria: they break {listing(dict.fromkeys(broken))}.")
    if not found:
        raise ModelError(_diagnosis(economy, protocol, starts))
    chosen = min(found, key=lambda optimum: optimum.rank)
    equals = [each for each in found if each.score < chosen.score + SAME_SCORE]
    return Selection(chosen.regime, starts, len(found), len(equals), programme.undecided(chosen, equals))


def _search(programme: Programme, starts: int) -> tuple[list[Optimum], list[str]]:
    """The optima that pass verification, and the conditions that the others broke."""
    found, broken = [], []
    for seed in range(starts):
        # A light penalty leads most starts to one place; a heavy one keeps each near where it began.
        optimum = programme.descend(programme.start(seed), PENALTIES[seed % 3])
        if optimum is not None:
            broken += (faults := breaches(optimum.regime, programme.protocol))
            found += [] if faults else [optimum]
    return found, broken


def _diagnosis(economy: Economy, protocol: SelectionProtocol, starts: int) -> str:
    local = f"The search is local, from {starts} starts: more `starts` may find one."
    if not _search(Programme(economy, SelectionProtocol(minimise="deficit")), starts)[0]:
        return (
            "no equilibrium was found, even with no limits. Check that capacities and imports can cover "
            "subsistence, investment and the State's needs, and that firms can pay the least wage at the "
            f"prices that basket_cost allows. {local}"
        )
    # Each limit alone first: one that cannot be met at all makes every other look guilty or innocent.
    for alone in (True, False):
        if reasons := list(_out_of_reach(economy, protocol, starts, alone)):
            return "\n".join(["no equilibrium was found within the protocol's limits.", *reasons, local])
    return (
        "the economy has equilibria, but no optimum was found for this protocol. Several limits may be too "
        f"tight together, or the objective may have no bound. {local}"
    )


def _out_of_reach(economy: Economy, protocol: SelectionProtocol, starts: int, alone: bool) -> Iterator[str]:
    """Each limit that its own indicator, when optimised, does not reach."""
    sides: dict[str, dict[IndicatorName, float]] = {
        "at_most": protocol.at_most,
        "at_least": protocol.at_least,
    }
    for side, sense, sign, word in [
        ("at_most", "minimise", 1, "lowest"),
        ("at_least", "maximise", -1, "highest"),
    ]:
        for name, level in sides[side].items():
            others = sides | {side: {key: each for key, each in sides[side].items() if key != name}}
            trial = SelectionProtocol.model_validate({sense: name, **({} if alone else others)})
            if found := _search(Programme(economy, trial), starts)[0]:
                regime = min(found, key=lambda optimum: optimum.score).regime
                reach = indicators(Accounts(regime), Sizes.of(economy))[name].value()
                if sign * (reach - level) > 0:
                    under = "with no other limit" if alone else "under the other limits"
                    yield f"- {side}.{name} is {level:g}, but the {word} found {under} is {reach:.6g}."
