"""Published complementarity cases, and what the solver says when there is no answer."""

import pickle

import casadi as ca
import numpy as np
import pytest

from coupling.errors import ModelError
from coupling.mcp import Problem, SolveError, solve


def positive(conditions, size, scalar=False):
    problem = Problem(scalar=scalar)
    x = problem.variable("x", size, lower=0)
    problem.require("f", ca.vertcat(*conditions(*ca.vertsplit(x))), paired_with="x")
    return problem.build()


def kojima_shindo(a, b, c, d):
    return (
        3 * a**2 + 2 * a * b + 2 * b**2 + c + 3 * d - 6,
        2 * a**2 + a + b**2 + 10 * c + 2 * d - 2,
        3 * a**2 + a * b + 2 * b**2 + 2 * c + 9 * d - 9,
        a**2 + 3 * b**2 + 2 * c + 3 * d - 3,
    )


def munson(a, b, c):
    return a + 2 * b + 3 * c - 1, b - c + 1, a + b + 1


@pytest.mark.parametrize("scalar", [False, True])
@pytest.mark.parametrize(
    "start", [(0, 0, 0, 0), (1, 1, 1, 1), (1, 0, 1, 0), (100, 100, 100, 100), (0, 1, 0, 1)]
)
def test_kojima_shindo(start, scalar):
    x = solve(positive(kojima_shindo, 4, scalar), start={"x": start}, method="newton")["x"]
    assert any(np.allclose(x, known, atol=1e-8) for known in ([6**0.5 / 2, 0, 0, 0.5], [1, 0, 3, 0]))


def test_billups_needs_a_restart():
    result = solve(positive(lambda x: [(x - 1) ** 2 - 1.01], 1), method="newton")
    assert result["x"] == pytest.approx([1 + 1.01**0.5])
    assert result.method != "newton"


@pytest.mark.parametrize("method", ["nearby", "newton", "ipopt"])
def test_munson_in_silence(method, capfd):
    assert solve(positive(munson, 3), method=method)["x"] == pytest.approx([1, 0, 0], abs=1e-9)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("method", ["nearby", "newton", "ipopt"])
def test_mathiesen(method):
    system = positive(lambda y, p1, p3: (1 + p3 - p1, y - 0.9 * (5 + 3 * p3) / p1, 3 - y), 3)
    assert solve(system, start={"x": 1}, method=method)["x"] == pytest.approx([3, 6, 5])


@pytest.mark.parametrize("method", ["nearby", "newton", "ipopt"])
def test_transport_whose_flows_are_not_unique(method):
    capacity, demand = ca.DM([350, 600]), ca.DM([325, 300, 275])
    cost = 0.09 * ca.DM([[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]])
    problem = Problem()
    flow = ca.reshape(problem.variable("flow", 6, lower=0, scale=300), 2, 3)
    rent, price = problem.variable("rent", 2, lower=0), problem.variable("price", 3, lower=0)
    problem.require("profit", ca.repmat(rent, 1, 3) + cost - ca.repmat(price.T, 2, 1), paired_with="flow")
    problem.require("capacity", capacity - ca.sum2(flow), paired_with="rent", scale=300)
    problem.require("demand", ca.sum1(flow).T - demand, paired_with="price", scale=300)
    problem.report("delivered", ca.sum1(flow))
    result = solve(problem.build(), method=method)
    assert result["price"] == pytest.approx([0.225, 0.153, 0.126])
    assert result["rent"] == pytest.approx([0, 0], abs=1e-9)
    assert result["delivered"] == pytest.approx([325, 300, 275])


@pytest.mark.parametrize("method", ["nearby", "newton", "ipopt"])
def test_every_kind_of_bound_and_bounds_that_are_parameters(method):
    problem = Problem()
    target, cap = problem.parameter("target", [5, 5, -5, 0.5, 5, 5]), problem.parameter("cap", 1)
    upper = ca.vertcat(np.inf, cap, cap, cap, cap, 2)
    x = problem.variable("x", 6, lower=[-np.inf, -np.inf, 0, 0, 0, 2], upper=upper, scale=3)
    problem.require("distance", x - target, paired_with="x")
    system = problem.build()
    assert solve(system, {"cap": 4}, method=method)["x"] == pytest.approx([5, 4, 0, 0.5, 4, 2])
    assert solve(system, method=method)["x"] == pytest.approx([5, 1, 0, 0.5, 1, 2])
    with pytest.raises(ValueError, match=r"bounds of x\[2\]"):
        solve(system, {"cap": -1})


