"""The base year read off a SAM: quantities at prices of 1, and the rates that give the SAM's values."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from coupling.errors import InputError, SettingError, suggest
from coupling.general_equilibrium.accounts import ACTIVITY, COMMODITY, HOME_USES, INSTITUTION, LEVIES
from coupling.general_equilibrium.levies import read_levy, read_margins, share
from coupling.general_equilibrium.sam import Sam
from coupling.general_equilibrium.settings import EconomySettings
from coupling.model import Floats, Integers

# A difference of flows below this share of them is rounding, and stands for zero.
ROUNDING = 1e-10


def _less(whole: Floats, part: Floats) -> Floats:
    return np.where(np.abs(whole - part) <= ROUNDING * np.abs(whole), 0.0, whole - part)


class Economy:
    """Every figure is in the SAM's unit. Matrices have the SAM's orientation: a column pays a row.

    Quantities of commodities are at basic prices: before sales tax, margins and VAT.
    """

    def __init__(self, sam: Sam, settings: EconomySettings) -> None:
        self.sam, having = sam, sam.accounts.having
        # Positions in the SAM. The last three hold one or none.
        self.activities, self.commodities = having(*ACTIVITY), having(*COMMODITY)
        self.factors, self.institutions = having("factor"), having(*INSTITUTION)
        self.zones, self.margins = having("foreign"), having("margin")
        self.government, self.capital_account, self.stock_account = map(
            having, ("government", "investment", "stocks")
        )
        roles = sam.accounts.roles[self.institutions]
        self.is_household, self.is_government = roles == "household", roles == "government"

        self.import_value = sam.paid(self.zones, self.commodities).T
        self.export_value = sam.paid(self.commodities, self.zones)
        self.direct_income_tax = settings.payments_to_government == "income_tax"
        self.levies = {
            kind: read_levy(
                sam,
                kind,
                self.import_value if kind == "tariff" else self.export_value,
                self.direct_income_tax,
            )
            for kind in LEVIES
        }
        # For each tax, subsidy and margin that is a rate: the value that it is a share of.
        self.bases: dict[str, Floats] = {}
        self._purchases()
        self._production(settings.decoupled_aid_to)
        self._trade()
        self._incomes()
        self.rates = {kind: share(self.levies[kind].total, base) for kind, base in self.bases.items()}
        if problems := [*self._impossible_levies(), *self._impossible_quantities()]:
            raise InputError(*(f"{sam.path}: {problem}" for problem in problems))
        self._basic_quantities()

    def names(self, positions: Integers | NDArray[np.bool_]) -> list[str]:
        return [str(name) for name in self.sam.accounts.names[positions]]

    def _purchases(self) -> None:
        sam, commodities = self.sam, self.commodities
        self.intermediate_value = sam.paid(commodities, self.activities)
        self.consumption_value = sam.paid(commodities, self.institutions)
        self.investment_value = sam.paid(commodities, self.capital_account).sum(axis=1)
        self.stock_value = sam.paid(commodities, self.stock_account).sum(axis=1)
        before_vat = {
            "intermediate": self.intermediate_value.sum(axis=1),
            "consumption": self.consumption_value.sum(axis=1) - self.levies["vat"].total,
            "investment": self.investment_value + self.stock_value,
        }
        self.levies |= read_margins(sam, before_vat)
        self.bases["vat"] = before_vat["consumption"]
        for use in HOME_USES:
            self.bases[f"{use}_margin"] = _less(before_vat[use], self.levies[f"{use}_margin"].total)
        negative_margins = np.minimum(sam.paid(self.margins, commodities), 0).T
        self.service_value = sam.paid(commodities, self.margins) - negative_margins

    def _production(self, aided_factor: str | None) -> None:
        sam, levies = self.sam, self.levies
        paid, factors = sam.paid(self.factors, self.activities), self.names(self.factors)
        if aided_factor is not None and aided_factor not in factors:
            raise SettingError(
                f"decoupled_aid_to: unknown factor '{aided_factor}'. {suggest(aided_factor, factors)}"
            )
        aided = paid * np.array([name == aided_factor for name in factors])[:, None]
        aided = np.where(aided.any(axis=0), aided, paid)
        # How an activity's decoupled aid, and any rent, reach the owners of its factors.
        self.lump_sum_shares = share(aided, aided.sum(axis=0))
        self.factor_use = _less(paid, self.lump_sum_shares * levies["decoupled_aid"].total)
        costs = self.intermediate_value.sum(axis=0) + self.factor_use.sum(axis=0)
        own_product = self.activities[:, None] == self.commodities
        self.make = np.where(
            own_product.any(axis=1, keepdims=True),
            own_product * (costs + levies["production_tax"].total - levies["coupled_aid"].total)[:, None],
            sam.paid(self.activities, self.commodities),
        )
        self.output, self.supply = self.make.sum(axis=1), self.make.sum(axis=0)
        self.bases["production_tax"] = self.bases["coupled_aid"] = self.output

    def _trade(self) -> None:
        total, shape = {kind: levy.total for kind, levy in self.levies.items()}, self.export_value.shape
        at_border = self.export_value + (total["export_subsidy"] - total["export_tax"]).reshape(shape)
        at_gate = at_border.sum(axis=1) - total["export_margin"]
        self.exports = at_border * share(at_gate, at_border.sum(axis=1))[:, None]
        self.imports = self.import_value + total["tariff"].reshape(shape)
        self.home_sales = _less(self.supply, at_gate)
        self.absorption = self.home_sales + self.imports.sum(axis=1)
        self.bases |= {
            "export_margin": at_gate,
            "tariff": self.import_value.ravel(),
            "sales_tax": self.absorption,
        }
        self.bases["export_tax"] = self.bases["export_subsidy"] = at_border.ravel()

    def _incomes(self) -> None:
        sam, institutions = self.sam, self.institutions
        self.owners = np.concatenate([institutions, self.zones, self.capital_account])
        earned = sam.paid(self.owners, self.factors)
        self.factor_income = earned.sum(axis=0)
        self.ownership = share(earned, self.factor_income)
        self.transfers = sam.paid(institutions, institutions)
        if self.direct_income_tax:
            self.transfers[np.ix_(self.is_government, ~self.is_government)] = 0
        revenue = sum(role.sign * self.levies[kind].total.sum() for kind, role in LEVIES.items())
        self.income = (
            earned[: len(institutions)].sum(axis=1)
            + self.transfers.sum(axis=1)
            + sam.paid(institutions, self.zones).sum(axis=1)
            + self.is_government * revenue
        )
        self.bases["income_tax"] = self.income[~self.is_government]
        self.saving = sam.net(self.capital_account, institutions).sum(axis=0)
        self.spending = self.consumption_value.sum(axis=0)
        self.disposable_income = self.saving + self.spending
        self.foreign_saving = sam.net(self.capital_account, self.zones).sum(axis=0)
        # One that neither buys nor saves hands any change in its income to those it pays.
        to_others = self.transfers * (1 - np.eye(len(institutions)))
        self.payout = share(to_others, to_others.sum(axis=0)) * ((self.saving == 0) & (self.spending == 0))

    def _basic_quantities(self) -> None:
        taxed = 1 + self.rates["sales_tax"]
        # What each use pays for a unit.
        self.prices = {use: taxed * (1 + self.rates[f"{use}_margin"]) for use in HOME_USES}
        self.prices["consumption"] = self.prices["consumption"] * (1 + self.rates["vat"])
        self.intermediates = self.intermediate_value / self.prices["intermediate"][:, None]
        self.consumption = self.consumption_value / self.prices["consumption"][:, None]
        self.investment = self.investment_value / self.prices["investment"]
        self.stocks = self.stock_value / self.prices["investment"]

    def _impossible_levies(self) -> Iterator[str]:
        for kind, base in self.bases.items():
            levy, rate = self.levies[kind], self.rates[kind]
            # The price after it must be positive.
            wrong = rate >= 1 if kind in ("production_tax", "export_subsidy") else rate <= -1
            for at in np.flatnonzero((levy.total != 0) & ((base == 0) | wrong)):
                name = self.names(levy.bearers)[at // levy.amounts.shape[2]]
                yield f"'{name}' has {levy.total[at]:g} of {kind} on a value of {base[at]:g}: no rate fits."
        for kind, role in LEVIES.items():
            flows = self.sam.cells[self.sam.accounts.having(kind)]
            if flows.any() and not (len(self.government) and (len(self.zones) or not role.by_zone)):
                yield f"a {kind} needs a government account{' and a foreign one' if role.by_zone else ''}."

    def _impossible_quantities(self) -> Iterator[str]:
        closed = (self.spending == 0) & ~self.payout.any(axis=0) & (len(self.capital_account) == 0)
        aid = self.levies["decoupled_aid"].total
        faults: list[tuple[Integers, Any, str]] = [
            (self.activities, self.output <= 0, "has no output. It must sell to a commodity"),
            (
                self.activities,
                (self.factor_use < 0).any(axis=0) | ((aid != 0) & ~self.lump_sum_shares.any(axis=0)),
                "gets more decoupled aid than it pays the factors that receive it. See `decoupled_aid_to`",
            ),
            (
                self.commodities,
                self.home_sales < 0,
                "exports more than is produced. Take re-exports out of both its exports and its imports",
            ),
            (
                self.commodities,
                (self.exports < 0).any(axis=1),
                "has export taxes or margins above its exports",
            ),
            (self.factors, ~self.factor_use.any(axis=1), "is used by no activity, so it has no price"),
            (self.factors, self.factor_income <= 0, "has no positive income to share among its owners"),
            (
                self.institutions,
                self.consumption_value.any(axis=0) & (self.spending <= 0),
                "has negative cells that outweigh its consumption",
            ),
            (
                self.institutions,
                ~self.is_government & (self.spending > 0) & (self.disposable_income <= 0),
                "consumes, but has no income left after taxes and transfers",
            ),
            (self.institutions, closed, "neither consumes, saves nor pays another institution"),
            (self.capital_account, [self.investment_value.sum() <= 0], "buys no positive sum of commodities"),
        ]
        for positions, wrong, fault in faults:
            yield from (
                f"'{name}' {fault}." for name, bad in zip(self.names(positions), wrong, strict=False) if bad
            )
        if not self.spending[self.is_household].any():
            yield "no household consumes, so there is no consumer price index."
