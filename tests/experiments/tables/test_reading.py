"""A table reads the same however it was saved, or is refused with its line."""

import csv
import io
import re
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from packhunt import InputError
from packhunt.experiments.tables import sheets
from packhunt.experiments.tables.csv_files import (
    escape_formula,
    read_csv,
    unescape_formula,
    write_csv,
)
from packhunt.experiments.tables.reading import read_table

PLAIN = "species,density,herd_density\ngnou à queue,1234.5,0.25\nzebra,26,1.125\n"
GERMAN = PLAIN.replace(",", ";").replace(".", ",")
COLUMNS = ("species", "density", "herd_density")
ROWS = [
    {"species": "gnou à queue", "density": "1234.5", "herd_density": "0.25"},
    {"species": "zebra", "density": "26", "herd_density": "1.125"},
]
pytestmark = pytest.mark.usefixtures("folder")


def read(content, expected=COLUMNS):
    Path("t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table("t.csv", expected)


SAVED = {
    **{name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-32", "cp1252")},
    **{name: PLAIN.encode(name) for name in ("utf-16-le", "utf-16-be")},
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "separate accents": PLAIN.replace("à", "a\u0300"),
    "semicolons": GERMAN,
    "declared": "sep=;\n" + GERMAN,
    "tabs": PLAIN.replace(",", "\t"),
    "tabs and commas": GERMAN.replace(";", "\t"),
    "bars": PLAIN.replace(",", "|"),
    "quoted": "\n".join('"' + line.replace(";", '" , "') + '"' for line in GERMAN.splitlines()),
    "grouped": PLAIN.replace("1234.5", '"1,234.5"'),
    "grouped by points": GERMAN.replace("1234,5", "1.234,5"),
    "grouped by spaces": GERMAN.replace("1234,5", "1\u202f234,5"),
    "grouped by apostrophes": PLAIN.replace("1234.5", "1'234.5"),
    "wide digits": PLAIN.replace("26", "２６"),
    "names": PLAIN.replace("species,density,herd_density", " Species ,\u00a0DENSITY,Herd Density"),
    "empty rows": "\n,,\n" + PLAIN.replace("\n", "\n , ,\n\n"),
    "empty columns": "".join(f",{line},,\n" for line in PLAIN.splitlines()),
    "title": "Serengeti census\n\n" + PLAIN,
    "title with commas": "Counts, by road, 2005, dry season\n" + GERMAN,
    "comment": PLAIN + "# counted twice, by two drivers\n",
    "row numbers": "".join(f"{i or ''},{line}\n" for i, line in enumerate(PLAIN.splitlines())),
    "joined": PLAIN.replace("zebra", "\ufeffspecies,density,herd_density\nzebra"),
    "fenced": f"```csv\n{PLAIN}```\n",
}


@pytest.mark.parametrize("expected", [COLUMNS, ()])
@pytest.mark.parametrize("way", SAVED)
def test_table_reads_the_same_however_it_was_saved(way, expected):
    table = read(SAVED[way], expected)
    assert (list(table.cells), table.rows) == (list(COLUMNS), ROWS)


def test_rows_know_their_lines():
    table = read('Title\n\nspecies,density\n"two\nlines",1\n\nzebra\n')
    assert [table.place(0), table.place(1)] == ["line 4", "line 7"]
    assert table.rows[1] == {"species": "zebra", "density": ""}


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("density\n0,5\n1,250\n", ["0.5", "1.250"]),
        ("density\n1.250\n−2E-3\n", ["1.250", "-2E-3"]),
        ("density,,\n0.5,,\n", ["0.5"]),
        ('density,x\n"1,250",a\n0.5,b\n', ["1250", "0.5"]),
        ("density;x\n1.250;a\n2.000,5;b\n", ["1250", "2000.5"]),
        ("density;x\n1.250;a\n0.5;b\n", ["1.250", "0.5"]),
        ("density;x\n3;1,234\n", ["3"]),
    ],
)
def test_other_numbers_settle_one_that_could_be_read_two_ways(text, numbers):
    assert [row["density"] for row in read(text).rows] == numbers


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("density;x\n2;a\n1.250;b\n", r"line 3: density '1.250' could mean 1.250 or 1250"),
        ("density;x\n0,5;a\n1.250;b\n", "line 3.*could mean"),
        ('density,x\n"1,250",a\n', "line 2.*could mean"),
        ("density\n1,250\n", "line 2.*could mean"),
        ("density,herd_density\n1,2\n0,5,3\n", "line 3: '3' is in column 3.*decimal comma"),
        ("density,herd_density,\n0,5,3\n", "line 2: '3' is in column 3"),
        ("density,Density\n1,2\n", "line 1: the column 'density' appears twice"),
        ('species,density\n"zebra,1\ntopi,2\n', "line 2: a quotation mark"),
        ("1,2\n3,4\n", "line 1: the table needs a header"),
        ("density\n", "no rows"),
        ("\n \n", "empty"),
        ("species,density\nzebra\0,1\n", "line 2 is not text"),
        (b"PK\x03\x04....", "workbook"),
        (PLAIN.encode("utf-16")[:-1], "not text"),
    ],
)
def test_ambiguous_or_broken_table_is_refused_with_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        read(content)


def test_guessed_code_page_and_numbers_above_the_header_are_announced(caplog):
    assert read(PLAIN.encode() + "élan,1,2\n".encode("cp1252")).rows[::2][1]["species"] == "élan"
    assert "line 4 is not UTF-8" in caplog.text
    read("topi,3,4\n" + PLAIN)
    assert "line 1 is left out" in caplog.text


