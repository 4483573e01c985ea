"""The bundled studies against their SAMs, their papers' figures and their papers' own equations."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import coupling
from tests.general_equilibrium.economies import (
    BASE,
    assert_balanced,
    assert_same_cells,
    both,
    build,
    by_user,
    entry,
    given_sam,
    new_sam,
    read,
    solve,
)
from tests.test_cli import invoke

STUDIES = ["standard-cge", "megalex", "les", "recursive"]
FRANCE = {"agriculture": "farm_products", "food_industry": "food", "other_industries": "other_goods"}


def recursive(shocks=None, **dynamics):
    keys = {"dynamics": entry("recursive")["dynamics"] | dynamics}
    return build("recursive", **keys, **({} if shocks is None else {"shocks": shocks}))


def by_year(solution, variable, item):
    rows = solution.details()["economy_years"].query("variable == @variable and item == @item")
    return rows.set_index("year")["value"]


@pytest.mark.parametrize("study", STUDIES)
def test_the_baseline_is_the_sam(study):
    model = recursive({}, year=1) if study == "recursive" else build(study)
    assert_same_cells(new_sam(solve(model, BASE)), given_sam(entry(study)["data"]))


@pytest.mark.parametrize("study", STUDIES)
def test_after_the_shock_the_accounts_balance_and_a_doubled_numeraire_changes_nothing_real(study):
    model = build(study)
    once = solve(model)
    twice = solve(build(study, closure=entry(study)["closure"] | {"numeraire_value": 2}))
    assert_balanced(new_sam(once))
    assert (new_sam(once) - new_sam(solve(model, BASE))).abs().to_numpy().max() > 1
    assert_same_cells(new_sam(twice), 2 * new_sam(once))
    real = ["output", "consumption", "imports", "exports", "employment", "utility", "real_input_price"]
    pd.testing.assert_series_equal(read(twice)[real], read(once)[real], rtol=1e-8)
    gdp = read(once)["gdp"]
    levies = read(once)["taxes"].drop("income_tax").sum() - read(once)["subsidies"].sum()
    assert gdp["nominal"] == pytest.approx(gdp["factor_cost"] + levies, rel=1e-9)


def test_the_standard_model_gives_its_published_results():
    model = build("standard-cge")
    base, new = both(model)
    assert base["utility", "HOH"] == pytest.approx(25.5084900125, abs=1e-9)
    assert new["utility", "HOH"] == pytest.approx(26.0926343813, abs=1e-9)
    consumed = by_user(solve(model), "consumption")["HOH"]
    assert list((100 * (consumed / [20, 30] - 1)).round(2)) == [1.96, 2.51]
    assert by_user(solve(model), "factor_use").round(2).to_numpy().tolist() == [
        [20.43, 29.57],
        [15.33, 24.67],
    ]
    assert new["equivalent_variation", "HOH"] == pytest.approx(50 * (26.0926343813 / 25.5084900125 - 1))


def test_megalex_calibrates_to_the_papers_rates():
    base = read(solve(build("megalex"), BASE))
    rates = {"intermediate_margin": 6.157, "consumption_margin": 100.94, "export_margin": 24.32, "vat": 7.29}
    for kind, percent in rates.items():
        assert round(100 * base[f"{kind}_rate", "farm_products"], len(str(percent).split(".")[1])) == percent
    assert round(100 * base["export_subsidy_rate", "farm_products non_EU"], 1) == 28.4
    assert round(100 * base["tariff_rate", "farm_products non_EU"], 3) == 3.526
    assert base["tariff_rate", "farm_products EU"] == base["export_subsidy_rate", "farm_products EU"] == 0
    assert base["consumption", "farm_products"] == pytest.approx(71419)
    assert base["investment", "food"] == pytest.approx(-440)


def test_megalex_meets_the_papers_equations_in_their_own_form():
    """Production, CET, Armington and export demand, from the new SAM's values and the reported volumes."""
    shocks = {"end": {"change": ["export_subsidy", "tariff", "coupled_aid"], "set": 0}}
    model = build("megalex", shocks=shocks)
    before, after = solve(model, BASE), solve(model)
    volume, value = read(after) / read(before), new_sam(after) / new_sam(before)
    old, new, used = new_sam(before), new_sam(after), by_user(after, "factor_use")
    elasticities = entry("megalex")["elasticities"]
    for activity, good in FRANCE.items():
        paid = old.loc[used.index, activity].loc[lambda cells: cells > 0]
        made = ((used[activity][paid.index] / paid) ** (paid / paid.sum())).prod()
        assert made == pytest.approx(volume["output", activity], rel=1e-9)
        assert np.ptp(value.loc[paid.index, activity]) < 1e-9

        margin = 1 + read(before).get(("export_margin_rate", good))
        sold = {"home": read(before)["home_sales", good]}
        sold |= {
            "EU": old.loc[good, "EU"] / margin,
            "non_EU": old.loc[good, ["non_EU", "export_subsidy"]].sum() / margin,
        }
        growth = pd.Series(
            {"home": volume["home_sales", good]}
            | {z: volume["exports", f"{good} {z}"] for z in ["EU", "non_EU"]}
        )
        sold, power = pd.Series(sold), 1 + 1 / elasticities["transformation"][good]
        assert (sold @ growth**power / sold.sum()) ** (1 / power) == pytest.approx(made, rel=1e-9)

        at_gate = new.loc[good, ["EU", "non_EU"]] / margin
        home_price = (new.loc[activity, good] - at_gate.sum()) / read(after)["home_sales", good]
        for zone in ["EU", "non_EU"]:
            rate, exports, imports = (
                volume["exchange_rate", zone],
                growth[zone],
                volume["imports", f"{good} {zone}"],
            )
            price = at_gate[zone] / sold[zone] / exports
            assert exports / growth["home"] == pytest.approx(
                (price / home_price) ** elasticities["transformation"][good]
            )
            assert exports == pytest.approx(
                (value.loc[good, zone] / exports / rate) ** elasticities["export_demand"][good]
            )
            price = rate / (1 + read(before)["tariff_rate", f"{good} {zone}"])
            assert imports / growth["home"] == pytest.approx(
                (home_price / price) ** elasticities["armington"][good]
            )
    assert volume["exports", "farm_products non_EU"] < 0.7


