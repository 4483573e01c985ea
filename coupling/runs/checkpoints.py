"""A run's checkpoints. Each is complete in itself, so that the one before can stand in for it."""

from __future__ import annotations

import warnings
from pathlib import Path

from coupling.errors import CouplingWarning
from coupling.files import writing
from coupling.runs import storage
from coupling.runs.progress import Progress

KEPT = 3


def save(folder: Path, progress: Progress) -> None:
    with writing(folder):
        folder.mkdir(exist_ok=True)
        earlier = _saved(folder)
        number = int(earlier[0].stem) + 1 if earlier else 1
        storage.save(folder / f"{number:06d}.npz", vars(progress))
        # Once the results are final, losing the last checkpoint costs only the means to write them again.
        for old in earlier[0 if progress.status in ("converged", "cycle") else KEPT - 1 :]:
            old.unlink()


def latest(folder: Path) -> Progress | None:
    """The newest checkpoint that is whole; None if there is none, and the run starts again."""
    saved = _saved(folder)
    for path in saved:
        try:
            return Progress(**storage.restore(path))
        except MemoryError:
            raise
        except Exception as error:  # damage can show in the archive, the JSON or the arrays
            instead = "the start" if path == saved[-1] else "the one before"
            message = f"The checkpoint {path} is damaged ({error}). Going on from {instead}."
            warnings.warn(message, CouplingWarning, stacklevel=2)
            with writing(path):  # so that it does not count among those kept
                path.replace(path.with_suffix(".damaged"))
    return None


def _saved(folder: Path) -> list[Path]:
    """Newest first."""
    numbered = (path for path in folder.glob("*.npz") if path.stem.isdecimal())
    return sorted(numbered, key=lambda path: int(path.stem), reverse=True)
