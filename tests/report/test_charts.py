import re

import numpy as np
import pandas as pd
import pytest

from coupling.report.html import Section, bar_chart, line_chart, page, small_multiples, table
from coupling.report.html.figures import amount, figure, fixed
from coupling.report.html.scales import linear_axis, log_axis

LABELS = {"title": "Response", "x_label": "elasticity", "y_label": "%"}


def test_figures_keep_their_sign_and_never_show_a_gap_as_zero():
    shown = [figure(1234.6), figure(-0.012345), figure(2.5, signed=True), fixed(-1e-9, 2, signed=True)]
    assert shown == ["1,235", "\N{MINUS SIGN}0.0123", "+2.50", "0.00"]
    assert figure(np.nan) == fixed(np.nan, 2) == "\N{EN DASH}"
    assert [amount(8.843e8, "EUR"), amount(2e6, "million USD")] == [
        "884 million EUR",
        "2,000,000 million USD",
    ]


@pytest.mark.parametrize("values", [[0, 0], [1, 1 + 1e-14], [-3e9, 7e9], [1e-9, 3e-9], [0.98, 1.04], [1, 2]])
def test_an_axis_holds_its_values_under_distinct_labels(values):
    axis = linear_axis(values, 0, 100)
    assert all(-1e-6 <= axis(value) <= 100 + 1e-6 for value in values)
    assert len({label for _, label in axis.ticks}) == len(axis.ticks) > 1


def test_a_log_axis_draws_zero_at_its_foot():
    axis = log_axis([0, 1e-8, 0.04], 100, 0)
    assert axis(0) == 100 >= axis(1e-8) > axis(0.04) >= 0


def test_a_line_follows_x_and_leaves_a_gap_at_a_missing_value():
    data = pd.DataFrame({"x": [4, 1, 2, 3], "y": [4.0, 1.0, 2.0, np.nan]})
    (path,) = re.findall(r'<path d="(M[^"]*)" stroke', line_chart(data, "x", "y", **LABELS))
    assert re.findall("[ML]", path) == ["M", "L", "M"]


def test_bars_are_as_long_as_their_values():
    chart = bar_chart(pd.DataFrame({"change": [2.0, -6.0]}, index=["a", "b"]), title="", unit="%")
    short, long = map(float, re.findall(r'<rect [^>]* width="([\d.]+)"', chart))
    assert long == pytest.approx(3 * short, abs=0.3)


def test_text_stays_text_in_every_block():
    name = '"><b>bold'
    data = pd.DataFrame({name: [name, "plain"], "y": [1.0, 2.0]})
    blocks = [
        name,
        table(data, name, note=name),
        bar_chart(data.set_index(name), title=name, unit=name),
        small_multiples(data, name, "y", name, name, title=name, x_label=name, y_label=name),
    ]
    html = page(name, [Section(name, blocks)], subtitle=name)
    assert "<b>" not in html
    assert "&lt;b&gt;bold" in html
