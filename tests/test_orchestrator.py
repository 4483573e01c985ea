import pytest

import coupling
from coupling import CouplingWarning, InputError, ModelError
from tests.toys import function, link, loop_study, value, write_study


@pytest.mark.parametrize("method", ["plain", "damped", "anderson", "auto"])
def test_each_method_finds_the_equilibrium(tmp_path, method):
    result = coupling.run(loop_study(tmp_path, method=method, tolerance=1e-9))
    assert result.status == "converged"
    assert value(result, "farms", "price_multiplier", "wheat") == pytest.approx(1 + 0.1 / 1.5, abs=1e-8)
    columns = ["base", "shock_only", "coupled", "change_shock_only", "feedback", "change_shock_only_pct"]
    found = [value(result, "farms", "area", "wheat", column) for column in columns]
    assert found == pytest.approx([1e5, 9e4, 9e4 + 1e4 / 3, -1e4, 1e4 / 3, -10])
    assert value(result, "world", "price", "bread", "shock_only") == pytest.approx(165)


def test_tiny_damped_steps_do_not_pass_for_convergence(tmp_path):
    with pytest.warns(CouplingWarning, match="not an equilibrium"):
        result = coupling.run(loop_study(tmp_path, method="damped", damping=1e-7, max_iterations=5))
    assert (result.status, result.iterations) == ("max_iterations", 5)
    assert result.record["residual"] == pytest.approx(0.1, rel=1e-4)


def test_a_cycle_is_reported_with_its_period_and_products(tmp_path):
    with pytest.warns(CouplingWarning, match="cycle of period 2.*wheat between 1 and 1.1"):
        result = coupling.run(loop_study(tmp_path, farms="steps", method="plain"))
    assert (result.status, result.iterations) == ("cycle", 4)
    assert [product["item"] for product in result.record["loops"][0]["cycle"]["products"]] == ["wheat"]


def test_a_slowly_fading_oscillation_is_no_cycle(tmp_path):
    result = coupling.run(loop_study(tmp_path, supply=0.9, method="plain", max_iterations=200))
    assert result.status == "converged"


def test_anderson_ends_early_on_a_staircase_and_brackets_the_step(tmp_path):
    with pytest.warns(CouplingWarning, match="cycle.*wheat between"):
        result = coupling.run(loop_study(tmp_path, farms="steps"))
    (product,) = result.record["loops"][0]["cycle"]["products"]
    assert result.status == "cycle"
    assert result.iterations < 15
    assert 1 <= product["low"] < 1.04 <= product["high"] <= 1.1


def test_the_published_rule_needs_prices_and_areas_to_settle(tmp_path):
    # Multipliers move by 0.1, 0.05, 0.025 and areas by at most 0.005 Mha.
    result = coupling.run(loop_study(tmp_path, stop_rule="published"))
    assert (result.status, result.iterations, result.record["certificate"]) == ("converged", 3, None)
    # In thousands of times the land, areas move by 5, 2.5, ... 0.0195 Mha, the last in iteration 10.
    larger = {"models.farms.outputs.area.unit": "kha", "models.world.inputs.area_shift.unit": "Mha"}
    assert coupling.run(tmp_path / "study.yaml", overrides=larger).iterations == 10


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("raise KeyError('oops')", "Model 'world' failed in the shock: .*KeyError"),
        ("return {'price': inputs['area_shift'] * float('nan')}", "'world'.*NaN or infinity for price beer"),
        ("return {'cost': inputs['area_shift']}", "it gave no 'price'"),
        ("return {'price': {'beer': 1.0}}", "world.price gave no value for bread"),
    ],
)
def test_a_failed_solve_never_becomes_a_result(tmp_path, body, message):
    code = f"""
    sound = world
    def world(inputs, scenario):
        if scenario == "baseline":
            return sound(inputs, scenario)
        {body}
    """
    with pytest.raises(ModelError, match=message):
        coupling.run(loop_study(tmp_path, code=code), out=tmp_path / "run")
    with pytest.warns(CouplingWarning, match="Failed"):
        assert coupling.load(tmp_path / "run").results.empty
    assert not (tmp_path / "run" / "results.csv").exists()


GRAPH = """
import pandas as pd

def source(inputs, scenario):
    return {"y": pd.Series({"a": 2.0 if scenario == "shock" else 1.0})}

def half_plus(inputs, scenario):
    return {"y": inputs["x"] / 2 + inputs["z"]}

def same(inputs, scenario):
    return {"y": inputs["x"]}
"""


def graph(folder, models, links):
    (folder / "models.py").write_text(GRAPH)
    entries = {name: function(code, {"x": "t", "z": "t"}, {"y": "t"}) for name, code in models.items()}
    for entry in entries.values():
        entry["inputs"]["x"]["items"] = ["a"]
    links = [link(f"{sender}.y", receiver, "level") for sender, receiver in links]
    return write_study(folder, {"models": entries, "links": links, "loop": {"tolerance": 1e-10}})


