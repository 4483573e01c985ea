"""How far the livestock band, and forage that no animal needs, shape the reform's results."""

import warnings

import pandas as pd

from benchmarks.validation.farms import markdown
from coupling.errors import CouplingWarning
from coupling.model import Resources, Scenario
from coupling.study import load_study
from coupling.supply_lp.model import SupplyModel
from coupling.supply_lp.settings import SupplySettings

# A shadow price nearer to zero than this, in EUR/ha, is the width of a calibration step.
NEGATIVE = -5.0
FORAGE_CUT = 0.2
COMPARED = [
    ("area", "soft_wheat"),
    ("area", "fodder_maize"),
    ("area", "permanent_grassland"),
    ("area", "idle_land"),
    ("herd", "suckler_cows"),
    ("gross_margin", "total"),
]

TEXT = """\
## Limits of the results on herds and grass

These are for `luxembourg-livestock.yaml` at base-year prices.

**The band decides the fall in beef herds.** Of the base year's suckler cows, {sucklers:.0%} are on types that
end at the edge of the 15% band, and of its steers {steers:.0%}. Suckler cows change by {banded:+.1%}, and by
{free:+.1%} with no band; emissions by {emitted:+.1%} and {emitted_free:+.1%}.

**Some types grow more forage than they need,** so that its shadow price is zero. They are {spare_before} of
the {types:,} types in the base year, with {forage_before:.0%} of all forage, and {spare_after} after the
reform, with {forage_after:.0%}. Forage yields and feed needs are both assumed, and spare forage is not sold.
On these types one more animal costs no forage, and a small fall in its yield changes nothing. They hold
{grass:.0%} of the reform's gain in grass and fodder, which is there land kept green and not feed. To see what
rests on this, the model is calibrated again with grass and fodder yields {cut:.0%} lower, which leaves
{spare_lean} such types in the base year. The reform's changes, in per cent:

{table}

**The shadow price of land turns negative** (below {negative:g} EUR/ha) on {losing} types, with {land:.0%} of
the land. It leaves out the single payment, for which that land is kept. With the payment per hectare added,
it is negative on {abandoning} types, with {abandoned:.1%} of the land: only there might a farm give up land,
which the model does not allow.
"""


def changed(settings: SupplySettings, **policy: object) -> SupplySettings:
    return settings.model_copy(update={"policy": settings.policy.model_copy(update=policy)})


def solved(model: SupplyModel, index: int) -> pd.DataFrame:
    """A row for each type, and a column for each variable and item."""
    rows = model.solve({}, Scenario(index, "shock")).details()["farms"]
    rows = rows.astype(dict.fromkeys(["farm", "variable", "item"], str))
    return rows.pivot(index="farm", columns=["variable", "item"], values="value")


def section() -> str:
    base, reform = (each["supply"] for each in load_study("luxembourg-livestock.yaml").scenarios)
    model = SupplyModel([base, reform, changed(reform, livestock_band={"default": 1})], Resources(workers=1))
    lower = {"fodder": {"default": 1 - FORAGE_CUT}}
    # A factor in the base year is calibrated away, which is here the purpose.
    with warnings.catch_warnings(action="ignore", category=CouplingWarning):
        lean = SupplyModel([changed(each, yield_factors=lower) for each in (base, reform)], model.resources)
    farms = model.farms
    weight = pd.Series(farms.weight, farms.names)

    def total(amounts: pd.Series | pd.DataFrame) -> float:
        return float(pd.DataFrame(amounts).mul(weight, axis=0).sum().sum())

    def share(amounts: pd.Series | pd.DataFrame, chosen: pd.Series) -> float:
        return total(amounts[chosen]) / total(amounts)

    def at_edge(animal: str) -> float:
        heads = before["herd", animal]
        return share(heads, (after["herd", animal] / heads - 1).abs() > 0.15 - 1e-6)

    before, after, unbanded = (solved(model, index) for index in range(3))
    lean_before, lean_after = solved(lean, 0), solved(lean, 1)
    pairs = {"Yields as bundled": (before, after), "Lower yields": (lean_before, lean_after)}
    changes = {
        name: {", ".join(row): 100 * (total(new[row]) / total(old[row]) - 1) for row in COMPARED}
        for name, (old, new) in pairs.items()
    }
    forage, cows = farms.agronomy.used_as("forage"), ("herd", "suckler_cows")
    grass = farms.agronomy.members(["fodder"])
    spare = [plan["shadow_price", "forage"] < 1e-6 for plan in (before, after, lean_before)]
    land, rent = after["area"].sum(axis=1), after["shadow_price", "land"]
    losing, abandoning = rent < NEGATIVE, rent + after["payments", "single_payment"] / land < NEGATIVE
    return TEXT.format(
        sucklers=at_edge("suckler_cows"),
        steers=at_edge("steers"),
        banded=total(after[cows]) / total(before[cows]) - 1,
        free=total(unbanded[cows]) / total(before[cows]) - 1,
        emitted=total(after["emissions"]) / total(before["emissions"]) - 1,
        emitted_free=total(unbanded["emissions"]) / total(before["emissions"]) - 1,
        types=len(weight),
        spare_before=spare[0].sum(),
        spare_after=spare[1].sum(),
        forage_before=share(before["production"][forage], spare[0]),
        forage_after=share(after["production"][forage], spare[1]),
        grass=share(after["area"][grass] - before["area"][grass], spare[1]),
        cut=FORAGE_CUT,
        spare_lean=spare[2].sum(),
        table=markdown(pd.DataFrame(changes).rename_axis("Result"), "+.1f"),
        negative=NEGATIVE,
        losing=losing.sum(),
        land=share(land, losing),
        abandoning=abandoning.sum(),
        abandoned=share(land, abandoning),
    )
