"""Speed and memory of the Luxembourg study, printed as the table in docs/performance.md.

python -m benchmarks.farms                    every row
python -m benchmarks.farms workers memory     some rows: speed, workers, scale, memory, fadn, help
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import psutil

from benchmarks.farms_copies import read, write_copies
from benchmarks.farms_reference import reference_round
from coupling.model import Resources, Scenario, Slot
from coupling.study import load_study
from coupling.system import assemble
from coupling.workers.local import ONE_THREAD

STUDY = "luxembourg.yaml"
FADN_SAMPLE = 80_000
# A shared machine only ever adds time, so each side of a close ratio is the least of this many runs.
REPEATS = 5
VERDICTS = {True: "yes", False: "**no**", None: "unknown", "": ""}
HEAVY_MODULES = {"pandas", "highspy", "casadi", "scipy", "pulp", "pyomo"}


def run_study(farms=None, workers=None):
    """Run the command to its certificate, on the bundled types or on copies, and return its figures."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [sys.executable, "-m", "benchmarks.farms_run", folder / "figures.json"]
        command += ["run", "--config", STUDY, "--out", folder / "run"]
        environment = dict(os.environ)
        if farms:
            command += ["--set", f"models.supply.data={write_copies(folder / 'farms', farms)}"]
        if workers:
            command += ["--workers", str(workers)]
            environment |= dict.fromkeys(ONE_THREAD, "1")
        with (folder / "log").open("w+") as log:
            start, peak, stolen = time.time(), 0, stolen_seconds()
            process = psutil.Popen(command, stdout=log, stderr=log, env=environment)
            while process.poll() is None:
                # Watching memory takes processor time, so timed runs go without.
                peak = peak if workers else max(peak, memory_of(process))
                time.sleep(0.02)
            wall, stolen = time.time() - start, stolen_seconds() - stolen
        if process.returncode != 0:
            raise RuntimeError(f"The study did not converge:\n{(folder / 'log').read_text()}")
        figures = json.loads((folder / "figures.json").read_text())
        figures["certified"]["wall"] = figures["certified"]["clock"] - start
        return figures | {"wall": wall, "stolen": stolen, "gigabytes": peak / 1e9}


