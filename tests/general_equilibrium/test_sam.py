"""Users' SAMs: their forms, their faults, and balancing."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import coupling
from benchmarks.economy_sam import generate, write
from coupling.errors import CouplingWarning, InputError
from coupling.general_equilibrium.balancing import balanced
from coupling.general_equilibrium.sam import read_sam
from tests.general_equilibrium.economies import (
    BASE,
    assert_balanced,
    assert_same_cells,
    build,
    copy,
    given_sam,
    new_sam,
    roles_of,
    solve,
)

STANDARD = "standard-economy"


def with_totals(sam):
    sam = sam.assign(Total=sam.sum(axis="columns"))
    return pd.concat([sam, sam.sum().to_frame("TOTAL").T])


def blank(sam):
    return sam.where(sam != 0)


FORMS = {
    "zeros": lambda sam, folder: sam.to_csv(folder / "sam.csv"),
    "french": lambda sam, folder: blank(sam).to_csv(
        folder / "sam.csv", sep=";", decimal=",", encoding="cp1252"
    ),
    "dashes": lambda sam, folder: blank(sam).to_csv(folder / "sam.csv", na_rep=" - ", index_label="Account"),
    "no corner": lambda sam, folder: sam.to_csv(folder / "sam.csv", index_label=False),
    "shuffled": lambda sam, folder: sam.iloc[::-1].rename(index=str.upper).to_csv(folder / "sam.csv"),
    "totals": lambda sam, folder: with_totals(blank(sam)).to_csv(folder / "sam.csv"),
    "workbook": lambda sam, folder: with_totals(blank(sam)).to_excel(
        folder / "SAM.xlsx", startrow=2, startcol=1
    ),
    "long": lambda sam, folder: (
        blank(sam).stack().dropna().rename_axis(["row", "column"]).rename("value").to_csv(folder / "sam.csv")
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_usual_form_gives_the_same_cells(tmp_path, form):
    folder, sam = copy("france-1990", tmp_path), given_sam("france-1990")
    (folder / "sam.csv").unlink()
    FORMS[form](sam, folder)
    np.testing.assert_array_equal(read_sam(folder, balance=False).cells, sam)


def refusal(folder, **keys):
    with pytest.raises(InputError) as caught:
        build("standard-cge", data=folder, **keys)
    return str(caught.value)


def changed(tmp_path, cells, roles=None):
    sam = given_sam(STANDARD)
    for cell, change in cells.items():
        sam.loc[tuple(cell.split())] += change
    return write(tmp_path, blank(sam), pd.Series(roles_of(STANDARD).to_dict() | (roles or {})))


def test_a_cell_left_empty_by_mistake_is_found(tmp_path):
    message = refusal(changed(tmp_path, {"MLK HOH": -30}))
    assert "'MLK' receives 59 and pays 89: a gap of -30." in message
    assert "'HOH' receives 90 and pays 60: a gap of 30." in message
    assert "row 'MLK', column 'HOH' is empty. 30 there would balance it." in message
    assert "`balance: true`" in message


def test_totals_catch_an_empty_cell_on_the_diagonal(tmp_path):
    sam = with_totals(given_sam(STANDARD))
    sam.loc["BRD", "BRD"] = np.nan
    assert "the cells of row 'BRD' add up to 71, but its total is 92" in refusal(
        write(tmp_path, sam, roles_of(STANDARD))
    )


def test_without_totals_a_sectors_own_use_must_be_written(tmp_path):
    assert "row 'BRD', column 'BRD' is empty, and no balance" in refusal(changed(tmp_path, {"BRD BRD": -21}))


def test_balancing_is_reported_and_keeps_zeros_and_signs(tmp_path):
    folder, sam = copy("france-1990", tmp_path), given_sam("france-1990")
    noisy = (sam * np.random.default_rng(0).uniform(0.98, 1.02, sam.shape)).round()
    blank(noisy).to_csv(folder / "sam.csv")
    with pytest.warns(CouplingWarning, match=r"was balanced, with its \d+ empty cells taken for no flow"):
        tables = coupling.run(
            "megalex.yaml", overrides={"models.economy.data": str(folder), "models.economy.balance": True}
        ).tables
    base, moved = (
        tables[name].pivot(index="row", columns="column", values="base").reindex_like(sam).fillna(0)
        for name in ("sam", "sam_adjustments")
    )
    assert_balanced(base)
    assert_same_cells(base - moved, noisy)
    assert (np.sign(base) == np.sign(noisy)).all(axis=None)


def test_balancing_finds_the_least_cross_entropy():
    cells = np.array([[0, 4, 2], [3, 1, -1], [5, 2, 0.0]])
    old = cells[cells != 0]

    def gaps(ratios):
        new = np.zeros((3, 3))
        new[cells != 0] = old * ratios
        return (new.sum(axis=0) - new.sum(axis=1))[:2]

    best = minimize(
        lambda ratios: np.abs(old) * ratios @ (np.log(ratios) - 1),
        np.ones(len(old)),
        bounds=[(0.01, None)] * len(old),
        constraints={"type": "eq", "fun": gaps},
        tol=1e-12,
    )
    np.testing.assert_allclose(balanced(cells, 1e-10)[cells != 0], old * best.x, rtol=1e-5)


def test_a_large_sam_balances_from_far_off():
    sam = generate(60)[0]
    assert_balanced(
        pd.DataFrame(balanced(sam.to_numpy() * np.random.default_rng(1).lognormal(0, 1, sam.shape), 1e-10))
    )


def test_a_flow_that_never_comes_back_cannot_be_balanced(tmp_path):
    assert "row 'TRF', column 'BRD': this flow never comes back" in refusal(
        changed(tmp_path, {"GOV TRF": -3}), balance=True
    )


@pytest.mark.parametrize(
    ("cells", "roles", "message"),
    [
        (
            {"CAP BRD": -25, "LAB BRD": 25, "HOH CAP": -25, "HOH LAB": 25},
            {},
            "row 'CAP', column 'BRD': found -5, but the use of a factor cannot be negative.",
        ),
        ({"BRD HOH": -21, "BRD INV": 21, "INV HOH": 21}, {}, "found -1, but consumption cannot be negative."),
        ({"BRD EXT": 100, "EXT BRD": 100}, {}, "'BRD' exports more than is produced."),
        ({"EXT BRD": -13, "BRD INV": -13, "INV EXT": -13}, {}, "'BRD' has 1 of tariff on a value of 0"),
        ({"HOH BRD": 1, "BRD HOH": 1}, {}, "the role sector does not pay the role household."),
        ({}, {"HOH": "firm"}, "no account with the role household has a flow."),
        ({}, {"HOH": "houshold"}, "Did you mean 'household'?"),
        ({}, {"HOH": "government"}, "HOH, GOV all have the role government."),
        ({}, {"extra": "factor"}, "the column 'extra' is missing"),
        ({}, {"Total": "factor"}, "'Total' cannot name an account."),
        ({}, {"brd": "activity"}, "'brd' and 'BRD' differ only in case or spacing."),
    ],
)
def test_what_the_economics_does_not_allow_is_named(tmp_path, cells, roles, message):
    assert message in refusal(changed(tmp_path, cells, roles))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\nMLK,", "\nMILK,", "row 3: unknown row label 'MILK'. Did you mean 'MLK'?"),
        (",MLK,", ",MILK,", "unknown column 'MILK'. Did you mean 'MLK'?"),
        (",BRD,", ",BREAD,", "unknown column 'BREAD'"),
        ("\nMLK,", "\nbrd,", "row 3: duplicate of row 2"),
        ("\nMLK,17", "\nMLK,n/a", "row 3, BRD: 'n/a' is not a number."),
    ],
)
def test_faults_in_the_file_name_their_row(tmp_path, old, new, message):
    path = copy(STANDARD, tmp_path) / "sam.csv"
    path.write_text(path.read_text().replace(old, new))
    assert re.search(re.escape(message), refusal(path.parent))


def test_a_tax_in_two_accounts_is_reproduced_and_shared_as_in_the_base(tmp_path):
    sam, roles = given_sam(STANDARD), roles_of(STANDARD)
    sam.loc["FEE"], roles["FEE"] = 0.0, "production_tax"
    sam["FEE"] = 0.0
    sam.loc["FEE", "BRD"], sam.loc["IDT", "BRD"], sam.loc["GOV", ["IDT", "FEE"]] = 2, 3, [7, 2]
    model = build("standard-cge", data=write(tmp_path, sam, roles))
    assert_same_cells(new_sam(solve(model, BASE)), sam)
    whole = new_sam(solve(build("standard-cge"))).loc["IDT", "BRD"]
    assert list(new_sam(solve(model)).loc[["IDT", "FEE"], "BRD"]) == pytest.approx([0.6 * whole, 0.4 * whole])


def test_a_tariff_on_a_zone_with_no_trade_is_not_dropped_in_silence(tmp_path):
    sam = given_sam(STANDARD).assign(MARS=0.0)
    sam.loc["MARS"] = 0.0
    accounts = roles_of(STANDARD).to_frame()
    accounts.loc["MARS", "role"], accounts.loc["TRF", "zone"] = "foreign", "MARS"
    sam.to_csv(tmp_path / "sam.csv")
    accounts.to_csv(tmp_path / "accounts.csv")
    assert re.search("cannot reproduce .*row 'TRF', column 'BRD'", refusal(tmp_path, shocks={}))
