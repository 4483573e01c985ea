"""What can go wrong, in the kinds that a caller tells apart."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

MOST_SHOWN = 40

_listeners: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())


class CouplingError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(CouplingError):
    """A study, a table or an argument is wrong. Each problem names its file and its key or row."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"{len(self.problems)} problems:", *(f"- {text}" for text in self.problems[:MOST_SHOWN])]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_SHOWN} more")
        return "\n".join(lines)


class SettingError(InputError):
    """A model's setting is wrong. Each problem reads `dotted.key: what is wrong`, from the model down.

    A model does not know which study file holds its settings: the caller adds the file and the line.
    """


class ModelError(CouplingError):
    """A model gave no answer that can be trusted."""


class StorageError(CouplingError):
    """A file cannot be written, as when the disk is full."""


class CouplingWarning(UserWarning):
    """Something that the reader of the results must know, such as a loop that did not converge."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        # Here, and not in `catch_warnings`, which is unsafe in threads and depends on the caller's filters.
        for notes in _listeners.get():
            if str(self) not in notes:
                notes.append(str(self))


@contextmanager
def noting(notes: list[str]) -> Iterator[None]:
    """Add the text of each `CouplingWarning` given in the block to `notes`, once. It still warns."""
    token = _listeners.set((*_listeners.get(), notes))
    try:
        yield
    finally:
        _listeners.reset(token)


class Problems:
    """Gathers input problems, so that the user sees them all at once."""

    def __init__(self, kind: type[InputError] = InputError) -> None:
        self._kind = kind
        self._found: dict[str, None] = {}

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, *problems: str) -> None:
        self._found.update(dict.fromkeys(problems))

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep the problems of an `InputError` raised in the block, and go on."""
        try:
            yield
        except InputError as error:
            self.add(*error.problems)

    def raise_any(self) -> None:
        if self._found:
            raise self._kind(*self._found)


def suggest(name: str, known: Iterable[str]) -> str:
    """The sentence that follows "unknown ...": the nearest known name, or else the choices."""
    by_folded = {choice.casefold(): choice for choice in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.7)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return "There are none to choose from."
    return f"Choose from: {listing(sorted(by_folded.values()), 20)}."


def listing(names: Iterable[str], most: int = 10) -> str:
    """Names joined by commas, cut short with a count where they are many."""
    every = list(names)
    rest = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest
