"""Programmes to test on, and HiGHS's own MIP solver to judge them by."""

import numpy as np

from coupling.supply_lp.programme import Programme, proofs, stack
from coupling.supply_lp.programme.highs import Status, load, new_highs

CROPS = [f"crop{number}" for number in range(8)]
STEPS = 6


def generated(size, order=None, tied=False, seed=0):
    """Farms with cost steps and three thresholds. `tied` makes the crops alike, so that ties abound."""
    random = np.random.default_rng(seed)
    order = np.arange(size) if order is None else order

    def draw(low, high, *shape):
        return random.uniform(low, high, (size, *shape))[order]

    def by_crop(low, high):
        return np.repeat(draw(low, high, 1), len(CROPS), axis=1) if tied else draw(low, high, len(CROPS))

    land, grown = draw(5, 60), draw(0, 1, len(CROPS)) < 0.7
    lp = Programme(f"farm{number}" for number in order)
    area = lp.variables("area", CROPS, upper=grown * land[:, None])
    idle = lp.variable("idle", upper=land)
    sold = lp.variables("sold", CROPS, upper=np.where(grown, np.inf, 0))
    fed = lp.variables("fed", CROPS, upper=np.where(grown, np.inf, 0))
    bought = lp.variable("bought")
    cows = lp.variable("cows", upper=draw(0, 3) * land)
    paid_cows = lp.variable("paid_cows", upper=cows.highest())
    small, extensive, few = lp.binary("small"), lp.binary("extensive"), lp.binary("few")
    lp.require("land", area.sum() + idle == land)
    lp.require("harvest", sold + fed == by_crop(4, 8) * area)
    lp.require("feed", fed.sum() + bought >= 2 * cows)
    lp.require("small_area", area.sum() <= 20, only_if=small)
    lp.require("set_aside", idle >= 0.1 * area.sum(), unless=small)
    lp.require("density", cows <= 1.4 * land, only_if=extensive)
    lp.require("few_cows", cows <= 15, only_if=few)
    lp.require("paid", paid_cows <= cows)
    lp.require("unpaid", paid_cows <= 0, unless=extensive + few)
    widths = np.repeat((grown * land[:, None] / STEPS)[:, :, None], STEPS, axis=2)
    cost = lp.steps("cost", area, widths, by_crop(200, 400)[:, :, None] + 60.0 * np.arange(STEPS))
    base = draw(300, 500) * cows + 100 * paid_cows - 150 * bought - cost.sum() + draw(0, 1000)
    prices = by_crop(90, 130)
    lp.maximise(base, stack({crop: prices[:, at] * sold[crop] for at, crop in enumerate(CROPS)}))
    return lp


def only_highs(monkeypatch):
    """From here on no proof holds, so that every farm goes to HiGHS."""
    monkeypatch.setattr(proofs, "clearly_best", lambda constraints, *_: np.zeros(constraints.size, bool))


def objective(lp, x, multipliers=None):
    return lp.base.value(x) + (lp.priced.value(x) * lp.multipliers(multipliers)).sum(axis=1)


def mip_optimum(lp, farm, multipliers):
    """What HiGHS's branch and cut finds, given every column and no nudge."""
    problem = lp.matrices(slice(farm, farm + 1)).problem(keep_fixed=True)
    options = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "mip_feasibility_tolerance": 1e-9}
    highs = new_highs({"output_flag": False, **options})
    load(highs, problem, problem.costs(multipliers), integer=True)
    highs.run()
    assert highs.getModelStatus() == Status.kOptimal
    return highs.getObjectiveValue() + problem.constant(multipliers)
