"""A copy of a study and all that it names, ready to edit."""

from __future__ import annotations

import stat
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from coupling.documents import read_alone
from coupling.errors import InputError
from coupling.files import writing
from coupling.paths import Written, locate
from coupling.runs.inputs import copy_tables
from coupling.study import load_study

_KEYS_THAT_NAME_NO_FILE = ("name", "kind")


def copy_study(config: str, folder: Path) -> list[Path]:
    """The files are copied as they are, comments included. Nothing in the folder is overwritten."""
    study = load_study(config)
    sources: dict[str, Path] = {study.documents[0].path.name: study.documents[0].path}
    waiting = list(sources.values())
    while waiting:
        for name in _names(read_alone(waiting.pop()).data):
            copy, source = Path(name).as_posix(), locate(name)
            if copy not in sources:
                sources[copy] = source
                waiting += [source] if source.suffix in (".yaml", ".yml") else []
            elif sources[copy] != source:
                raise InputError(
                    f"{config} uses both {sources[copy]} and {source}. Rename one, to copy them."
                )
    if outside := [name for name in sources if Path(name).name != name]:
        raise InputError(
            f"{config} names files in other folders ({', '.join(outside)}), so a copy would break."
        )
    if taken := [str(folder / name) for name in sources if (folder / name).exists()]:
        raise InputError(
            *(f"{path} exists, and would be overwritten. Name another folder." for path in taken)
        )
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for copy, source in sources.items():
            copy_tables(source, folder / copy)
            if source.is_file() and source.stat().st_mode & stat.S_IXUSR:  # a command's own program
                (folder / copy).chmod((folder / copy).stat().st_mode | stat.S_IXUSR)
    return [folder / name for name in sources]


def _names(data: Any) -> Iterator[Written]:
    """Each text in a study file that names a file or a folder."""
    if isinstance(data, dict):
        data = [value for key, value in data.items() if key not in _KEYS_THAT_NAME_NO_FILE]
    if isinstance(data, list):
        for value in data:
            yield from _names(value)
    elif isinstance(data, Written):
        file, colon, _function = data.rpartition(".py:")
        name = Written(f"{file}.py", data.folder) if colon else data
        try:
            locate(name)
        except (ValueError, OSError):
            return
        yield name
