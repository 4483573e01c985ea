"""Building economies for tests, and reading their answers."""

import shutil

import numpy as np
import pandas as pd

from coupling.documents import read_alone
from coupling.general_equilibrium.model import EconomyModel
from coupling.general_equilibrium.settings import EconomySettings
from coupling.model import Resources, Scenario, Slot
from coupling.paths import STUDIES, locate

BASE, SHOCK = Scenario(0, "baseline"), Scenario(1, "shock")
TRADE = {"armington": {"default": 2}, "transformation": {"default": 2}}


def entry(study):
    return read_alone(STUDIES / f"{study}.yaml").data["models"]["economy"]


def build(study=None, **keys):
    """A bundled study's economy, with whole keys replaced."""
    settings = EconomySettings(**(entry(study) if study else {}) | keys)
    return EconomyModel([settings.without_shocks(), settings], Resources())


def read(solution):
    table = solution.table()
    labels = (table["item"] + " " + table["region"]).str.strip()
    return table.set_index(["variable", labels])["value"].sort_index()


def solve(model, scenario=SHOCK, **inputs):
    return model.solve({Slot(name): pd.Series(values) for name, values in inputs.items()}, scenario)


def both(model):
    return read(solve(model, BASE)), read(solve(model))


def new_sam(solution):
    cells = solution.details()["sam"]
    names = cells["row"].unique()
    return (
        cells.pivot(index="row", columns="column", values="value")
        .loc[names, names]
        .rename_axis(index=None, columns=None)
    )


def by_user(solution, variable):
    rows = solution.details()["economy_users"].query("variable == @variable")
    return rows.pivot(index="item", columns="user", values="value")


def given_sam(data):
    return pd.read_csv(locate(data) / "sam.csv", index_col=0).fillna(0).astype(float)


def roles_of(data):
    return pd.read_csv(locate(data) / "accounts.csv", index_col=0)["role"]


def copy(data, folder):
    return shutil.copytree(locate(data), folder / "data")


def from_flows(folder, roles, flows):
    """A SAM in long form, from {"receiver payer": value}."""
    lines = [f"{','.join(cell.split())},{value}" for cell, value in flows.items()]
    (folder / "sam.csv").write_text("\n".join(["row,column,value", *lines]))
    (folder / "accounts.csv").write_text("\n".join(["account,role", *map(",".join, roles.items())]))
    return folder


def assert_same_cells(one, other):
    pd.testing.assert_frame_equal(one, other, rtol=1e-8, atol=1e-9)


def assert_balanced(sam):
    size = np.maximum(sam.abs().sum(axis="columns"), sam.abs().sum())
    assert ((sam.sum(axis="columns") - sam.sum()).abs() <= 1e-8 * size).all()
