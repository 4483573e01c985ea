"""What users stored with a release opens in every later one. The folders under stored/ are never rewritten.

Each is tests/small_study.py, run to a limit of two iterations by the release that brought its format.
"""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import coupling
from coupling.runs.folder import FORMAT_VERSION
from tests.test_cli import invoke
from tests.toys import loop_study


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def stored(request, tmp_path):
    return shutil.copytree(Path(__file__).parent / "stored" / f"format-{request.param}", tmp_path / "run")


def test_it_loads_whole(stored):
    with pytest.warns(coupling.CouplingWarning, match="limit of 2 iterations"):
        result = coupling.load(stored)
    assert set(result.tables) == {path.stem for path in stored.glob("*.csv")}
    assert "01" in set(result.farms["farm"])
    wheat = result.results.query("variable == 'area' and region == 'EU15' and item == 'soft_wheat'")
    assert wheat["base"].item() == pytest.approx(50 * 1500 + 35 * 900 + 12 * 2000 + 21 * 1100)
    assert invoke("report", stored).exit_code == 0


@pytest.mark.filterwarnings("ignore:.*was started with coupling")
def test_it_resumes_from_its_checkpoint_to_the_results_of_its_study(stored):
    resumed = coupling.resume(stored, max_iterations=50, workers=1)
    whole = coupling.run(stored / "study.yaml", overrides={"loop.max_iterations": 50}, workers=1)
    assert (resumed.status, resumed.iterations) == ("converged", whole.iterations)
    pd.testing.assert_frame_equal(
        *(each.results.loc[:, :"coupled"] for each in (resumed, whole)), rtol=1e-7, atol=1e-7
    )


def test_reading_a_run_executes_nothing(tmp_path):
    mark = tmp_path / "executed"
    coupling.run(loop_study(tmp_path, code=f"open({str(mark)!r}, 'w').close()"), out=tmp_path / "run")
    mark.unlink()
    folder = tmp_path / "run"
    coupling.load(folder)
    for arguments in [["status"], ["report"], ["export", "--format", "xlsx"], ["compare", folder]]:
        assert invoke(*arguments, folder).exit_code == 0
    assert not mark.exists()
    assert invoke("check", "--config", folder / "study.yaml").exit_code == 0
    assert mark.exists()
