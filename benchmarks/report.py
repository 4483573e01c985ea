"""The time and size of a run's report, with its farms and with many more: python -m benchmarks.report DIR."""

import sys
import time
from dataclasses import replace

import pandas as pd

from coupling.api import read_result
from coupling.report.document import report

MANY = 80_000


def measure(result):
    started = time.process_time()
    page = report(result)
    seconds = time.process_time() - started
    print(
        f"{result.farms['farm'].nunique():,} types: {seconds:.2f} s of CPU, {len(page.encode()) / 1e3:.0f} kB"
    )
    return seconds


if __name__ == "__main__":
    run = read_result(sys.argv[1])
    few, farms = measure(run), run.farms
    copies = [
        farms.assign(farm=farms["farm"] + f"-{copy}") for copy in range(MANY // farms["farm"].nunique() + 1)
    ]
    many = measure(replace(run, tables=run.tables | {"farms": pd.concat(copies, ignore_index=True)}))
    print(f"{len(copies)} times the types take {many / few:.1f} times as long")
