import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import coupling
from coupling.report.document import report
from coupling.report.holdings import farm_types, land_uses, outcomes, spread
from coupling.report.view import View
from tests.partial_equilibrium import toy
from tests.report.runs import SCRIPT, Page, loop_run, page_of
from tests.test_cli import invoke
from tests.toys import function, loop_study, write_study

FAILING = """
sound = world
def world(inputs, scenario):
    if scenario == "shock":
        raise {}("<b>no market</b>")
    return sound(inputs, scenario)
"""
ECONOMY = """
import pandas as pd
def economy(inputs, scenario):
    shock = scenario == "shock"
    output = pd.Series({f"sector {number}": 100 + shock * number / 10 for number in range(100)})
    gains = pd.Series({"rich": -3.0 * shock, "poor": 8.0 * shock})
    return {"gdp": pd.Series({"total": 2000 - 50.0 * shock}), "output": output, "gain": gains}
"""


def coupled(result, variable, region):
    return result.results.query("variable == @variable and region == @region")["coupled"].item()


def test_the_sections_follow_the_models(farms, tmp_path):
    ending = ["Models and links", "Inputs and versions"]
    of_farms = ["Regions", "Winners and losers", "Budget and emissions"]
    assert page_of(farms).within("h2") == ["Results", "Prices", "The loop", *of_farms, *ending]
    own = ["Model: farms", "Model: world"]
    assert page_of(loop_run(tmp_path)).within("h2") == ["Results", "The loop", *own, *ending]


def test_the_findings_are_those_worked_out_on_paper(farms):
    # 600 ha of wheat lose an aid of 100 EUR, and sell 8 t at 100 EUR times the multiplier.
    feedback = 600 * 800 * (coupled(farms, "producer_price", "Home") / 100 - 1)
    page = page_of(farms)
    margin, who, paid = page.within("li")[:3]
    assert margin.startswith(f"The gross margin of EU15 farms falls by {60_000 - feedback:,.0f} EUR")
    assert f"-60,000 EUR, and the feedback from the other models for +{feedback:,.0f} EUR" in margin
    assert who == "Of all farms, 0% gain and 40% lose."
    assert paid == "Payments to farms, net of taxes, fall by 60,000 EUR (-100%)."
    assert page.row("Payments (thousand EUR)") == ["60.0", "-60.0", "-100.00", "-60.0", "-100.00", "0"]
    assert page.text.index("Converged after") < page.text.index(margin)


def test_the_margin_is_also_given_without_the_costs_of_calibration(farms):
    rows = farms.results.copy()
    rows.loc[rows["item"] == "calibration", "coupled"] -= 500_000
    change = rows.query("variable == 'gross_margin' and region == 'EU15'")["change_coupled"].item()
    page = Page(report(replace(farms, tables=farms.tables | {"results": rows})))
    assert (
        f"On recorded accounts alone, the margin falls by {500_000 - change:,.0f} EUR" in page.within("li")[1]
    )


def test_winners_are_weighted_by_farms_and_by_land(farms):
    types = farm_types(View(farms), "supply")
    # 400 ha lose 75 EUR each, 1,500 ha lose 20, and 1,200 ha nothing.
    assert spread(types, "shock_only", [12, 14, 61, 62]) == [-75, -20, -20, 0]
    everyone = outcomes(types).iloc[0]
    assert everyone[["farms", "land", "gain", "lose"]].tolist() == approx([100, 3100, 0, 40])
    assert everyone["coupled"] == approx(coupled(farms, "gross_margin", "EU15"))


def test_every_crop_has_one_use(farms):
    uses = land_uses(View(farms), "supply")
    assert sorted(uses["idle and set-aside land"]) == ["idle_land", "set_aside"]
    assert {"soft_wheat", "horticulture"} <= set(uses["crops for sale"])
    assert {"fodder_maize", "rough_grazing"} <= set(uses["grass and forage"])


def test_a_region_is_on_the_map_or_in_bars(farms):
    page = page_of(farms)
    tips = page.within("title")
    assert "FR-Centre\nShock alone: -20.0 EUR/ha" in tips
    assert f"{SCRIPT}\nShock alone: -75.00 (EUR/ha)" in tips
    assert "Isle\nShock alone: 0 (EUR/ha)" in tips
    assert [page.row(region)[0] for region in ("FR-Centre", SCRIPT, "Isle")] == ["-20.00", "-75.00", "0"]


def test_farms_and_regions_with_no_land_are_named(farms):
    rows, totals = farms.farms, farms.results.copy()
    totals.loc[(totals["variable"] == "area") & (totals["region"] == "FR-Centre"), "base"] = 0.0
    landless = rows[(rows["variable"] != "area") | (rows["farm"] != "=1+1")]
    page = Page(report(replace(farms, tables=farms.tables | {"farms": landless, "results": totals})))
    assert "Left out for having no land: 1 farm type." in page.text
    assert "Black regions have no value." in page.text
    assert page.row("all farms")[0] == "100"


def test_the_page_does_not_grow_with_the_farms(farms):
    rows = farms.farms.query("variable in ['gross_margin', 'area']")
    copies = 27_000
    many = rows.iloc[np.tile(np.arange(len(rows)), copies)].reset_index(drop=True)
    many["farm"] += pd.Series(np.repeat(np.arange(copies), len(rows))).astype(str)
    html = report(replace(farms, tables=farms.tables | {"farms": many}))
    assert "(81,000 in all)" in html
    assert len(html) < 1.01 * len(report(farms))


