"""A kind of model that a package adds. Install this folder, and studies can say `kind: flat_demand`."""

import pandas as pd

from coupling.model import (
    Inputs,
    Model,
    ModelSettings,
    Port,
    Resources,
    Scenario,
    Slot,
    Solution,
    TableSolution,
)


class DemandSettings(ModelSettings):
    area: dict[str, float]
    """Each product's area in the base, in kha."""
    flexibility: float = -0.8
    """The change in price, in per cent, when area rises by one per cent."""


class DemandModel(Model[DemandSettings]):
    settings_type = DemandSettings

    def __init__(self, scenarios: list[DemandSettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        products = tuple(scenarios[0].area)
        self.inputs = {"area_shift": Port("kha", products, accepts="delta")}
        self.outputs = {"price": Port("1", products)}

    def solve(self, inputs: Inputs, scenario: Scenario) -> Solution:
        settings = self.scenarios[scenario.index]
        area = pd.Series(settings.area)
        shifted = area.add(inputs.get(Slot("area_shift"), 0 * area), fill_value=0)
        price = ((shifted / area) ** settings.flexibility).rename_axis("item").reset_index(name="value")
        return TableSolution(price.assign(variable="price", region="", unit="1"))
