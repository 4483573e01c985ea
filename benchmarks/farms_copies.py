"""A user's data folder of any size, made of perturbed copies of the bundled farm types."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd

from coupling.paths import bundled

DATA = "eu15-2004"


def read(name):
    return pd.read_csv(bundled()[DATA] / f"{name}.csv", keep_default_na=False)


def write_copies(folder: Path, count: int) -> Path:
    """`count` farms that share their originals' weights, so that the EU's totals stay about the same.

    Each is 80% to 120% of its original's size, and each of its crops is moved by up to 10% more.
    """
    shutil.copytree(bundled()[DATA], folder)
    random, farms = np.random.default_rng(2004), read("farms")
    copies = pd.DataFrame({"farm": np.resize(farms["farm"].to_numpy(), count)})
    copies["copy"] = copies["farm"] + "-" + copies.groupby("farm").cumcount().astype(str)
    sharing = copies.groupby("farm")["farm"].transform("size")
    size = random.uniform(0.8, 1.2, count)
    scaled = {"farms": "weight", "areas": "area", "herds": "head", "quotas": "amount"}
    for name, column in scaled.items():
        table = read(name).merge(copies.assign(factor=1 / sharing if name == "farms" else size), on="farm")
        table[column] *= table.pop("factor")
        if name == "areas":
            table[column] *= random.uniform(0.9, 1.1, len(table))
        table["farm"] = table.pop("copy")
        table.to_csv(folder / f"{name}.csv", index=False, float_format="%.8g")
    for name in ("crop_figures", "animal_figures", "animal_yields", "prices"):
        table = read(name).merge(copies.rename(columns={"farm": "place"}), on="place", how="left")
        table["place"] = table.pop("copy").fillna(table["place"])
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder
