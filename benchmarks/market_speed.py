"""Processor time of the world market: its build, and a warm re-solve against IPOPT. Prints Markdown.

python -m benchmarks.market_speed
"""

import time

import numpy as np

from coupling import mcp
from coupling.model import Resources
from coupling.partial_equilibrium.model import MarketModel
from coupling.partial_equilibrium.projection import TOLERANCE, parameters
from coupling.partial_equilibrium.settings import MarketSettings

SHIFTS = 10
# IPOPT's answer is accepted at a residual that it can always reach; the others must meet the model's own.
TOLERANCES = {"nearby": TOLERANCE, "newton": TOLERANCE, "ipopt": 1e-6}


def timed(function, *arguments, **options):
    started = time.process_time()
    value = function(*arguments, **options)
    return value, time.process_time() - started


def build_and_solve():
    shocks = {"harvest": {"change": "yield", "region": "EU", "multiply": 0.95}}
    settings = MarketSettings(data="world-2004", shocks=shocks)
    projector = MarketModel([settings], Resources()).projector
    return projector, projector.unshifted(0, settings.link_year)


def main():
    (projector, warm), first = timed(build_and_solve)
    base, random = projector.base, np.random.default_rng(0)
    seconds, steps = ({method: [] for method in TOLERANCES} for _ in range(2))
    apart = 0.0
    # The extra first round builds IPOPT's programme, and is not counted.
    for _ in range(SHIFTS + 1):
        shift = base["area"] * (base.region == "EU") * random.uniform(-0.1, 0.1, len(base))
        problem = projector.system, parameters({**warm.given, "linked_area": shift}), warm.result.variables
        prices = []
        for method in seconds:
            result, took = timed(mcp.solve, *problem, tolerance=TOLERANCES[method], method=method)
            seconds[method].append(took)
            steps[method].append(result.iterations)
            prices.append(result["market_price"])
        apart = max(apart, np.abs(np.array(prices) / prices[0] - 1).max())
    median = {method: np.median(times[1:]) for method, times in seconds.items()}
    print(
        "| Measure | Result |\n|---|---|",
        f"| Unknowns | {projector.system.size} |",
        f"| Read, check, build and first shocked solve | {first:.2f} s |",
        *(
            f"| Warm re-solve, `{method}` | {took * 1e3:.0f} ms, "
            f"{np.median(steps[method][1:]):.0f} iterations |"
            for method, took in median.items()
        ),
        f"| `ipopt` over `nearby` | {median['ipopt'] / median['nearby']:.0f} times |",
        f"| Largest relative difference between their prices | {apart:.0e} |",
        sep="\n",
    )


if __name__ == "__main__":
    main()
