"""A plan as a row of accounts: what one farm grows, sells, earns and emits. All results are linear in it."""

from __future__ import annotations

from collections.abc import Iterable

from coupling.model import Floats
from coupling.supply_lp.agronomy.definitions import Agronomy
from coupling.supply_lp.settings import Policy

EXTENSIFICATION = "extensification"
SINGLE_PAYMENT = "single_payment"
MODULATION = "modulation"
CARBON_TAX = "carbon_tax"

COST_ITEMS = ("crop_inputs", "livestock_inputs")
UNPRICED_COSTS = ("idle_upkeep", "excess_nitrogen", "calibration")
EMISSION_SOURCES = ("enteric_methane", "manure_methane", "manure_nitrous_oxide", "fertiliser", "crop_methane")

UNITS = {
    "gross_margin": "EUR",
    "area": "ha",
    "herd": "head",
    "production": "t",
    "sales": "t",
    "on_farm_feed": "t",
    "bought_feed": "t",
    "output_value": "EUR",
    "revenue": "EUR",
    "costs": "EUR",
    "payments": "EUR",
    "emissions": "t CO2e",
    "nitrogen": "kg",
}


class Accounts:
    """Which account stands in which column of a plan. It is the same in all the scenarios of a study."""

    def __init__(self, agronomy: Agronomy, policies: Iterable[Policy]) -> None:
        sold = agronomy.used_as("sold")
        # The items that a multiplier can move.
        self.priced = [*agronomy.priced, *COST_ITEMS]
        self.stored: dict[str, list[str]] = {
            "area": list(agronomy.crops),
            "herd": list(agronomy.animals),
            "production": [*agronomy.used_as("sold", "forage"), *agronomy.products],
            "sales": [*sold, *agronomy.over_quota.values(), *agronomy.products],
            "on_farm_feed": [crop for crop in sold if crop in agronomy.feeds],
            "bought_feed": agronomy.bought_feeds,
            "output_value": ["crops", "livestock", "total"],
            "payments": list(dict.fromkeys(name for policy in policies for name in instruments(policy))),
            "emissions": list(EMISSION_SOURCES),
            "nitrogen": ["fertiliser", "manure"],
            # Not results themselves. Money in `earned` and `spent` is at base prices.
            "earned": self.priced,
            "spent": self.priced,
            "intervention": ["total"],
            "unpriced_costs": list(UNPRICED_COSTS),
            "compulsory": ["area"],
        }
        derived = {
            "gross_margin": ["total"],
            "revenue": ["total"],
            "costs": [*COST_ITEMS, "feed", *UNPRICED_COSTS],
        }
        self.results = {variable: (self.stored | derived)[variable] for variable in UNITS}
        self._columns = {}
        first = 0
        for variable, items in self.stored.items():
            self._columns[variable] = slice(first, first + len(items))
            first += len(items)

    def read(self, plans: Floats, variable: str) -> Floats:
        """The columns of one stored variable."""
        return plans[:, self._columns[variable]]

    def by_item(self, plans: Floats, variable: str) -> dict[str, Floats]:
        return dict(zip(self.stored[variable], self.read(plans, variable).T.copy(), strict=True))


def instruments(policy: Policy) -> list[str]:
    """The names under which a policy's payments and taxes are reported."""
    optional = {
        EXTENSIFICATION: policy.stocking and policy.stocking.extensification,
        SINGLE_PAYMENT: policy.single_payment,
        MODULATION: policy.modulation,
        CARBON_TAX: policy.carbon_price,
    }
    return [*policy.payments, *(name for name, present in optional.items() if present)]