def test_file_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(sheets, "MAX_MEGABYTES", 1)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read(PLAIN * 20_000)


R_TABLE = (
    '"species" "density" "herd.density"\n"1" "gnou à queue" 1234.5 0.25\n"2" "zebra" 26 1.125\n'
)


@pytest.mark.parametrize(
    "text",
    [
        R_TABLE,
        re.sub(r'(?<=["\d]) ', "\t", R_TABLE),
        re.sub(r'(?<=["\d]) ', ",", R_TABLE),
        re.sub(r'(?<=["\d]) ', "\t", R_TABLE).replace('"', ""),
        re.sub(r'\n"\d" ', "\n", R_TABLE),
        R_TABLE.replace('"1"', '"first"').replace('"2"', '"second"'),
        PLAIN.replace("herd_density", "Herd.density..per.km..").replace(",d", ",D"),
        PLAIN.replace(",density,herd_density", ",Density (per km²),Herd density [1/km²]"),
    ],
)
def test_units_and_rs_ways_of_writing_are_read(text):
    assert read(text).rows == ROWS


def test_a_column_with_a_note_gives_way_to_the_one_that_is_meant():
    for meant in ("density", "Density (per km²)"):
        assert read(f"Density (SE),{meant}\n1,2\n").cells["density"] == ["2"]
    with pytest.raises(InputError, match=r"twice, as 'Density \(2019\)' and"):
        read("Density (2019),Density (2020)\n1,2\n")


def test_decimal_commas_are_not_taken_for_row_names():
    with pytest.raises(InputError, match="decimal comma"):
        read("density,herd_density\n1,5,3\n2,5,4\n3,5,6\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("density\n" + "1\n" * 2_000_001, "2,000,001 rows, and the limit is 2,000,000"),
        ("density" + ",a" * 20_000 + "\n1\n", "20,001 columns"),
        ("density" + ",a" * 9999 + "\n1" * 9000 + "\n", "90,000,000 cells"),
    ],
    ids=["long", "wide", "both"],
)
def test_table_that_would_take_too_long_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_long_table_shows_progress(ticking_clock, capsys):
    read("density\n" + "1\n" * 20_000)
    assert "Reading: 50%" in capsys.readouterr().err


@pytest.mark.parametrize(("word", "marked"), [("beta", False), ("β", True)])
def test_text_beyond_ascii_gets_the_mark_that_excel_needs(word, marked):
    for frame in (pd.DataFrame({"claim": [word]}), pd.DataFrame({word: [1]})):
        write_csv(frame, "out.csv")
        assert Path("out.csv").read_bytes().startswith(b"\xef\xbb\xbf") == marked
        assert read_csv(Path("out.csv")).equals(frame)


@given(st.binary(max_size=30) | st.text('ab1.,;"\t\n #=', max_size=30))
def test_any_content_is_read_or_refused_without_a_crash(content):
    try:
        table = read(content, ["a"])
    except InputError as error:
        assert "t.csv" in str(error)
    else:
        assert all(list(row) == list(table.cells) for row in table.rows)


@given(st.text("'=+-@ \ta1", max_size=5))
def test_guard_against_formulas_is_undone_exactly(text):
    assert unescape_formula(escape_formula(text)) == text


def test_written_text_is_never_a_formula_and_reads_back():
    words = ["=1+1", "+A1", "-x", "@SUM(A1)", "'=kept", "NA", "plain\r=2"]
    frame = pd.DataFrame({"=name": words, "number": [-0.1 - 0.2, *range(6)]})
    write_csv(frame, "out.csv")
    rows = list(csv.reader(io.StringIO(Path("out.csv").read_bytes().decode(), newline="")))
    assert not any(row[0].startswith(tuple("=+-@")) for row in rows)
    assert rows[1][1] == "-0.30000000000000004"
    frame.loc[6, "=name"] = "plain\n=2"
    pd.testing.assert_frame_equal(read_csv(Path("out.csv"), ["=name"]), frame, check_exact=True)
    assert [row["=name"] for row in read_table("out.csv").rows][:6] == words[:6]


PLAIN_TEXT = st.text('aβ1 ,"\n', max_size=3)
ANY_CELL = st.none() | st.booleans() | st.integers(-1, 1) | st.floats() | PLAIN_TEXT


@given(st.lists(st.tuples(st.floats(), st.integers(), st.booleans(), PLAIN_TEXT, ANY_CELL)))
@example([(0.0, 0, True, "", cell) for cell in (1, 1.0, True, "off", None, [1, 2])])
def test_cells_are_written_as_pandas_writes_them(rows):
    frame = pd.DataFrame(rows, columns=["float", "int", "bool", "text", "mixed"])
    write_csv(frame, "out.csv")
    expected = frame.to_csv(index=False, lineterminator="\n")
    assert Path("out.csv").read_bytes().decode("utf-8-sig") == expected


def test_failed_write_leaves_the_earlier_file(monkeypatch):
    def fill_the_disk(*_):
        yield b"half"
        raise OSError

    Path("out.csv").write_text("earlier")
    monkeypatch.setattr("packhunt.experiments.tables.csv_files.csv_blocks", fill_the_disk)
    with pytest.raises(OSError):
        write_csv(pd.DataFrame({"a": [1]}), "out.csv")
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]
