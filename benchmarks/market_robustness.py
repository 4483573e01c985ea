"""Seeded shocks to the world market, each solved for every projected year. Prints Markdown.

python -m benchmarks.market_robustness [--shocks 200] [--seed 0]
"""

import argparse
import sys
from collections import Counter

import numpy as np

from coupling.errors import ModelError
from coupling.model import Resources
from coupling.partial_equilibrium.base import load_base
from coupling.partial_equilibrium.model import MarketModel
from coupling.partial_equilibrium.settings import MarketSettings

PLAIN = MarketSettings(data="world-2004")


def draw(base, random):
    """One scenario. Every crop, duty and quota in every region takes a draw of its own, all at once."""

    def each(levers, markets, operation):
        for commodity, region in zip(base.commodity[markets], base.region[markets], strict=True):
            if change := operation():
                yield {"change": levers, "commodity": str(commodity), "region": str(region), **change}

    def quota():
        return [None, {"multiply": 0.5}, {"remove": True}][random.integers(3)]

    shocks = []
    for lever in ("area", "yield"):
        shocks += each(lever, base.produces("crop"), lambda: {"multiply": random.uniform(0.7, 1.3)})
    for lever in ("tariff", "specific_tariff"):
        shocks += each(lever, np.isfinite(base.policies[lever]), lambda: {"multiply": random.uniform(0, 2)})
    for lever in ("tariff_quota", "production_quota"):
        shocks += each(lever, np.isfinite(base.policies[lever]), quota)
    return MarketSettings(data=PLAIN.data, shocks={str(number): shock for number, shock in enumerate(shocks)})


def run(count, seed):
    """The solved years of each scenario that solves, and the error of each that does not."""
    base, solved, failures = load_base(PLAIN.data), [], []
    for number in range(count):
        settings = draw(base, np.random.default_rng([seed, number]))
        projector = MarketModel([settings], Resources()).projector
        try:
            solved.append([projector.unshifted(0, year) for year in settings.years])
        except ModelError as error:
            failures.append(f"shock {number}: {error}")
    return base, solved, failures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shocks", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    base, solved, failures = run(arguments.shocks, arguments.seed)
    rows = {"Shocks solved and verified in every year": f"{len(solved)} of {arguments.shocks}"}
    if solved:
        results = [year.result for path in solved for year in path]
        steps = [path[0].result.iterations for path in solved]
        prices = np.array([path[0]["market_price"] / base["price"] for path in solved])
        stages = Counter(result.method for result in results).most_common()
        rows |= {
            "Solves by the stage that found them": ", ".join(f"{stage} {count}" for stage, count in stages),
            "Iterations in the first year: median, most": f"{np.median(steps):.0f}, {max(steps)}",
            "Largest residual": f"{max(result.residual for result in results):.1e}",
            "First-year prices over base: lowest, highest": f"{prices.min():.2f}, {prices.max():.1f}",
        }
    print(
        "| Measure | Result |\n|---|---|",
        *(f"| {name} | {value} |" for name, value in rows.items()),
        sep="\n",
    )
    print(*failures, sep="\n", end="", file=sys.stderr)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
