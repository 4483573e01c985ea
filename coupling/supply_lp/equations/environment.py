"""Emissions by IPCC 2006 Tier 1, in t CO2e, and the levers on carbon and nitrogen."""

from __future__ import annotations

import numpy as np

from coupling.supply_lp.accounts import CARBON_TAX
from coupling.supply_lp.equations.draft import Draft
from coupling.supply_lp.settings import NitrogenLimit

TONNES_PER_KG = 1e-3
NITROUS_OXIDE_PER_NITROGEN = 44 / 28


def add_methane(draft: Draft) -> None:
    """From digestion, from manure (more where it is warm) and from flooded crops."""
    constants, animals = draft.agronomy.constants, draft.agronomy.animals
    ends = (constants["cool_temperature"], constants["warm_temperature"])
    temperature = draft.farms.column("temperature")
    kilograms = {
        "enteric_methane": {name: row["enteric_methane"] for name, row in animals.items()},
        "manure_methane": {
            name: np.interp(temperature, ends, (row["manure_methane_cool"], row["manure_methane_warm"]))
            for name, row in animals.items()
        },
        "crop_methane": {name: row["methane"] for name, row in draft.agronomy.crops.items()},
    }
    for source, per_unit in kilograms.items():
        tonnes = draft.weighted(per_unit) * TONNES_PER_KG
        draft.book("emissions", source, tonnes * constants["methane_potential"])


def add_nitrous_oxide(draft: Draft) -> None:
    """From fertiliser and manure: directly, and from the nitrogen that volatilises or leaches."""
    constants, animals = draft.agronomy.constants, draft.agronomy.animals
    equivalent = NITROUS_OXIDE_PER_NITROGEN * TONNES_PER_KG * constants["nitrous_oxide_potential"]

    def indirect(volatilised: float) -> float:
        leaching = constants["leached"] * constants["leaching_factor"]
        return volatilised * constants["volatilisation_factor"] + leaching

    fertiliser = constants["soil_factor"] + indirect(constants["mineral_volatilised"])
    draft.book("emissions", "fertiliser", draft.account("nitrogen", "fertiliser") * fertiliser * equivalent)

    lost = constants["manure_volatilised"]
    housed = constants["storage_factor"] + (1 - lost) * constants["soil_factor"]
    for name, row in animals.items():
        excreted = draft.level(name) * row["nitrogen"]
        direct = row["grazing"] * row["pasture_factor"] + (1 - row["grazing"]) * housed
        draft.book("nitrogen", "manure", excreted)
        draft.book("emissions", "manure_nitrous_oxide", excreted * (direct + indirect(lost)) * equivalent)


def add_carbon_tax(draft: Draft) -> None:
    price = draft.farms.by_place(draft.policy.carbon_price)
    draft.book("payments", CARBON_TAX, -draft.sum_of("emissions") * price)


def add_nitrogen_limit(draft: Draft, rule: NitrogenLimit) -> None:
    """Fertiliser and manure stay within a limit per hectare, or else the farm pays for the excess."""
    lp, per_hectare = draft.lp, draft.farms.by_place(rule.most, np.nan)
    limited, applied = ~np.isnan(per_hectare), draft.sum_of("nitrogen")
    if rule.excess_cost is not None:
        excess = lp.variable("excess_nitrogen", upper=np.where(limited, np.inf, 0.0))
        draft.book("unpriced_costs", "excess_nitrogen", excess * rule.excess_cost)
        applied -= excess
    lp.require("nitrogen_limit", applied <= np.nan_to_num(per_hectare) * draft.farms.land, where=limited)
