import io
import re
import subprocess
import sys
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from gis_data.event.crews import CREWS
from gis_data.event.layouts import DAMAGE
from gis_data.tables.columns import raise_problems
from gis_data.tables.files import zip_bytes
from gis_data.tables.number_text import number_text, readings
from gis_data.tables.reading import read_table
from gis_data.town.layouts import ZONES
from tests.gis_data.support import bytes_of, members, problem, problems, workbook

CLEAN = "id,component,population,lon,lat\nPeña,007,12500,-121.5,37.25\neast,C,60.5,-121.625,37\n"
EXPECTED = (["Peña", "east"], ["007", "C"], [12500, 60.5], [-121.5, -121.625])
SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": CLEAN.replace("60.5", '"60,5"').replace("-121.5,", '"-121,5",'),
    "thousands commas": CLEAN.replace("12500", '"12,500"'),
    "thousands points": CLEAN.replace(",", ";").replace(".", ",").replace("12500", "12.500"),
    "thousands spaces": CLEAN.replace("12500", "12\u202f500"),
    "thousands apostrophes": CLEAN.replace("12500", "12'500"),
    "true minus": CLEAN.replace("-", "−"),
    "tabs": CLEAN.replace(",", "\t"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "long names": CLEAN.replace("id,component,population,lon,lat", "ID,Component ID,POPULATION,Longitude,Latitude (°)"),
    "spaces": CLEAN.replace(",", " \u00a0, ").replace("east", '"east" '),
    "empty rows": "\n,,\n" + CLEAN.replace("\n", "\n\n , ,,,\n"),
    "title": "Population\nby zone, 2026; draft\n\n" + CLEAN,
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "trailing commas": CLEAN.replace("25\n", "25,\n").replace("37\n", "37,\n"),
    "notes": CLEAN.replace("lat\n", "lat,notes\n").replace("25\n", '25,"two\nlines"\n'),
    "decomposed accents": CLEAN.replace("ñ", "n\u0303"),
    "two files joined": CLEAN.replace("east", "id,component,population,lon,lat\neast"),
}


def zones(source):
    table = read_table(source, ZONES)
    ids, components = list(table.ids("id")), table.text("component")
    population, lon = table.numbers("population"), table.numbers("lon", low=-180)
    raise_problems(table)
    return ids, components, population.tolist(), lon.tolist()


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them_read_as_the_clean_one(saved, form):
    assert zones(saved("zones.csv", SAVED_AS[form])) == EXPECTED


@pytest.mark.parametrize(
    ("text", "population"),
    [
        ("id,component,population\na,A,1.234\n", 1.234),
        ('id,component,population\na,A,"1,234"\n', 1234),
        ("id;component;population\na;A;1.234\nb;B;1.234.567\n", 1234),
        ("id;component;population\na;A;1.234\nb;B;0.5\n", 1.234),
        ("id;component;population\na;A;1,234\nb;B;0,500\n", 1.234),
        ("id;component;population;lon\na;A;1.234;11,575\n", 1234),
        ('id,component,population,lon\na,A,1.234,"11,5"\n', 1234),
    ],
)
def test_a_doubtful_number_is_settled_by_the_rest_of_the_file(saved, text, population):
    assert zones(saved("zones.csv", text))[2][0] == population


@pytest.mark.parametrize("rows", ["a;A;1.234", "a;A;1,234\nb;B;7", "a;A;1,234\nb;B;0.5\nc;C;0,5"])
def test_a_doubtful_number_with_no_evidence_is_refused(saved, rows):
    message = problem(zones, saved("zones.csv", f"id;component;population\n{rows}\n"))
    assert message.startswith("zones.csv, row 2: population '1")
    assert "ambiguous" in message
    assert "Write 1234" in message


@pytest.mark.parametrize("text", ["NaN", "inf", "1e999", "-1", "1_000", "12 people", "1.2.3", "0x10", "1 23", "--1"])
def test_only_finite_numbers_in_range_pass(saved, text):
    assert "row 2: population" in problem(zones, saved("zones.csv", f"id,component,population\na,A,{text}\n"))


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_written_numbers_read_back_exactly(value):
    assert readings(number_text(value))["."] == value


