import numpy as np
import pytest

from coupling.supply_lp.programme import Programme, proofs
from coupling.supply_lp.programme.problem import Point

COSTS = np.array([500.0, 300.0, 100.0])


@pytest.fixture
def problem():
    """At best 4 ha of wheat and 6 of oats, worth 3,800, with land at 300."""
    lp = Programme(["a"])
    area = lp.variables("area", ["wheat", "oats", "rye"], upper={"wheat": 4, "oats": np.inf, "rye": 20})
    lp.require("land", area.sum() <= 10)
    return lp.matrices().problem()


def point(x, rent, basic=1):
    return Point(np.array(x, float), np.array([rent], float), np.arange(3) == basic, np.array([False]))


def test_the_optimum_is_proved(problem):
    assert proofs.clearly_best(problem, COSTS, point([4, 6, 0], 300)).all()


@pytest.mark.parametrize(
    "wrong",
    [
        point([4, 6.000001, 0], 300),
        point([4, 5.999999, 0], 300),
        point([3, 7, 0], 300),
        point([4, 6, 0], 300.000001),
        point([4, 0, 6], 100, basic=2),
        point([10, 0, 0], 500, basic=0),
        point([4, np.nan, 0], 300),
        point([4, np.inf, 0], 300),
        point([4, 6, 0], np.nan),
    ],
)
def test_nothing_else_is(problem, wrong):
    with np.errstate(invalid="ignore"):
        assert not proofs.clearly_best(problem, COSTS, wrong).any()


def test_a_tie_is_not_clear(problem):
    assert not proofs.clearly_best(problem, np.array([500.0, 300.0, 300.0]), point([4, 6, 0], 300)).any()


@pytest.mark.parametrize(("rent", "ceiling"), [(300, 3800), (400, 4400), (299, np.inf), (np.nan, np.inf)])
def test_any_shadow_price_gives_a_ceiling(problem, rent, ceiling):
    assert proofs.ceilings(problem, COSTS, np.array([rent], float)).tolist() == [ceiling]
