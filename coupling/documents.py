"""Study files as plain data: YAML 1.2, `extends`, overrides, and the line that each key came from."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import yaml

from coupling.cells import decode, read_bytes
from coupling.errors import InputError, Problems
from coupling.paths import Written, locate

MAX_BYTES = 2**20
MAX_DEPTH = 40  # of nesting, and of a chain of `extends`
MAX_VALUES = 100_000  # with every alias written out

Key: TypeAlias = tuple[str, ...]

_WORDS = {"null": None, "~": None, "true": True, "false": False}
_INTEGER = re.compile(r"[+-]?(0|[1-9][0-9]{0,30})")  # 01 stays a code
_FLOAT = re.compile(r"[+-]?(\.[0-9]+|[0-9]+\.[0-9]*|[0-9]+(?=[eE]))([eE][+-]?[0-9]+)?")


@dataclass(frozen=True)
class Document:
    data: dict[str, Any]
    path: Path
    origins: dict[Key, str]

    def where(self, key: Sequence[str | int]) -> str:
        """The file and line of a key, or of the nearest key above it."""
        parts = tuple(map(str, key))
        known = (parts[:length] for length in range(len(parts), 0, -1))
        return next((self.origins[part] for part in known if part in self.origins), str(self.path))

    def problem(self, key: Sequence[str | int], what: str) -> str:
        return f"{self.where(key)}: {'.'.join(map(str, key))}: {what}"


def read_document(path: Path, children: tuple[Path, ...] = ()) -> Document:
    """A study file merged over those that it extends."""
    if path in children or len(children) > MAX_DEPTH:
        chain = " -> ".join(step.name for step in (*children, path))
        raise InputError(f"{children[-1]}: extends: the files extend each other in a circle: {chain}.")
    own = read_alone(path)
    parent_path = named_file(own, "extends")
    own.data.pop("extends", None)
    if parent_path is None:
        return own
    parent = read_document(parent_path, (*children, path))
    return Document(_merge(parent.data, own.data), path, parent.origins | own.origins)


def read_alone(path: Path) -> Document:
    """A study file as it is written."""
    reader = _Reader(str(path), path.parent)
    data = reader.read(decode(read_bytes(path, MAX_BYTES), path))
    if not isinstance(data, dict):
        raise InputError(f"{path}: expected a study, with keys such as `models` and `links`.")
    return Document({"name": path.stem, **data}, path, reader.origins)


def named_file(document: Document, key: str) -> Path | None:
    """The study file that a top-level key names."""
    try:
        return None if document.data.get(key) is None else locate(document.data[key])
    except ValueError as error:
        raise InputError(document.problem([key], str(error))) from error


def with_overrides(document: Document, overrides: Mapping[str, object]) -> Document:
    """The document with each dotted key set. A number in a key is a position in a list, from 0."""
    data, origins = document.data, dict(document.origins)
    for dotted, value in overrides.items():
        key = tuple(dotted.split("."))
        if key[0] == "extends":
            raise InputError("override extends: only a study file can say what it extends.")
        data = _set(data, key, _plain(value, dotted), dotted)
        source = f"override {dotted}"
        if not isinstance(value, Mapping):
            origins = {known: place for known, place in origins.items() if known[: len(key)] != key}
        origins = {key[:length]: source for length in range(1, len(key))} | origins | {key: source}
    return Document(data, document.path, origins)


def parse_value(text: str, source: str) -> Any:
    """A value typed on the command line."""
    return _Reader(source, Path()).read(text)


def to_yaml(data: Mapping[str, Any]) -> str:
    return yaml.dump(data, Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None)


def _merge(parent: Any, child: Any) -> Any:
    """Mappings merge key by key, and `null` removes a key. A model of another kind starts afresh."""
    if not (isinstance(parent, dict) and isinstance(child, dict)):
        return child
    if "kind" in parent and child.get("kind", parent["kind"]) != parent["kind"]:
        return child
    merged = parent | {key: _merge(parent.get(key), value) for key, value in child.items()}
    return {
        key: value for key, value in merged.items() if not (value is None and key in parent and key in child)
    }


def _set(data: Any, key: Key, value: Any, dotted: str) -> Any:
    head, rest = key[0], key[1:]
    if isinstance(data, list):
        if not head.isdecimal() or int(head) >= len(data):
            raise InputError(
                f"override {dotted}: '{head}' is not a position in a list of {len(data)}, from 0."
            )
        item = data[int(head)]
        changed = _set(item, rest, value, dotted) if rest else _merge(item, value)
        return [*data[: int(head)], changed, *data[int(head) + 1 :]]
    if not isinstance(data, dict) or not head:
        raise InputError(f"override {dotted}: the study has no section that could hold '{head}'.")
    if rest:
        return data | {head: _set({} if data.get(head) is None else data[head], rest, value, dotted)}
    return _merge(data, {head: value})


def _plain(value: Any, dotted: str) -> Any:
    """A value as a study file could hold it, since the run folder must."""
    if hasattr(value, "items"):
        return {str(key): _plain(item, dotted) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(item, dotted) for item in value]
    if isinstance(value, str | int | Path | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise InputError(
        f"override {dotted}: expected text, a finite number, a list or a dict, found {repr(value)[:60]}."
    )


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS and text in (text.lower(), text.upper(), text.title()):
        return _WORDS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _FLOAT.fullmatch(text) else text


def _hint(key: Key) -> str:
    """YAML reads both `{rate: 0,5}` and `[model, {inputs}]` as a key with no value."""
    if key and key[-1].isdecimal():
        return "Write decimals with a point."
    if key[-3:-2] == ("run",):
        return f'Write "{{{key[-1]}}}" in quotes.'
    return "`null` removes a key."


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_text(self, text: str) -> yaml.Node:
        plain = isinstance(_scalar(text), str)
        return self.represent_scalar("tag:yaml.org,2002:str", str(text), None if plain else "'")


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(Written, _Dumper.represent_text)


def _check_depth(depth: int, source: str) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"{source}: nested deeper than the limit of {MAX_DEPTH} levels.")


class _Loader(yaml.BaseLoader):
    """Refuses deep nesting as it parses, before it can exhaust the stack."""

    def __init__(self, text: str, source: str) -> None:
        super().__init__(text)
        self.source, self.depth = source, 0

    def get_event(self) -> Any:
        event = super().get_event()  # type: ignore[no-untyped-call]
        self.depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(
            event, yaml.CollectionEndEvent
        )
        _check_depth(self.depth, self.source)
        return event


@lru_cache(maxsize=4)  # a study often extends the file that is also its baseline
def _nodes(text: str, source: str) -> yaml.Node | None:
    loader = _Loader(text, source)
    try:
        return loader.get_single_node()
    except yaml.composer.ComposerError:
        while loader.get_event():  # a fault of syntax further down is the one to report
            pass
        raise


class _Reader:
    """Builds values from YAML nodes itself, so that no tag runs code and no alias grows without limit."""

    def __init__(self, source: str, folder: Path) -> None:
        self.source, self.folder = source, folder
        self.origins: dict[Key, str] = {}
        self.problems = Problems()
        self.count = 0

    def read(self, text: str) -> Any:
        try:
            node = _nodes(text, self.source)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            hint = " Indent with spaces, not tabs." if "\\t" in str(error.problem) else ""
            raise InputError(f"{self.source}, line {line}: not valid YAML: {error.problem}.{hint}") from error
        except yaml.YAMLError as error:
            raise InputError(f"{self.source}: not valid YAML: {error}") from error
        if node is None:
            raise InputError(f"{self.source}: there is nothing here.")
        value = self._value(node, (), 0)
        self.problems.raise_any()
        return value

    def _within_limits(self, depth: int) -> None:
        _check_depth(depth, self.source)
        if self.count > MAX_VALUES:
            raise InputError(
                f"{self.source}: more than the limit of {MAX_VALUES:,} values, aliases included."
            )

    def _place(self, node: yaml.Node) -> str:
        return f"{self.source}, line {node.start_mark.line + 1}"

    def _value(self, node: yaml.Node, key: Key, depth: int) -> Any:
        self.count += 1
        self._within_limits(depth)
        if node.tag.removeprefix("tag:yaml.org,2002:") not in ("str", "seq", "map"):
            self.problems.add(f"{self._place(node)}: the tag {node.tag} has no meaning in a study file.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth)
        if isinstance(node, yaml.SequenceNode):
            keys = [(*key, str(position)) for position in range(len(node.value))]
            self.origins |= {inner: self._place(item) for inner, item in zip(keys, node.value, strict=True)}
            return [self._value(item, inner, depth + 1) for inner, item in zip(keys, node.value, strict=True)]
        assert isinstance(node, yaml.ScalarNode)
        if not node.style and not node.value:
            self.problems.add(f"{self._place(node)}: {'.'.join(key)}: the value is missing. {_hint(key)}")
        value = node.value if node.style else _scalar(node.value.strip("\u00a0"))
        return Written(value, self.folder) if isinstance(value, str) else value

    def _mapping(self, node: yaml.MappingNode, key: Key, depth: int) -> dict[str, Any]:
        included: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name_node, item in node.value:
            place, name = self._place(name_node), name_node.value
            if not isinstance(name, str):
                self.problems.add(f"{place}: a key must be plain text.")
            elif name == "<<":
                for part in item.value if isinstance(item, yaml.SequenceNode) else [item]:
                    value = self._value(part, key, depth + 1)
                    if not isinstance(value, dict):
                        raise InputError(f"{place}: `<<` takes a mapping, or a list of them.")
                    included = value | included
            elif name in own:
                self.problems.add(f"{place}: {'.'.join((*key, name))}: the key is repeated. Keep one.")
            else:
                self.origins[(*key, name)] = place
                own[name] = self._value(item, (*key, name), depth + 1)
        return included | own
