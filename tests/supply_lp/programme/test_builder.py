import numpy as np
import pytest

from coupling.errors import ModelError
from coupling.supply_lp.programme import Programme, Solver, stack, total

X = np.array([[1.0, 2.0], [3.0, 4.0]])


@pytest.fixture
def lp():
    lp = Programme(["a", "b"])
    lp.variables("area", ["wheat", "oats"], upper=np.array([[10.0, 20.0], [30.0, 40.0]]))
    return lp


def test_a_flat_array_is_by_farm_even_when_there_are_as_many_labels(lp):
    assert (np.array([10, 100]) * lp.area).value(X).tolist() == [[10, 20], [300, 400]]
    assert (np.array([[10, 100]]) * lp.area).value(X).tolist() == [[10, 200], [30, 400]]
    assert (lp.area * {"oats": 100, "wheat": np.array([1, 2])}).value(X).tolist() == [[1, 200], [6, 400]]


def test_formulas_match_labels_by_name(lp):
    area = lp.area
    assert (area - area[["oats", "wheat"]] / 2 + 1).value(X).tolist() == [[1.5, 2], [2.5, 3]]
    assert (10 - area + area.sum()).value(X).tolist() == [[12, 11], [14, 13]]
    assert area.dot({"oats": 3}).value(X).tolist() == [6, 12]
    assert area.group({"all": area.labels, "none": []}).value(X).tolist() == [[3, 0], [7, 0]]
    assert stack({"x": area["oats"], "y": np.array([5.0, 6.0])}).value(X).tolist() == [[2, 5], [4, 6]]
    assert total([]).value(X).tolist() == [0, 0]


def test_plans_of_any_farms_can_be_evaluated(lp):
    margin = np.array([10, 100]) * lp.area["wheat"] + np.array([1, 2])
    assert margin.value(X[[0, 0, 1]], owners=np.array([1, 0, 1])).tolist() == [102, 11, 302]


def test_extremes_come_from_bounds(lp):
    gap = lp.area["wheat"] - 2 * lp.area["oats"] + np.array([0, 1]) * lp.variable("free")
    assert gap.lowest().tolist() == [-40, -80]
    assert gap.highest().tolist() == [10, np.inf]


def test_a_waived_row_is_loosened_by_no_more_than_the_bounds_need(lp):
    lp.require("cap", lp.area["wheat"] <= 4, unless=lp.binary("exempt"))
    assert lp.rows[0].terms[2].tolist() == [-6, -26]


@pytest.mark.parametrize(("reward", "expected"), [(1, [10, 30]), (10, [4, 30]), (100, [4, 4])])
@pytest.mark.parametrize("sense", ["at most", "at least", "equal"])
def test_a_condition_is_taken_up_where_it_pays(lp, sense, reward, expected):
    wheat, paid = lp.area["wheat"], lp.binary("paid")
    lp.require(
        "cap", {"at most": wheat <= 4, "at least": -wheat >= -4, "equal": wheat == 4}[sense], only_if=paid
    )
    lp.maximise(wheat + reward * paid)
    np.testing.assert_allclose(wheat.value(Solver(lp).solve()), expected)


def test_a_settled_condition_needs_no_bounds():
    lp = Programme(["held", "exempt"])
    x, settled = lp.variable("x"), np.array([False, True])
    lp.require("cap", x <= 4, unless=lp.binary("exempt", lower=settled, upper=settled))
    lp.require("land", x <= 9)
    lp.maximise(x)
    assert x.value(Solver(lp).solve()).tolist() == [4, 9]
    with pytest.raises(ValueError, match="finite bounds"):
        lp.require("other", x <= 4, unless=lp.binary("open"))


def test_steps_stop_where_cost_passes_price(lp):
    widths, costs = np.full((1, 2, 3), 2.0), np.array([[[1.0, 5.0, 9.0], [2.0, 3.0, 4.0]]])
    cost = lp.steps("cost", lp.area, widths, costs)
    lp.maximise(6 * lp.area.sum() - cost.sum())
    x = Solver(lp).solve()
    np.testing.assert_allclose(lp.area.value(x), [[4, 6], [4, 6]])
    np.testing.assert_allclose(cost.value(x), [[12, 18], [12, 18]])


def test_falling_steps_are_refused_unless_they_are_empty(lp):
    with pytest.raises(ModelError, match=r"fall where they must rise, on b\."):
        lp.steps("cost", lp.area["oats"], np.array([[1.0, 0.0], [1.0, 1.0]]), np.array([[5.0, 1.0]]))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda lp: lp.area * lp.area, "not linear"),
        (lambda lp: lp.area + lp.area[["oats"]], "Only one side"),
        (lambda lp: lp.area * np.ones(3), "each of 2 farms"),
        (lambda lp: lp.area * np.ones((2, 3)), "each of 2 labels"),
        (lambda lp: 0 <= lp.area <= 1, "no truth value"),
        (lambda lp: lp.variable("area"), "already a variable"),
        (lambda lp: [lp.require("twice", lp.area <= 1) for _ in range(2)], "already a constraint"),
        (lambda lp: lp.area + Programme("ab").variable("x"), "different programmes"),
        (lambda lp: lp.binary("half", upper=0.5), "0 or 1"),
        (lambda lp: lp.aera, "Did you mean 'area'"),
    ],
)
def test_mistakes_are_refused(lp, mistake, message):
    with pytest.raises((TypeError, ValueError, AttributeError), match=message):
        mistake(lp)
