"""A study, checked and resolved: its settings, and each model's settings in each scenario."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from coupling.config import StudySettings
from coupling.documents import Document, Key, named_file, read_document, with_overrides
from coupling.errors import InputError, Problems, suggest
from coupling.kinds import BUILT_IN, model_type
from coupling.model import ModelSettings
from coupling.paths import locate

SectionT = TypeVar("SectionT", bound=BaseModel)


@dataclass(frozen=True)
class Study:
    settings: StudySettings
    # Each model's settings, from the first baseline to the shock. There are two scenarios, and more
    # where the baseline is itself a reform of another study.
    scenarios: tuple[dict[str, ModelSettings], ...]
    # The study's own file, then those of its baselines.
    documents: tuple[Document, ...]
    # What the reader should know of how the files were understood.
    notes: tuple[str, ...] = ()

    def problem(self, key: Sequence[str | int], what: str) -> str:
        """A message that names the file and line of a key."""
        wanted = tuple(map(str, key))
        holders = (document for document in self.documents if wanted in document.origins)
        return next(holders, self.documents[0]).problem(key, what)


def load_study(config: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Study:
    """Read a study file and its baselines, raising one `InputError` for all that is wrong in them."""
    try:
        path = locate(os.fspath(config))
    except ValueError as error:
        raise InputError(f"The study file {error}") from error
    document = with_overrides(read_document(path), overrides or {})
    problems = Problems()
    documents, models = [document], {}
    with problems.gather():
        settings = _validate(StudySettings, document.data, document, ())
    with problems.gather():
        models = _model_settings(document, document.data.get("models"))
    problems.raise_any()
    documents += _baselines(document)
    scenarios, notes = [models], list[str]()
    for baseline in documents[1:]:
        scenarios.insert(0, _under_baseline(scenarios[0], baseline, notes))
    if len(documents) == 1 or _without_shocks(scenarios[0]) != scenarios[0]:
        scenarios.insert(0, _without_shocks(scenarios[0]))
    baselines = [each for at, each in enumerate(scenarios[:-1]) if at == 0 or each != scenarios[at - 1]]
    return Study(settings, (*baselines, models), tuple(documents), tuple(notes))


def _baselines(document: Document) -> list[Document]:
    """The study's baseline, that one's baseline, and so on. A file may name itself to end the chain."""
    chain: list[Document] = []
    while (path := named_file(document, "baseline")) and not (chain and path == document.path):
        if path in [each.path for each in chain]:
            names = " -> ".join(each.name for each in [*(each.path for each in chain), path])
            raise InputError(document.problem(["baseline"], f"the baselines form a circle: {names}."))
        document = read_document(path)
        _validate(StudySettings, document.data, document, ())
        chain.append(document)
    return chain


def _without_shocks(models: dict[str, ModelSettings]) -> dict[str, ModelSettings]:
    return {name: settings.without_shocks() for name, settings in models.items()}


def _under_baseline(
    models: dict[str, ModelSettings], baseline: Document, notes: list[str]
) -> dict[str, ModelSettings]:
    """The study's models with the baseline's policies. Data and calibration stay the study's own."""
    entries = baseline.data["models"]
    shared = {name: entry for name, entry in entries.items() if name in models}
    theirs = _model_settings(baseline, shared)
    result = _without_shocks(models)
    for name, own in models.items():
        if name in theirs and theirs[name].kind == own.kind:
            keys = [key for key in own.scenario_keys if key in type(own).model_fields]
            result[name] = own.model_copy(update={key: getattr(theirs[name], key) for key in keys})
            if differing := [key for key, value in theirs[name] if value != getattr(result[name], key)]:
                notes.append(
                    f"models.{name}: the study's own {', '.join(differing)} also holds in its baseline, "
                    f"in place of what {baseline.path.name} says."
                )
        elif "policy" in type(own).model_fields and getattr(own, "policy", None) is not None:
            # Its reform would be its own reference, and show no change.
            message = f"the baseline has no {own.kind} model named '{name}', to take its policy from."
            raise InputError(baseline.problem(["models"], message))
    return result


