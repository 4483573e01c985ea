"""One timed run of the `coupling` command, in a process of its own.

python -m benchmarks.farms_run FIGURES.json ARGUMENTS...
"""

import json
import sys
import time
from pathlib import Path

from coupling import cli


def timed(owner, name, log, describe=lambda *_: None):
    """Note the processor and wall time of each call of a method."""
    method = getattr(owner, name)

    def wrapper(*arguments):
        processor, wall = time.process_time(), time.perf_counter()
        result = method(*arguments)
        times = {"processor": time.process_time() - processor, "wall": time.perf_counter() - wall}
        log.append(times | {"about": describe(*arguments)})
        return result

    setattr(owner, name, wrapper)


def describe_round(model, inputs, scenario):
    multipliers = {slot.variable: values.to_dict() for slot, values in inputs.items()}
    return {"scenario": scenario.name, "inputs": multipliers}


def note_certificate(folder_type, figures):
    """Note when run.json holds the certificate, which is after all the tables are written."""
    write = folder_type.write

    def written(folder, record):
        write(folder, record)
        if record["status"] == "converged" and record["certificate"]:
            figures.setdefault("certified", {"processor": time.process_time(), "clock": time.time()})

    folder_type.write = written


def instrument(figures):
    from coupling.runs.folder import RunFolder
    from coupling.supply_lp.model import SupplyModel
    from coupling.supply_lp.programme import Solver

    timed(SupplyModel, "solve", figures["rounds"], describe_round)
    timed(Solver, "solve", figures["solves"])
    timed(Solver, "duals", figures["solves"])
    note_certificate(RunFolder, figures)


def main():
    figures, app = {"rounds": [], "solves": []}, cli.app

    def instrumented(**arguments):
        """The models load only after `cli.main` has set the garbage collector, as in any other run."""
        instrument(figures)
        app(**arguments)

    path, cli.app = Path(sys.argv.pop(1)), instrumented
    try:
        cli.main()
    finally:
        path.write_text(json.dumps(figures | {"processor": time.process_time()}))


if __name__ == "__main__":
    main()
