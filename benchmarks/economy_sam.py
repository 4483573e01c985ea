"""A balanced SAM of any size, drawn at random, with every role that the economy model knows."""

import numpy as np
import pandas as pd

from coupling.general_equilibrium.accounts import LEVIES

FACTORS = ["labour", "capital", "land"]
HOUSEHOLDS = ["poor", "middle", "rich"]
ZONES = ["near", "far"]
ELASTICITIES = {
    "armington": {"default": 2.5},
    "transformation": {"default": 2},
    "export_demand": {"default": -6},
    "value_added": {"default": 0.7},
    "income": {"default": 1.1, "c0": 0.5},
    "frisch": {"default": -2},
}
BLOCKS = {"value_added": "ces", "demand": "les", "trade": "large_country", "elasticities": ELASTICITIES}


def generate(sectors, seed=0):
    """The SAM, and each account's role. Every activity buys every commodity."""
    random = np.random.default_rng(seed)
    activities, goods = ([f"{kind}{number}" for number in range(sectors)] for kind in "ac")
    roles = {"activity": activities, "commodity": goods, "factor": FACTORS, "household": HOUSEHOLDS}
    roles |= {role: [role] for role in ["firm", "government", "investment", "stocks", "margin", *LEVIES]}
    roles = pd.Series({name: role for role, names in (roles | {"foreign": ZONES}).items() for name in names})
    sam = pd.DataFrame(0.0, roles.index, roles.index)

    def spread(receivers, payers, totals, weights=1.0):
        """Each payer's total, shared at random between the receivers."""
        draws = random.uniform(0.5, 1.5, (len(receivers), len(payers))) * weights
        sam.loc[receivers, payers] += draws / draws.sum(axis=0) * np.asarray(totals)

    def unspent(names):
        return sam.loc[names].sum(axis="columns") - sam[names].sum()

    size = random.lognormal(5, 1, sectors)

    def about(rate):
        return rate * size * random.uniform(0.5, 1.5, sectors)

    sam.loc[activities, goods] = np.diag(size) + np.roll(np.diag(0.05 * size), 1, axis=0)
    spread(goods, activities, 0.35 * size, size[:, None])
    for tax, payers in [
        ("production_tax", activities),
        ("sales_tax", goods),
        ("vat", goods),
        ("tariff", goods),
    ]:
        sam.loc[tax, payers] = about(0.03)
    sam.loc["export_tax", goods], sam.loc[goods, "export_subsidy"] = about(0.005), about(0.005)
    sam.loc[activities, "coupled_aid"], sam.loc[activities, "decoupled_aid"] = about(0.01), about(0.01)
    spread(FACTORS, activities, unspent(activities), np.array([[6], [3], [1]]))
    for zone in ZONES:
        sam.loc[zone, goods], sam.loc[goods, zone] = about(0.11), about(0.1)
    sam.loc["margin", goods] = about(0.02)
    spread(goods, ["margin"], unspent(["margin"]), size[:, None])
    sam.loc[goods, "stocks"] = about(0.01) - about(0.01)
    spread([*HOUSEHOLDS, "firm"], FACTORS, unspent(FACTORS), np.array([[3], [3], [3], [1]]))
    buyers, incomes = [*HOUSEHOLDS, "government", "investment"], unspent(HOUSEHOLDS)
    draws = random.uniform(0.9, 1.1, (sectors, len(buyers))) * [*(incomes / incomes.sum()), 0.3, 0.6]
    sam.loc[goods, buyers] = -unspent(goods).to_numpy()[:, None] * draws / draws.sum(axis=1, keepdims=True)
    sam.loc["income_tax", [*HOUSEHOLDS, "firm"]] = 0.1 * sam.loc[[*HOUSEHOLDS, "firm"]].sum(axis="columns")
    sam.loc["government", list(LEVIES)] = unspent(list(LEVIES))
    sam.loc["poor", "government"] = 0.02 * size.sum()
    savers = [*HOUSEHOLDS, "firm", "government", *ZONES]
    sam.loc["investment", savers] = unspent(savers)
    sam.loc["stocks", "investment"] = sam["stocks"].sum()
    return sam, roles


def write(folder, sam, roles):
    folder.mkdir(exist_ok=True)
    sam.to_csv(folder / "sam.csv")
    roles.rename("role").rename_axis("account").to_csv(folder / "accounts.csv")
    return folder
