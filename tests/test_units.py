import subprocess
import sys
from itertools import product

import pytest

from coupling import units
from coupling.units import factor, is_rate


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("ha", "kha", 1e-3),
        ("Mha", "ha", 1e6),
        ("million ha", "kha", 1e3),
        ("1000 ha", "Mha", 1e-3),
        ("kt", "t", 1e3),
        ("EUR/kg", "EUR/t", 1e3),
        ("t CO2e", "Mt CO2e", 1e-6),
        ("EUR/100 kg", "EUR/t", 10),
        ("EUR/1000 t", "EUR/100kg", 1e-4),
        ("EUR/(100 kg)", "EUR per t", 10),
        ("1,000 ha", "ha", 1e3),
        ("2004 EUR", "EUR", None),
        ("USD 2005/t", "USD 2010/t", None),
        ("1.000 ha", "ha", None),
        ("000 ha", "ha", None),
        ("1", "%", 100),
        ("bales", "bales", 1),
        ("ha", "t", None),
        ("EUR/t", "USD/t", None),
        ("t CO2e", "t", None),
        ("bales", "t", None),
        ("mha", "ha", None),
    ],
)
def test_factor(source, target, expected):
    assert factor(source, target) == expected


def test_the_short_cut_for_prefixes_agrees_with_pint(monkeypatch):
    pairs = list(product(units._PREFIXED, repeat=2))
    quick = [factor(*pair) for pair in pairs]
    monkeypatch.setattr(units, "_PREFIXED", {})
    assert quick == [factor(*pair) for pair in pairs]


def test_a_prefix_is_converted_without_pint():
    code = "import sys, coupling.units as u; print(u.factor('ha', 'kha'), 'pint' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["0.001", "False"]


def test_prices_and_yields_are_rates_and_yearly_quantities_are_not():
    assert [is_rate(unit) for unit in ["EUR/t", "t/ha", "t", "t/yr"]] == [True, True, False, False]
    assert is_rate("EUR per t")


def test_a_pint_that_cannot_load_does_not_make_a_yearly_quantity_a_rate():
    code = "import sys, coupling.units as u; sys.modules['pint'] = None; print(u.is_rate('t/yr'))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=False)
    assert done.stdout == ""
    assert "ModuleNotFoundError" in done.stderr
