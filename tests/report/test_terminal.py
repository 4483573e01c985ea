import io

import pytest
from rich.console import Console

import coupling
from coupling.report.terminal import show
from tests.small_study import small_study


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return coupling.run(small_study(tmp_path_factory.mktemp("small")), workers=1)


def shown(result, width):
    console = Console(file=io.StringIO(), width=width, markup=False)
    show(result, console)
    return console.file.getvalue()


@pytest.mark.parametrize("width", [40, 80, 120])
def test_a_row_holds_its_figures_whole_at_any_width(result, width):
    rows = result.results.query("region == 'EU15' and item == 'soft_wheat'").set_index("variable")
    area, price = rows.loc["area"], rows.loc["price_multiplier"]
    line = next(line for line in shown(result, width).splitlines() if "soft_wheat" in line)
    figures = [float(word.replace(",", "")) for word in line.split()[1:]]
    columns = ["base", "change_shock_only", "change_coupled", "feedback", "change_coupled_pct"]
    assert figures == pytest.approx([*area[columns], price["change_coupled_pct"]], rel=5e-3)


def test_the_margin_is_also_given_as_the_accounts_would_show_it(result):
    change = (
        result.results.query("region == 'EU15'")
        .set_index(["variable", "item"])["change_coupled"]
        .sort_index()
    )
    recorded = change["revenue"].sum() + change["payments"].sum() - change["costs"].drop("calibration").sum()
    assert f"it changes by {recorded:+,.0f} EUR" in shown(result, 120)
