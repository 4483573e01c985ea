import numpy as np
import pandas as pd
import pytest

from coupling.csv_text import lines


def written(frame):
    return "".join(lines(frame))


def test_every_number_is_written_as_repr_writes_it():
    random = np.random.default_rng(0)
    edges = np.concatenate([2.0 ** np.arange(-60, 70), 10.0 ** np.arange(-20, 23), [5e-324, 1.7e308]])
    sizes = [edges, np.nextafter(edges, 0), np.nextafter(edges, np.inf), 10 ** random.uniform(-6, 18, 20_000)]
    sizes += [random.integers(1, 10**9, 5_000) / 1000, [np.inf]]
    numbers = np.concatenate([[0.0], *sizes, -np.concatenate(sizes)[np.concatenate(sizes) > 0]])
    assert written(pd.DataFrame({"value": numbers})).splitlines() == list(map(repr, numbers.tolist()))


@pytest.mark.parametrize("rows", [1, 7, 4_500])
def test_labels_that_repeat_and_empty_cells_are_written_as_pandas_would(rows):
    random = np.random.default_rng(rows)
    farm = random.integers(0, 40, rows)
    frame = pd.DataFrame(
        {
            "farm": [f"farm {number}" for number in farm],
            "region": pd.Categorical(np.array(["a,b", 'c"', "],[", None])[farm % 4]),
            "weight": np.where(farm % 5, farm / 3, np.nan),
            "year": random.integers(2000, 2030, rows),
            "flag": farm > 20,
            "base": random.choice([np.nan, 0.0, 1e-7, 2.5], rows),
            "coupled": random.choice([np.nan, -1e22, 1 / 3], rows),
        }
    )
    for part in (frame, frame[["farm", "year"]], frame[["base", "coupled"]]):
        assert written(part) == part.to_csv(index=False, header=False, lineterminator="\n")