def test_les_has_its_stated_elasticities_and_its_welfare_measures_meet_their_definitions():
    model = build("les")
    before, after = solve(model, BASE), solve(model)
    spent = new_sam(before).loc[by_user(before, "consumption").index, "rural"]
    income = pd.Series({"crops": 0.6, "food": 0.9, "manufactures": 1.2, "services": 1.2})
    marginal = spent * income / (spent @ income)
    subsistence = spent - marginal * spent.sum() / 3  # in money of the base year

    def demand(prices, budget):
        return subsistence + marginal * (budget - prices @ subsistence) / prices

    def utility(prices, budget):
        return ((demand(prices, budget) - subsistence) ** marginal).prod()

    old, new = read(before)["consumer_price"], read(after)["consumer_price"]
    bought = new_sam(after).loc[spent.index, "rural"]
    assert (bought / new).to_numpy() == pytest.approx(demand(new, bought.sum()).to_numpy())
    equivalent = brentq(lambda gift: utility(old, spent.sum() + gift) - utility(new, bought.sum()), -20, 20)
    compensating = brentq(lambda levy: utility(new, bought.sum() - levy) - utility(old, spent.sum()), -20, 20)
    assert read(after)["equivalent_variation", "rural"] == pytest.approx(equivalent)
    assert read(after)["compensating_variation", "rural"] == pytest.approx(compensating)


def test_ces_value_added_has_its_stated_elasticity():
    model = build("les", shocks={"people": {"change": "factor_supply", "account": "labour", "multiply": 1.3}})
    after = solve(model)
    growth = by_user(after, "factor_use") / by_user(solve(model, BASE), "factor_use")
    prices = read(after)["factor_price"]
    elasticity = np.log(growth.loc["labour"] / growth.loc["capital"]) / np.log(
        prices["capital"] / prices["labour"]
    )
    assert elasticity.to_dict() == pytest.approx(
        {"farming": 0.4, "manufacturing": 0.8, "service_industries": 0.8}
    )
    power, used = 1 - 1 / 0.4, growth["farming"]
    made = ((90 * used["labour"] ** power + 50 * used["capital"] ** power) / 140) ** (1 / power)
    assert read(after)["output", "farming"] == pytest.approx(222 * made)


