import numpy as np
from pytest import approx
from scipy.linalg import block_diag

from coupling.supply_lp.programme.blocks import Blocks
from coupling.supply_lp.programme.sparse import Entries, starts_of

RANDOM = np.random.default_rng(0)
SINGULAR = np.array([[1.0, 2.0], [2.0, 4.0]])
SHAPES = [(3, 3), (2, 2), (4, 2), (3, 3), (0, 0), (2, 3), (2, 2), (4, 2)]
SYSTEMS = [RANDOM.uniform(1, 2, shape) for shape in SHAPES]


def blocks_of(systems):
    whole = block_diag(*systems)
    columns, rows = np.nonzero(whole.T)
    heights, widths = np.array([system.shape for system in systems]).T
    return Blocks(Entries(rows, columns, whole[rows, columns]), starts_of(heights), starts_of(widths))


def solved(systems):
    """Each system's answer, where its right side comes from the unknowns 1, 2 and so on."""
    blocks = blocks_of(systems)
    sides = np.concatenate([system @ np.arange(1, system.shape[1] + 1) for system in systems])
    return np.split(blocks.solve(sides), blocks.column_starts[1:-1])


def test_blocks_of_mixed_shapes_get_their_own_answers():
    for (height, width), answer in zip(SHAPES, solved(SYSTEMS), strict=True):
        expected = np.arange(1, width + 1) if height >= width else np.full(width, np.nan)
        assert answer == approx(expected, nan_ok=True)


def test_a_singular_block_changes_no_digit_of_the_others():
    singular, *others = solved([SINGULAR, *SYSTEMS])
    assert np.isnan(singular).all()
    for system, answer in zip(SYSTEMS, others, strict=True):
        if system.size:
            np.testing.assert_array_equal(answer, solved([system])[0])


def test_only_unknowns_that_all_solutions_share_are_agreed():
    too_few = np.array([[1.0, 1.0, 1.0], [3.0, 1.0, 1.0]])
    found = blocks_of([too_few, SYSTEMS[1]]).agreed(
        np.array([6, 8, *SYSTEMS[1].sum(axis=1)]), np.ones(5, bool)
    )
    assert found == approx([1, np.nan, np.nan, 1, 1], nan_ok=True)
