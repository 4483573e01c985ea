"""A run folder: its record, its lock and the request to stop. It needs no solver and no pandas."""

from __future__ import annotations

import json
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

from filelock import FileLock, Timeout

from coupling.errors import InputError, StorageError, listing
from coupling.files import write_text, writing

FORMAT_VERSION = 1
REPORT = "report.html"
# Long enough for another process to finish looking whether the run is alive.
LOCK_WAIT = 1.0
_LOCK = ".lock"
_STATUSES = ("running", "converged", "cycle", "max_iterations", "interrupted", "failed")
# What a run has written if it was killed before its record.
_UNSTARTED = {
    _LOCK,
    "inputs",
    "cases",
    "study.yaml",
    ".sweep.json.partial",
    ".study.yaml.partial",
    ".run.json.partial",
}


class RunFolder:
    record_name = "run.json"
    _record_keys: ClassVar[dict[str, Any]] = {
        **dict.fromkeys(["name", "status", "scenario", "stop_rule", "started", "updated"], str),
        **dict.fromkeys(["iterations", "max_iterations", "tolerance"], int | float),
        **dict.fromkeys(["residual", "regret"], int | float | None),
        **dict.fromkeys(["baseline", "error"], str | None),
        **dict.fromkeys(["models", "tables", "inputs", "code", "versions"], dict),
        **dict.fromkeys(["links", "loops", "path", "notes", "unmapped"], list),
        "certificate": dict | None,
    }

    def __init__(self, path: str | os.PathLike[str]) -> None:
        # Absolute, since a user's model may change the working folder. `~draft` is only a name.
        self.path = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111
        self.checkpoints = self.path / "checkpoints"
        self._stop = self.path / "stop-requested"

    def __str__(self) -> str:
        inside = self.path.is_relative_to(Path.cwd())
        return str(self.path.relative_to(Path.cwd()) if inside else self.path)

    @contextmanager
    def created(self) -> Iterator[None]:
        """Make the folder and hold its lock. Nothing that is already there is overwritten."""
        self.require_new()
        try:
            with writing(self.path):
                self.path.mkdir(parents=True, exist_ok=True)
        except StorageError as error:
            raise InputError(f"{error} Choose another folder for the run.") from error
        with self.locked():
            self.require_new()
            for name in ("inputs", "cases"):
                shutil.rmtree(self.path / name, ignore_errors=True)
            yield

    def require_new(self) -> None:
        if self.path.is_file():
            raise InputError(f"{self} is a file. Name a new folder for the run.")
        names = {path.name for path in self.path.glob("*")}
        if names & {RunFolder.record_name, SweepFolder.record_name}:
            raise InputError(f"{self} already holds a run. Resume it, or name a new folder.")
        if names and not (_LOCK in names and names <= _UNSTARTED):
            raise InputError(f"{self} is not empty. Name a new folder for the run.")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Be the only process that writes here. The system frees the lock of one that dies."""
        lock = FileLock(self.path / _LOCK, timeout=LOCK_WAIT)
        with writing(self.path):
            try:
                lock.acquire()
            except Timeout:
                raise InputError(f"{self} is in use by a running process. Wait for it, or stop it.") from None
        try:
            with writing(self._stop):
                self._stop.unlink(missing_ok=True)
            yield
        finally:
            lock.release()

    def is_alive(self) -> bool:
        try:
            with FileLock(self.path / _LOCK, timeout=0.1):
                return False
        except Timeout:
            return True
        except OSError as error:
            raise InputError(f"Cannot tell whether {self} is still running: {error.strerror}.") from error

    def read(self) -> dict[str, Any]:
        """run.json as it was last written."""
        path = self.path / self.record_name
        if not path.is_file():
            raise InputError(f"{self} is not a run folder: it has no run.json.")
        try:
            record: dict[str, Any] = json.loads(path.read_bytes())
            version = record["format_version"]
            if isinstance(version, int) and version > FORMAT_VERSION:
                raise InputError(
                    f"{path} has format_version {version}, and this release of coupling reads up to "
                    f"{FORMAT_VERSION}. Upgrade coupling to open it."
                )
            kinds = self._record_keys.items()
            wrong = [key for key, kind in kinds if not isinstance(record.get(key, ...), kind)]
            if wrong or version != FORMAT_VERSION or record["status"] not in _STATUSES:
                keys = listing(wrong) or "format_version or status"
                raise InputError(f"{path} cannot be read: it is not as a run wrote it. Look at {keys}.")
        except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
            raise InputError(f"{path} cannot be read: {error!r}.") from error
        return record

    def status(self) -> dict[str, Any]:
        """run.json, with `alive`. A run whose process died shows as `interrupted`."""
        if self.read()["status"] == "running" and self.is_alive():
            return self.read() | {"alive": True}
        record = self.read() | {"alive": False}
        if record["status"] == "running":
            record |= {"status": "interrupted", "error": "The process ended without closing the run."}
        return record

    def write(self, record: dict[str, Any]) -> None:
        write_text(self.path / self.record_name, json.dumps(record, indent=2, allow_nan=False) + "\n")

    def request_stop(self) -> None:
        with writing(self._stop):
            self._stop.touch()

    def stop_requested(self) -> bool:
        return self._stop.exists()


class SweepFolder(RunFolder):
    """A record of the cases, and a run folder for each."""

    record_name = "sweep.json"
    _record_keys: ClassVar[dict[str, Any]] = {"name": str, "status": str, "cases": list}

    def case(self, number: int) -> Path:
        return self.path / "cases" / f"{number:04d}"


def existing_folder(path: str | os.PathLike[str]) -> RunFolder:
    sweep = SweepFolder(path)
    return sweep if (sweep.path / sweep.record_name).exists() else RunFolder(path)


def new_folder(name: str) -> Path:
    """A name under runs/. Its random end keeps apart the runs that start in the same second."""
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    return Path("runs", f"{stem}-{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}")