def test_a_chain_runs_in_the_order_of_its_links(tmp_path):
    path = graph(tmp_path, {"c": "same", "b": "same", "a": "source"}, [("b", "c.x"), ("a", "b.x")])
    result = coupling.run(path)
    assert (result.status, result.iterations) == ("converged", 1)
    assert [value(result, "c", "y", "a", column) for column in ["base", "shock_only", "coupled"]] == [1, 2, 2]


def test_loops_of_levels_are_solved_in_the_baseline_too_and_upstream_first(tmp_path):
    models = {"d": "half_plus", "f": "same", "e": "same", "b": "half_plus", "c": "same", "a": "source"}
    first = [("a", "b.z"), ("b", "c.x"), ("c", "b.x")]
    second = [("c", "d.z"), ("d", "e.x"), ("e", "f.x"), ("f", "d.x")]
    result = coupling.run(graph(tmp_path, models, first + second))
    # Each loop doubles what enters it. The first pass of the shock adds 1 to each.
    found = [value(result, "f", "y", "a", column) for column in ["base", "shock_only", "coupled"]]
    assert found == pytest.approx([4, 5, 8])
    assert [loop["models"] for loop in result.record["loops"]] == [["b", "c"], ["d", "e", "f"]]


def test_a_baseline_that_is_itself_a_reform_is_solved_to_its_own_equilibrium(tmp_path):
    code = """
    def less(share):
        return lambda inputs, scenario: {"area": farms(inputs, "baseline")["area"] - 1e5 * share}
    none, some, more = less(0), less(0.15), less(0.3)
    """
    loop_study(tmp_path, farms="none", code=code)
    for name, baseline in [("some", "study.yaml"), ("more", "some.yaml")]:
        entries = {
            "extends": "study.yaml",
            "baseline": baseline,
            "models": {"farms": {"function": f"models.py:{name}"}},
        }
        path = write_study(tmp_path, entries, f"{name}.yaml")
    for result in [coupling.run(path, out=tmp_path / "run"), coupling.run(tmp_path / "run" / "study.yaml")]:
        found = [
            value(result, "farms", "price_multiplier", "wheat", c) for c in ["base", "shock_only", "coupled"]
        ]
        assert found == pytest.approx([1.1, 1.1, 1.2])


def test_a_product_that_the_model_does_not_give_is_named(tmp_path):
    path = loop_study(tmp_path, code="world = lambda inputs, scenario: {'price': {'bread': 1, 'bier': 1}}")
    with pytest.raises(InputError, match=r"products.csv, row 3: unknown world.price item 'beer'.*'bier'"):
        coupling.run(path)


UNMAPPED = {"links.0.mapping": None, "links.1.mapping": None}


def test_a_baseline_solved_before_its_items_were_known_is_solved_again_with_them(tmp_path):
    code = (
        "farms = lambda inputs, scenario: {'area': {'wheat': 1e5 + 1e4 * inputs['price_multiplier'].sum()}}"
    )
    results = coupling.run(loop_study(tmp_path, code=code), overrides=UNMAPPED).results
    assert results["base"].tolist() == [1, 11e4, 0, 150]
    assert (results["change_coupled"] == 0).all()


def test_a_model_that_fails_for_want_of_items_is_told_how_to_get_them(tmp_path):
    with pytest.raises(ModelError, match=r"farms\.price_multiplier had no items yet\. List its `items`"):
        coupling.run(loop_study(tmp_path), overrides=UNMAPPED)


def test_an_item_that_only_the_shock_has_is_not_dropped_from_a_link(tmp_path):
    code = "farms = lambda _, scenario: {'area': {'wheat': 9} | ({'hemp': 1} if scenario == 'shock' else {})}"
    with pytest.raises(ModelError, match="gave a value for hemp, which its baseline lacks"):
        coupling.run(loop_study(tmp_path, code=code), overrides=UNMAPPED)


def test_a_failure_in_a_diverging_loop_says_that_it_diverged(tmp_path):
    with pytest.raises(ModelError, match=r"(?s)NaN or infinity.*The loop was diverging"):
        coupling.run(loop_study(tmp_path, supply=1e60, method="plain"))


@pytest.mark.filterwarnings("ignore:overflow")
def test_a_residual_too_large_for_a_number_ends_the_run_as_failed(tmp_path):
    code = "world = lambda _, s: {'price': {'bread': 1e300 if s == 'shock' else 1e-300, 'beer': 1}}"
    with pytest.raises(ModelError, match="diverged to infinity"):
        coupling.run(loop_study(tmp_path, code=code), out=tmp_path / "run")
