import re
import sys
from datetime import date

import openpyxl
import pytest

from tests.problem.samples import PLAIN
from trussopt._errors import InputError

NODES = [["Joints"], [], [None, "x", "y"], [None, 0, 0], [None, 4, 0], [None, "8", 0], [None, 4, 1.125]]
BARS = [["from", "to"], [0, 1], [1, 2], [0, 3], [3.0, 2], [1, 3]]
STOCK = [["Name", "A", "Iy", "Iz"], ["flat", 2, 0.667, 0.167]]


@pytest.fixture
def with_book(read, tmp_path):
    def with_book(sheets, nodes="book.xlsx", extra=""):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        text = re.sub("nodes: .*", f"nodes: {nodes}", PLAIN) + extra
        return read(re.sub(r"bars:(\n    - .*)+", "bars: book.xlsx", text) if "Members" in sheets else text)

    return with_book


def test_each_table_finds_its_sheet(with_book, read, tmp_path):
    problem = with_book({"Members": BARS, "Stock": STOCK, "Joints": NODES}, extra="  area: {sections: book.xlsx}")
    listed = "  area: {sections: [{name: flat, area: 2, second_moment: 0.167}]}"
    assert problem == read(PLAIN.replace("[4, 3]]", "[4, 1.125]]") + listed)
    assert problem.warnings == ()
    assert problem.source_files == (tmp_path / "problem.yaml", tmp_path / "book.xlsx")


def test_a_sheet_can_be_chosen(with_book):
    sheets = {"Old": NODES, "New plan": [[0, 0], [4, 0], [8, 0], [4, 5]]}
    assert with_book(sheets, "book.xlsx#new plan").spec.ground_structure.nodes[3] == (4, 5)
    with pytest.raises(InputError, match="did you mean 'New plan'"):
        with_book(sheets, "book.xlsx#New pan")
    with pytest.raises(InputError, match="'Old' or 'New'; choose as in book.xlsx#Old"):
        with_book({"Old": NODES, "New": NODES})


@pytest.mark.parametrize(
    "cell, cause", [("=1+1", "open the workbook and save it"), (date(2024, 5, 1), "the date"), ("1,250", "could be")]
)
def test_unclear_cells_are_named(with_book, cell, cause):
    with pytest.raises(InputError, match=f"book.xlsx#Joints, line 3: .*{cause}"):
        with_book({"Joints": [["x", "y", "z"], [0.5, 0, 0], [4, 0, cell]]})


def test_a_damaged_workbook_and_a_missing_extra_are_named(read, tmp_path, monkeypatch):
    (tmp_path / "book.xlsx").write_text("x,y\n0,0\n")
    text = re.sub("nodes: .*", "nodes: book.xlsx", PLAIN)
    with pytest.raises(InputError, match="not a readable .xlsx"):
        read(text)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r"pip install .*\[xlsx\]"):
        read(text)
