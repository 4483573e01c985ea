"""The SAM of a solution, in the layout of the user's own.

Every cell is a price times a quantity, a rate times its base, or a given flow. None is the remainder of its
account, so that the balance of this SAM tests the equations.
"""

from __future__ import annotations

import numpy as np

from coupling.general_equilibrium.accounts import LEVIES
from coupling.general_equilibrium.calibration import Economy
from coupling.general_equilibrium.levies import Levy, share
from coupling.mcp import Result
from coupling.model import Floats, Integers


def new_sam(economy: Economy, solved: Result) -> Floats:
    """Per unit of trend growth."""
    ledger = _Ledger(economy, solved)
    ledger.production()
    ledger.final_uses()
    ledger.margins()
    ledger.levies()
    ledger.incomes()
    return ledger.cells


class _Ledger:
    def __init__(self, economy: Economy, solved: Result) -> None:
        self.base, self.solved, self.cells = economy, solved, np.zeros_like(economy.sam.cells)
        self.price_level = float(solved["consumer_prices"][0])

    def post(self, receivers: Integers, payers: Integers, amounts: Floats) -> None:
        if len(receivers) and len(payers):
            self.cells[np.ix_(receivers, payers)] += amounts.reshape(len(receivers), len(payers))

    def post_net(self, receivers: Integers, payers: Integers, net: Floats, scale: Floats | float) -> None:
        """A net flow, in the direction that the base has it. Of two flows, the reverse one is scaled."""
        if len(receivers) and len(payers):
            forward, reverse = self.base.sam.paid(receivers, payers), self.base.sam.paid(payers, receivers).T
            back = np.where((forward == 0) & (reverse != 0), -net, reverse * scale)
            self.post(receivers, payers, net + back)
            self.post(payers, receivers, back.T)

    def production(self) -> None:
        base, solved, level = self.base, self.solved, self.solved["activity_level"]
        bought = solved["intermediate_price"][:, None] * base.intermediates * level
        self.post(base.commodities, base.activities, bought)
        self.post(base.factors, base.activities, solved["factor_price"] * solved["factor_use"])
        self.post(
            base.factors, base.activities, base.lump_sum_shares * (solved["decoupled_aid"] + solved["rent"])
        )
        to_others = base.make * (base.activities[:, None] != base.commodities)
        self.post(base.activities, base.commodities, to_others * np.outer(level, solved["producer_price"]))

    def final_uses(self) -> None:
        base, solved = self.base, self.solved
        consumed = solved["consumption"].reshape(base.consumption.shape)
        self.post(base.commodities, base.institutions, solved["consumption_price"][:, None] * consumed)
        self.post(base.commodities, base.capital_account, solved["investment_price"] * solved["investment"])
        stocks = solved["investment_price"] * base.stocks
        self.post(base.commodities, base.stock_account, stocks)
        self.post(base.stock_account, base.capital_account, np.array(stocks.sum()))
        self.post(base.commodities, base.zones, solved["export_world_price"] * solved["exports"])
        imported = solved["import_border_price"] * solved["imports"]
        self.post(base.zones, base.commodities, imported.reshape(base.imports.shape).T)

    def margins(self) -> None:
        base = self.base
        kinds = [kind for kind in base.levies if kind not in LEVIES]
        paid = np.sum([base.levies[kind].split(self.solved[kind], 0.0) for kind in kinds], axis=0)
        level = share(paid.sum(axis=1), base.service_value.sum(axis=0))
        self.post(base.commodities, base.margins, base.sam.paid(base.commodities, base.margins) * level)
        supplied = np.minimum(base.sam.paid(base.margins, base.commodities), 0) * level[:, None]
        self.post(base.margins, base.commodities, paid + supplied)

    def levies(self) -> None:
        base, scale = self.base, self.price_level
        for kind, role in LEVIES.items() if len(base.government) else ():
            levy = base.levies[kind]
            amounts = levy.split(self.solved[kind], scale)
            own, recorded = levy.accounts[:-1], amounts[:-1]
            if role.sign > 0:
                self.post_net(own, levy.bearers, recorded, scale)
                self.post_net(base.government, own, recorded.sum(axis=1)[None], scale)
            else:
                self.post_net(levy.bearers, own, recorded.T, scale)
                self.post_net(own, base.government, recorded.sum(axis=1)[:, None], scale)
            self._direct(levy, role.sign, amounts[-1])

    def _direct(self, levy: Levy, sign: int, amounts: Floats) -> None:
        """What the government pays a commodity is consumption, so a subsidy to one is a negative tax."""
        as_aid = (sign < 0) & (self.base.sam.accounts.roles[levy.bearers] == "activity")
        self.post(levy.bearers, self.base.government, amounts * as_aid)
        self.post(self.base.government, levy.bearers, sign * amounts * ~as_aid)

    def incomes(self) -> None:
        base, solved, rate = self.base, self.solved, self.solved["exchange_rate"]
        institutions, zones = base.institutions, base.zones
        self.post(base.owners, base.factors, base.ownership * solved["factor_income"])
        handed_on = base.payout * solved["disposable_income"]
        self.post(institutions, institutions, base.transfers * self.price_level + handed_on)
        receivers = np.concatenate([institutions, base.factors, zones])
        self.post(receivers, zones, base.sam.paid(receivers, zones) * rate)
        self.post(zones, institutions, base.sam.paid(zones, institutions) * rate[:, None])
        self.post_net(base.capital_account, institutions, solved["saving"][None], self.price_level)
        self.post_net(base.capital_account, zones, (solved["foreign_saving"] * rate)[None], rate)
