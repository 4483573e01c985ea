"""A sweep's folder: a run folder for each case, and the loop that works through them."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from coupling.errors import CouplingWarning, InputError, ModelError, StorageError
from coupling.files import writing
from coupling.model import Resources
from coupling.runs import inputs
from coupling.runs.folder import FORMAT_VERSION, RunFolder, SweepFolder
from coupling.runs.record import now, versions
from coupling.signals import interruptible
from coupling.study import Study, load_study
from coupling.sweeps.lane import Lane, Parcel, pack, unpack
from coupling.sweeps.result import FINISHED, Sweep, gather, write_sweep
from coupling.system import assemble
from coupling.workers import Shards, Workers
from coupling.workers.pool import usable_cores

# Called with each case's entry in sweep.json as it ends.
Watcher = Callable[[Mapping[str, Any]], None]


def start(
    config: str | os.PathLike[str],
    overrides: Mapping[str, Any],
    values: Sequence[dict[str, Any]],
    folder: SweepFolder,
    resources: Resources,
    watch: Watcher | None,
) -> Sweep:
    """Store every case first, so that later edits to the study change none of them."""
    folder.require_new()
    studies = [_loaded(config, {**overrides, **each}) for each in values]
    name = _first_sound(studies).settings.name
    entries = []
    with Workers(resources) as workers, folder.created():
        for number, (each, study) in enumerate(zip(values, studies, strict=True), start=1):
            entry = {"case": number, "values": each, "status": "waiting", "iterations": 0, "residual": None}
            if isinstance(study, Study):
                with writing(folder.case(number)):
                    folder.case(number).mkdir(parents=True)
                inputs.store(study, folder.case(number))
            entries.append(
                entry
                | ({"error": None} if isinstance(study, Study) else {"status": "failed", "error": str(study)})
            )
        record = {"format_version": FORMAT_VERSION, "name": name, "status": "running", "cases": entries}
        return _work(folder, record | {"versions": versions(), "started": now()}, workers, resources, watch)


def go_on(folder: SweepFolder, resources: Resources, watch: Watcher | None) -> Sweep:
    """Finish the cases that are waiting or were cut short, and try the failed ones again."""
    folder.read()
    with Workers(resources) as workers, folder.locked():
        record = folder.read()
        for entry in record["cases"]:
            if entry["status"] == "max_iterations":  # it may have been resumed on its own since
                _update(entry, Parcel(folder.case(entry["case"])))
        return _work(folder, record, workers, resources, watch)


def _loaded(config: str | os.PathLike[str], overrides: Mapping[str, Any]) -> Study | InputError:
    try:
        return load_study(config, overrides)
    except InputError as error:
        return error


def _first_sound(studies: Sequence[Study | InputError]) -> Study:
    """One bad value fails its own case. What is wrong in every case is bad input."""
    errors = []
    for study in studies:
        try:
            if isinstance(study, InputError):
                raise study
            with assemble(study, Resources(workers=1)):
                return study
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _work(
    folder: SweepFolder, record: dict[str, Any], workers: Workers, resources: Resources, watch: Watcher | None
) -> Sweep:
    waiting = [
        each
        for each in record["cases"]
        if each["status"] not in FINISHED and folder.case(each["case"]).exists()
    ]
    cluster = workers.crew.cluster()
    width = min(
        resources.workers or (len(cluster.await_members()) if cluster else usable_cores()), len(waiting) or 1
    )
    lanes = workers.spread(Lane, lambda _: None, width, seconds=3600)
    try:
        with interruptible():
            folder.write(record | {"status": "running"})
            while waiting and not folder.stop_requested():
                batch, waiting = waiting[:width], waiting[width:]
                _run_batch(folder, batch, lanes, width, remote=cluster is not None)
                folder.write(record | {"status": "running"})
                if watch:
                    for entry in batch:
                        watch(entry)
            sweep = gather(
                folder, record | {"status": "interrupted" if waiting else _overall(record["cases"])}
            )
            write_sweep(folder, sweep)
            return sweep
    except BaseException:
        with suppress(StorageError):
            folder.write(record | {"status": "interrupted"})
        raise


def _run_batch(
    folder: SweepFolder, batch: list[dict[str, Any]], lanes: Shards, width: int, remote: bool
) -> None:
    by_path = {folder.case(entry["case"]): entry for entry in batch}

    def keep(_lane: slice, parcels: list[Parcel]) -> None:
        for parcel in parcels:
            if parcel.packed:
                unpack(parcel.packed, parcel.folder)
            _update(by_path.pop(parcel.folder), parcel)

    parcels = [Parcel(path, pack(path) if remote else None) for path in by_path]
    try:
        lanes.call("run", [*parcels, *[None] * (width - len(parcels))], keep)
    except ModelError as error:  # a case killed its worker, and the others fell with it
        if len(batch) == 1:
            batch[0].update(status="failed", error=str(error))
            return
        warnings.warn(f"{error} Trying those cases one at a time.", CouplingWarning, stacklevel=2)
        for entry in list(by_path.values()):
            _run_batch(folder, [entry], lanes, width, remote)


def _update(entry: dict[str, Any], parcel: Parcel) -> None:
    if parcel.error:
        entry.update(status="failed", error=parcel.error)
    else:
        run = RunFolder(parcel.folder).status()
        entry.update({key: run[key] for key in ("status", "iterations", "residual", "error")})


def _overall(entries: Sequence[Mapping[str, Any]]) -> str:
    """The worst of the cases' endings."""
    found = {entry["status"] for entry in entries}
    return next(
        status
        for status in ("failed", "interrupted", "cycle", "max_iterations", "converged")
        if status in found
    )
