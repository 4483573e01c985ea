"""One run, from its start or from a checkpoint: the orchestrator's iterations, each one recorded."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from coupling.errors import CouplingWarning, InputError, StorageError, noting
from coupling.model import Resources
from coupling.orchestrator import iterate
from coupling.runs import checkpoints, inputs
from coupling.runs.folder import REPORT, RunFolder
from coupling.runs.progress import Progress
from coupling.runs.record import describe, now, standing, versions
from coupling.runs.result import Result, as_text, iteration_table, result_tables
from coupling.runs.table_files import layout, read_tables, write_tables
from coupling.signals import interruptible
from coupling.study import Study, load_study
from coupling.system import System, assemble

# Called with the run's record at the start and after each iteration.
Watcher: TypeAlias = Callable[[Mapping[str, Any]], None]


def resources(workers: int | None, scheduler: str | None) -> Resources:
    if workers is not None and workers < 1:
        raise InputError(f"workers: expected at least 1, found {workers}.")
    return Resources(workers, scheduler)


def start(
    study: Study, out: str | os.PathLike[str] | None, resources: Resources, watch: Watcher | None
) -> Result:
    folder = None if out is None else RunFolder(out)
    if folder:
        folder.require_new()
    with assemble(study, resources) as system:
        run = Run(system, Progress(study.settings.loop.max_iterations), describe(system), folder, watch)
        if folder is None:
            return run.finish()
        with folder.created():
            inputs.store(study, folder.path)
            run.record["inputs"] = inputs.hashes(folder.path)
            return run.finish()


def go_on(
    folder: RunFolder, max_iterations: int | None, resources: Resources, watch: Watcher | None
) -> Result:
    if final := _final(folder):
        return final
    with folder.locked():
        record = folder.read()
        _require_unchanged(folder, record)
        with assemble(load_study(folder.path / "study.yaml"), resources) as system:
            _note_changed_code(record, inputs.code_hashes(system.study))
            usual = system.study.settings.loop.max_iterations
            progress = checkpoints.latest(folder.checkpoints) or Progress(usual)
            _extend(progress, max_iterations, record, usual)
            if progress.status == "running":
                _discard_results(folder, record)
            return Run(system, progress, record, folder, watch).finish()


def _final(folder: RunFolder) -> Result | None:
    """A finished run whose tables are whole. It needs no code and no checkpoint, and is not written again."""
    record = folder.read()
    if record["status"] not in ("converged", "cycle"):
        return None
    try:
        result = Result(record, read_tables(folder, record), folder.path)
    except InputError:
        return None
    if not (folder.path / REPORT).exists():
        _report(result)
    return result


def _require_unchanged(folder: RunFolder, record: dict[str, Any]) -> None:
    found = inputs.hashes(folder.path)
    changed = [name for name, digest in record["inputs"].items() if found.get(name) != digest]
    if changed:
        raise InputError(
            f"{folder}: {', '.join(changed)} changed after the run started, so it cannot go on. "
            "Put the files back, or start a new run from its study.yaml."
        )
    then, current = record["versions"]["coupling"], versions()["coupling"]
    if then != current:
        warnings.warn(
            f"{folder} was started with coupling {then}, and goes on with {current}.", CouplingWarning, 2
        )


def _note_changed_code(record: dict[str, Any], found: dict[str, str]) -> None:
    """Code is not frozen as tables are, since a run that failed in it must resume once it is mended."""
    for name, digest in record["code"].items():
        if found.get(name) != digest:
            note = (
                f"The code of {name} changed during the run. What was solved before then used the old code."
            )
            warnings.warn(note, CouplingWarning, stacklevel=2)
            record["notes"].append(note)
    record["code"] = found


def _extend(progress: Progress, asked: int | None, record: dict[str, Any], usual: int) -> None:
    """Set the iteration limit. A run that had reached it gets as many again, unless told otherwise."""
    recorded = record["max_iterations"]
    cut_short = record["status"] != "max_iterations" and recorded == progress.iteration and asked is None
    if progress.status in ("converged", "cycle") or cut_short:  # only the results are left to write
        return
    if asked is not None and asked <= progress.iteration:
        raise InputError(
            f"The run has done {progress.iteration} iterations. The limit counts them too: raise it."
        )
    progress.limit = asked or (recorded if recorded > progress.iteration else progress.iteration + usual)
    progress.status = "running"


def _discard_results(folder: RunFolder, record: dict[str, Any]) -> None:
    """The results at an iteration limit must not pass for those of the run that goes on."""
    stale = [name for name in record.get("tables", {}) if name != "iterations" and name.isidentifier()]
    record.update(status="running", tables={})
    folder.write(record)
    for name in [*(f"{name}.csv" for name in stale), REPORT]:
        (folder.path / name).unlink(missing_ok=True)


def _report(result: Result) -> None:
    """The results are safe on disk by now, and no fault of the report may keep them from the caller."""
    if result.folder is None:
        return
    try:
        from coupling.report.document import write_report  # slow to import, and the results come first

        write_report(result)
    except Exception as error:
        with suppress(OSError):
            (result.folder / REPORT).unlink(missing_ok=True)  # it would tell of an earlier ending
        warnings.warn(
            f"The report was not written ({error!r}). The run itself is not harmed. "
            f"Try again with: coupling report {result.folder}",
            CouplingWarning,
            stacklevel=2,
        )


class Run:
    def __init__(
        self,
        system: System,
        progress: Progress,
        record: dict[str, Any],
        folder: RunFolder | None,
        watch: Watcher | None,
    ) -> None:
        self.system, self.progress, self.record, self.folder, self.watch = (
            system,
            progress,
            record,
            folder,
            watch,
        )

    def finish(self) -> Result:
        """Iterate to the end or to a stop request. Whatever ends the run, its record says so."""
        try:
            with interruptible() as check_signals, noting(self.progress.notes):
                result = self._iterate(check_signals)
        except BaseException as error:
            failed = isinstance(error, Exception)
            ending = {"status": "failed", "error": str(error)} if failed else {"status": "interrupted"}
            if self.folder and "scenario" in self.record:
                with suppress(StorageError):  # the first error is the one to show
                    self.folder.write(
                        record := self.record | ending | {"certificate": None, "updated": now()}
                    )
                    _report(Result(record, {}, self.folder.path))
            raise
        _report(result)
        return result

    def _iterate(self, check_signals: Callable[[], None]) -> Result:
        if self.progress.status == "running":
            self._publish()
        for _ in iterate(self.system, self.progress):
            check_signals()
            if self.folder:
                checkpoints.save(self.folder.checkpoints, self.progress)
            if self.progress.status == "running":
                self._publish()
                if self.folder and self.folder.stop_requested():
                    return self._publish(status="interrupted")
        return self._publish()

    def _publish(self, **changes: str) -> Result:
        """Write the tables and then the record, so that a record never speaks of results not yet there."""
        record = self.record | standing(self.system, self.progress) | changes
        record["notes"] = list(dict.fromkeys([*record["notes"], *self.progress.notes]))
        tables = {"iterations": iteration_table(self.progress)}
        if self.progress.status != "running" and record["scenario"] == "shock":
            tables = result_tables(self.progress, list(self.system.models)) | tables
        record["tables"] = layout(tables)
        if self.folder:
            if "scenario" not in self.record:  # the record comes first once, to make this a run folder
                self.record = record | {"tables": {}}  # before the write, so that an interrupt can amend it
                self.folder.write(self.record)
            write_tables(self.folder, tables)
            self.folder.write(record)
        self.record = record
        if self.watch:
            self.watch(record)
        tables = {name: as_text(table) for name, table in tables.items()}
        return Result(record, tables, self.folder.path if self.folder else None)
