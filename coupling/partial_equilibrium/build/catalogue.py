"""The regions and commodities of `world-2004`, and their codes in each source."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

# (region, commodity)
Market: TypeAlias = tuple[str, str]

YEARS = (2003, 2004)
EU = "EU"
REST = "ROW"


class Region(NamedTuple):
    description: str
    currency: str
    fao: tuple[int, ...]
    impact: str
    # Its name in the USDA's files, and in the Federal Reserve's.
    usda: str
    fed: str


_EU15 = (11, 255, 54, 67, 68, 79, 84, 104, 106, 256, 150, 174, 203, 210, 229)
_JOINED_IN_2004 = (50, 167, 63, 97, 119, 126, 134, 173, 199, 198)
_EU_IN_IMPACT = "AUT BLT BLX CYP CZE DEU DNK FNP FRP GRC HUN IRL ITP NLD POL PRT SPP SVK SVN SWE UKP"

REGIONS = {
    EU: Region(
        "European Union of 25", "EUR", _EU15 + _JOINED_IN_2004, _EU_IN_IMPACT, "European Union", "Euro"
    ),
    "USA": Region("United States", "USD", (231,), "USA", "United States", ""),
    "Japan": Region("Japan", "JPY", (110,), "JPN", "Japan", "Japan"),
    "Canada": Region("Canada", "CAD", (33,), "CAN", "Canada", "Canada"),
    "Mexico": Region("Mexico", "MXN", (138,), "MEX", "Mexico", "Mexico"),
    "Brazil": Region("Brazil", "BRL", (21,), "BRA", "Brazil", "Brazil"),
    "Argentina": Region("Argentina", "ARS", (9,), "ARG", "Argentina", ""),
    # The older livestock balances have only 351, which is a little more than the mainland.
    "China": Region("China, mainland", "CNY", (41, 351), "CHM", "China", "China"),
    "Australia": Region("Australia", "AUD", (10,), "AUS", "Australia", "Australia"),
    "New_Zealand": Region("New Zealand", "NZD", (156,), "NZL", "New Zealand", "New Zealand"),
    "Korea": Region("South Korea", "KRW", (117,), "KOR", "Korea, South", "South Korea"),
    REST: Region("Rest of the world", "USD", (), "", "", ""),
}


@dataclass(frozen=True)
class Commodity:
    role: str
    # What it is, which decides the uses that it can have and the goods that it competes with.
    kind: str
    # FAO items: of the balances, of harvested area, and of producer prices.
    balance: tuple[int, ...] = ()
    harvest: tuple[int, ...] = ()
    farm_price: int = 0
    # IMPACT's codes, less their first letter, which tells a commodity from an activity.
    impact: str = ""
    made_from: str = ""
    traded: bool = True
    # Tonnes here for each tonne of FAO's.
    conversion: float = 1.0


MILLING_RATE = 0.667


def _oil(seed: str, balance: tuple[int, ...], impact: str) -> Commodity:
    return Commodity("processed", "oil", balance, impact=impact, made_from=seed)


def _meal(seed: str, balance: tuple[int, ...], impact: str) -> Commodity:
    return Commodity("processed", "meal", balance, impact=impact, made_from=seed)


def _dairy(balance: tuple[int, ...] = (), impact: str = "", traded: bool = True) -> Commodity:
    return Commodity("processed", "dairy", balance, impact=impact, made_from="milk", traded=traded)


COMMODITIES = {
    "wheat": Commodity("crop", "grain", (2511,), (15,), 15, "whea"),
    "corn": Commodity("crop", "grain", (2514,), (56,), 56, "maiz"),
    "rice": Commodity("crop", "grain", (2807,), (27,), 27, "rice", conversion=MILLING_RATE),
    "other_coarse_grains": Commodity(
        "crop",
        "grain",
        (2513, 2515, 2516, 2517, 2518, 2520),
        (44, 71, 75, 79, 83, 89, 92, 94, 97, 101, 103, 108),
        44,
        "barl mill sorg ocer",
    ),
    "soybeans": Commodity("crop", "oilseed", (2555,), (236,), 236, "soyb"),
    "sunflowerseed": Commodity("crop", "oilseed", (2557,), (267,), 267, "snfl"),
    "rapeseed": Commodity("crop", "oilseed", (2558,), (270, 292), 270, "rpsd"),
    "peanuts": Commodity("crop", "oilseed", (2552,), (242,), 242, "grnd"),
    "other_oilseeds": Commodity(
        "crop",
        "oilseed",
        (2561, 2570),
        (263, 265, 275, 277, 280, 289, 296, 299, 305, 310, 333, 336, 339),
        impact="tols",
    ),
    "tropical_oils": Commodity("crop", "oil", (2576, 2577, 2578), (249, 254), impact="plol pkol palm"),
    "sugar": Commodity("crop", "sugar", (2542,), (156, 157), impact="sugr sugb sugc"),
    "cotton": Commodity("crop", "fibre", (2661,), (328,), 767, "cott"),
    "cottonseed": Commodity("joint_product", "oilseed", (2559,), farm_price=329, made_from="cotton"),
    "soybean_oil": _oil("soybeans", (2571,), "sbol"),
    "soybean_meal": _meal("soybeans", (2590,), "sbml"),
    "sunflower_oil": _oil("sunflowerseed", (2573,), "sfol"),
    "sunflower_meal": _meal("sunflowerseed", (2592,), "sfml"),
    "rapeseed_oil": _oil("rapeseed", (2574,), "rpol"),
    "rapeseed_meal": _meal("rapeseed", (2593,), "rpml"),
    "peanut_oil": _oil("peanuts", (2572,), "gdol"),
    "peanut_meal": _meal("peanuts", (2591,), "gdml"),
    "cottonseed_oil": _oil("cottonseed", (2575,), ""),
    "cottonseed_meal": _meal("cottonseed", (2594,), ""),
    "other_oilseed_oil": _oil("other_oilseeds", (2579, 2586), "tool"),
    "other_oilseed_meal": _meal("other_oilseeds", (2597, 2598), "toml"),
    "beef": Commodity("livestock", "meat", (2731,), farm_price=867, impact="beef"),
    "pork": Commodity("livestock", "meat", (2733,), farm_price=1035, impact="pork"),
    "poultry": Commodity("livestock", "meat", (2734,), farm_price=1058, impact="poul"),
    "milk": Commodity("livestock", "milk", (2848,), farm_price=882, impact="milk", traded=False),
    "fluid_milk": _dairy(traded=False),
    "butter": _dairy((2740,)),
    "cheese": _dairy(),
    "skim_milk_powder": _dairy(),
    "whole_milk_powder": _dairy(),
    "other_dairy": _dairy(),
}

# Commodities that IMPACT lacks, and those whose own-price elasticities and tariffs they take.
STAND_INS = {
    "cottonseed": "other_oilseeds",
    "cottonseed_oil": "other_oilseed_oil",
    "cottonseed_meal": "other_oilseed_meal",
    "fluid_milk": "milk",
}


# Assumed: freight and insurance as a share of the world price, by kind.
_TRANSPORT_COSTS = {"grain": 0.1, "sugar": 0.1, "meal": 0.08, "oilseed": 0.06, "fibre": 0.03}
_USUAL_TRANSPORT_COST = 0.05


def transport_cost(name: str) -> float:
    commodity = COMMODITIES[name]
    return _TRANSPORT_COSTS.get(commodity.kind, _USUAL_TRANSPORT_COST) if commodity.traded else 0.0


def of_kind(*kinds: str) -> list[str]:
    return [name for name, commodity in COMMODITIES.items() if commodity.kind in kinds]


def of_role(role: str) -> list[str]:
    return [name for name, commodity in COMMODITIES.items() if commodity.role == role]


def products_of(name: str) -> list[str]:
    """What the processing of a commodity yields."""
    return [product for product in of_role("processed") if COMMODITIES[product].made_from == name]
