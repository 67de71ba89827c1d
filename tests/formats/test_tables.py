"""Decoding, splitting and numbers, which all table readers share."""

import math
import zipfile

import openpyxl
import pytest

from sensorplacer.errors import InputError
from sensorplacer.formats.tables.decoding import decode
from sensorplacer.formats.tables.delimited import split_text
from sensorplacer.formats.tables.headings import split_unit, unit_in_titles
from sensorplacer.formats.tables.numbers import NumberReader
from sensorplacer.formats.tables.reading import open_table


def numbers(*cells, separator=";", mark=None):
    reader = NumberReader(cells, separator, mark)
    return [reader.read(cell) for cell in cells]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    assert decode("Tür;µm\n1;2".encode(encoding), "a", None) == ("Tür;µm\n1;2", encoding == "cp1252")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Дверь", "cp1251"), ("Błotnik", "cp1250"), ("ドア", "cp932")]
)
def test_known_names_settle_the_code_page(name, encoding):
    assert decode(f"{name}.x".encode(encoding), "a", None, [name])[0] == f"{name}.x"


def test_a_stray_byte_does_not_garble_utf8():
    assert decode("Tür öäü".encode() + b"\xff", "a", None)[0].startswith("Tür öäü")


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("1,5;2,5\n3,5;4,5", ["3,5", "4,5"]),
        ("Title; with; more\nx,z\r1.5, 2", ["1.5", "2"]),
        ("a b\t1,5\t2", ["a b", "1,5", "2"]),
        ("  M1   1.5  2\n  M2  13.5  4", ["M2", "13.5", "4"]),
        ("sep=:\n1:2", ["1", "2"]),
        ('"a,b"|1|2', ["a,b", "1", "2"]),
    ],
)
def test_separators(text, last):
    assert split_text(text, "a").head[-1].cells == last


def test_an_open_quotation_mark_does_not_swallow_rows():
    with pytest.raises(InputError, match=r"row 3.*quotation"):
        list(split_text('a,1,2\nb,1,2\n"c,3,4\nd,5,6\n', "a").rows())


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (("0,5", "1.200", "1.200,25", "1,200"), [0.5, 1200, 1200.25, 1.2]),
        (("0.5", "1,200", "1 200.5", "1'200"), [0.5, 1200, 1200.5, 1200]),
        (("−1,5", "(2,5)", "3,5-", "1,5E-2", "'4", "５"), [-1.5, -2.5, -3.5, 0.015, 4, 5]),
        (("2 in", "50µm", "1.5 mm"), [50.8, 0.05, 1.5]),
        (("1.200", "3.400"), [1.2, 3.4]),
        (("120,500", "1,200"), [120.5, 1.2]),
    ],
)
def test_numbers(cells, values):
    assert numbers(*cells) == pytest.approx(values)


@pytest.mark.parametrize("cells", [("1.200", "350"), ("1,200", "3,400"), ("0,5", "0.5", "1.200")])
def test_numbers_that_could_be_thousands_are_not_guessed(cells):
    with pytest.raises(InputError, match=r"1[.,]200"):
        numbers(*cells)


def test_a_stated_mark_settles_and_is_enforced():
    assert numbers("1.200", "350", mark=",") == [1200, 350]
    with pytest.raises(InputError, match="decimal mark"):
        numbers("0.5", mark=",")


@pytest.mark.parametrize(
    "cell", ["1_0", "inf", "1e999", "12.03.2024", "5 kg", "<0.1", "1 2", "#DIV/0!", "5%"]
)
def test_text_is_no_number(cell):
    with pytest.raises(InputError):
        numbers("0.5", cell)


def test_marks_for_missing():
    assert all(map(math.isnan, numbers("", "NaN", "n/a", "#N/A", "-")))


def test_units_in_headings_and_titles():
    assert [split_unit(h)[1] for h in ("x [in]", "x_µm", "x in mm", "x（cm）", "x (left)")] == [
        "in",
        "um",
        "mm",
        "cm",
        None,
    ]
    assert unit_in_titles(["Units: inch"]) == "in"
    assert unit_in_titles(["Made in Lafayette (IN)"]) is None


def test_a_workbook_with_a_wrong_size_and_an_uncalculated_formula(tmp_path):
    book = openpyxl.Workbook()
    for row in (["x", "z"], [1.234, "=1+1"], [3, 4]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as old, zipfile.ZipFile(tmp_path / "b.csv", "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'ref="A1:B3"', b'ref="A1"'))
    table, _ = open_table(tmp_path / "b.csv", bool)
    assert [row.cells for row in table.rows()] == [["x", "z"], ["1.2340", "=1+1"], ["3", "4"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"PK\x03\x04abc", "xlsx"),
        (b"\xd0\xcf\x11\xe0", "old"),
        (b"\x89PNG\0\0\0\rIHDR", "not a text"),
    ],
)
def test_files_that_are_no_tables(tmp_path, content, message):
    (tmp_path / "a.csv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        open_table(tmp_path / "a.csv", bool)
