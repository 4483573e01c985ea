"""A real Dask scheduler and its workers, as processes on loopback."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from distributed import Client

from tests.workers.jobs import wait_until

ROOT = Path(__file__).parents[2]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class LoopbackCluster:
    def __init__(self, folder):
        self.folder = folder
        self.processes = []

    def start_scheduler(self):
        file = self.folder / "scheduler.json"
        self._start("dask_scheduler", "--port", "0", "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"), 60)
        self.address = json.loads(file.read_text())["address"]

    def add_workers(self, count):
        if not count:
            return
        with Client(self.address, set_as_default=False) as client:
            known = set(client.nthreads())
            for _ in range(count):
                self._start(
                    "dask_worker", self.address, "--nthreads", "1", "--no-nanny", PYTHONPATH=str(ROOT)
                )
            wait_until(lambda: len(set(client.nthreads()) - known) == count, 60)

    def _start(self, program, *arguments, **variables):
        command = [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *LOOPBACK]
        environment = {**os.environ, "DASK_TEMPORARY_DIRECTORY": str(self.folder), **variables}
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=environment, **quiet))


@contextmanager
def loopback_cluster(folder, workers):
    cluster = LoopbackCluster(folder)
    try:
        cluster.start_scheduler()
        cluster.add_workers(workers)
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()
