"""The calibrated programme of one scenario, ready to be solved at any prices."""

from __future__ import annotations

from collections.abc import Callable

from coupling.supply_lp import statement
from coupling.supply_lp.accounts import Accounts
from coupling.supply_lp.activities import Activities
from coupling.supply_lp.calibration import STEP_RATIO, Calibration, add_calibration_costs
from coupling.supply_lp.equations.production import add_nitrogen_levels
from coupling.supply_lp.equations.single_payment import BaseYear
from coupling.supply_lp.programme import Solver
from coupling.supply_lp.settings import Policy, SupplySettings
from coupling.workers import Workers


class Stage:
    def __init__(
        self,
        activities: Activities,
        accounts: Accounts,
        calibration: Calibration,
        base: SupplySettings,
        policy: Policy,
        base_year: Callable[[], BaseYear],
        workers: Workers,
    ) -> None:
        lower, upper = activities.bounds(policy)
        draft = statement.start(activities, policy, lower, upper)
        stretch = {crop: STEP_RATIO ** activities.stagger(crop) for crop in calibration.crop_value}
        add_nitrogen_levels(draft, calibration.crop_value, stretch)
        statement.add_economy(draft, activities, base, base_year)
        statement.add_structure(draft)
        add_calibration_costs(draft, activities, calibration, lower, upper)
        statement.maximise_margin(draft, accounts)

        self.policy = policy
        self.lp = draft.lp
        self.solver = Solver(draft.lp, workers)
        self.price_factors = statement.price_factors(activities.farms, policy, accounts)
        self.plan_columns = statement.plan_columns(draft, accounts)
