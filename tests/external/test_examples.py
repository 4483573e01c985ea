import shutil
import tomllib

import pytest
from scipy.optimize import brentq

import coupling
from tests.processes import ROOT
from tests.toys import value

EXAMPLES = ROOT / "examples"
WHEAT = brentq(lambda price: (1 + 16 / 22 * (0.95 * price**0.5 - 1)) ** -0.8 - price, 0.5, 2)


def wheat_multiplier(example):
    result = coupling.run(EXAMPLES / example / "study.yaml")
    return value(result, "farms", "price_multiplier", "soft_wheat")


def test_the_python_example():
    assert wheat_multiplier("python") == pytest.approx(WHEAT, abs=1e-6)


@pytest.mark.skipif(not shutil.which("perl"), reason="needs Perl")
def test_the_command_example():
    assert wheat_multiplier("command") == pytest.approx(WHEAT, abs=1e-6)


def test_the_plug_in_example_is_found_through_its_entry_point(tmp_path, monkeypatch):
    with pytest.raises(coupling.InputError, match="unknown kind 'flat_demand'"):
        wheat_multiplier("plug-in")
    points = tomllib.loads((EXAMPLES / "plug-in" / "pyproject.toml").read_text())["project"]["entry-points"]
    ((group, entries),) = points.items()
    (installed := tmp_path / "flat_demand-1.0.dist-info").mkdir()
    (installed / "METADATA").write_text("Name: flat-demand\nVersion: 1.0\n")
    (installed / "entry_points.txt").write_text(f"[{group}]\nflat_demand = {entries['flat_demand']}\n")
    shutil.copy(EXAMPLES / "plug-in" / "flat_demand.py", tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    assert wheat_multiplier("plug-in") == pytest.approx(WHEAT, abs=1e-6)


def test_the_pyomo_example_moves_the_price_floor_from_wheat_to_barley():
    result = coupling.run(EXAMPLES / "pyomo" / "study.yaml")
    assert value(result, "farm", "margin", "total", "change_coupled") == pytest.approx(32_400 - 37_600)
    prices = [
        value(result, "market", "price", crop, at)
        for at in ["base", "coupled"]
        for crop in ["wheat", "barley"]
    ]
    assert prices == pytest.approx([101, 36_000 / 240, 36_000 / 280, 101])
    assert value(result, "market", "purchases", "barley") == pytest.approx(360 - 36_000 / 101)