def stolen_seconds():
    """Processor time that a virtual machine's host has given to others, where the system tells."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def memory_of(process):
    """Resident bytes of a process and its workers."""
    with suppress(psutil.Error):
        return sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])
    return 0


def later_rounds(run):
    return [entry for entry in run["rounds"] if entry["about"]["scenario"] == "shock"][1:]


def speed():
    runs = [run_study(workers=1)]
    given = later_rounds(runs[0])[0]["about"]["inputs"]
    inputs = {Slot(name): pd.Series(values) for name, values in given.items()}
    with assemble(load_study(STUDY, None), Resources(workers=1)) as system:
        lp, multipliers = system.models["supply"].programme(inputs, Scenario(1, "shock"))
    references = [reference_round(lp, multipliers)]
    for _ in range(REPEATS - 1):
        runs.append(run_study(workers=1))
        references.append(reference_round(lp, multipliers))
    reference, rounds = min(references), zip(*map(later_rounds, runs), strict=True)
    times = [min(entry["processor"] for entry in repeats) for repeats in rounds]
    slowest, mean = max(times), sum(times) / len(times)
    yield (
        "A farm round after the first, against a reference round",
        "30 times faster",
        f"{reference / slowest:.0f} times for the slowest of {len(times)} ({slowest:.2f} s against "
        f"{reference:.1f} s); {reference / mean:.0f} times on average",
        reference / slowest >= 30,
    )
    run = min(runs, key=lambda run: run["certified"]["processor"])
    certified, whole = run["certified"]["processor"], run["processor"]
    solving = sum(entry["processor"] for entry in run["solves"])
    yield (
        "The whole study, start to certificate, one core",
        "under half of a reference round",
        f"{certified / reference:.2f} of a round ({certified:.1f} s, of which {solving:.1f} s solve farms)",
        certified < reference / 2,
    )
    yield (
        "The same, with the report and the terminal table",
        "",
        f"{whole / reference:.2f} ({whole:.1f} s)",
        "",
    )


def workers():
    farms = 10 * len(read("farms"))
    ones, twos, pairs = [], [], []
    for _ in range(REPEATS):
        ones.append(run_study(farms, 1))
        twos.append(run_study(farms, 2))
        with ThreadPoolExecutor(2) as pool:
            pairs.append(list(pool.map(lambda _: run_study(farms, 1), range(2))))
    # Two processes win a larger share of a busy machine, and lose more to a busy host.
    one, two = (min(runs, key=seconds_to_certificate) for runs in (ones, twos))
    idle = one["wall"] < 1.2 * one["processor"] and all(r["stolen"] < 0.1 * r["wall"] for r in (one, two))
    for what, seconds in (("farm solves", seconds_solving), ("whole study", seconds_to_certificate)):
        slow, fast = min(map(seconds, ones)), min(map(seconds, twos))
        measured = f"{slow / fast:.2f} times ({fast:.1f} s against {slow:.1f} s)"
        yield (
            f"Two workers against one, {farms:,} types: {what}",
            "1.7 times faster",
            measured if idle else f"{measured}, on a busy machine",
            slow / fast >= 1.7 if idle else None,
        )
        together = min(sum(map(seconds, pair)) / 2 for pair in pairs)
        yield (
            "The machine's own gain on that: two such studies at once, one worker each",
            "",
            f"{2 * slow / together:.2f} times the work of one ({together:.1f} s against {slow:.1f} s)",
            "",
        )


def seconds_solving(run):
    return sum(entry["wall"] for entry in run["solves"])


def seconds_to_certificate(run):
    return run["certified"]["wall"]


def scale():
    small, large = (run_study(farms, 1)["processor"] for farms in (None, 10 * len(read("farms"))))
    yield (
        "Ten times the farm types",
        "at most 11 times the time",
        f"{large / small:.1f} times ({large:.1f} s against {small:.1f} s)",
        large / small <= 11,
    )


def memory():
    peak = run_study()["gigabytes"]
    yield "Peak memory, bundled study", "under 1 GB", f"{peak:.2f} GB", peak < 1


def fadn():
    run = run_study(FADN_SAMPLE)
    measured = f"converges in {run['wall']:.0f} s, with {run['gigabytes']:.1f} GB"
    yield f"{FADN_SAMPLE:,} farms", "finishes, under 8 GB", measured, run["gigabytes"] < 8


def help_imports():
    command = [sys.executable, "-X", "importtime", "-m", "coupling", "--help"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}
    if "typer" not in imported:
        raise RuntimeError("Could not read the list of imports.")
    heavy = ", ".join(sorted(imported & HEAVY_MODULES))
    yield "`coupling --help`", "imports no solver and no pandas", f"imports {heavy or 'neither'}", not heavy


ROWS = {
    "speed": speed,
    "workers": workers,
    "scale": scale,
    "memory": memory,
    "fadn": fadn,
    "help": help_imports,
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*")
    chosen = parser.parse_args().rows or list(ROWS)
    if unknown := set(chosen) - set(ROWS):
        parser.error(f"unknown rows: {', '.join(sorted(unknown))}")
    print("| Measure | Target | Measured | Met |\n|---|---|---|---|")
    for name in chosen:
        start = time.perf_counter()
        for *cells, met in ROWS[name]():
            print(f"| {' | '.join(cells)} | {VERDICTS[met]} |", flush=True)
        print(f"({name}: {time.perf_counter() - start:.0f} s)", file=sys.stderr)
    print(
        f"\nMeasured on {psutil.cpu_count()} logical cores ({platform.machine()}, {platform.system()}), with "
        f"Python {platform.python_version()}, highspy {version('highspy')} and PuLP {version('pulp')}."
    )


if __name__ == "__main__":
    main()
