"""What must hold for any input. The examples are seeded, so a failure repeats."""

import shutil
import tempfile
from pathlib import Path

import casadi
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import coupling
from coupling import mcp
from coupling.mappings.links import End, Link
from coupling.mappings.products import ProductTable
from coupling.model import Port, Slot
from coupling.numerals import read_numbers
from tests.small_study import small_study
from tests.supply_lp.tiny import Result, model_of
from tests.toys import loop_study

HECTARES = {"ha": 1, "kha": 1e3, "Mha": 1e6, "km2": 100, "acre": 0.40468564224}


def examples(count):
    return settings(max_examples=count, derandomize=True, deadline=None, database=None)


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    study = small_study(tmp_path_factory.mktemp("small"))
    return study, coupling.run(study, workers=1)


@pytest.fixture(scope="module")
def farms(small):
    return model_of(small[0].parent / "farms")


@examples(60)
@given(
    shares=st.lists(
        st.dictionaries(st.sampled_from("vwxyz"), st.floats(0.01, 1), min_size=1), min_size=1, max_size=6
    ),
    values=arrays(float, (2, 6), elements=st.floats(0, 1e7)),
    units=st.tuples(*[st.sampled_from(list(HECTARES))] * 2),
    passing=st.sampled_from(["delta", "level"]),
)
def test_a_mapping_conserves_totals(shares, values, units, passing):
    rows = [
        (str(n), to, share / sum(each.values()))
        for n, each in enumerate(shares)
        for to, share in each.items()
    ]
    table = ProductTable(pd.DataFrame(rows, columns=["source", "target", "weight"]))
    link = Link(*(End("m", Slot("area"), Port(unit)) for unit in units), passing, table)
    base, now = (pd.Series(each[: len(shares)]).rename(index=str) for each in values)
    arrived = link.transfer(base).send(now).sum() * HECTARES[units[1]] / HECTARES[units[0]]
    assert arrived == pytest.approx(now.sum() - base.sum() * (passing == "delta"), abs=1e-5)


@examples(4)
@given(random=st.randoms(use_true_random=True))
def test_results_do_not_depend_on_the_order_of_rows(small, random):
    study, expected = small
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(study.parent, Path(scratch, "copy"))
        for path in folder.rglob("*.csv"):
            header, *rows = path.read_text().splitlines()
            random.shuffle(rows)
            path.write_text("\n".join([header, *rows]))
        found = coupling.run(folder / study.name, workers=1)
    for name in ["results", "farms"]:
        tables = [each.tables[name].loc[:, :"coupled"] for each in (found, expected)]
        ordered = [table.sort_values(list(table)[:-3], ignore_index=True) for table in tables]
        pd.testing.assert_frame_equal(*ordered, rtol=1e-8, atol=1e-8)


@examples(8)
@given(sent=st.sampled_from(list(HECTARES)), received=st.sampled_from(list(HECTARES)))
def test_results_do_not_depend_on_units(sent, received):
    code = f"""
    in_ha, in_kha = farms, world
    farms = lambda inputs, scenario: {{"area": in_ha(inputs, scenario)["area"] / {HECTARES[sent]}}}
    world = lambda i, s: in_kha({{"area_shift": i["area_shift"] * {HECTARES[received] / 1e3}}}, s)
    """
    units = {"models.farms.outputs.area.unit": sent, "models.world.inputs.area_shift.unit": received}
    with tempfile.TemporaryDirectory() as scratch:
        results = coupling.run(loop_study(Path(scratch), code=code), overrides=units).results
    assert results.query("item == 'bread' and variable == 'price'")["coupled"].item() == pytest.approx(160)


@examples(5)
@given(
    rate=st.floats(-100, 600),
    scale=st.floats(0.2, 3),
    method=st.sampled_from(["plain", "anderson", "plan_pool"]),
)
def test_a_zero_shock_changes_nothing(small, rate, scale, method):
    overrides = {
        "baseline": None,
        "models.supply.policy.payments.wheat_aid.rate": rate,
        "models.market.elasticity_scale": scale,
        "loop.method": method,
    }
    result = coupling.run(small[0], overrides=overrides, workers=1)
    assert result.iterations == 1
    assert not result.results[["change_shock_only", "change_coupled"]].to_numpy().any()


@examples(30)
@given(
    others=st.dictionaries(
        st.sampled_from(["soft_wheat", "barley", "rapeseed", "beef", "protein_meal"]), st.floats(0.3, 2)
    ),
    crop=st.sampled_from(["soft_wheat", "barley", "rapeseed", "potatoes"]),
    price=st.floats(0.3, 2),
    rise=st.floats(0.001, 1),
)
def test_a_higher_own_price_never_lowers_a_farms_sales(farms, others, crop, price, rise):
    low, high = (
        Result(farms, **others | {crop: each}).by_farm("sales", crop) for each in (price, price + rise)
    )
    assert all(high[farm] >= low[farm] - 1e-7 for farm in low)


@examples(40)
@given(
    matrix=arrays(float, (3, 3), elements=st.floats(-3, 3)),
    constant=arrays(float, 3, elements=st.floats(-5, 5)),
    curve=st.floats(-1, 1),
    lower=arrays(float, 3, elements=st.sampled_from([-np.inf, -1.0, 0.0])),
    upper=arrays(float, 3, elements=st.sampled_from([np.inf, 0.0, 2.0])),
)
def test_what_the_solver_calls_solved_meets_the_conditions(matrix, constant, curve, lower, upper):
    problem = mcp.Problem()
    x = problem.variable("x", 3, lower=lower, upper=upper)
    problem.require("f", casadi.DM(matrix) @ x + curve * x**2 + constant, paired_with="x")
    try:
        x = mcp.solve(problem.build())["x"]
    except mcp.SolveError:
        # A linear problem that rises in every direction has one solution, which must be found.
        assert curve or np.linalg.eigvalsh(matrix + matrix.T).min() < 0.1
        return
    f = matrix @ x + curve * x**2 + constant
    slack = 1e-8 * (1 + np.abs(x).max() ** 2)
    assert ((lower <= x) & (x <= upper)).all()
    assert ((f <= slack) | (x - lower <= 1e-8)).all()
    assert ((f >= -slack) | (upper - x <= 1e-8)).all()


@examples(200)
@given(
    values=st.lists(
        st.decimals(-(10**7), 10**7, places=3) | st.integers(-(10**7), 10**7), min_size=1, max_size=4
    ),
    marks=st.sampled_from([(".", ","), (",", "."), (",", " "), (",", ""), (".", ""), (".", "'")]),
)
def test_a_number_is_read_rightly_or_refused(values, marks):
    written = {
        f"{value:,}".translate(str.maketrans(dict(zip(".,", marks, strict=True)))): value for value in values
    }
    for text, found in read_numbers(written, ";").items():
        assert found == float(written[text]) or "could mean" in found
