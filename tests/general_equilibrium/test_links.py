"""The economy at the end of a link, and in the three-model study."""

import json

import pandas as pd
import pytest

import coupling
from coupling.errors import ModelError
from coupling.model import Slot
from tests.general_equilibrium.economies import BASE, assert_same_cells, build, entry, new_sam, read, solve
from tests.processes import start, wait_for
from tests.test_bundled_studies import assert_certified
from tests.test_cli import invoke

SAME = {"agriculture": 1.0}
REFORM = {
    "output_multiplier": {"agriculture": 0.97},
    "coupled_aid_multiplier": {"agriculture": 0.3},
    "total_aid_multiplier": {"agriculture": 1.02},
}


@pytest.fixture(scope="module")
def france():
    return build("megalex", shocks={})


def test_ratios_of_one_give_the_baseline(france):
    neutral = solve(france, **dict.fromkeys(REFORM, SAME))
    assert_same_cells(new_sam(neutral), new_sam(solve(france, BASE)))


def test_linked_output_and_aid_arrive_as_sent(france):
    solution = solve(france, **REFORM)
    assert read(solution)["output", "agriculture"] == pytest.approx(0.97 * 411425)
    aid = new_sam(solution).loc["agriculture", ["coupled_aid", "decoupled_aid"]]
    assert list(aid) == pytest.approx([0.3 * 13375, 0.72 * 13375])


def test_once_output_is_linked_the_form_of_aid_has_no_second_effect(france):
    coupled, decoupled = (
        read(solve(france, **REFORM | {"coupled_aid_multiplier": {"agriculture": kept}})) for kept in (1, 0)
    )
    same = ["output", "factor_income", "real_input_price", "utility"]
    pd.testing.assert_series_equal(coupled[same], decoupled[same], rtol=1e-9)


def test_sending_the_economys_own_response_changes_nothing(france):
    free = solve(france, coupled_aid_multiplier={"agriculture": 0.3})
    ratio = read(free)["output", "agriculture"] / 411425
    assert ratio < 0.99
    held = solve(
        france, coupled_aid_multiplier={"agriculture": 0.3}, output_multiplier={"agriculture": ratio}
    )
    pd.testing.assert_frame_equal(new_sam(held), new_sam(free), rtol=1e-8)


def test_an_answer_does_not_depend_on_earlier_solves_and_its_rows_never_change(france):
    first = solve(build("megalex", shocks={}), **REFORM).table()
    solve(france, output_multiplier={"agriculture": 1.2})
    pd.testing.assert_frame_equal(solve(france, **REFORM).table(), first, check_exact=True)
    assert first.drop(columns="value").equals(solve(france, BASE).table().drop(columns="value"))


def test_every_port_gives_its_items(france):
    solution = solve(france)
    for name, port in france.outputs.items():
        for region in port.regions:
            assert tuple(solution.values(Slot(name, region)).index) == port.items
    assert france.outputs["exports"].regions == ("EU", "non_EU")


def test_a_link_does_not_overrule_a_shock_in_silence(france):
    with pytest.raises(ModelError, match="both a shock and the link"):
        solve(build("megalex", shocks={"end": {"change": "coupled_aid", "set": 0}}), **REFORM)
    with pytest.raises(ModelError, match="output_multiplier of agriculture is -1"):
        solve(france, output_multiplier={"agriculture": -1.0})


def test_the_three_model_study_has_the_economy_of_megalex():
    assert entry("luxembourg-economy") == {
        key: value for key, value in entry("megalex").items() if key != "shocks"
    }


@pytest.mark.slow
def test_the_three_model_study_converges_after_a_stop_and_is_reported(tmp_path):
    run = tmp_path / "run"
    with start(
        "run", "--config", "luxembourg-economy.yaml", "--out", run, "--workers", 1, cwd=tmp_path
    ) as process:
        wait_for(
            lambda: (
                (run / "run.json").exists() and json.loads((run / "run.json").read_text())["iterations"] > 0
            ),
            600,
        )
        invoke("stop", run)
        assert process.wait(600) == 4
    result = coupling.resume(run, workers=1)
    assert_certified(result)

    def rows(model, variable, region=""):
        own = result.results.query("model == @model and variable == @variable")
        return own[own["region"].fillna("") == region].set_index("item")[["base", "coupled"]]

    def ratio(pair):
        return pair["coupled"] / pair["base"]

    farms = ratio(rows("supply", "output_value", "FR").loc["total"])
    assert farms < 1 and ratio(rows("economy", "output").loc["agriculture"]) == pytest.approx(farms)
    paid, aid = (
        rows("supply", "payments", "FR"),
        result.tables["sam"].query("row == 'agriculture'").set_index("column"),
    )
    decoupled = paid.loc["single_payment", "coupled"] / paid["base"].sum()
    assert aid.loc["decoupled_aid", "coupled"] == pytest.approx(decoupled * 13375)
    assert aid.loc["coupled_aid", "coupled"] == pytest.approx((ratio(paid.sum()) - decoupled) * 13375)
    price = ratio(rows("economy", "real_input_price").loc["other_goods"])
    assert abs(price - 1) > 1e-4
    assert rows("supply", "cost_multiplier", "FR").loc["crop_inputs", "coupled"] == pytest.approx(
        price, abs=1e-6
    )
    page = (run / "report.html").read_text(encoding="utf-8")
    assert "million FRF" in page and "quivalent variation" in page
