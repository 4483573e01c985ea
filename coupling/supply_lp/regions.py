"""The places that results are summed over: all farms, each country and each region."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from coupling.errors import ModelError, suggest
from coupling.model import Floats
from coupling.supply_lp.farm_types import FarmTypes


class Regions:
    def __init__(self, farms: FarmTypes, total: str) -> None:
        # The places that can have their own prices.
        self.markets = (total, *sorted(farms.labels["country"].unique()))
        self.names = (*self.markets, *sorted(farms.labels["region"].unique()))
        index = pd.Index(self.names)
        self.market_of_farm = index.get_indexer(pd.Index(farms.labels["country"]))
        homes = [
            0 * self.market_of_farm,
            self.market_of_farm,
            index.get_indexer(pd.Index(farms.labels["region"])),
        ]
        cells = (np.concatenate(homes), np.tile(np.arange(len(farms.names)), len(homes)))
        self._weights = csr_array((np.tile(farms.weight, len(homes)), cells))
        self._homes, self._weight = np.array(homes), farms.weight

    def position(self, name: str, among: Sequence[str]) -> int:
        """Where a place stands in `names`. No name means the total."""
        if name and name not in among:
            raise ModelError(f"The farms have no region '{name}' here. {suggest(name, among)}")
        return among.index(name) if name else 0

    def sums(self, per_farm: Floats) -> Floats:
        """For each place, the sum over its farms."""
        return np.asarray(self._weights @ per_farm)

    def weight_in(self, name: str) -> Floats:
        """Each type's weight, or 0 if it lies elsewhere."""
        return np.where((self._homes == self.position(name, self.names)).any(axis=0), self._weight, 0.0)
