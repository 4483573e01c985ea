"""A supply curve and a market, with illustrative figures."""

import pandas as pd

AREA = pd.Series({"soft_wheat": 13e6, "durum_wheat": 3e6, "grain_maize": 4e6})  # ha
SHOCK = pd.Series({"soft_wheat": 0.95, "durum_wheat": 0.95, "grain_maize": 1.0})
MARKET_AREA = pd.Series({"wheat": 22_000, "corn": 6_000})  # kha
PRICE = pd.Series({"wheat": 120.0, "corn": 130.0})  # EUR/t


def farms(inputs: dict[str, pd.Series], scenario: str, elasticity: float) -> dict[str, pd.Series]:
    area = AREA * SHOCK if scenario == "shock" else AREA
    return {"area": area * inputs["price_multiplier"] ** elasticity}


def world(inputs: dict[str, pd.Series], scenario: str) -> dict[str, pd.Series]:
    return {"price": PRICE * (1 + inputs["area_shift"] / MARKET_AREA) ** -0.8}