def test_the_return_on_capital_and_the_second_year_are_the_papers():
    solution = solve(recursive({}, year=2), BASE)
    assert read(solution)["dynamics", "return_on_capital"] == pytest.approx(0.15)
    sam = new_sam(solution)
    sam.loc["G", ["A1", "A2"]] += sam.loc["TM", ["A1", "A2"]]
    table_3 = [
        [40.8, 15.3, 0, 0, 10.2, 5.1, 20.4, 10.2, 10.2],
        [25.5, 35.7, 0, 0, 15.3, 10.2, 15.3, 20.4, -5.1],
        [10.2, 20.4, 0, 0, 0, 0, 0, 0, 0],
        [15.3, 10.2, 0, 0, 0, 0, 0, 0, 0],
        [0, 0, 19.125, 15.9375, 0, 0, 0, 0, 0],
        [0, 0, 11.475, 9.5625, 0, 0, 0, 0, 0],
        [5.1, 10.2, 0, 0, 0, 0, 0, 0, 0],
        [15.3, 25.5, 0, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 9.5625, 5.7375, -20.4, 10.2, 0],
    ]
    np.testing.assert_allclose(sam.drop(index="TM", columns="TM"), table_3, atol=1e-8)
    np.testing.assert_allclose(by_year(solution, "gdp", "real"), 70 * 1.02 ** np.arange(30), rtol=1e-8)


@pytest.mark.parametrize(("first", "factor"), [(0.875, 1.001), (0.552, 1.017), (0.149, 1.064)])
def test_each_variable_coefficient_reaches_090_in_year_30(first, factor):
    solution = solve(recursive(capital=None, depreciation=0, convergence=first, convergence_factor=factor))
    coefficient, labour = by_year(solution, "dynamics", "convergence"), by_year(solution, "employment", "LD")
    assert round(coefficient[30], 2) == 0.90
    np.testing.assert_allclose(labour[1:], (labour * coefficient * 1.02)[:-1], rtol=1e-9)


def test_a_shock_starts_in_its_year_and_capital_follows_investment():
    model = recursive(convergence=0.995)
    before, after = solve(model, BASE), solve(model)
    gain = by_year(after, "equivalent_variation", "total")
    assert (gain.loc[:10] == 0).all() and (gain.loc[11:] > 0.1).all()
    for solution in (before, after):
        capital, invested = (
            by_year(solution, "employment", "KD"),
            by_year(solution, "real_expenditure", "investment"),
        )
        np.testing.assert_allclose(capital[1:], (0.99 * capital + 0.15 * invested)[:-1], rtol=1e-9)
        assert by_year(solution, "employment", "LD")[30] == pytest.approx(30 * (0.995 * 1.02) ** 29)


def test_a_shock_in_chosen_years_leaves_its_mark_through_capital_alone():
    solution = solve(recursive({"pause": {"change": "tariff", "set": 0, "year": [2, 4]}}, last_year=5))
    assert list(by_year(solution, "taxes", "tariff") == 0) == [False, True, False, True, False]
    assert by_year(solution, "employment", "KD")[5] > 25 * 1.02**4 + 0.5


def test_a_run_shows_gdp_and_welfare_and_keeps_the_new_sam(tmp_path):
    done = invoke("run", "--config", "megalex.yaml", "--out", tmp_path / "run")
    assert "GDP (million FRF)" in done.stdout and "Equivalent variation" in done.stdout
    sam = pd.read_csv(tmp_path / "run" / "sam.csv").set_index(["row", "column"])
    assert (
        0.5 < sam.loc[("government", "tariff"), "coupled"] / sam.loc[("government", "tariff"), "base"] < 0.52
    )


def test_the_variable_study_runs_from_its_file():
    years = coupling.run("recursive-variable.yaml").tables["economy_years"]
    assert round(years.query("year == 30 and item == 'convergence'")["coupled"].item(), 2) == 0.9
