"""The main job, on the real data."""

import numpy as np
import pandas as pd
import pytest

import coupling
from coupling import runner
from coupling.model import Resources
from coupling.paths import STUDIES
from coupling.study import load_study
from tests.test_cli import invoke
from tests.toys import write_study

CEREALS = ["soft_wheat", "durum_wheat", "barley", "oats", "rye", "other_cereals", "grain_maize"]
COUPLED = [path.name for path in sorted(STUDIES.glob("*.yaml")) if load_study(path).settings.links]
BLACK_BOX = """
import pandas as pd
AREA = pd.Series({"wheat": 22500, "corn": 6200, "rice": 410, "other_coarse_grains": 22500,
                  "sunflowerseed": 2300, "rapeseed": 4300, "soybeans": 285})
def prices(inputs, scenario):
    return {"producer_price": (1 + inputs["area_shift"] / AREA) ** -3}
"""


def assert_certified(result):
    certificate = result.record["certificate"]
    assert result.status == "converged"
    assert result.iterations <= 10
    assert max(certificate["residual"], certificate["regret"]) < 1e-6


def assert_same_numbers(one, other):
    for name in ["results", "farms"]:
        pd.testing.assert_frame_equal(
            *(each.tables[name].loc[:, :"coupled"] for each in (one, other)), rtol=1e-8, atol=1e-8
        )


def eu15(result, variable):
    return result.results.query("variable == @variable and region == 'EU15'").set_index("item")


def test_the_reform_cuts_cereals_and_raises_their_prices_and_prices_give_some_wheat_back():
    result = coupling.run("luxembourg.yaml", workers=1)
    assert_certified(result)
    area, wheat = eu15(result, "area"), eu15(result, "area").loc["soft_wheat"]
    assert (area.loc[CEREALS, "change_coupled"] < 0).all()
    assert (eu15(result, "price_multiplier").loc[CEREALS, "coupled"] > 1).all()
    assert 0 < wheat["feedback"] < -wheat["change_shock_only"]
    assert area["coupled"].sum() == pytest.approx(area["base"].sum())

    # Rounding is not reported as a figure, where it would change by hundreds of percent.
    for name in ["results", "farms", "market_years"]:
        sizes = result.tables[name][["base", "shock_only", "coupled"]].abs()
        assert not ((sizes > 0) & (sizes < 1e-9)).any(axis=None)

    # The tables agree with each other, and with what the two models were sent.
    farms = result.farms.query("variable == 'area' and item == 'soft_wheat'")
    assert farms["weight"] @ farms["coupled"] == pytest.approx(wheat["coupled"])
    last = result.tables["iterations"].query("iteration == @result.iterations").set_index("item")
    assert last.loc["wheat", "value"] == pytest.approx(area.loc[CEREALS[:2], "change_coupled"].sum() / 1000)
    price = result.results.query("variable == 'producer_price' and region == 'EU' and item == 'wheat'").iloc[
        0
    ]
    assert price["coupled"] / price["base"] == pytest.approx(last.loc["soft_wheat", "value"], abs=1e-6)


def test_agenda_2000_changes_nothing():
    result = coupling.run("agenda2000.yaml", workers=1)
    assert (result.status, result.iterations) == ("converged", 1)
    assert not result.results[["change_shock_only", "change_coupled"]].to_numpy().any()


def test_init_gives_a_study_that_reads_its_own_copies(tmp_path):
    assert invoke("init", tmp_path).exit_code == 0
    assert invoke("check", "--config", tmp_path / "luxembourg.yaml").exit_code == 0
    with (tmp_path / "eu15-2004" / "areas.csv").open("a") as file:
        file.write("FR-Centre-dairy,soft_weat,1\n")
    done = invoke("check", "--config", tmp_path / "luxembourg.yaml")
    assert (done.exit_code, "Did you mean 'soft_wheat'" in done.stderr) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("name", COUPLED)
def test_every_coupled_study_is_certified(name):
    assert_certified(coupling.run(name, workers=1))


@pytest.mark.slow
def test_it_is_certified_on_a_market_so_steep_that_the_plain_loop_diverges():
    steep = {"models.market.elasticity_scale": 0.2}
    assert_certified(coupling.run("luxembourg.yaml", overrides=steep, workers=1))
    with pytest.warns(coupling.CouplingWarning):
        plain = coupling.run(
            "luxembourg.yaml", overrides=steep | {"loop.method": "plain", "loop.max_iterations": 5}
        )
    assert np.diff([step["residual"] for step in plain.record["path"]]).sum() > 0


@pytest.mark.slow
def test_it_is_certified_on_a_users_market(tmp_path):
    (tmp_path / "market.py").write_text(BLACK_BOX)
    ports = {"inputs": {"area_shift": {"unit": "kha"}}, "outputs": {"producer_price": {"unit": "1"}}}
    market = {"kind": "python", "function": "market.py:prices", **ports}
    assert_certified(
        coupling.run(write_study(tmp_path, {"extends": "luxembourg.yaml", "models": {"market": market}}))
    )


@pytest.mark.slow
def test_results_do_not_depend_on_a_stop_the_workers_or_the_order_of_rows(tmp_path):
    whole = coupling.run("luxembourg.yaml", workers=1)
    invoke("init", tmp_path)
    for path in tmp_path.rglob("*.csv"):
        if path.parent.name != "world-2004":  # the market lists its results in the order of its tables
            header, *rows = path.read_text(encoding="utf-8").splitlines()
            path.write_text("\n".join([header, *reversed(rows)]), encoding="utf-8")

    def stop_early(record):
        if record["iterations"] == 1 and record["status"] == "running":
            assert invoke("stop", tmp_path / "run").exit_code == 0

    study = load_study(tmp_path / "luxembourg.yaml")
    assert runner.start(study, tmp_path / "run", Resources(workers=2), stop_early).status == "interrupted"
    assert_same_numbers(coupling.resume(tmp_path / "run", workers=1), whole)


@pytest.mark.slow
def test_the_farm_and_elasticities_commands(tmp_path):
    arguments = ["farm", "FR-Centre-dairy", "--config", "luxembourg.yaml", "--write", tmp_path / "farm.mps"]
    done = invoke(*arguments)
    assert all(
        text in done.stdout for text in ["area: soft_wheat", "payments: single_payment", "quota[milk]"]
    )
    assert "ENDATA" in (tmp_path / "farm.mps").read_text()
    assert invoke(*arguments).exit_code == 2
    wheat = next(
        line for line in invoke("elasticities").stdout.splitlines() if line.split()[:1] == ["soft_wheat"]
    )
    assert 0.3 < float(wheat.split()[1]) < 0.7
