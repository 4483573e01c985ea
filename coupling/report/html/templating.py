"""Every piece of markup comes from a template, which escapes all text that is not `Markup` already."""

from __future__ import annotations

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

_TEMPLATES = Environment(
    loader=PackageLoader(__name__.rpartition(".")[0]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    # A float that reaches a template is a coordinate: figures are written out before.
    finalize=lambda value: f"{value:.1f}" if isinstance(value, float) else value,
)


def draw(macro: str, /, **values: Any) -> Markup:
    """Call a macro, named as in `charts.lines`."""
    file, name = macro.split(".")
    return Markup(getattr(_TEMPLATES.get_template(f"{file}.html").module, name)(**values))