def test_all_problems_come_at_once_under_the_rows_that_a_spreadsheet_shows(saved):
    text = 'Title\n\nid,component,population,name\na,A,x,"two\nlines"\n\na,A,-1,\nb,B,1,234,\n'
    places = [message.split(":")[0] for message in problems(zones, saved("zones.csv", text))]
    assert places == [f"zones.csv, row {row}" for row in (4, 6, 6, 7)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("\ufeff \n,,\n", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "is a picture"),
        (b"\xd0\xcf\x11\xe0\xa1", "has a password"),
        (bytes(range(256)), "not a text file"),
        (zip_bytes({"a.txt": b""}), "not an Excel workbook"),
        (b"SQLite format 3\0" + bytes(200), "end its name in .gpkg"),
        ("id,component,population\nПляж,A,1\n".encode("cp1251"), "row 2: the text is not in"),
        ("id,component,population\nBiałystok,A,1\n".encode("cp1250"), "row 2: the text is not in"),
        ("a,A,1\nid,component,population\nz,B,2\n", "row 1: this row is above the header"),
        ("id,component,population,name\na,A,1,234,\nb,B,2,\n", "row 2: the row has 5 cells"),
        ("a,A,1\n", "no column id or component or population"),
        ("id,component,population,ID\na,A,1,b\n", "2 columns are called id"),
        ("id,component,population\na,A,1,234\n", "row 2: the row has 4 cells"),
        ('id,component,population,name\na,A,1,"x\nb,B,2,y\n', "row 2: a quotation mark"),
        ('id,component,population,name\na,A,1,"x\nb,B,2,"y"\n', "row 2: a quotation mark"),
        ("id,component,population\né,A,1\n".encode() + "ñ,B,2\n".encode("cp1252"), "row 3: the file mixes"),
        (b"id,component,population\n\x81,A,1\n", "row 2: the text is not in"),
    ],
)
def test_what_is_not_a_usable_table_is_refused_with_the_cause(saved, content, cause):
    message = problem(zones, saved("zones.csv", content))
    assert message.startswith("zones.csv")
    assert cause in message


@pytest.mark.parametrize("heading", ["repiar_days", "Repair days (hours)"])
def test_a_nearly_right_heading_is_not_ignored(saved, heading):
    assert "is close to repair_days" in problem(read_table, saved("a.csv", f"component,state,{heading}"), DAMAGE)
    assert read_table(saved("a.csv", "component,state,repair_date,Repair days (days)"), DAMAGE).columns.keys() == {
        "component",
        "state",
        "repair_days",
    }


def test_reading_stops_at_a_limit(saved):
    assert "row 5002: the table is past the limit of 5,000" in problem(
        read_table, saved("crews.csv", "crew\n" + "a\n" * 100_000), CREWS
    )
    assert "16,384 columns" in problem(read_table, saved("crews.csv", "crew\n" + "," * 20_000), CREWS)
    assert "characters" in problem(read_table, saved("crews.csv", "crew\n" + "," * 10_000_001), CREWS)