def _model_settings(document: Document, entries: object) -> dict[str, ModelSettings]:
    problems = Problems()
    models = {}
    for name, entry in entries.items() if isinstance(entries, dict) else ():
        with problems.gather():
            models[name] = _one_model(document, name, entry)
    problems.raise_any()
    return models


def _one_model(document: Document, name: str, entry: object) -> ModelSettings:
    key = ("models", name)
    if "." in name or name.casefold() == "weight":
        raise InputError(document.problem(key, "a model's name cannot hold a dot or be 'weight'."))
    if not isinstance(entry, dict) or not isinstance(entry.get("kind"), str):
        raise InputError(document.problem(key, f"a model needs a `kind`, such as {', '.join(BUILT_IN)}."))
    try:
        settings_type = model_type(entry["kind"]).settings_type
    except ValueError as error:
        raise InputError(document.problem((*key, "kind"), str(error))) from error
    return _validate(settings_type, entry, document, key)


def _validate(section: type[SectionT], data: object, document: Document, key: Key) -> SectionT:
    try:
        settings = section.model_validate(data)
    except ValidationError as error:
        # An empty list is what pydantic sees once it has refused each of its entries.
        faults = [fault for fault in error.errors() if fault["type"] != "too_short" or not fault["input"]]
        problems = (
            document.problem((*key, *_written_key(data, fault)), _explain(section, fault)) for fault in faults
        )
        raise InputError(*dict.fromkeys(problems)) from None
    if flags := list(_flags_taken_for_numbers(data, settings, key)):
        raise InputError(*(document.problem(at, "expected a number, found true or false.") for at in flags))
    return settings


def _flags_taken_for_numbers(written: Any, read: Any, key: Key) -> Iterator[Key]:
    """Pydantic reads `true` as 1, so `tariff: true` would pass for a tariff of 100%."""
    if isinstance(read, BaseModel):
        read = {field.alias or name: getattr(read, name) for name, field in type(read).model_fields.items()}
    if isinstance(written, list) and isinstance(read, list | tuple):
        written, read = dict(enumerate(written)), dict(enumerate(read))
    if isinstance(written, dict) and isinstance(read, dict):
        for name in written.keys() & read.keys():
            yield from _flags_taken_for_numbers(written[name], read[name], (*key, str(name)))
    elif isinstance(written, bool) and not isinstance(read, bool):
        yield key


def _written_key(data: Any, fault: Mapping[str, Any]) -> Iterator[str]:
    """The key as the user wrote it, without the names of types that pydantic puts in."""
    for position, part in enumerate(fault["loc"], start=1):
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and isinstance(part, int)):
            data = data[part] if isinstance(data, dict) or part < len(data) else None
            yield str(part)
        elif fault["type"] == "missing" and position == len(fault["loc"]):
            yield str(part)


def _explain(section: type[BaseModel], fault: Mapping[str, Any]) -> str:
    kind, found = fault["type"], fault["input"]
    if kind == "extra_forbidden":
        return f"unknown key. {suggest(str(fault['loc'][-1]), _keys_at(section, fault['loc'][:-1]))}"
    if kind == "missing":
        return "this key is required."
    if kind == "value_error":
        return str(fault["ctx"]["error"])
    if kind == "literal_error":
        choices = fault["ctx"]["expected"].replace(" or ", ", ").replace("'", "").split(", ")
        return f"unknown value {found!r}. {suggest(str(found), choices)}"
    expected = {"model_type": "expected a section of keys", "tuple_type": "expected a list"}.get(kind)
    expected = expected or fault["msg"].replace("Input should be", "expected")
    hint = " Write decimals with a point." if kind == "float_parsing" and "," in str(found) else ""
    return f"{expected}, found {repr(found)[:60]}.{hint}"


def _keys_at(section: type[BaseModel], location: Sequence[str | int]) -> list[str]:
    fields = _fields(section)
    for part in location:
        if part in fields:
            fields = _fields(fields[str(part)])
    return list(fields)


def _fields(annotation: Any) -> dict[str, Any]:
    """The keys of every section that a type holds, however deep in unions and containers."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return {field.alias or name: field.annotation for name, field in annotation.model_fields.items()}
    return {name: inner for part in get_args(annotation) for name, inner in _fields(part).items()}
