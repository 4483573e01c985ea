"""Groups farm records into types, none with fewer farms than a minimum."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from coupling.supply_lp.build.record_file import LABELS

# Small groups look for a partner that differs in altitude alone, then in size too, and so on.
SEARCH_ORDER = [["country", *LABELS[:kept]] for kept in (3, 2, 1, 0)]

Group = NDArray[np.intp]


def group_farms(farms: pd.DataFrame, levels: pd.DataFrame, minimum_count: int) -> pd.Series[int]:
    """Each farm's group number. Every country must have at least the minimum count of farms."""
    used = levels.loc[:, levels.any()]
    # Each activity counts alike, whether it is measured in hectares, cows or hens.
    features = np.log1p((used / used.where(used > 0).mean()).to_numpy(dtype=float))
    groups = [np.asarray(rows) for rows in farms.groupby(["country", *LABELS]).indices.values()]
    for shared in SEARCH_ORDER:
        family = farms.groupby(shared).ngroup().to_numpy()
        families: dict[int, list[Group]] = {}
        for group in groups:
            families.setdefault(family[group[0]], []).append(group)
        groups = [group for kin in families.values() for group in _merged(kin, features, minimum_count)]
    numbers = np.empty(len(farms), dtype=int)
    for number, group in enumerate(groups):
        numbers[group] = number
    return pd.Series(numbers, index=farms.index).astype(int)


def _merged(groups: list[Group], features: NDArray[np.float64], minimum_count: int) -> list[Group]:
    """Join the smallest group to the one most like it, until all are large enough or one is left."""
    groups = sorted(groups, key=len)
    while len(groups) > 1 and len(groups[0]) < minimum_count:
        small, *groups = groups
        centre = features[small].mean(axis=0)
        nearest = int(np.argmin([np.abs(features[group].mean(axis=0) - centre).sum() for group in groups]))
        groups[nearest] = np.concatenate([groups[nearest], small])
        groups.sort(key=len)
    return groups


def describe(farms: pd.DataFrame, groups: pd.Series[int]) -> pd.DataFrame:
    """By group number: its name, labels, weight and count of records. It lies in its weightiest region."""
    rows = {}
    for number, members in farms.groupby(groups):
        labels = {name: "+".join(sorted(members[name].unique())) for name in LABELS}
        labels["region"] = str(members.groupby("region")["weight"].sum().idxmax())
        rows[number] = labels | {
            "farm": "-".join(label for label in labels.values() if label),
            "country": members["country"].iloc[0],
            "weight": members["weight"].sum(),
            "records": len(members),
        }
    types = pd.DataFrame.from_dict(rows, orient="index").sort_values("farm", kind="stable")
    twin = types.groupby("farm").cumcount()
    return types.assign(farm=types["farm"].where(twin == 0, types["farm"] + "-" + (twin + 1).astype(str)))
