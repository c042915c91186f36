"""Censuses and designs in Excel's and LibreOffice's own files."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import packhunt
from packhunt import InputError
from packhunt.experiments.sweeps.plan import plan_sweep
from packhunt.experiments.tables.reading import read_table

pytestmark = pytest.mark.usefixtures("folder")

CENSUS = [
    ["Counts, dry season"],
    [],
    ["Species", "Density (per km²)", "Herd density"],
    ["zebra", 1.125, 0.1],
    ["zebra", 4.5, "0,2"],
    ["zebra", 18, 0.4],
]


def save(name, **sheets):
    with pd.ExcelWriter(name) as book:
        for title, rows in sheets.items():
            frame = pd.DataFrame([dict(enumerate(row)) for row in rows])
            frame.to_excel(book, sheet_name=title, header=False, index=False)
    return name


@pytest.mark.parametrize("suffix", [".xlsx", ".ods"])
@pytest.mark.slow_for(suffix=[".ods"])  # odfpy is in the dev extra, since it has no wheel
def test_census_and_design_are_read_from_a_workbook(suffix):
    (found,) = packhunt.fit(save(f"c{suffix}", About=[["Counted by car"]], Counts=CENSUS))
    assert (found["herding"], found["herding_exponent"]) == pytest.approx((0.1 / 1.125**0.5, 0.5))
    design = save(
        f"d{suffix}", Points=[["size", "alpha", "inside"], [1000, 0.125, "01"], [5, 1, 11]]
    )
    assert plan_sweep("lattice", None, design, 1, {}, False).points == [
        {"size": 1000, "alpha": 0.125, "inside": "01"},
        {"size": 5, "alpha": 1, "inside": "11"},
    ]


def test_one_of_several_sheets_must_be_named_and_a_fault_has_its_row():
    save("c.xlsx", Dry=CENSUS, Wet=[*CENSUS, ["zebra", "many", 1]])
    with pytest.raises(InputError, match=r'Give "c\.xlsx:Dry" or "c\.xlsx:Wet"'):
        packhunt.fit("c.xlsx")
    assert packhunt.fit("c.xlsx:dry")[0]["rows"] == 3
    with pytest.raises(InputError, match=r"c\.xlsx:Wet, row 7: density must be a number"):
        packhunt.fit("c.xlsx:Wet")
    with pytest.raises(InputError, match="unknown sheet 'wett'"):
        packhunt.fit("c.xlsx:wett")


def test_a_merged_cell_counts_in_each_of_its_rows():
    book = openpyxl.load_workbook(save("c.xlsx", Counts=CENSUS))
    book.active.merge_cells("A4:A6")
    book.active.merge_cells("A1:C1")
    book.save("c.xlsx")
    assert read_table("c.xlsx", ["species"]).cells["species"] == ["zebra"] * 3


def test_a_stray_cell_far_away_and_a_damaged_file_are_refused():
    book = openpyxl.load_workbook(save("c.xlsx", Counts=CENSUS))
    book.active["XFD1048576"] = "x"
    book.save("c.xlsx")
    with pytest.raises(InputError, match="reaches cell XFD1048576"):
        read_table("c.xlsx")
    for content in (Path("c.xlsx").read_bytes()[:999], b"\xd0\xcf\x11\xe0" + bytes(999)):
        Path("c.xlsx").write_bytes(content)
        with pytest.raises(InputError, match="damaged, or has a password"):
            read_table("c.xlsx")


def test_text_under_a_workbooks_name_is_read_as_text():
    Path("c.xls").write_text("density\therd_density\n1\t2\n")
    assert read_table("c.xls").rows == [{"density": "1", "herd_density": "2"}]
