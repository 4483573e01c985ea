"""How a name in a study file becomes a file: beside the file that names it, then among the bundled ones."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator

from coupling.errors import suggest

PACKAGE = Path(__file__).resolve().parent
# A wheel holds the studies inside the package; a checkout holds them beside it.
STUDIES = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"


class Written(str):
    """Text from a study file, which remembers the folder of that file."""

    folder: Path

    def __new__(cls, text: str, folder: Path = Path()) -> Self:
        written = super().__new__(cls, text)
        written.folder = folder
        return written


class CodeFolder(str):
    """The absolute path of the folder that holds a user's code. A run refers to it and copies nothing."""


def folder_of(text: object) -> Path:
    """The folder that a relative path in this text starts from."""
    return (text.folder if isinstance(text, Written) else Path()).resolve()


def bundled() -> dict[str, Path]:
    """Every bundled study, mapping table and data set, by name."""
    found = [*STUDIES.iterdir(), *(path for path in PACKAGE.glob("*/data/*") if path.is_dir())]
    return {path.name: path for path in sorted(found) if not path.name.startswith((".", "_"))}


def locate(name: object) -> Path:
    """The file or folder that a study names. Raises `ValueError`, as pydantic expects."""
    if not isinstance(name, str | Path) or not str(name).strip():
        raise ValueError("expected the name of a file or folder")
    folder = folder_of(name)
    try:
        local = folder / Path(name).expanduser()
        if local.exists():
            return local.resolve()
    except (OSError, RuntimeError) as error:  # no right to look there, or no such home folder
        raise ValueError(f"'{name}' cannot be opened: {getattr(error, 'strerror', error)}") from error
    shipped = bundled()
    if str(name) in shipped:
        return shipped[str(name)]
    beside = [path.name for path in local.parent.glob("*")]
    alike = [other for other in [*shipped, *beside] if local.suffix in ("", Path(other).suffix)]
    raise ValueError(f"'{name}' is neither in {folder} nor bundled. {suggest(local.name, alike)}")


def code_folder(given: object) -> CodeFolder:
    """The folder named; of a list, the first that exists."""
    names = given if isinstance(given, list) else [given]
    paths = [folder_of(name) / Path(str(name)).expanduser() for name in names]
    for path in paths:
        if path.is_dir():
            return CodeFolder(path.resolve())
    raise ValueError(f"there is no folder {' or '.join(map(str, paths))}.")


# A table or a folder of tables. A run keeps its own copy of every setting of this type.
InputPath = Annotated[Path, BeforeValidator(locate)]
