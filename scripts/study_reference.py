"""Write docs/study-file.md and docs/study.schema.json from the settings classes."""

from __future__ import annotations

import ast
import inspect
import json
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from coupling.config import StudySettings
from coupling.kinds import BUILT_IN, model_type
from coupling.model import Section

DOCS = Path(__file__).parents[1] / "docs"
INTRODUCTION = """# Study file reference

Every key of a study file. [Studies](studies.md) tells how files, baselines and links fit together.
`make docs` writes this page and [the JSON Schema](study.schema.json) from the code.
"""
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}
WORDS = {"string": "text", "integer": "whole number", "boolean": "true or false"}

Schema = dict[str, Any]


class WithShorthands(GenerateJsonSchema):
    """A key may take one value in place of a list or a mapping. Its validator shows which, if asked."""

    def function_before_schema(self, schema: Any) -> Schema:
        full = super().function_before_schema(schema)
        if full.get("type") not in ("array", "object") or "properties" in full:
            return full
        match schema["function"]["function"]("word"):
            case ["word"]:
                return {"anyOf": [full["items"], full]}
            case {"word": _}:
                return {"anyOf": [{"type": "string"}, {"type": "array", "items": {"type": "string"}}, full]}
            case dict():
                return {"anyOf": [full["additionalProperties"], full]}
        return full

    def model_schema(self, schema: Any) -> Schema:
        full = super().model_schema(schema)
        described = docstrings(schema["cls"])
        for name, field in schema["cls"].model_fields.items():
            if name in described:
                full["properties"][field.alias or name]["description"] = described[name]
        return full


def docstrings(section: type) -> dict[str, str]:
    """The docstring under each key. Pydantic could find them, but at a cost to the start of every run."""
    found = {}
    for owner in reversed(section.__mro__):
        if issubclass(owner, Section):
            for key, after in pairwise(ast.parse(inspect.getsource(owner)).body[0].body):
                match key, after:
                    case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                        found[name] = inspect.cleandoc(text)
    return found


def definitions() -> tuple[Schema, dict[str, str]]:
    """Every section by name, and the name of each kind's section."""
    kinds = {kind: model_type(kind).settings_type for kind in BUILT_IN}
    refs, schema = models_json_schema(
        [(each, "validation") for each in [StudySettings, *kinds.values()]], schema_generator=WithShorthands
    )
    return schema["$defs"], {kind: _name(refs[each, "validation"]) for kind, each in kinds.items()}


def json_schema() -> Schema:
    """For one file as written: with `extends`, any key may be left out, or be `null`."""
    sections, kinds = definitions()
    for section in sections.values():
        section.pop("required", None)
    by_kind = [
        {
            "if": {"properties": {"kind": {"const": kind}}, "required": ["kind"]},
            "then": {"$ref": f"#/$defs/{name}"},
        }
        for kind, name in kinds.items()
    ]
    sections["StudySettings"]["properties"]["models"]["additionalProperties"] = {
        "type": "object",
        "allOf": by_kind,
    }
    top = {"$schema": "https://json-schema.org/draft/2020-12/schema", "$ref": "#/$defs/StudySettings"}
    return top | {"$defs": {name: _removable(section) for name, section in sections.items()}}


def page() -> str:
    sections, kinds = definitions()
    parts, seen = [INTRODUCTION], set()

    def add(name: str, title: str, level: int) -> None:
        seen.add(name)
        parts.append(f"{'#' * level} {title}\n\n{_table(sections[name])}")
        for inner in _references(sections[name]):
            if inner not in seen:
                add(inner, inner, 3)

    add("StudySettings", "Top level", 2)
    for kind, name in kinds.items():
        add(name, f"kind: {kind}", 2)
    return "\n".join(parts)


def _removable(schema: Schema) -> Schema:
    def or_null(inner: Schema) -> Schema:
        said = {key: inner[key] for key in ("description", "default") if key in inner}
        rest = {key: value for key, value in _removable(inner).items() if key not in (*said, "title")}
        return said | {"anyOf": [rest, {"type": "null"}]}

    schema = dict(schema)
    if "properties" in schema:
        schema["properties"] = {key: or_null(inner) for key, inner in schema["properties"].items()}
    if isinstance(schema.get("additionalProperties"), dict):
        schema["additionalProperties"] = or_null(schema["additionalProperties"])
    if "anyOf" in schema:
        schema["anyOf"] = [_removable(each) for each in schema["anyOf"]]
    return schema


def _table(section: Schema) -> str:
    rows = ["| Key | Type | Default | Meaning |", "|---|---|---|---|"]
    for key, field in section["properties"].items():
        default = field.get("default")
        shown = (
            ""
            if default is None or isinstance(default, dict) or default == []
            else f"`{json.dumps(default)}`"
        )
        needed = key in section.get("required", ()) and key != "name"
        meaning = " ".join(field.get("description", "").split()).replace("|", "\\|")
        rows.append(f"| `{key}` | {_type(field)} | {'required' if needed else shown} | {meaning} |")
    return (
        "\n".join(filter(None, [section.get("description", "") and section["description"] + "\n", *rows]))
        + "\n"
    )


def _type(field: Schema) -> str:
    if "$ref" in field:
        return f"[{_name(field)}](#{_name(field).lower()})"
    if "anyOf" in field:
        return " or ".join(
            dict.fromkeys(_type(each) for each in field["anyOf"] if each.get("type") != "null")
        )
    if "enum" in field or "const" in field:
        return ", ".join(f"`{choice}`" for choice in field.get("enum") or [field["const"]])
    if field.get("type") == "array":
        return f"list of {_type(field.get('items', {}))}"
    if field.get("type") == "object":
        inner = field.get("additionalProperties")
        return f"names to {_type(inner)}" if isinstance(inner, dict) else "mapping"
    word = (
        "path"
        if field.get("format") == "path"
        else WORDS.get(field.get("type", ""), field.get("type", "any"))
    )
    return " ".join([word, *(f"{sign} {field[bound]:g}" for bound, sign in BOUNDS.items() if bound in field)])


def _name(reference: Schema) -> str:
    return str(reference["$ref"]).rpartition("/")[2]


def _references(schema: Any) -> list[str]:
    if isinstance(schema, dict):
        return [_name(schema)] if "$ref" in schema else _references(list(schema.values()))
    return [name for each in schema for name in _references(each)] if isinstance(schema, list) else []


def files() -> dict[Path, str]:
    return {
        DOCS / "study-file.md": page(),
        DOCS / "study.schema.json": json.dumps(json_schema(), indent=1) + "\n",
    }


if __name__ == "__main__":
    for path, content in files().items():
        path.write_text(content, encoding="utf-8", newline="\n")
