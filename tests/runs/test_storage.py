import numpy as np

from coupling.runs import storage


def test_equal_arrays_are_stored_once_and_come_back_apart(tmp_path):
    zeros = np.zeros(10 * storage.LONG)
    last_differs = np.append(zeros[1:], 1.0)
    arrays = [zeros, zeros.copy(), -zeros, zeros.astype(np.int64), last_differs]
    storage.save(path := tmp_path / "stored.npz", arrays)
    restored = storage.restore(path)
    assert [(each.dtype, each.tobytes()) for each in restored] == [
        (each.dtype, each.tobytes()) for each in arrays
    ]
    assert not np.shares_memory(*restored[:2])
    assert path.stat().st_size < 4.5 * zeros.nbytes