@pytest.mark.parametrize("method", ["nearby", "newton", "ipopt"])
def test_plain_equations_and_empty_blocks(method):
    problem = Problem()
    x, none = problem.variable("x", start=1), problem.variable("none", [], lower=0)
    problem.require("root", x**2 - 2, paired_with="x")
    problem.require("nothing", none, paired_with="none")
    result = solve(problem.build(), method=method)
    assert result["x"] == pytest.approx([2**0.5])
    assert result["none"].size == 0


def test_ipopt_takes_over_where_newton_cannot_start():
    result = solve(positive(lambda x: [ca.log(x) - 1], 1))
    assert result["x"] == pytest.approx([np.e])
    assert result.method in ("ipopt", "polish")


@pytest.mark.parametrize("method", ["auto", "nearby", "newton", "ipopt"])
def test_a_failure_names_the_worst_equations(method, capfd):
    problem = Problem()
    price = problem.variable("price", [("wheat", "EU"), ("rice", "JP")], lower=0)
    problem.require("balance", ca.vertcat(price[0] - 1, -1 - price[1] ** 2), paired_with="price")
    with pytest.raises(ModelError, match=r"balance\[rice, JP\] \(paired with price\) is off by") as caught:
        solve(problem.build(), method=method)
    assert caught.value.worst[0].label == "rice, JP"
    assert capfd.readouterr() == ("", "")


def test_running_off_to_infinity_is_not_a_solution():
    with pytest.raises(SolveError):
        solve(positive(lambda x: [0 * x - 1e-3], 1), start={"x": 1e20})


def test_chord_steps_that_stall_leave_the_problem_to_the_other_stages():
    system = positive(lambda x: [(x - 1) ** 2 - 1.01], 1)
    nearby, usual = (solve(system, method=method) for method in ("nearby", "auto"))
    assert nearby.method == usual.method
    assert nearby.iterations > usual.iterations
    assert nearby["x"] == usual["x"]


def test_a_result_is_a_start_whose_jacobian_need_not_fit():
    def system(slope):
        problem = Problem()
        x, target = problem.variable("x", 2), problem.parameter("target", 1.0)
        problem.require("meets", slope * (x + x**3 - target), paired_with="x")
        return problem.build()

    own = system(1.0)
    near = solve(own)
    for other, target in ((own, 2.0), (own, 1010.0), (system(-3.0), 2.0)):
        x = solve(other, {"target": target}, near, method="nearby")["x"]
        assert x + x**3 == pytest.approx([target] * 2)
    copy = pickle.loads(pickle.dumps(near))
    assert solve(own, {"target": 2.0}, copy, method="nearby")["x"] == pytest.approx([1, 1])


def test_parts_are_eliminated_one_by_one_and_what_joins_them_last():
    problem = Problem()
    world, local = problem.variable("world"), problem.variable("local", 4)
    problem.require("total", ca.sum1(local) - 10, paired_with="world")
    problem.require("share", local - world * ca.DM([1, 2, 3, 4]), paired_with="local")
    system = problem.build({"local": [1, 0, 1, 0]})
    assert system.order.tolist() == [2, 4, 1, 3, 0]
    result = solve(system, method="nearby")
    assert (result.method, result["local"]) == ("chord", pytest.approx([1, 2, 3, 4]))


def test_an_undefined_condition_is_not_a_solution():
    with pytest.raises(SolveError, match="not a finite number"):
        solve(positive(lambda x: [ca.sqrt(-1 - x)], 1))


def test_violations_at_a_point():
    worst = positive(munson, 3).violations({"x": [0.25, 0, 0]}, most=2)
    assert [(pair.label, pair.residual) for pair in worst] == [("0", 0.75), ("1", 0.0)]


def test_a_wrong_statement_is_refused():
    problem = Problem()
    x = problem.variable("price", 2)
    with pytest.raises(ValueError, match="already taken"):
        problem.parameter("price", 1)
    with pytest.raises(ValueError, match="no condition is paired with price"):
        problem.build()
    with pytest.raises(ValueError, match="Did you mean 'price'"):
        problem.require("balance", x, paired_with="prices")
    with pytest.raises(ValueError, match="has 1 elements, but 'price' has 2"):
        problem.require("balance", x[0], paired_with="price")
    with pytest.raises(ValueError, match="must be positive"):
        problem.require("balance", x, paired_with="price", scale=[1, 0])
    problem.require("balance", x, paired_with="price")
    with pytest.raises(ValueError, match="already paired"):
        problem.require("again", x, paired_with="price")
    with pytest.raises(ValueError, match="unknown name 'tariff'"):
        solve(problem.build(), {"tariff": 1})
