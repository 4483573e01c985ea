"""A farm and a market with a price floor, with illustrative figures."""

import pandas as pd
import pyomo.environ as pyo
from pyomo.mpec import Complementarity, complements

CROPS = ["wheat", "barley"]
YIELD = {"wheat": 7, "barley": 6}  # t/ha
MARGIN = {"wheat": 300, "barley": 340}  # EUR/ha
FLOOR = 101  # EUR/t


def farm(inputs: dict[str, pd.Series], scenario: str) -> pyo.ConcreteModel:
    """100 ha, of which no crop may take more than 60."""
    aid = {"wheat": 100 if scenario == "baseline" else 0, "barley": 0}
    model = pyo.ConcreteModel()
    model.area = pyo.Var(CROPS, bounds=(0, 60))
    model.land = pyo.Constraint(expr=sum(model.area.values()) <= 100)
    earned = sum((MARGIN[crop] + aid[crop]) * model.area[crop] for crop in CROPS)
    model.margin = pyo.Objective(expr=earned, sense=pyo.maximize)
    model.production = pyo.Expression(CROPS, rule=lambda _, crop: YIELD[crop] * model.area[crop])
    return model


def market(inputs: dict[str, pd.Series], scenario: str) -> pyo.ConcreteModel:
    """The state buys whatever consumers leave at the floor price."""
    model = pyo.ConcreteModel()
    model.price = pyo.Var(CROPS, initialize=120)
    model.purchases = pyo.Var(CROPS, initialize=0)
    model.balance = pyo.Constraint(
        CROPS,
        rule=lambda _, crop: 36_000 / model.price[crop] + model.purchases[crop] == inputs["supply"][crop],
    )
    model.floor = Complementarity(
        CROPS, rule=lambda _, crop: complements(model.purchases[crop] >= 0, model.price[crop] >= FLOOR)
    )
    return model
