"""Files past the limits are refused by a process that has little memory and little time."""

import zipfile

import openpyxl
import pytest

from tests.processes import start
from tests.toys import loop_study

resource = pytest.importorskip("resource")
pytestmark = pytest.mark.slow

SHEET = "xl/worksheets/sheet1.xml"


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def refusal(study, *more):
    with start("check", "--config", study, *more, cwd=study.parent, preexec_fn=capped) as process:
        _, message = process.communicate()
    assert process.returncode == 2, message
    assert len(message) < 2000
    return message


ALIASES = "a0: &a0 [x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 30)
)
MERGES = "a0: &a0 {x: 1}\n" + "".join(f"a{n}: &a{n} {{<<: [*a{n - 1}, *a{n - 1}]}}\n" for n in range(1, 35))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIASES, "limit of 100,000 values"),
        (MERGES, "limit of 100,000 values"),
        ("a: &a [*a]", "limit of 40 levels"),
        ("a: " + "[" * 400_000, "limit of 40 levels"),
        ("#" * 2**21, "limit of 1 MB"),
    ],
    ids=["aliases", "merges", "self", "nesting", "size"],
)
def test_a_study_file(tmp_path, text, message):
    (tmp_path / "study.yaml").write_text(text)
    assert message in refusal(tmp_path / "study.yaml")


def test_a_huge_table(tmp_path):
    study = loop_study(tmp_path)
    with (tmp_path / "products.csv").open("r+b") as file:
        file.truncate(2**31)
    assert "limit of 256 MB" in refusal(study)


@pytest.mark.parametrize(
    ("filler", "times", "message"),
    [
        (b" " * 2**20, 600, "limit of 512 MB"),
        (b"<row>" + b'<c t="n"><v>1</v></c>' * 1000 + b"</row>", 6000, "limit of 5,000,000 cells"),
        (b'<row><c r="XFD1"><v>1</v></c></row>', 100_000, "2,000 columns"),
        (b'<row r="2000000000"><c><v>1</v></c></row>', 1, "limit of 5,000,000 cells"),
    ],
    ids=["unpacked size", "cells", "columns", "rows"],
)
def test_a_workbook(tmp_path, filler, times, message):
    openpyxl.Workbook().save(tmp_path / "empty.xlsx")
    with (
        zipfile.ZipFile(tmp_path / "empty.xlsx") as empty,
        zipfile.ZipFile(tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as big,
    ):
        for name in set(empty.namelist()) - {SHEET}:
            big.writestr(name, empty.read(name))
        with big.open(SHEET, "w") as sheet:
            sheet.write(b'<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">')
            sheet.writelines(
                [b'<dimension ref="A1"/><sheetData>', *[filler] * times, b"</sheetData></worksheet>"]
            )
    assert message in refusal(loop_study(tmp_path), "--set", "links.0.mapping=big.xlsx")
