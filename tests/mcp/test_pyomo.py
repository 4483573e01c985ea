import pyomo.environ as pyo
import pytest
from pyomo.mpec import Complementarity, ComplementarityList, complements

import coupling.mcp.pyomo  # noqa: F401
from coupling import InputError


def solved(model):
    return pyo.check_optimal_termination(pyo.SolverFactory("coupling.mcp").solve(model))


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        (lambda x: complements(x >= 0, (x - 1) ** 2 - 1.01 >= 0), 1 + 1.01**0.5),
        (lambda x: complements(x >= 2, x >= 1), 2),
        (lambda x: complements(x <= 3, x <= 5), 3),
        (lambda x: complements(x <= 7, x <= 5), 5),
        (lambda x: complements(pyo.inequality(0, x, 2), x - 5), 2),
        (lambda x: complements(x + 5, pyo.inequality(-1, x, 2)), -1),
        (lambda x: complements(pyo.inequality(0, 2 * x, 2), x - 5), 1),
        (lambda x: complements(2 * x >= 1, pyo.exp(x) >= 3), pyo.log(3)),
        (lambda x: complements(abs(x + 1) + x == 4, x), 1.5),
        (lambda x: complements(x + 20, x), -10),
    ],
)
def test_each_form_of_condition(condition, expected):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=0, bounds=(-10, 10))
    model.pair = Complementarity(expr=condition(model.x))
    assert solved(model)
    assert model.x.value == pytest.approx(expected, abs=1e-8)


def test_mathiesen_with_an_expression_a_parameter_and_a_fixed_variable():
    model = pyo.ConcreteModel()
    model.y, model.p1, model.p2, model.p3 = (pyo.Var(initialize=1) for _ in range(4))
    model.p2.fix()
    model.share = pyo.Param(initialize=0.9, mutable=True)
    model.income = pyo.Expression(expr=5 * model.p2 + 3 * model.p3)
    model.pairs = ComplementarityList()
    model.pairs.add(complements(model.y >= 0, model.p2 + model.p3 >= model.p1))
    model.pairs.add(complements(model.p1 >= 0, model.y >= model.share * model.income / model.p1))
    model.pairs.add(complements(model.p3 >= 0, model.y <= 3))
    assert solved(model)
    assert [model.y.value, model.p1.value, model.p3.value] == pytest.approx([3, 6, 5])


@pytest.mark.parametrize(
    "condition", [lambda x: complements(x >= 0, -1 - x**2 >= 0), lambda x: complements(x == 9, x)]
)
def test_a_failure_is_said_and_sets_no_value(condition, caplog):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(initialize=4, bounds=(0, 5))
    model.pair = Complementarity(expr=condition(model.x))
    assert not solved(model)
    assert model.x.value == 4
    assert "unsolved" in caplog.text


def test_a_model_that_is_not_square_is_refused():
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(), pyo.Var()
    model.pair = Complementarity(expr=complements(model.x >= 0, model.y >= 0))
    with pytest.raises(InputError, match="2 free variables and 1 conditions"):
        solved(model)
