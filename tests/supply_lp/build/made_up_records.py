"""Farm records generated from known costs, yields and prices."""

import numpy as np
import pandas as pd

CROP_COSTS = {"soft_wheat": 350, "barley": 260, "rapeseed": 330, "potatoes": 1800, "permanent_grassland": 80}
ANIMAL_COSTS = {"dairy_cows": 170, "heifers": 45, "fattening_pigs": 14}
YIELDS = {"soft_wheat": 7, "barley": 5.5, "rapeseed": 3.2, "potatoes": 40}
PRICES = {
    "soft_wheat": 110,
    "barley": 100,
    "rapeseed": 220,
    "potatoes": 90,
    "milk": 300,
    "beef": 2800,
    "pork": 1300,
}
USUAL = {
    "arable": {"soft_wheat": 40, "barley": 20, "rapeseed": 12, "potatoes": 5},
    "dairy": {"barley": 6, "permanent_grassland": 50, "dairy_cows": 45, "heifers": 22},
    "pigs": {"soft_wheat": 15, "barley": 15, "fattening_pigs": 600},
}


def farms(count, kind="arable", region="north", size_class="large", altitude="low", noise=0.0, costs=None):
    """Records of one group. The same arguments give the same records."""
    label = f"{region}-{kind}-{size_class}-{altitude}"
    random = np.random.default_rng(list(label.encode()))
    unit_costs = CROP_COSTS | ANIMAL_COSTS | (costs or {})
    scale = random.lognormal(0, 0.4, count) * (1 if size_class == "large" else 0.3)
    level = {name: USUAL[kind].get(name, 0) * scale * random.lognormal(0, 0.6, count) for name in unit_costs}
    tonnes = {crop: level[crop] * crop_yield for crop, crop_yield in YIELDS.items()}
    tonnes["milk"], tonnes["pork"] = 7 * level["dairy_cows"], 0.2 * level["fattening_pigs"]
    tonnes["beef"] = 0.04 * level["dairy_cows"] + 0.095 * level["heifers"]

    def bill(activities):
        return sum(level[name] * unit_costs[name] for name in activities) * random.normal(1, noise, count)

    return pd.DataFrame(
        {
            "farm": [f"{label}-{number}" for number in range(count)],
            "country": "XX",
            "region": region,
            "type_of_farming": kind,
            "size_class": size_class,
            "altitude": altitude,
            "weight": random.uniform(10, 60, count),
            "crop_costs": bill(CROP_COSTS),
            "animal_costs": bill(ANIMAL_COSTS),
            **{f"area_{crop}": level[crop] for crop in CROP_COSTS},
            **{f"head_{animal}": level[animal] for animal in ANIMAL_COSTS},
            **{f"production_{product}": amount for product, amount in tonnes.items()},
            **{f"value_{product}": amount * PRICES[product] for product, amount in tonnes.items()},
            "quota_milk": tonnes["milk"],
        }
    )


def region(count, **options):
    return pd.concat([farms(count, kind, **options) for kind in USUAL], ignore_index=True)
