"""`kind: command`: a program in any language as a model, through two CSV files."""

from __future__ import annotations

import os
import re
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, ClassVar

import pandas as pd
import psutil
from pydantic import Field

from coupling.errors import InputError, ModelError, SettingError, suggest
from coupling.external.ports import ExternalModel, ExternalSettings
from coupling.model import Inputs, Resources, Scenario, Solution, Values
from coupling.tables import number, read_table, text, write_table

OUTPUT_SHOWN = 3000  # the last bytes that the command printed
_PLACEHOLDER = re.compile(r"(?<!\$)\{(\w+)\}")


class CommandSettings(ExternalSettings):
    """A program that reads `{inputs}` and writes `{outputs}`: CSV files of `variable,item,value`."""

    scenario_keys: ClassVar[tuple[str, ...]] = ("run", "directory")

    run: tuple[str, ...] = Field(min_length=1)
    """The program and its arguments; no shell. `{inputs}`, `{outputs}` and `{scenario}` are filled in."""
    timeout: float = Field(default=3600, gt=0)
    """The seconds that one solve may take."""
    parameters: dict[str, str] = Field(default_factory=dict)
    """Values for further `{name}`s in `run`, the same in every scenario."""

    def code_files(self) -> list[Path]:
        """The arguments that name a file beside the study, such as the script."""
        named = (Path(self.directory, argument) for argument in self.run if not Path(argument).is_absolute())
        return [path for path in named if os.path.isfile(path)]  # noqa: PTH113, which fails on long text


class CommandModel(ExternalModel[CommandSettings]):
    settings_type = CommandSettings

    def __init__(self, scenarios: Sequence[CommandSettings], resources: Resources) -> None:
        super().__init__(scenarios, resources)
        for settings in scenarios:
            _program(settings)
            known = ["inputs", "outputs", "scenario", *settings.parameters]
            used = [name for argument in settings.run for name in _PLACEHOLDER.findall(argument)]
            if unknown := [name for name in used if name not in known]:
                raise SettingError(f"run: unknown {{{unknown[0]}}}. {suggest(unknown[0], known)}")
            if missing := [name for name in ["outputs", *settings.parameters] if name not in used]:
                raise SettingError(
                    f"run: no argument holds {{{missing[0]}}}, so the command is not told of it."
                )

    def solve(self, inputs: Inputs, scenario: Scenario) -> Solution:
        settings = self.scenarios[scenario.index]
        rows = [(name, *pair) for name, values in self.given(inputs).items() for pair in values.items()]
        with tempfile.TemporaryDirectory(prefix="coupling-") as folder, tempfile.TemporaryFile() as printed:
            given, answer = Path(folder, "inputs.csv"), Path(folder, "outputs.csv")
            write_table(pd.DataFrame(rows, columns=["variable", "item", "value"]), given)
            values = settings.parameters | {"inputs": given, "outputs": answer, "scenario": scenario.name}
            arguments = [_PLACEHOLDER.sub(lambda match: str(values[match[1]]), each) for each in settings.run]
            try:
                _execute([_program(settings), *arguments[1:]], settings, printed)
                return self.solution(inputs, _read_answer(answer))
            except ModelError as error:
                raise ModelError(f"{error}{_last_words(printed)}") from error


def _program(settings: CommandSettings) -> str:
    name = settings.run[0]
    found = shutil.which(Path(settings.directory, name) if "/" in name or os.sep in name else name)
    if found is None:
        raise SettingError(
            f"run: '{name}' is not a program on the PATH, nor an executable file such as ./model."
        )
    return str(Path(found).absolute())


def _execute(arguments: list[str], settings: CommandSettings, printed: IO[bytes]) -> None:
    # A file and not a pipe takes what it prints, since a child left behind would hold a pipe open.
    process = subprocess.Popen(
        arguments,
        cwd=settings.directory,
        stdin=subprocess.DEVNULL,
        stdout=printed,
        stderr=printed,
        start_new_session=True,
    )
    try:
        code = process.wait(settings.timeout)
    except subprocess.TimeoutExpired:
        raise ModelError(f"the command was ended at its `timeout` of {settings.timeout:g} s.") from None
    finally:
        _end_family(process)
    if code:
        raise ModelError(f"the command ended with exit code {code}.")


def _end_family(process: subprocess.Popen[bytes]) -> None:
    """End the command and all that it started: its descendants, and orphans in its process group."""
    family = []
    if process.returncode is None:
        with suppress(psutil.Error):
            family = psutil.Process(process.pid).children(recursive=True)
    process.kill()
    for member in family:
        with suppress(psutil.Error):
            member.kill()
    if sys.platform != "win32":
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def _read_answer(path: Path) -> dict[str, Values]:
    if not path.exists():
        raise ModelError("the command wrote no {outputs} file.")
    keys = [text("variable"), text("item")]
    try:
        table = read_table(path, [*keys, number("value")], key=["variable", "item"], others="ignore")
    except InputError as error:
        # The file is about to be deleted, so a row number alone would tell nothing.
        message = str(error).replace(str(path), "{outputs}")
        with suppress(InputError):
            for row, variable, item in read_table(path, keys, others="ignore").itertuples():
                message = message.replace(f"row {row},", f"row {row} ({variable} {item}),")
        raise ModelError(f"the command wrote a bad file: {message}") from error
    return {str(name): rows.set_index("item")["value"] for name, rows in table.groupby("variable")}


def _last_words(printed: IO[bytes]) -> str:
    printed.seek(max(0, printed.seek(0, os.SEEK_END) - OUTPUT_SHOWN))
    words = printed.read().decode(errors="replace").strip()
    return f"\nIt printed:\n{words}" if words else ""
