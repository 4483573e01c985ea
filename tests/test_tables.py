import openpyxl
import pandas as pd
import pytest

from coupling.errors import InputError
from coupling.tables import find_table, number, read_table, text, unknown_names, write_table

COLUMNS = [text("farm"), text("country"), number("land_area", minimum=0)]
CLEAN = "farm,country,land_area\n01,NA,1234.5\nCôte,NO,0.25\n"
EXPECTED = [["01", "NA", 1234.5], ["Côte", "NO", 0.25]]


def read(tmp_path, content, columns=COLUMNS, **options):
    path = tmp_path / "farms.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(path, columns, **options)


def workbook(tmp_path, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "farms.xlsx")
    return tmp_path / "farms.xlsx"


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
        ),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("ô", "o\u0302"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\nfarm;country;land_area\n01;NA;1 234,5\nCôte;NO;0,25",
        "farm;country;land_area\n01;NA;1\u202f234,5\nCôte;NO;2,5E-01",
        "farm;country;land_area\n01;NA;1.234,5\nCôte;NO;0,25",
        'farm,country,land_area\n01,NA,"1,234.5"\nCôte,NO,.25',
        'farm,country,land_area\n01,NA,"1234,5"\nCôte,NO,"0,25"',
        " Farm , COUNTRY,Land Area \n 01 , NA ,1234.5 \n\n,,\nCôte,NO,0.25\n\n",
        "My farms, by country; 2004\n\n" + CLEAN,
        "land_area,farm,country\n1234.5,01,NA\n0.25,Côte,NO\n",
    ],
)
def test_a_file_as_people_save_it_reads_like_the_clean_one(tmp_path, content):
    assert read(tmp_path, content).to_numpy().tolist() == EXPECTED


def test_a_workbook_reads_like_the_clean_file(tmp_path):
    table = [["Farms"], [], ["farm", "country", "land_area"], ["01", "NA", 1234.5], ["Côte", "NO", "0,25"]]
    frame = read_table(workbook(tmp_path, [["Notes"]], table), COLUMNS)
    assert frame.to_numpy().tolist() == EXPECTED
    assert list(frame.index) == [4, 5]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [("a;b;1.234\nc;d;0,5", 1234), ("a;b;1.234\nc;d;0.5", 1.234), ("a;b;1,234\nc;d;0,5", 1.234)],
)
def test_the_other_numbers_settle_an_ambiguous_one(tmp_path, rows, expected):
    assert read(tmp_path, "farm;country;land_area\n" + rows)["land_area"].iloc[0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("farm;country;land_area\na;b;1,234", "row 2, land_area: '1,234' could mean 1.234 or 1234"),
        ('farm,country,land_area\na,b,1.234\nc,d,"0,5"', "'1.234' could mean"),
        ("farm,country,land_area\na,b,", "row 2, land_area: the cell is empty"),
        ("farm,country,land_area\na,b", "row 2, land_area: the cell is empty"),
        ("farm,country,land_area\na,b,1,5", "row 2: '5' stands under no heading"),
        ("farm,country,land_area\na,b,nan", "'nan' is not a number"),
        ("farm,country,land_area\na,b,1e999", "'1e999' is not a number"),
        ("farm,country,land_area\na,b,12 5", "'12 5' is not a number"),
        ("farm,country,land_area\na,b,-1", "found -1, expected at least 0"),
        ("farm,contry,land_area\na,b,1", "unknown column 'contry'. Did you mean 'country'"),
        ("farm,country,farm,land_area\n", "'farm' appears twice"),
        ("farm,country,land_area\na,b,1\n\na,c,2", "row 4: duplicate of row 2"),
        ('land_area,country,farm\n1,b,"a\n2,c,d\n', "row 2: a quotation mark is opened"),
        (CLEAN.encode() + b"caf\xe9,b,1", "row 4: this row is not UTF-8"),
        ("", "the file is empty"),
        (b"\xd0\xcf\x11\xe0 old", "Save it as .xlsx"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as caught:
        read(tmp_path, content, key=["farm"])
    assert "farms.csv" in str(caught.value)


def test_a_plain_column_helps_to_tell_the_decimal_mark_of_another(tmp_path):
    columns = [number("area"), number("head")]
    assert read(tmp_path, 'area,head\n0.5,"1,234"\n', columns).to_numpy().tolist() == [[0.5, 1234]]


@pytest.mark.parametrize("cell", ["1_0", "inf", "\u0661", '"1\n2"', '"1,2,3"', "9" * 400, "-1", "11"])
def test_one_odd_cell_among_plain_numbers_is_refused(tmp_path, cell):
    with pytest.raises(InputError, match="row 3, area"):
        read(
            tmp_path,
            f"area,head\n1,1\n{cell},1\n2,1\n",
            [number("area", minimum=0, maximum=10), number("head")],
        )


def test_all_faults_come_together(tmp_path):
    with pytest.raises(InputError) as caught:
        read(tmp_path, "farm,country,land_area\n,b,x\nc,d,-2\n")
    assert len(caught.value.problems) == 3


def test_an_optional_column_takes_its_default_only_when_absent(tmp_path):
    columns = [text("farm"), number("weight", optional=True, empty=1.0)]
    assert read(tmp_path, "farm,note\na,b\n", columns, others="ignore")["weight"].tolist() == [1.0]
    with pytest.raises(InputError, match="Did you mean 'weight'"):
        read(tmp_path, "farm,wieght\na,2\n", columns, others="ignore")


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        (
            [[["farm", "country", "land_area"], ["a", "b", "=1+1"]]],
            "cell C2: the formula has no stored result",
        ),
        ([[["farm", "country", "land_area"]]] * 2, "all look like the table"),
    ],
)
def test_an_unclear_workbook_is_refused(tmp_path, sheets, message):
    with pytest.raises(InputError, match=message):
        read_table(workbook(tmp_path, *sheets), COLUMNS)


def test_a_table_is_found_in_any_format_but_only_once(tmp_path):
    assert find_table(tmp_path, "farms", required=False) is None
    (tmp_path / "Farms.XLSX").touch()
    assert find_table(tmp_path, "farms").name == "Farms.XLSX"
    (tmp_path / "farms.csv").touch()
    with pytest.raises(InputError, match="Keep one"):
        find_table(tmp_path, "farms")


def test_an_unknown_name_comes_with_its_row_and_a_suggestion(tmp_path):
    frame = pd.DataFrame({"crop": ["barley", "barly", "barly"]}, index=[2, 3, 4])
    assert unknown_names("t.csv", frame, "crop", ["barley"]) == [
        "t.csv, row 3: unknown crop 'barly'. Did you mean 'barley'?"
    ]


def test_a_table_is_written_as_pandas_would(tmp_path):
    frame = pd.DataFrame(
        {"a,b": ['x"y', "", "é\nz"], "number": [0.1, float("nan"), 1e-20], "count": [1, 2, 1]}
    )
    write_table(frame, tmp_path / "table.csv")
    assert (tmp_path / "table.csv").read_bytes() == frame.to_csv(index=False, lineterminator="\n").encode()


@pytest.mark.parametrize(("name", "encoding"), [("Θεσσαλία", "cp1253"), ("Добрич", "cp1251")])
def test_another_alphabet_is_not_read_as_windows_1252(tmp_path, name, encoding):
    with pytest.raises(InputError, match="row 3: this text is neither UTF-8 nor Windows-1252"):
        read(tmp_path, CLEAN.replace("Côte", name).encode(encoding))
