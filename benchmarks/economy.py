"""Processor time of the economy model on generated SAMs, with every block in use. Prints Markdown.

python -m benchmarks.economy
"""

import tempfile
from pathlib import Path

from benchmarks.economy_sam import BLOCKS, generate, write
from benchmarks.market_speed import timed
from coupling.general_equilibrium.model import EconomyModel
from coupling.general_equilibrium.settings import EconomySettings
from coupling.model import Resources, Scenario

SHOCKS = {
    "free_trade": {"change": ["tariff", "export_subsidy"], "set": 0},
    "progress": {"change": "productivity", "account": "a0", "multiply": 1.2},
}


def measure(sectors, folder):
    sam, roles = generate(sectors)
    closure = {"factors": {"capital": "specific"}}
    settings = EconomySettings(data=write(folder, sam, roles), closure=closure, shocks=SHOCKS, **BLOCKS)
    model, building = timed(EconomyModel, [settings.without_shocks(), settings], Resources())
    solution, solving = timed(model.solve, {}, Scenario(1, "shock"))
    cells = solution.details()["sam"].pivot(index="row", columns="column", values="value")
    gap = ((cells.sum(axis="columns") - cells.sum()).abs() / cells.abs().sum()).max()
    sizes = f"{sectors} | {len(sam)} | {model.solver.system.size}"
    return f"| {sizes} | {building:.2f} s | {solving:.2f} s | {gap:.0e} |"


def main():
    print("| Sectors | Accounts | Unknowns | Read, check and build | Solve and prove | Largest gap |")
    print("|---|---|---|---|---|---|")
    for sectors in (10, 100, 300):
        with tempfile.TemporaryDirectory() as folder:
            print(measure(sectors, Path(folder)), flush=True)


if __name__ == "__main__":
    main()
