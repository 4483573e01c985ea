"""check and init."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from coupling.commands import options
from coupling.commands.options import Config, Overrides
from coupling.report.verdict import counted


def check(config: Config, overrides: Overrides = None) -> None:
    """Validate a study, its data and its links. Nothing is solved."""
    from coupling.mappings.wiring import unmapped
    from coupling.model import Resources
    from coupling.study import load_study
    from coupling.system import assemble

    study = load_study(config, options.parse_overrides(overrides))
    with assemble(study, Resources(workers=1)) as system:
        links = system.links
        print(
            f"{study.settings.name} is valid: {counted(len(system.models), 'model')}, "
            f"{counted(len(links), 'link')}."
        )
        for link in links:
            print(f"Link: {link} ({link.passing})")
        for members in system.groups(links):
            if any({link.sender.model, link.receiver.model} <= set(members) for link in links):
                print(f"Loop: {' -> '.join(members)}, by {system.method(members)}")
        for message in [*study.notes, *unmapped(links, [link.sender.port.items for link in links])]:
            print(f"Note: {message}")


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the copies go.", show_default=False)],
    config: Config = "luxembourg.yaml",
) -> None:
    """Copy a study and its tables, ready to edit."""
    from coupling.starter import copy_study

    copies = copy_study(config, folder)
    print(*copies, f"Edit them, then run: coupling run --config {copies[0]}", sep="\n")
