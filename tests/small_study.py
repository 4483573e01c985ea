"""The real farm and market models on a few invented farms: a whole study in a fraction of a second."""

from coupling.tables import write_table
from tests.partial_equilibrium.toy import farmyard
from tests.supply_lp.tiny import write_farms
from tests.toys import link, write_study

FARMS = {
    "arable": {"soft_wheat": 50, "barley": 30, "rapeseed": 20, "weight": 1500},
    "cereals": {"soft_wheat": 35, "barley": 40, "potatoes": 5, "weight": 900, "region": "South"},
    "mixed": {"soft_wheat": 12, "barley": 9, "permanent_grassland": 30, "suckler_cows": 20, "weight": 2000},
    "01": {"soft_wheat": 21, "rapeseed": 8, "idle_land": 3, "weight": 1100, "region": "Isle"},
}


def small_study(folder):
    """The shock ends an aid on wheat. Returns the study file."""
    (folder / "market").mkdir(parents=True)
    write_farms(folder / "farms", FARMS)
    for name, table in farmyard().items():
        write_table(table, folder / "market" / f"{name}.csv")
    (folder / "crops.csv").write_text("supply,market\nsoft_wheat,seed\n")
    policy = {"payments": {"wheat_aid": {"activities": ["soft_wheat"], "rate": 300}}}
    base = {
        "models": {
            "supply": {"kind": "supply_lp", "data": "farms", "policy": policy},
            "market": {"kind": "partial_equilibrium", "data": "market", "elasticity_scale": 0.3},
        },
        "links": [
            link("supply.area", "market.area_shift", "delta", mapping="crops.csv", to_region="Home"),
            link(
                "market.producer_price",
                "supply.price_multiplier",
                "ratio",
                mapping="crops.csv",
                from_region="Home",
            ),
        ],
    }
    write_study(folder, base, "base.yaml")
    shock = {"supply": {"policy": {"payments": {"wheat_aid": {"rate": 0}}}}}
    return write_study(folder, {"extends": "base.yaml", "baseline": "base.yaml", "models": shock})
