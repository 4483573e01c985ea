"""The reference round: build each farm in PuLP, solve it with HiGHS, and read its plan.

It is given every advantage that an analyst could take: only the variables and constraints that the farm
uses, coefficients that are already worked out, HiGHS in memory, and its default optimality gap.
"""

import time

import highspy
import pulp

from coupling.supply_lp.programme import Farm, Solver

# HiGHS's default relative gap.
GAP = 1e-4


def reference_round(lp, multipliers):
    """Processor seconds for all farms. Each optimum is checked against the product's, off the clock."""
    x = Solver(lp).solve(multipliers)
    expected = lp.base.value(x) + (lp.priced.value(x) * multipliers).sum(axis=1)
    # HiGHS refuses a new thread count until this is done.
    highspy.Highs.resetGlobalScheduler(True)
    seconds = 0.0
    for at in range(lp.size):
        farm = Farm(lp.matrices(slice(at, at + 1)), multipliers[at])
        if not farm.column_names:
            continue
        start = time.process_time()
        model = farm.to_pulp()
        model.solve(pulp.HiGHS(msg=False, threads=1))
        plan = {variable.name: variable.value() for variable in model.variables()}
        seconds += time.process_time() - start
        found = pulp.value(model.objective)
        if None in plan.values() or abs(found - expected[at]) > 10 * GAP * (1 + abs(expected[at])):
            raise RuntimeError(f"PuLP gives {found} for {farm.name}, and the product {expected[at]}.")
    return seconds
