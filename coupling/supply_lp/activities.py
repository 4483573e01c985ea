"""The levels that a farm chooses and calibration ties to the data: areas, herds and animal yields."""

from __future__ import annotations

from dataclasses import dataclass
from zlib import crc32

import numpy as np

from coupling.model import Floats
from coupling.supply_lp.equations.land import exempt_area, fallow_per_hectare
from coupling.supply_lp.farm_types import FarmTypes, Figures, share_of
from coupling.supply_lp.settings import Policy, SupplySettings

# A bound that a plan could reach would take over the shadow price of land.
BEYOND_LAND = 1.001
LEAST_REVENUE = 1.0  # EUR per ha, head or t: an activity that earns nothing still needs rising costs


@dataclass(frozen=True)
class Activity:
    """One level, in ha, head or t. It moves by `elasticity` times `span` when its `revenue` doubles."""

    observed: Floats
    span: Floats
    revenue: Floats  # EUR per unit
    elasticity: float

    @property
    def movable(self) -> Floats:
        """The span, where the level can move at all."""
        return self.span * (self.elasticity > 0)


class Activities:
    """Every level by name: crops, animals, and the products whose yield per animal can change.

    The level of set-aside is its voluntary part. The compulsory part follows from the policy.
    """

    def __init__(self, farms: FarmTypes, settings: SupplySettings) -> None:
        self.farms, self.base_policy = farms, settings.policy
        agronomy = farms.agronomy
        stated = {name: row["elasticity"] for name, row in (agronomy.crops | agronomy.animals).items()}
        self._elasticity = stated | agronomy.by_member(settings.elasticities)
        self.liable_share, self.obligation = _observed_obligation(farms, settings.policy)
        self.aided_crops = agronomy.members(
            settings.policy.set_aside.crops if settings.policy.set_aside else ()
        )
        self.movable_land = farms.sum_of(crop for crop in agronomy.crops if self._elasticity[crop] > 0)
        self.flexible_yields = [name for name, row in agronomy.products.items() if row["yield_range"] > 0]

        grown = {crop: self._crop(crop) for crop in agronomy.used_as("sold", "forage", "by_value")}
        fallow = {crop: self._fallow(crop, grown) for crop in (agronomy.set_aside, agronomy.idle)}
        self.crops = {crop: (grown | fallow)[crop] for crop in agronomy.crops}
        self.animals = {animal: self._animal(animal) for animal in agronomy.animals}
        self.yields = {product: self._yield(product) for product in self.flexible_yields}
        self.all = self.crops | self.animals | self.yields
        self._keys = np.array([crc32(name.encode()) for name in farms.names], dtype=np.uint64)

    def bounds(self, policy: Policy) -> tuple[Figures, Figures]:
        """The least and the most of each level under a policy."""
        lower, upper = {}, {}
        # Compulsory set-aside is land that crops can take, even where the voluntary part is fixed.
        land = (self.movable_land + self.farms.observed[self.farms.agronomy.set_aside]) * BEYOND_LAND
        land = np.minimum(land, self.farms.land * BEYOND_LAND)
        for name, crop in self.crops.items():
            moves = crop.movable > 0
            lower[name], upper[name] = np.where(moves, 0, crop.observed), np.where(moves, land, crop.observed)
        band = self.farms.by_place(policy.livestock_band)
        for name, animal in self.animals.items():
            reach = band * animal.movable
            lower[name], upper[name] = animal.observed - reach, animal.observed + reach
        for name, gain in self.yields.items():
            # The range itself is a row, as it follows the herd. These only keep the steps finite.
            lower[name], upper[name] = -2 * gain.span, 2 * gain.span
        return lower, upper

    def stagger(self, name: str) -> Floats:
        """A number from 0 to 1 for each type, spread evenly, that depends on the two names alone."""
        mixed = self._keys * np.uint64(crc32(name.encode()) | 1) % np.uint64(2**32)
        return np.asarray(mixed / 2**32, dtype=float)

    def _levelled(self, name: str, revenue: Floats) -> Activity:
        observed = self.farms.observed[name]
        scale = np.maximum(np.maximum(revenue, self.farms.variable_cost[name]), LEAST_REVENUE)
        return Activity(observed, observed, scale, self._elasticity[name])

    def _crop(self, crop: str) -> Activity:
        farms, agronomy = self.farms, self.farms.agronomy
        if crop in farms.price:
            return self._levelled(crop, farms.crop_yield[crop] * farms.price_of(crop))
        energy = agronomy.feeds[crop]["dry_matter"] * agronomy.feeds[crop]["energy"]
        return self._levelled(crop, farms.crop_yield[crop] * energy * agronomy.constants["forage_value"])

    def _fallow(self, crop: str, grown: dict[str, Activity]) -> Activity:
        """Fallow answers the revenue that it forgoes, and can start on a farm that had none."""
        farms, agronomy = self.farms, self.farms.agronomy
        area = sum((other.movable for other in grown.values()), farms.zeros())
        revenue = sum((other.movable * other.revenue for other in grown.values()), farms.zeros())
        forgone = share_of(revenue, area, agronomy.constants["fallow_value"])
        observed, entry = farms.observed[crop], agronomy.crops[crop]["entry_share"] * self.movable_land
        if crop == agronomy.set_aside:
            aided = farms.sum_of(self.aided_crops)
            observed, entry = np.maximum(observed - self.obligation * aided, 0.0), entry * (aided > 0)
        return Activity(observed, np.maximum(observed, entry), forgone, self._elasticity[crop])

    def _animal(self, animal: str) -> Activity:
        farms = self.farms
        values = (
            t * farms.price_of(product) for (of, product), t in farms.animal_yield.items() if of == animal
        )
        return self._levelled(animal, sum(values, farms.zeros()))

    def _yield(self, product: str) -> Activity:
        farms = self.farms
        span = farms.output[product] * farms.agronomy.products[product]["yield_range"]
        return Activity(farms.zeros(), span, np.maximum(farms.price_of(product), LEAST_REVENUE), 1.0)


def _observed_obligation(farms: FarmTypes, policy: Policy) -> tuple[Floats, Floats]:
    """The share of the legal obligation that each type bears, and its set-aside per hectare of aided crops.

    A type that is observed with less set-aside than the law asks holds small producers, or grows non-food
    crops on it. It bears that same share of the obligation in every scenario.
    """
    if not (rule := policy.set_aside):
        return farms.zeros() + 1, farms.zeros()
    aided = farms.sum_of(farms.agronomy.members(rule.crops))
    asked = fallow_per_hectare(farms, rule) * (aided > exempt_area(farms, rule))
    share = np.minimum(share_of(farms.observed[farms.agronomy.set_aside], asked * aided, 1.0), 1.0)
    return share, share * asked