def test_a_model_that_the_report_does_not_know(tmp_path):
    (tmp_path / "models.py").write_text(ECONOMY)
    outputs = dict.fromkeys(["gdp", "output", "gain"], "EUR")
    study = write_study(tmp_path, {"models": {"economy": function("economy", {}, outputs)}})
    page = page_of(coupling.run(study, out=tmp_path / "run"))
    assert page.within("li")[:3] == [
        "economy: GDP falls by 50.0 EUR (-2.5%).",
        "economy: output changes most for sector 99 (+9.9%), sector 98 (+9.8%) and sector 97 (+9.7%).",
        "economy: gain changes most for poor (+8.00 EUR) and rich (-3.00 EUR).",
    ]
    assert "59 smaller changes are in results.csv." in page.text
    assert "No change: sector 0." in page.text
    assert "The 12 largest of 99 changes." in page.text
    assert "Feedback" not in page.text


def test_a_market_alone_leads_with_prices_and_welfare(tmp_path):
    toy.write(tmp_path, toy.grain())
    market = {
        "kind": "partial_equilibrium",
        "data": ".",
        "main_region": "Home",
        "shocks": toy.at_home(tariff=0.1),
    }
    result = coupling.run(write_study(tmp_path, {"models": {"market": market}}))
    prices, _, welfare = Page(report(result)).within("li")[:3]
    assert prices == "Home producer prices change most for grain (+10%)."
    # A small importer loses half of the price rise on the imports that the tariff ends.
    ended = 1000 * (1.1**0.5 - 1) + 1200 * (1 - 1.1**-0.5)
    assert welfare.startswith(f"Home welfare falls by {ended * 10 / 2 / 1000:.2f}")


def test_a_market_with_no_main_region_is_shown_for_one_that_is_named(tmp_path):
    toy.write(tmp_path, toy.grain())
    market = {"kind": "partial_equilibrium", "data": ".", "shocks": toy.at_home(tariff=0.1)}
    page = Page(report(coupling.run(write_study(tmp_path, {"models": {"market": market}}))))
    assert "Abroad market" in page.within("caption")


def test_a_study_with_no_shock_says_so(tmp_path):
    calm = "moving = farms\ndef farms(inputs, scenario): return moving(inputs, 'baseline')"
    assert page_of(loop_run(tmp_path, code=calm)).within("li") == [
        "Nothing changes: every result equals its value in the baseline."
    ]


def test_a_run_that_did_not_converge_does_not_look_like_one_that_did(cycling, farms):
    for html in (report(cycling), report(replace(farms, record=farms.record | {"status": "max_iterations"}))):
        page = Page(html)
        assert page.text.startswith("NOT CONVERGED")
        assert "Not an equilibrium: do not quote these figures" in page.text
        assert "Last iteration" in page.text
        assert "Coupled" not in html
        assert 'class="tiles"' not in html
    assert page_of(cycling).text.startswith("NOT CONVERGED")


@pytest.mark.parametrize(
    "fault, raised", [("ValueError", coupling.ModelError), ("KeyboardInterrupt", KeyboardInterrupt)]
)
def test_a_run_that_ends_with_no_results_says_so(tmp_path, fault, raised):
    with pytest.raises(raised):
        coupling.run(loop_study(tmp_path, code=FAILING.format(fault)), out=tmp_path / "run")
    page = Page((tmp_path / "run" / "report.html").read_text(encoding="utf-8"))
    assert "This run has no results" in page.text
    assert ("<b>no market</b>" in page.text) == (fault == "ValueError")
    assert page.within("h2") == ["Models and links", "Inputs and versions"]


def test_resuming_replaces_the_report(tmp_path):
    assert "NOT CONVERGED" in page_of(loop_run(tmp_path, max_iterations=1)).text
    assert "NOT CONVERGED" not in page_of(coupling.resume(tmp_path / "run", 30)).text


def test_a_fault_in_the_report_loses_no_results(tmp_path, monkeypatch):
    monkeypatch.setattr("coupling.report.document.write_report", lambda result: 1 / 0)
    with pytest.warns(coupling.CouplingWarning, match="report was not written.*ZeroDivisionError"):
        result = coupling.run(loop_study(tmp_path), out=tmp_path / "run")
    assert result.status == coupling.load(result.folder).status == "converged"
    assert len(coupling.load(result.folder).results) == len(result.results) > 0


def test_the_command_rebuilds_the_same_page_in_a_moved_folder(farms, tmp_path):
    moved = shutil.copytree(farms.folder, tmp_path / "moved", ignore=shutil.ignore_patterns("report.html"))
    assert invoke("report", moved).exit_code == 0
    assert (moved / "report.html").read_bytes() == (farms.folder / "report.html").read_bytes()


def test_report_and_export_run_no_code_of_the_study(tmp_path):
    folder = loop_run(tmp_path).folder
    (tmp_path / "models.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    (folder / "study.yaml").write_text("not: [a study")
    for arguments in (["report"], ["export", "--format", "xlsx"], ["export", "--format", "parquet"]):
        assert invoke(*arguments, folder).exit_code == 0
    assert not (tmp_path / "ran").exists()


def test_a_notebook_gets_a_short_display_with_no_style_or_script(farms, cycling):
    html = farms._repr_html_()
    assert len(html) < 10_000
    assert "<script" not in html
    assert "<style" not in html
    assert page_of(farms).within("li")[0] in Page(html).text
    assert "Did NOT converge" in cycling._repr_html_()
    assert (
        "no results"
        in replace(farms, record=farms.record | {"status": "interrupted"}, tables={})._repr_html_()
    )
