"""A workbook is what its user sees."""

import io
import re
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from gis_data.event.crews import read_crews
from gis_data.tables.files import zip_bytes
from tests.gis_data.support import bytes_of, members, problem, workbook

HEADER = ["crew", "from_day"]


def book(**sheets):
    return openpyxl.load_workbook(io.BytesIO(workbook(sheets)))


def arrivals(path):
    crews = read_crews(path)
    return dict(zip(crews.names, crews.from_day, strict=True))


def ods(rows):
    """Each row is the XML of its cells."""
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    table = "".join(f"<table:table-row>{row}</table:table-row>" for row in [text("crew") + text("from_day"), *rows])
    body = f'<office:spreadsheet><table:table table:name="S">{table}</table:table></office:spreadsheet>'
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest/>",
        "content.xml": f"<office:document-content {spaces}><office:body>{body}</office:body></office:document-content>",
    }
    return zip_bytes({name: part.encode() for name, part in parts.items()})


def text(words):
    return f'<table:table-cell office:value-type="string"><text:p>{words}</text:p></table:table-cell>'


def test_merged_cells_fill_down_but_make_no_rows(saved):
    merged = book(crews=[["Roster"], HEADER, ["a", 2], ["b"], ["c"], ["d", 5]])
    for cells in ("A1:B1", "B3:B4", "B6:B9"):
        merged.active.merge_cells(cells)
    assert arrivals(saved("crews.xlsx", bytes_of(merged))) == {"a": 2, "b": 2, "c": 0, "d": 5}


def test_an_old_excel_file_with_a_merged_cell_a_hidden_sheet_and_a_formula_with_no_value():
    path = Path(__file__).parents[2] / "data" / "crews.xls"
    assert arrivals(path) == {"007": 0.5, "12": 3, "Peña": 3, "Sum of 2": 0}
    assert "formulas that show no value were read as empty" in read_crews(path).warnings[0]


def test_an_opendocument_spreadsheet(saved):
    merged = '<table:table-cell table:number-rows-spanned="2" office:value-type="float" office:value="2.5"/>'
    rows = [text("007") + merged, text("b") + "<table:covered-table-cell/>", text("c")]
    assert arrivals(saved("crews.ods", ods(rows))) == {"007": 2.5, "b": 2.5, "c": 0}
    formula = text("a") + '<table:table-cell table:formula="of:=1+2"/>'
    assert "row 2: from_day is the formula '=1+2'" in problem(read_crews, saved("crews.ods", ods([formula])))


@pytest.mark.parametrize("to_be_worked_out", [True, False])
def test_a_stored_zero_counts_only_if_it_was_calculated(saved, to_be_worked_out):
    made = book(crews=[HEADER, ["a", "=3-3"]])
    made.calculation.fullCalcOnLoad = to_be_worked_out
    parts = {
        name: re.sub(rb"</f><v( ?/|></v)>", b"</f><v>0</v>", part) for name, part in members(bytes_of(made)).items()
    }
    path = saved("crews.xlsx", zip_bytes(parts))
    if to_be_worked_out:
        assert "row 2: from_day is the formula '=3-3', which was never calculated" in problem(read_crews, path)
    else:
        assert arrivals(path) == {"a": 0}


def test_a_hidden_sheet_gives_way_even_if_it_has_the_name(saved):
    made = book(Today=[HEADER, ["new", 1]], crews=[HEADER, ["old", 1]])
    made["crews"].sheet_state = "hidden"
    crews = read_crews(saved("a.xlsx", bytes_of(made)))
    assert crews.names == ("new",)
    assert "the sheet 'Today' was read for the crews, and not the hidden sheet 'crews'" in crews.warnings[0]


def test_a_hidden_column_gives_way_and_hidden_rows_are_pointed_out(saved):
    made = book(crews=[[*HEADER, "Arrival day"], ["a", 1, 4], ["b", 1, 5]])
    made.active.column_dimensions["B"].hidden = made.active.row_dimensions[3].hidden = True
    crews = read_crews(saved("a.xlsx", bytes_of(made)))
    assert crews.from_day == (4, 5)
    assert "row 3: 1 hidden or filtered row" in crews.warnings[0]


def test_the_1904_calendar_and_parts_in_another_letter_case(saved):
    made = book(crews=[HEADER])
    made.epoch = CALENDAR_MAC_1904
    made.active.append(["a", date(2026, 3, 4)])
    parts = {name.replace("styles", "Styles"): part for name, part in members(bytes_of(made)).items()}
    assert "'2026-03-04' is not a number" in problem(read_crews, saved("a.xlsx", zip_bytes(parts)))


def test_a_markdown_fence_is_passed_over_and_a_totals_row_is_one_fault(saved):
    assert arrivals(saved("crews.csv", "```csv\ncrew,from_day\na,2\n```\n")) == {"a": 2}
    said = problem(read_crews, saved("crews.csv", "crew,from_day\na,2\nb,1\nTotal,3\n"))
    assert "row 4: 'Total' looks like a sum" in said
