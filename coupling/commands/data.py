"""data build farms, and data build market."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from coupling.errors import InputError

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="A new folder for the tables.")]
RAW_HELP = "The folder of raw public statistics."


def farms(
    raw: Annotated[Path | None, typer.Option(metavar="DIR", help=RAW_HELP)] = None,
    records: Annotated[Path | None, typer.Option(metavar="FILE", help="A table of single farms.")] = None,
    minimum_count: Annotated[int, typer.Option(min=1, help="The fewest records in a farm type.")] = 15,
    out: Out = None,
) -> None:
    """Build farm types: eu15-2004 from public statistics, or your own from farm records."""
    from coupling.supply_lp import build

    if raw and not records:
        _build(out or Path("eu15-2004"), lambda folder: build.from_statistics(raw, folder))
    elif records and not raw:
        _build(
            out or Path(f"{records.stem}-types"),
            lambda folder: build.from_records(records, folder, minimum_count),
        )
    else:
        raise InputError("Give either --raw DIR or --records FILE.")


def market(raw: Annotated[Path, typer.Option(metavar="DIR", help=RAW_HELP)], out: Out = None) -> None:
    """Build the market base world-2004 from public statistics."""
    from coupling.partial_equilibrium import build

    _build(out or Path("world-2004"), lambda folder: build.from_statistics(raw, folder))


def _build(out: Path, work: Callable[[Path], list[str]]) -> None:
    if out.is_file() or any(out.glob("*")):
        raise InputError(f"{out} exists, and would be overwritten. Name a new folder with --out.")
    print(*work(out), f"The tables are in {out}. Name that folder under `data:` in a study.", sep="\n")
