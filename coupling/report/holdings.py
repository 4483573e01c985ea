"""The farms of a farm model: who gains, and what they use their land for."""

from __future__ import annotations

import numpy as np
import pandas as pd

from coupling.report.view import Variable, View
from coupling.runs.result import STAGES

# EUR for each farm: a smaller change is neither a gain nor a loss.
NOTICEABLE = 1.0
LABELS = ["country", "region", "type_of_farming", "size_class"]


def farm_types(view: View, model: str) -> pd.DataFrame:
    """A row for each type: `LABELS`, `weight`, and its average farm's `land` (ha) and margin by stage."""
    rows = view.result.farms
    margin, area = (
        rows[(rows["variable"] == name) & (rows["model"] == model)] for name in ("gross_margin", "area")
    )
    # A row of zeros is left out of the table, so a type may have no margin, or no land.
    columns = ["farm", *LABELS, "weight"]
    types = pd.concat([part[columns].drop_duplicates("farm") for part in (margin, area)])
    types = types.drop_duplicates("farm").set_index("farm")
    figures = margin.set_index("farm")[STAGES].join(
        area.groupby("farm")["base"].sum().rename("land"), how="outer"
    )
    types[LABELS] = types[LABELS].replace("", "not given")
    return types.join(figures.fillna(0.0))


def outcomes(types: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """Totals over the farms that the types stand for: by a label, or in one row."""
    change = types["coupled"] - types["base"]
    each = types[["land", *STAGES]].assign(farms=1.0, gain=change > NOTICEABLE, lose=change < -NOTICEABLE)
    weighted = each.astype(float).mul(types["weight"], axis="index")
    return weighted.groupby(types[by]).sum() if by else weighted.sum().to_frame("all farms").T


def spread(types: pd.DataFrame, stage: str, shares: list[float]) -> list[float]:
    """With farmland ranked by the change in its margin (EUR/ha), the change at each share (%) of it."""
    landed = types[types["land"] > 0]
    change = ((landed[stage] - landed["base"]) / landed["land"]).to_numpy()
    hectares = (landed["land"] * landed["weight"]).to_numpy()
    found = np.percentile(change, shares, weights=hectares, method="inverted_cdf")
    return [float(value) for value in np.round(found, 6)]


def land_uses(view: View, model: str) -> dict[str, list[str]]:
    """Crops are the user's to define, so their uses are told from the variables in which they appear."""
    crops = view.variable(model, "area").levels.index
    priced, grown = (view.variable(model, name).levels.index for name in ("price_multiplier", "production"))
    return {
        "crops for sale": list(crops[crops.isin(priced)]),
        "grass and forage": list(crops[~crops.isin(priced) & crops.isin(grown)]),
        "idle and set-aside land": list(crops[~crops.isin(priced) & ~crops.isin(grown)]),
    }


def land_by_use(view: View, model: str) -> Variable:
    area = view.variable(model, "area")
    totals = [area.only(crops).total(use).levels for use, crops in land_uses(view, model).items() if crops]
    return Variable("land use", area.unit, pd.concat(totals))


def recorded_margin(view: View, model: str) -> Variable:
    """The gross margin before the costs that calibration infers, which no account records."""
    margin, inferred = (
        view.variable(model, "gross_margin"),
        view.variable(model, "costs").only(["calibration"]),
    )
    return Variable("margin on recorded accounts", margin.unit, margin.levels + inferred.total().levels)
