import numpy as np
import pytest
from scipy import sparse

from coupling.mcp.factors import factorise


@pytest.mark.parametrize("ordered", [False, True])
def test_singular_matrices_give_no_factors_and_no_crash(ordered, capfd):
    random, refused = np.random.default_rng(0), 0
    for _ in range(3000):
        size = random.integers(3, 40)
        dense = random.integers(-1, 2, (size, size)) * (
            random.random((size, size)) < random.uniform(0.05, 0.4)
        )
        order = random.permutation(size) if ordered else None
        if factorise(sparse.csc_array(dense.astype(float)), order) is None:
            assert np.linalg.matrix_rank(dense) < size
            refused += 1
    assert 0 < refused < 3000
    assert not "".join(capfd.readouterr()), "BLAS complains of what SuperLU gives it before memory is harmed"


def test_factors_in_a_given_order_solve_the_matrix_as_it_was():
    random = np.random.default_rng(0)
    dense, right = random.normal(size=(9, 9)), random.normal(size=9)
    assert dense @ factorise(sparse.csc_array(dense), random.permutation(9))(right) == pytest.approx(right)
