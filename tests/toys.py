"""Small models whose equilibria can be worked out apart from the loop."""

import textwrap
from dataclasses import dataclass

import numpy as np
import pandas as pd
import yaml

from coupling.model import Choices, Model, ModelSettings, Port, Slot, TableSolution

CROPS = ["wheat", "barley", "rape"]

# Linear supply and demand around 100 kha. The shock takes 10 kha of wheat out, so that the equilibrium
# multiplier of wheat is 1 + 0.1 / (SUPPLY + DEMAND).
SMOOTH = """
import pandas as pd

def farms(inputs, scenario):
    price = inputs["price_multiplier"]
    area = 1e5 * (1 + SUPPLY * (price - 1))
    area["wheat"] -= 1e4 * (scenario == "shock")
    return {"area": area}

def steps(inputs, scenario):
    price = inputs["price_multiplier"]
    area = pd.Series(1e5, index=price.index)
    area["wheat"] -= 1e4 * (scenario == "shock" and price["wheat"] < 1.04)
    return {"area": area}

def world(inputs, scenario):
    return {"price": 150 * (1 - inputs["area_shift"] / 100 / DEMAND)}
"""


def loop_study(folder, supply=0.5, demand=1.0, farms="farms", code="", **loop):
    """Write a study of two Python functions, and return its path."""
    folder.mkdir(exist_ok=True)
    (folder / "models.py").write_text(f"SUPPLY, DEMAND = {supply}, {demand}\n{SMOOTH}{textwrap.dedent(code)}")
    (folder / "products.csv").write_text("farms,world\nwheat,bread\nbarley,beer\n")
    study = {
        "models": {
            "farms": function(farms, {"price_multiplier": "1"}, {"area": "ha"}),
            "world": function("world", {"area_shift": "kha"}, {"price": "EUR/t"}),
        },
        "links": [
            link("farms.area", "world.area_shift", "delta", mapping="products.csv"),
            link("world.price", "farms.price_multiplier", "ratio", mapping="products.csv"),
        ],
        "loop": loop,
    }
    return write_study(folder, study)


def function(name, inputs, outputs):
    ports = {"inputs": inputs, "outputs": outputs}
    declared = {side: {key: {"unit": unit} for key, unit in units.items()} for side, units in ports.items()}
    return {"kind": "python", "function": f"models.py:{name}", **declared}


def link(source, target, passing, **more):
    return {"from": source, "to": target, "pass": passing, **more}


def write_study(folder, study, name="study.yaml"):
    (folder / name).write_text(yaml.safe_dump(study, sort_keys=False))
    return folder / name


def value(result, model, variable, item, column="coupled"):
    rows = result.results.query("model == @model and variable == @variable and item == @item")
    return rows[column].item()


def step_margins(farms, steps, seed):
    """The cost of each farm's steps of each crop (a hectare each), and each farm's land."""
    random = np.random.default_rng(seed)
    costs = random.uniform(20, 70, (farms, len(CROPS), 1)) + np.cumsum(
        random.uniform(2, 30, (farms, 3, steps)), 2
    )
    return costs, random.integers(steps, 2 * steps, farms)


class StepSettings(ModelSettings):
    farms: int = 6
    steps: int = 4
    seed: int = 0


class StepFarms(Model):
    """Farms fill their land with their best steps. A hectare earns 100; the shock ends wheat's aid."""

    settings_type = StepSettings
    offers_plans = True

    def __init__(self, scenarios, resources):
        super().__init__(scenarios, resources)
        self.costs, self.land = step_margins(scenarios[0].farms, scenarios[0].steps, scenarios[0].seed)
        self.inputs = {"price_multiplier": Port("1", tuple(CROPS))}
        self.outputs = {"area": Port("ha", tuple(CROPS))}

    def solve(self, inputs, scenario):
        prices = 100 * inputs[Slot("price_multiplier")].reindex(CROPS, fill_value=1.0).to_numpy()
        aid = np.array([25.0 * (scenario.name == "baseline"), 0, 0])
        margins = ((prices + aid)[:, None] - self.costs).reshape(len(self.land), -1)
        ranks = np.argsort(np.argsort(-margins, axis=1), axis=1)
        return StepChoices(margins, ((ranks < self.land[:, None]) & (margins > 0)).astype(float))


@dataclass
class StepChoices(Choices):
    margins: np.ndarray
    plans: np.ndarray

    def __post_init__(self):
        self.agents = [f"farm{number}" for number in range(len(self.plans))]
        self.stakes = np.full(len(self.plans), 100.0)

    def worth(self, owners, plans):
        return (self.margins[owners] * plans).sum(axis=1)

    def contributions(self, slot, owners, plans):
        return pd.DataFrame(plans.reshape(len(plans), 3, plans.shape[1] // 3).sum(axis=2), columns=CROPS)

    def slopes(self, slot, owners, plans):
        return 100 * self.contributions(slot, owners, plans)

    def blend(self, plans):
        return StepChoices(self.margins, plans)

    def values(self, slot):
        return self.contributions(slot, None, self.plans).sum()

    def table(self):
        area = self.values(None).rename_axis("item").reset_index(name="value")
        return TableSolution(area.assign(variable="area", region="", unit="ha")).table()
