import numpy as np
from scipy import sparse

from coupling.mcp.newton import _newton_direction


def test_singular_matrices_give_no_step_and_no_crash(capfd):
    random, refused = np.random.default_rng(0), 0
    for _ in range(3000):
        size = random.integers(3, 40)
        dense = random.integers(-1, 2, (size, size)) * (
            random.random((size, size)) < random.uniform(0.05, 0.4)
        )
        if _newton_direction(sparse.csc_array(dense.astype(float)), np.ones(size)) is None:
            assert np.linalg.matrix_rank(dense) < size
            refused += 1
    assert 0 < refused < 3000
    assert not "".join(capfd.readouterr()), "BLAS complains of what SuperLU gives it before memory is harmed"
