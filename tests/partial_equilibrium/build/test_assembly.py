import os
from pathlib import Path

import pytest

from coupling.errors import InputError
from coupling.partial_equilibrium.build import from_statistics, raw_data
from coupling.partial_equilibrium.build.assembly import RAW_FILES
from tests.partial_equilibrium.build.shipped import FOLDER


def fill(raw, names):
    for name in names:
        (raw / name).parent.mkdir(parents=True, exist_ok=True)
        (raw / name).write_text("not a table\n")


def test_a_folder_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match="nowhere: expected a folder"):
        from_statistics(tmp_path / "nowhere", tmp_path / "out")


def test_all_missing_files_are_named_together_and_nothing_is_written(tmp_path):
    fill(tmp_path, RAW_FILES[2:])
    with pytest.raises(InputError) as caught:
        from_statistics(tmp_path, tmp_path / "out")
    assert [text.split(": missing")[0] for text in caught.value.problems] == [
        str(tmp_path / name) for name in RAW_FILES[:2]
    ]
    assert not (tmp_path / "out").exists()


def test_a_damaged_file_is_named(tmp_path):
    fill(tmp_path, RAW_FILES)
    with pytest.raises(InputError, match=f"{Path(raw_data.BALANCES).name}: damaged"):
        from_statistics(tmp_path, tmp_path / "out")


@pytest.mark.skipif("COUPLING_RAW_DATA" not in os.environ, reason="COUPLING_RAW_DATA names no raw statistics")
def test_a_rebuild_gives_the_shipped_bytes(tmp_path):
    notes = from_statistics(Path(os.environ["COUPLING_RAW_DATA"]) / "market", tmp_path)
    assert any(note.startswith("wheat: ROW's net imports changed by") for note in notes)
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(path.name for path in FOLDER.iterdir())
    assert [
        path.name for path in FOLDER.iterdir() if path.read_bytes() != (tmp_path / path.name).read_bytes()
    ] == []
