"""A folder with a Parquet file for each table."""

from __future__ import annotations

import json
from pathlib import Path

import pandas as pd

from coupling.errors import InputError, listing
from coupling.files import atomic, writing
from coupling.runs.result import Result


def files(result: Result, folder: Path) -> dict[str, Path]:
    return {name: folder / f"{name}.parquet" for name in result.tables}


def write(result: Result, folder: Path) -> None:
    """Each row gives the run's status in `run_status`. The metadata key `coupling` holds run.json."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError("The parquet format needs pyarrow. Install it with: pip install pyarrow") from None
    paths = files(result, folder)
    if strays := sorted(path.name for path in set(folder.glob("*.parquet")) - set(paths.values())):
        raise InputError(
            f"{folder} holds {listing(strays)}, which would pass for this run's. Name another folder."
        )
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name, frame in result.tables.items():
        status = pd.Series(result.status, frame.index, dtype="string")
        table = pyarrow.Table.from_pandas(frame.assign(run_status=status), preserve_index=False)
        metadata = table.schema.metadata | {b"coupling": json.dumps(result.record).encode()}
        with atomic(paths[name]) as file:
            pyarrow.parquet.write_table(table.replace_schema_metadata(metadata), file)
