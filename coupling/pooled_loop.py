"""A loop solved by the plan pool: it joins the models' plans and links to the method's arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from coupling.convergence.history import Round
from coupling.convergence.mixing import Menu, Response
from coupling.convergence.plan_pool import Market, Pool, agree
from coupling.errors import ModelError
from coupling.exchange import ByLink, Exchange
from coupling.loops import Loop, Step
from coupling.model import Choices, Floats, Integers

# A smaller share is the tail of the softmax, and is not listed as a split.
LISTED_SHARE = 1e-6


class PooledLoop(Loop):
    def __init__(self, exchange: Exchange, members: Sequence[str]) -> None:
        self.pooled = [name for name in members if exchange.system.models[name].offers_plans]
        self.others = [name for name in members if name not in self.pooled]
        super().__init__(exchange, [*self.pooled, *self.others], "plan_pool", early=self.pooled)
        inside = [*self.forward, *self.closing]
        self._sent_by = {
            name: [at for at in inside if exchange.links[at].sender.model == name] for name in self.pooled
        }
        self.sent = [at for links in self._sent_by.values() for at in links]

    def step(self, carried: ByLink, memory: dict[str, Any]) -> Step:
        """Solve every agent afresh, certify the mix against that solve, and find the next point."""
        choices = {name: self._choices(name, carried) for name in self.pooled}
        pools, blends, regrets = {}, {}, {}
        for name, fresh in choices.items():
            with self.exchange.blaming(name):
                known = memory.get("pools", {}).get(name)
                pools[name] = Pool(**known).joined_by(fresh) if known else Pool.of(fresh)
                blends[name] = fresh.blend(pools[name].mean_plans()) if known else fresh
                regrets[name] = pools[name].regrets(fresh)
                if not np.isfinite(regrets[name]).all():
                    raise ModelError("the worth of its plans is NaN or infinite.")
        solutions, answers = self.exchange.sweep(self.order, carried, self.closing, solved=blends)
        last = self.round(carried, answers)
        worst = max(regrets, key=lambda name: regrets[name].max())
        regret = float(regrets[worst].max())
        outcome = self.outcome(last, max(last.residual, regret) <= self.settings.tolerance) | {
            "regret": regret,
            "worst_agent": str(choices[worst].agents[int(regrets[worst].argmax())]),
            "agents": sum(len(fresh.agents) for fresh in choices.values()),
            "split_agents": sum(len(np.unique(pool.owners[_split_rows(pool)])) for pool in pools.values()),
        }
        if outcome["status"] == "running":
            self._advance(carried, memory, choices, pools, last, self.pack(self.sent, carried | answers))

        def splits() -> pd.DataFrame:
            return pd.concat([self._splits(name, choices[name], pools[name]) for name in self.pooled])

        return Step(solutions, outcome, self.closed(last), splits)

    def _choices(self, name: str, carried: ByLink) -> Choices:
        solution = self.exchange.solve(name, carried)
        if not isinstance(solution, Choices):
            raise ModelError(f"Model '{name}' offers plans, but its solve returned none.")
        return solution

    def _advance(
        self,
        carried: ByLink,
        memory: dict[str, Any],
        choices: dict[str, Choices],
        pools: dict[str, Pool],
        last: Round,
        sent: Floats,
    ) -> None:
        # An agent with one plan has no choice to make, and stays out of the menu.
        open_rows = {name: np.bincount(pool.owners)[pool.owners] > 1 for name, pool in pools.items()}
        menu = self._menu(carried, choices, pools, open_rows, last.point, sent)
        market = self._market(carried, last, sent)
        logged = self.ratios & (last.answer > 0)
        response = Response(
            np.concatenate([sent, last.point]), last.answer, memory.get("jacobian", sent), logged
        )
        if not np.array_equal(memory.get("logged", []), logged):
            response = market.linearised(response)
        mix, memory["jacobian"] = agree(menu, market, response, self.settings.tolerance)
        memory["logged"], memory["pools"] = logged, {}
        parts = np.split(mix.shares, np.cumsum([rows.sum() for rows in open_rows.values()]))
        for (name, pool), part in zip(pools.items(), parts, strict=False):
            shares = pool.shares.copy()
            shares[open_rows[name]] = part
            memory["pools"][name] = vars(replace(pool, shares=shares))
        carried.update(self.unpack(self.closing, mix.point))

    def _menu(
        self,
        carried: ByLink,
        choices: dict[str, Choices],
        pools: dict[str, Pool],
        open_rows: dict[str, Any],
        point: Floats,
        sent: Floats,
    ) -> Menu:
        owners, worth, slopes, outputs, shares, count = [], [], [], [], [], 0
        for name, fresh in choices.items():
            rows = open_rows[name]
            agents, plans = pools[name].owners[rows], pools[name].plans[rows]
            with self.exchange.blaming(name):
                worth.append(fresh.worth(agents, plans) / fresh.stakes[agents])
                slopes.append(self._slopes(name, carried, fresh, agents, plans) / fresh.stakes[agents, None])
                outputs.append(
                    np.hstack([self._outputs(at, fresh, agents, plans) for at in self._sent_by[name]])
                )
            owners.append(agents + count)
            shares.append(pools[name].shares[rows])
            count += len(fresh.agents)
        _, numbered = np.unique(np.concatenate(owners), return_inverse=True)
        stacked = block_diag(*outputs)
        offset = sent - np.concatenate(shares) @ stacked
        return Menu(numbered, np.concatenate(worth), np.vstack(slopes), point, stacked, offset)

    def _slopes(self, name: str, carried: ByLink, choices: Choices, agents: Any, plans: Floats) -> Floats:
        """The derivative of each plan's worth by each unknown."""
        inputs, blocks = self.exchange.inputs(name, carried), []
        for at in self.closing:
            link, held = self.exchange.links[at], self.exchange.held(at, carried)
            if link.receiver.model != name:
                blocks.append(np.zeros((len(agents), len(held))))
                continue
            block = choices.slopes(link.receiver.slot, agents, plans)[list(held.index)].to_numpy(float)
            if link.passing == "ratio":  # other links into the same input multiply this one
                block = block * (inputs[link.receiver.slot].loc[held.index] / held).fillna(1.0).to_numpy(
                    float
                )
            blocks.append(block)
        return np.hstack(blocks)

    def _outputs(self, at: int, choices: Choices, agents: Any, plans: Floats) -> Floats:
        transfer = self.exchange.transfers[at]
        own = choices.contributions(self.exchange.links[at].sender.slot, agents, plans)
        return np.asarray(own[transfer.sources].to_numpy(float) @ transfer.matrix.T)

    def _market(self, carried: ByLink, last: Round, sent: Floats) -> Market:
        def respond(given: Floats) -> Floats:
            from_agents = self.unpack(self.sent, given[: len(sent)])
            held = carried | from_agents | self.unpack(self.closing, given[len(sent) :])
            _, answers = self.exchange.sweep(self.others, held, self.closing)
            return self.pack(self.closing, from_agents | answers)

        to_others = [self.exchange.links[at].receiver.model in self.others for at in self.closing]
        matters = np.concatenate([np.ones(len(sent), dtype=bool), self.each_item(self.closing, to_others)])
        return Market(respond, np.concatenate([self.sizes(self.sent, sent), last.scale]), matters)

    def _splits(self, name: str, choices: Choices, pool: Pool) -> pd.DataFrame:
        """The agents that mix plans: each plan's share, and the linked outputs if the whole agent took it."""
        rows = _split_rows(pool)
        rows = rows[np.lexsort((-pool.shares[rows], pool.owners[rows]))]
        agents = [str(choices.agents[owner]) for owner in pool.owners[rows]]
        keys = pd.DataFrame({"model": name, "agent": pd.Series(agents, dtype=str)})
        keys["plan"], keys["share"] = keys.groupby("agent").cumcount() + 1, pool.shares[rows]
        tables = []
        for at in self._sent_by[name]:
            end, items = self.exchange.links[at].sender, self.exchange.transfers[at].sources
            with self.exchange.blaming(name):
                values = choices.contributions(end.slot, pool.owners[rows], pool.plans[rows])[items]
            labels = pd.DataFrame({"variable": end.slot.variable, "item": items, "unit": end.port.unit})
            tables.append(keys.merge(labels, how="cross").assign(value=values.to_numpy(float).ravel()))
        return pd.concat(tables).drop_duplicates().sort_values(["agent", "plan"], kind="stable")


def _split_rows(pool: Pool) -> Integers:
    """The plans of the agents that follow more than one."""
    listed = pool.shares >= LISTED_SHARE
    return np.flatnonzero(listed & (np.bincount(pool.owners, listed)[pool.owners] > 1))
