"""The resolved study and copies of its tables, so that a run depends on nothing outside its folder."""

from __future__ import annotations

import hashlib
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from coupling.documents import to_yaml
from coupling.files import write_text, writing
from coupling.paths import CodeFolder
from coupling.study import Study
from coupling.tables import SUFFIXES


def store(study: Study, folder: Path) -> None:
    """Write study.yaml, and its baselines and tables under inputs/. Each is a study file like any other."""
    inputs = folder / "inputs"
    with writing(inputs):
        inputs.mkdir()
        copies = _Copies(inputs)
        baseline: str | None = None
        for index, models in enumerate(study.scenarios[:-1]):
            name = f"baseline-{index + 1}" if index else "baseline"
            entries = {"name": name, "baseline": baseline, "models": copies.plain(models, inputs)}
            write_text(inputs / (baseline := f"{name}.yaml"), to_yaml(entries))
        settings = study.settings.model_copy(
            update={"models": study.scenarios[-1], "extends": None, "baseline": None}
        )
        entries = copies.plain(settings, folder) | {"baseline": f"inputs/{baseline}"}
        del entries["extends"]
        write_text(folder / "study.yaml", to_yaml(entries))


def hashes(folder: Path) -> dict[str, str]:
    """The SHA-256 of study.yaml and of each file under inputs/."""
    files = [folder / "study.yaml", *sorted((folder / "inputs").rglob("*"))]
    return {path.relative_to(folder).as_posix(): digest(path) for path in files if path.is_file()}


def code_hashes(study: Study) -> dict[str, str]:
    """The SHA-256 of each file of the user's own code, by model and file name."""
    models = (pair for scenario in study.scenarios for pair in scenario.items())
    return {
        f"{name}: {path.name}": digest(path) for name, settings in models for path in settings.code_files()
    }


def fingerprint(settings: Any) -> str:
    """Equal for settings that differ only in where their tables are kept."""
    return repr(_plain(settings, _content))


def _content(value: Any) -> Any:
    if not isinstance(value, Path):
        return value
    return [(path.name, digest(path)) for path in (sorted(value.iterdir()) if value.is_dir() else [value])]


def _plain(value: Any, leaf: Callable[[Any], Any]) -> Any:
    """Settings as dicts and lists, with their defaults written out."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields.items()
        return {field.alias or name: _plain(getattr(value, name), leaf) for name, field in fields}
    if isinstance(value, dict):
        return {str(key): _plain(item, leaf) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, leaf) for item in value]
    return leaf(value)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def copy_tables(source: Path, target: Path) -> None:
    """Copy a table, or the tables of a folder."""
    if source.is_file():
        shutil.copyfile(source, target)
        return
    target.mkdir()
    for path in source.iterdir():
        if path.is_file() and path.suffix.lower() in SUFFIXES:
            shutil.copyfile(path, target / path.name)


class _Copies:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.names: dict[Path, str] = {}

    def plain(self, settings: Any, home: Path) -> Any:
        """Settings as YAML data for a file in `home`, with paths that lead to the copies."""
        return _plain(settings, lambda value: self._relocated(value, home))

    def _relocated(self, value: Any, home: Path) -> Any:
        if isinstance(value, CodeFolder):
            # The first finds the code when the run is moved alone, the second when they move together.
            with suppress(ValueError):  # on another drive
                return [str(value), Path(os.path.relpath(value, home.resolve())).as_posix()]
            return str(value)
        return (
            (self.folder / self._copy(value)).relative_to(home).as_posix()
            if isinstance(value, Path)
            else value
        )

    def _copy(self, path: Path) -> str:
        if path not in self.names:
            taken = (self.folder / path.name).exists()
            self.names[path] = f"{len(self.names)}-{path.name}" if taken else path.name
            copy_tables(path, self.folder / self.names[path])
        return self.names[path]
