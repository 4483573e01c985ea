"""The `coupling` command: which commands it has, and how errors become exit codes."""

from __future__ import annotations

import errno
import functools
import gc
import io
import os
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TextIO

import typer

from coupling import __version__
from coupling.commands import data, farms, reports, running, studies, sweeps
from coupling.commands.options import note
from coupling.errors import CouplingError, CouplingWarning, InputError
from coupling.signals import interruptible

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"coupling {__version__}")
        raise typer.Exit


@app.callback()
def _coupling(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Link farm models to market models, and solve for their joint equilibrium.

    Start with: coupling run --config luxembourg.yaml
    """


def _guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Exit codes: 1 a model or the disk failed, 2 bad input, 4 stopped by a signal."""

    @functools.wraps(command)
    def guarded(**arguments: Any) -> None:
        try:
            with warnings.catch_warnings(), interruptible():
                warnings.simplefilter("default", CouplingWarning)
                warnings.showwarning = lambda message, *_, **__: note(f"Warning: {message}")
                command(**arguments)
        except (CouplingError, OSError, KeyboardInterrupt) as error:
            stopped = isinstance(error, KeyboardInterrupt)
            note("\n".join(["Stopped." if stopped else f"Error: {error}", *getattr(error, "__notes__", [])]))
            raise typer.Exit(4 if stopped else 2 if isinstance(error, InputError) else 1) from None

    return guarded


_COMMANDS: list[Callable[..., None]] = [
    running.run,
    running.stop,
    running.resume,
    running.status,
    studies.check,
    studies.init,
    reports.report,
    reports.export,
    sweeps.compare,
    sweeps.sweep,
    farms.farm,
    farms.elasticities,
]
for _command in _COMMANDS:
    app.command()(_guarded(_command))

_data = typer.Typer(no_args_is_help=True, help="Build the tables that the models read.")
_build = typer.Typer(no_args_is_help=True, help="Build a folder of tables from raw data.")
app.add_typer(_data, name="data")
_data.add_typer(_build, name="build")
for _builder in (data.farms, data.market):
    _build.command()(_guarded(_builder))


class _Outlet:
    """A stream whose reader may leave, as `head` does. The run goes on, and keeps its exit code."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a console may lack the letters of a farm's name

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._unless_closed(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._unless_closed(self._stream.flush)

    def _unless_closed(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EIO, errno.EINVAL):  # the last is Windows's word for it
                raise
            with Path(os.devnull).open("w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


def main() -> None:
    gc.set_threshold(1_000_000)  # imports and tables make millions of objects, and few cycles
    sys.stdout, sys.stderr = _Outlet(sys.stdout), _Outlet(sys.stderr)
    app(prog_name="coupling")
