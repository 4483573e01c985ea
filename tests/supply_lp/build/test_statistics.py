import os
from pathlib import Path

import pytest

from coupling.errors import InputError
from coupling.paths import locate
from coupling.supply_lp.build import from_statistics

RAW = os.environ.get("COUPLING_RAW_DATA")


@pytest.mark.slow
@pytest.mark.skipif(not RAW, reason="COUPLING_RAW_DATA does not name the folder of raw statistics")
@pytest.mark.parametrize("inside", [".", "farm"])
def test_a_rebuild_gives_the_shipped_bytes(tmp_path, inside):
    from_statistics(Path(RAW) / inside, tmp_path)
    shipped = {path.name: path.read_bytes() for path in locate("eu15-2004").iterdir()}
    built = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert [name for name in shipped | built if shipped.get(name) != built.get(name)] == []


def problems(raw, out):
    with pytest.raises(InputError) as caught:
        from_statistics(raw, out)
    return caught.value.problems


def test_missing_and_then_broken_files_are_all_named(tmp_path):
    raw, out = tmp_path / "farm", tmp_path / "out"
    assert "no such folder" in problems(raw, out)[0]
    raw.mkdir()
    paths = [Path(problem.partition(": this raw file is missing")[0]) for problem in problems(raw, out)]
    assert raw / "eurostat" / "ef_oluaareg.tsv.gz" in paths
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text("<html>Not found</html>")
    broken = problems(raw, out)
    assert [Path(problem.partition(": not in the publisher's layout")[0]) for problem in broken] == paths
    assert not out.exists()


def test_tables_are_never_overwritten(tmp_path):
    (tmp_path / "farms.csv").write_text("mine")
    assert "already holds farms.csv" in problems(tmp_path, tmp_path)[0]
    assert (tmp_path / "farms.csv").read_text() == "mine"
