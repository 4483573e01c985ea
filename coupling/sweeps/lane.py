"""One process's share of a sweep. Its cases share the models and the baseline that they have in common."""

from __future__ import annotations

import copy
import io
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coupling import runner
from coupling.errors import CouplingError, CouplingWarning
from coupling.files import writing
from coupling.model import Resources
from coupling.runs import inputs
from coupling.runs.folder import RunFolder
from coupling.runs.progress import Progress
from coupling.runs.record import describe
from coupling.study import Study, load_study
from coupling.system import Built, System, assemble


@dataclass(frozen=True)
class Parcel:
    """A case on its way to a lane or back. One for another machine carries its folder."""

    folder: Path
    packed: bytes | None = None
    error: str | None = None


class Lane:
    def __init__(self, _source: object = None) -> None:
        # The last case's models and baseline, each with the fingerprint of what made it.
        self._models: dict[str, tuple[str, Built]] = {}
        self._baseline: tuple[str, Progress] | None = None

    def run(self, parcels: Sequence[Parcel | None]) -> list[Parcel]:
        return [self._delivered(parcel) for parcel in parcels if parcel]

    def _delivered(self, parcel: Parcel) -> Parcel:
        if parcel.packed is None:
            return Parcel(parcel.folder, error=self._attempt(parcel.folder))
        with tempfile.TemporaryDirectory(prefix="coupling-") as scratch:
            unpack(parcel.packed, Path(scratch, parcel.folder.name))
            error = self._attempt(Path(scratch, parcel.folder.name))
            return Parcel(parcel.folder, pack(Path(scratch, parcel.folder.name)), error)

    def _attempt(self, path: Path) -> str | None:
        """Run or resume one case. What went wrong is returned, so that the sweep goes on."""
        folder = RunFolder(path)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", CouplingWarning)  # the case's own record holds them
                if (path / "run.json").exists():
                    runner.go_on(folder, None, Resources(workers=1), None)
                else:
                    self._start(folder, load_study(path / "study.yaml"))
        except CouplingError as error:
            self._models.clear()
            return str(error)
        return None

    def _start(self, folder: RunFolder, study: Study) -> None:
        prints = {
            name: inputs.fingerprint([each[name] for each in study.scenarios])
            for name in study.settings.models
        }
        built = {name: model for name, (mark, model) in self._models.items() if prints.get(name) == mark}
        self._models.clear()
        with assemble(study, Resources(workers=1), built) as system, folder.locked():
            self._models = {
                name: (prints[name], (model, system.notes[name])) for name, model in system.models.items()
            }
            mark = _baseline_fingerprint(system)
            progress = Progress(study.settings.loop.max_iterations)
            if self._baseline and self._baseline[0] == mark:
                progress = copy.deepcopy(self._baseline[1])
                progress.limit = study.settings.loop.max_iterations

            def keep_baseline(record: Any) -> None:
                if record["scenario"] == "shock" and record["iterations"] == 0:
                    self._baseline = mark, copy.deepcopy(progress)

            record = describe(system) | {"inputs": inputs.hashes(folder.path)}
            runner.Run(system, progress, record, folder, keep_baseline).finish()


def _baseline_fingerprint(system: System) -> str:
    settings = system.study.settings
    iterated = len(system.study.scenarios) > 2 or any(link.passing == "level" for link in settings.links)
    # A shock can add a row, such as a new payment, which the baseline's tables must then have too.
    ports = [repr((model.inputs, model.outputs)) for model in system.models.values()]
    return inputs.fingerprint(
        [system.study.scenarios[:-1], settings.links, settings.loop if iterated else None, ports]
    )


def pack(folder: Path) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path in sorted(folder.rglob("*")):
            archive.write(path, path.relative_to(folder))
    return content.getvalue()


def unpack(packed: bytes, folder: Path) -> None:
    """run.json comes last, so that a folder cut short does not pass for a finished run."""
    with writing(folder), zipfile.ZipFile(io.BytesIO(packed)) as archive:
        (folder / "run.json").unlink(missing_ok=True)
        shutil.rmtree(folder / "checkpoints", ignore_errors=True)
        archive.extractall(folder, sorted(archive.namelist(), key=lambda name: name == "run.json"))
