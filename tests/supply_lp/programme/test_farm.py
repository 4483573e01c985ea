import highspy
import numpy as np
import pulp
import pytest

from coupling.errors import InputError
from coupling.supply_lp.programme import Programme, Solver
from coupling.supply_lp.programme.farm import plain_names
from tests.supply_lp.programme.examples import generated, objective


@pytest.fixture(scope="module")
def lp():
    return generated(4)


def test_a_farm_alone_answers_as_it_does_among_the_others(lp):
    solver, answer = Solver(lp), lp.farm("farm2", 1.2).solve()
    assert list(answer.plan.values()) == solver.solve(1.2)[2].tolist()
    assert answer.objective == pytest.approx(objective(lp, solver.solve(1.2), 1.2)[2], rel=1e-12)
    rows = answer.rows.set_index("name")
    assert rows.loc["land", "dual"] == solver.duals(1.2)["land"][2]
    assert rows.loc["land", "binding"]
    assert not rows["binding"].all()
    np.testing.assert_allclose(rows.loc[~rows["binding"], "dual"], 0)


def test_pulp_finds_the_same_optimum(lp):
    for name in lp.farms:
        farm = lp.farm(name, 1.2)
        model = farm.to_pulp()
        model.solve(pulp.HiGHS(msg=False, gapRel=0))
        assert pulp.value(model.objective) == pytest.approx(farm.solve().objective, rel=1e-7)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_file_has_readable_names_and_the_same_optimum(lp, tmp_path, suffix):
    farm, path = lp.farm("farm1"), tmp_path / f"farm.{suffix}"
    farm.write(path)
    assert "set_aside" in path.read_text()
    assert "cost(crop" in path.read_text()
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(farm.solve().objective, rel=1e-7)


def test_names_stay_apart_once_made_plain():
    names = ["area[maïs]", "area[maîs]", "2nd", "cost[rye][1]", "free"]
    assert plain_names(names) == ["area(ma_s)", "area(ma_s)_", "_2nd", "cost(rye,1)", "_free"]


def test_bad_requests_are_input_errors(lp, tmp_path):
    with pytest.raises(InputError, match="Did you mean 'north'"):
        Programme(["north"]).farm("nort")
    with pytest.raises(InputError, match=r"End the name in \.lp or \.mps"):
        lp.farm("farm0").write(tmp_path / "farm.txt")
    with pytest.raises(InputError, match="cannot be written"):
        lp.farm("farm0").write(tmp_path / "absent" / "farm.lp")
