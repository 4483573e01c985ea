"""The options that commands share, and where their output goes."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coupling.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

EXIT_CODES = {"converged": 0, "failed": 1, "cycle": 3, "max_iterations": 3, "interrupted": 4}

Config = Annotated[str, typer.Option(metavar="FILE", help="A study file, or the name of a bundled one.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.", show_default=False)]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Set a key of the study, such as loop.method=damped."),
]
Workers = Annotated[int | None, typer.Option(metavar="N", help="Processes to use. By default, every core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to compute on.")]


def parse_overrides(pairs: list[str] | None, option: str = "--set") -> dict[str, Any]:
    from coupling.documents import parse_value

    return {key: parse_value(text, f"{option} {key}") for key, text in split_pairs(pairs, option)}


def split_pairs(pairs: list[str] | None, option: str) -> list[tuple[str, str]]:
    parts = [pair.partition("=") for pair in pairs or []]
    if wrong := [key for key, sign, _ in parts if not sign or not key.strip()]:
        raise InputError(*(f"{option} {key}: expected KEY=VALUE." for key in wrong))
    return [(key.strip(), text) for key, _, text in parts]


def require_new(file: Path | None) -> None:
    if file and file.exists():
        raise InputError(f"{file} exists, and would be overwritten. Name a new file.")


def results_console() -> Console:
    """Standard output. In a file or a pipe, a table gets the width that it needs."""
    from rich.console import Console

    return Console(highlight=False, markup=False, emoji=False, width=None if sys.stdout.isatty() else 120)


def note(message: str) -> None:
    """Progress and warnings go to standard error."""
    print(message, file=sys.stderr, flush=True)
