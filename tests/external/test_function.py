import pandas as pd
import pytest

import coupling
from coupling import CouplingWarning, InputError, ModelError
from tests.toys import function, loop_study, value, write_study


def alone(folder, code):
    folder.mkdir(exist_ok=True)
    (folder / "models.py").write_text(code)
    return write_study(folder, {"models": {"m": function("f", {}, {"y": "t"})}})


@pytest.mark.parametrize("module", ["rates.py", "rates/__init__.py"])
def test_each_study_imports_its_own_neighbours(tmp_path, module):
    for rate in [1, 2]:
        path = alone(tmp_path / str(rate), "from rates import RATE\nf = lambda *_: {'y': {'a': RATE}}")
        (path.parent / module).parent.mkdir(exist_ok=True)
        (path.parent / module).write_text(f"RATE = {rate}")
        assert value(coupling.run(path), "m", "y", "a") == rate


def test_a_file_that_starts_its_own_study_when_imported_is_told_so(tmp_path):
    path = alone(tmp_path, f"import coupling\ncoupling.run({str(tmp_path / 'study.yaml')!r})")
    with pytest.raises(InputError, match="starts the study when imported"):
        coupling.run(path)


def test_the_root_of_a_negative_number_is_no_answer(tmp_path):
    with pytest.raises(ModelError, match="not a real number"):
        coupling.run(alone(tmp_path, "f = lambda *_: {'y': {'a': (-4) ** 0.5}}"))


def test_the_parts_of_a_key_are_joined_by_dots(tmp_path):
    path = alone(tmp_path, "f = lambda *_: {'y': {('FR', 2004): 1, ('DE', 2004): 2}}")
    assert coupling.run(path, out=tmp_path / "run").results["item"].tolist() == ["FR.2004", "DE.2004"]


def test_numbers_for_items_that_arrive_as_text_give_a_warning(tmp_path):
    code = "farms = lambda inputs, _: {'area': {110: 1e5 * dict(inputs['price_multiplier']).get(110, 1)}}"
    path = loop_study(tmp_path, code=code)
    (tmp_path / "products.csv").write_text("farms,world\n110,bread\n")
    with pytest.warns(CouplingWarning, match="name by the text '110'"):
        coupling.run(path)


def test_an_input_comes_in_the_order_of_its_items(tmp_path):
    code = """
    def farms(inputs, scenario):
        wheat, barley = inputs["price_multiplier"]
        area = 1e5 * (1 + SUPPLY * (wheat - 1)) - 1e4 * (scenario == "shock")
        return {"area": {"wheat": area, "barley": 1e5}}
    """
    items = {"models.farms.inputs.price_multiplier.items": ["wheat", "barley"]}
    result = coupling.run(loop_study(tmp_path, code=code), overrides=items)
    assert value(result, "farms", "price_multiplier", "wheat") == pytest.approx(1 + 0.1 / 1.5)


def test_a_function_that_changes_its_parameters_gets_them_afresh(tmp_path):
    code = "def f(inputs, scenario, rates):\n    rates['a'] *= 2\n    return {'y': rates}"
    rates = {"models.m.parameters.rates": pd.Series({"a": 1.0})}
    result = coupling.run(alone(tmp_path, code), tmp_path / "run", rates)
    assert [value(result, "m", "y", "a", stage) for stage in ["base", "coupled"]] == [2, 2]


def test_a_parameter_that_the_function_does_not_take_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"called as farms\(inputs, scenario, tax=\.\.\.\)"):
        coupling.run(loop_study(tmp_path), overrides={"models.farms.parameters.tax": 30})
