"""A worker process on this machine, reached through its standard input and output.

It is a new interpreter that runs `coupling.workers`. Unlike `multiprocessing`, that never imports the
user's script, which therefore needs no `__main__` guard, and never forks, which can hang after a solve.
"""

from __future__ import annotations

import os
import struct
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from coupling.errors import ModelError
from coupling.workers.store import WorkerLost

LENGTH = struct.Struct("<Q")
# Anything that the interpreter prints as it starts comes before this line.
READY = b"coupling worker ready\n"
PIPE_BYTES = 2**20
ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(LENGTH.pack(len(message)))
    stream.write(message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    (length,) = LENGTH.unpack(_read(stream, LENGTH.size))
    return _read(stream, length)


def _read(stream: IO[bytes], length: int) -> bytes:
    data = stream.read(length)
    if len(data) < length:
        raise EOFError
    return data


class LocalWorker:
    """Starts at its first message if not before, and again at the first after it was lost."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._closed = self._is_ready = False
        # `close` comes from another thread, and must not miss a process that is just starting.
        self._lock = threading.Lock()

    def start(self, *modules: str) -> subprocess.Popen[bytes]:
        """Start the process if there is none, without waiting for it. It imports `modules` at once."""
        with self._lock:
            if self._closed:
                raise WorkerLost("it was closed")
            if self._process is None:
                self._process, self._is_ready = _start(modules), False
            return self._process

    def exchange(self, message: bytes) -> bytes:
        process = self.start()
        assert process.stdin is not None and process.stdout is not None
        try:
            self._is_ready = self._is_ready or any(line.endswith(READY) for line in process.stdout)
            if not self._is_ready:
                raise EOFError
            send(process.stdin, message)
            return receive(process.stdout)
        except (EOFError, OSError, ValueError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)
            self._end()
            raise WorkerLost(f"it ended with code {process.returncode}") from None

    def close(self) -> None:
        self._closed = True
        self._end()

    def _end(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process is None:
            return
        process.kill()
        process.wait()
        for pipe in (process.stdin, process.stdout):
            assert pipe is not None
            with suppress(OSError):
                pipe.close()


def _start(modules: Sequence[str]) -> subprocess.Popen[bytes]:
    # The worker finds modules just where this process does: -P keeps the working folder out.
    folders = os.pathsep.join(str(Path(folder).absolute()) for folder in sys.path)
    environment = {**os.environ, **dict.fromkeys(ONE_THREAD, "1"), "PYTHONPATH": folders}
    # Apart from the terminal, so that Ctrl-C reaches only this process, which decides what ends.
    apart: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        apart = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    command = [sys.executable, "-P", "-m", "coupling.workers", str(os.getpid()), *modules]
    try:
        process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, **apart
        )
    except OSError as error:
        raise ModelError(f"Could not start a worker process: {error}. Try --workers 1.") from None
    _widen(process.stdin, process.stdout)
    return process


def _widen(*pipes: Any) -> None:
    """A message that fits its pipe spares both ends the wait for each other. Only Linux has the setting."""
    if sys.platform == "linux":
        import fcntl

        for pipe in pipes:
            with suppress(OSError):  # over the user's limit
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