@given(st.lists(st.sampled_from([*',;"\n\r\t .-1a\0é', "id", "component", "population"])))
def test_any_text_is_read_or_refused(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(("id,component,population\n" + "".join(pieces)).encode())
    try:
        population = zones(path)[2]
    except InputError as error:
        assert all(message.startswith("any.csv") for message in error.problems)
    else:
        assert not any(people < 0 or np.isinf(people) for people in population)


def test_a_workbook_gives_ids_as_its_user_sees_them(saved):
    rows = [["Zones"], [], [None, "ID", "Component", "Population"], [None, 12, 7, 1.234], [None, 1.5, "007", "60"]]
    book = openpyxl.load_workbook(io.BytesIO(workbook({"Notes": [["hello"]], "Sheet2": rows})))
    book["Sheet2"]["C4"].number_format = "000"
    assert zones(saved("misnamed.csv", bytes_of(book)))[:3] == (["12", "1.5"], ["007", "007"], [1.234, 60])


def test_a_formula_gives_its_value_and_never_an_empty_cell(saved):
    data = workbook({"zones": [["id", "component", "population"], ["a", "A", "=2*3"]]})
    assert "sheet zones, row 2: population is the formula '=2*3'" in problem(zones, saved("zones.xlsx", data))
    parts = {name: re.sub(rb"</f><v( /|></v)>", b"</f><v>6</v>", part) for name, part in members(data).items()}
    assert zones(saved("zones.xlsx", zip_bytes(parts)))[2] == [6]


def test_a_number_that_a_spreadsheet_turned_into_a_date_is_refused(saved):
    data = workbook({"zones": [["id", "component", "population"], ["a", "A", date(2026, 1, 2)]]})
    assert "population '2026-01-02' is not a number" in problem(zones, saved("zones.xlsx", data))


def with_sheet(rows, texts=""):
    """A workbook whose sheet and shared texts are given as XML, in forms that openpyxl does not write."""
    parts = members(workbook({"zones": []}))
    link = '<Relationship Id="x" Type="x/sharedStrings" Target="texts.xml"/></Relationships>'
    links = "xl/_rels/workbook.xml.rels"
    parts[links] = parts[links].replace(b"</Relationships>", link.encode())
    parts["xl/texts.xml"] = f"<sst>{texts}</sst>".encode()
    parts["xl/worksheets/sheet1.xml"] = (
        f'<x:worksheet xmlns:x="x"><x:sheetData>{rows}</x:sheetData></x:worksheet>'.encode()
    )
    return zip_bytes(parts)


def test_shared_and_formatted_text_and_cells_with_no_address(saved):
    texts = "".join(f"<si><t>{text}</t></si>" for text in ("id", "component", "population_x000D_"))
    texts += "<si><r><rPr><b/></rPr><t>no</t></r><r><t>rth</t></r><rPh><t>guide</t></rPh></si>"
    header = "".join(f'<x:c t="s"><x:v>{index}</x:v></x:c>' for index in range(3))
    row = '<x:c t="s"><x:v>3</x:v></x:c><x:c><x:v>12345678901234567890</x:v></x:c><x:c><x:v>1E2</x:v></x:c>'
    path = saved("zones.xlsx", with_sheet(f"<x:row>{header}</x:row><x:row>{row}</x:row>", texts))
    assert zones(path)[:3] == (["north"], ["12345678901234567890"], [100])


@pytest.mark.parametrize(
    "rows",
    ["<a>" * 100_000, "<row>" + "<c><v>1</v></c>" * 20_000, '<row><c t="s"><v>9</v></c></row>', "<row>"],
    ids=["deep", "wide", "unknown text", "cut off"],
)
def test_a_malformed_sheet_is_refused(saved, rows):
    assert "is damaged" in problem(zones, saved("zones.xlsx", with_sheet(rows)))


def test_two_sheets_that_fit_are_ambiguous_unless_one_has_the_name(saved):
    first, second = ([["id", "component", "population"], ["a", "A", people]] for people in (1, 2))
    assert "ambiguous" in problem(zones, saved("a.xlsx", workbook({"Monday": first, "Tuesday": second})))
    assert zones(saved("a.xlsx", workbook({"Monday": first, "Zones": second})))[2] == [2]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_workbook_with_xml_entities_is_refused(saved, encoding):
    parts = members(workbook({"zones": [["id", "component", "population"], ["here", "A", 1]]}))
    sheet = '<!DOCTYPE x [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>' + parts["xl/worksheets/sheet1.xml"].decode()
    parts["xl/worksheets/sheet1.xml"] = sheet.replace("here", "&b;").encode(encoding)
    assert "XML entities" in problem(zones, saved("zones.xlsx", zip_bytes(parts)))


def test_a_data_frame_is_read_like_a_file():
    frame = pd.DataFrame(
        {"Component": ["007", None, 12], "State": ["minor", pd.NA, 2], "repair_days": [0.125, None, 1]}
    )
    table = read_table(frame, DAMAGE)
    assert (table.row_numbers, table.text("component")) == ([1, 3], ["007", "12"])
    assert table.numbers("repair_days").tolist() == [0.125, 1]


def test_reading_csv_loads_no_heavy_library(example_folder):
    script = (
        "import sys, pathlib, gis_data.saved.scenario_file; from gis_data.town.reader import read_community;"
        "read_community(pathlib.Path(sys.argv[1]));"
        "print(sorted({'pandas', 'openpyxl', 'pyogrio', 'shapely'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, example_folder / "town"]
    assert subprocess.check_output(command, cwd=example_folder.parents[2], text=True).strip() == "[]"
