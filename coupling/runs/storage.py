"""Nested data stored without pickle."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from coupling.files import atomic

# A shorter array is not worth looking for among those already stored.
LONG = 2_000


def save(path: Path, data: Any) -> None:
    """Store dicts, lists, scalars, arrays, series and frames as NumPy arrays and a JSON outline."""
    arrays: dict[str, Any] = {}
    outline = json.dumps(_outline(data, arrays), allow_nan=False).encode()
    with atomic(path) as file:
        np.savez(file, outline=np.frombuffer(outline, dtype=np.uint8), **arrays)


def restore(path: Path) -> Any:
    """What `save` stored. The archive's checksums make any damage an error."""
    with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
        return _restored(json.loads(arrays["outline"].tobytes()), arrays)


def _outline(data: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(data, pd.DataFrame):
        return {"frame": [[name, _column(column, arrays)] for name, column in data.items()]}
    if isinstance(data, pd.Series):
        return {"series": _outline(data.to_numpy(float), arrays), "items": list(data.index)}
    if isinstance(data, np.ndarray):
        return {"array": _named(data, arrays)}
    if isinstance(data, dict):
        return {"dict": [[key, _outline(value, arrays)] for key, value in data.items()]}
    if isinstance(data, list):
        return [_outline(item, arrays) for item in data]
    return data


def _named(array: NDArray[Any], arrays: dict[str, Any]) -> str:
    """Each stage's tables have the same columns of keys, which are stored once."""
    if array.ndim == 1 and len(array) > LONG:
        for name, known in arrays.items():
            alike = known.shape == array.shape and known.dtype == array.dtype
            if alike and known.tobytes() == array.tobytes():
                return name
    arrays[name := f"array_{len(arrays)}"] = array
    return name


def _column(column: pd.Series[Any], arrays: dict[str, Any]) -> Any:
    if column.dtype.kind in "iufb":
        return _outline(column.to_numpy(), arrays)
    coded = column.array if isinstance(column.array, pd.Categorical) else pd.Categorical(column)
    return {"codes": _outline(coded.codes, arrays), "labels": coded.categories.tolist()}


def _restored(outline: Any, arrays: Any) -> Any:
    match outline:
        case {"frame": columns}:
            return pd.DataFrame({name: _restored(column, arrays) for name, column in columns})
        case {"series": values, "items": items}:
            return pd.Series(_restored(values, arrays), index=pd.Index(items, dtype=str))
        case {"codes": codes, "labels": labels}:
            return pd.Categorical.from_codes(_restored(codes, arrays), pd.Index(labels))
        case {"array": name}:
            return arrays[name]
        case {"dict": pairs}:
            return {key: _restored(value, arrays) for key, value in pairs}
        case list():
            return [_restored(item, arrays) for item in outline]
    return outline
