"""Workers on a Dask cluster.

Each of ours is a `Store` that lives as a task's result on one Dask worker, so the cluster frees it when
the client goes. Every message is a task tied to that worker. Tasks hold only bytes and functions of the
standard library, so the scheduler does not need this package.
"""

from __future__ import annotations

import operator
import pickle
import threading
import time
from collections import Counter
from concurrent.futures import CancelledError
from typing import Any

from coupling.errors import InputError, ModelError
from coupling.workers.store import Store, WorkerLost, outcome, request

CONNECT_SECONDS = 10.0
# How long a cluster may be without any worker.
PATIENCE_SECONDS = 60.0
POLL_SECONDS = 0.25


class Cluster:
    """The connection to a scheduler, and which of its workers have been given shards."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask, which is not installed. Run: pip install 'agri-coupling[cluster]'"
            ) from None
        self.address = address
        self._uses: Counter[str] = Counter()
        self._lock = threading.Lock()
        try:
            self.client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(
                f"--scheduler: no Dask scheduler answers at '{address}' ({error}). "
                "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
            ) from None

    def members(self) -> list[str]:
        """The addresses of the cluster's workers now."""
        try:
            if self.client.status == "running":
                return sorted(self.client.nthreads())
        except (OSError, RuntimeError, AttributeError):
            pass
        raise ModelError(f"Lost the connection to the Dask scheduler at {self.address}.")

    def await_members(self) -> list[str]:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (members := self.members()):
            if time.monotonic() > deadline:
                raise ModelError(
                    f"The Dask scheduler at {self.address} has had no worker for {PATIENCE_SECONDS:g} s. "
                    f"Start some with: dask worker {self.address} --nworkers N --nthreads 1"
                )
            time.sleep(POLL_SECONDS)
        return members

    def least_used(self) -> str:
        members = self.await_members()
        with self._lock:
            chosen = min(members, key=self._uses.__getitem__)
            self._uses[chosen] += 1
        return chosen

    def close(self) -> None:
        self.client.close(timeout=2)


class ClusterWorker:
    """Settles on a Dask worker at its first message, and on another at the first after that one was lost."""

    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._member = ""
        self._store: Any = None

    def exchange(self, message: bytes) -> bytes:
        try:
            if self._store is None:
                self._settle()
            return self._send(message)
        except WorkerLost:
            self._store = None
            raise

    def close(self) -> None:
        self._store = None

    def _settle(self) -> None:
        self._member = self._cluster.least_used()
        self._store = self._submit(pickle.loads, pickle.dumps(Store()))
        ours = Store().release()
        try:
            theirs = outcome(self._send(request("release")))
        except ImportError as error:
            theirs = f"missing or incomplete ({error})"
        if theirs != ours:
            raise InputError(
                f"--scheduler: agri-coupling is {ours} here, but {theirs} on the Dask worker at "
                f"{self._member}. Install the same version on every worker."
            )

    def _submit(self, *task: Any) -> Any:
        try:
            return self._cluster.client.submit(*task, workers=[self._member], pure=False)
        except Exception:
            self._cluster.members()
            raise

    def _send(self, message: bytes) -> bytes:
        from distributed import KilledWorker

        task = self._submit(operator.call, self._store, message)
        while True:
            try:
                reply: bytes = task.result(timeout=POLL_SECONDS)
            except TimeoutError:
                # Dask would wait for ever for a worker of that address to come back.
                if self._member in self._cluster.members():
                    continue
            except (KilledWorker, CancelledError, OSError):
                self._cluster.members()
            else:
                return reply
            raise WorkerLost(f"the Dask worker at {self._member} has gone")
