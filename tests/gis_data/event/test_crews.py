from dataclasses import replace
from datetime import datetime

import pytest

from engine.options import Crews, Options, Shift
from engine.recovery.planner import make_plan
from gis_data.event.crew_sheets import crew_sheet_columns
from gis_data.event.crews import read_crews
from tests.engine.recovery.towns import damage_of, town_of
from tests.gis_data.support import problem


@pytest.fixture
def roster(saved):
    return lambda *rows: read_crews(saved("crews.csv", "\n".join(rows).encode()))


@pytest.mark.parametrize(
    ("text", "shift"),
    [
        *(
            (text, "06:00-22:00")
            for text in ("6:00-22:00", "0600-2200", "6am-10pm", "6 a.m. to 10 p.m.", "6.00 – 22.00")
        ),
        *((f"06:00{dash}22:00", "06:00-22:00") for dash in "\u2010\u2011\u2012\u2013\u2014\u2212"),
        ("8pm-6am", "20:00-06:00"),
        ("noon-midnight", "12:00-00:00"),
        ("16:00-24:00", "16:00-00:00"),
        ("00:00-24:00", "None"),
    ],
)
def test_shifts_read_as_people_type_them(roster, text, shift):
    assert str(roster("crew,shift", f"Red,{text}").shifts[0]) == shift


def test_a_shift_of_no_length_is_refused(roster):
    message = problem(roster, "crew,shift", "Red,06:00-14:00", "Blue,6am-6am")
    assert message.startswith("crews.csv, row 3: shift 06:00-06:00 has no length. Give two times")


@pytest.mark.parametrize("text", ["7-3", "Day", "06:00-25:00"])
def test_a_shift_that_is_unclear_is_left_out_with_a_warning(roster, text):
    crews = roster("crew,shift", f"Red,{text}")
    assert crews.shifts == (None,)
    assert f"row 2: shift '{text}'" in crews.warnings[0]


def test_trades_and_places(roster):
    crews = roster("crew,trade,lon,lat", "Red,Line + Cable,-121.5,37", "Blue,,,")
    assert (crews.trades, crews.places) == ((("line", "cable"), ()), ((-121.5, 37), None))


def test_a_crew_sheet_has_each_shifts_drives_and_jobs_on_the_clock():
    crews = Crews(("Red",), (0,), shifts=(Shift(360, 840),), places=((-121.5, 37.1),))
    options = Options(crews, travel_kmh=30, start=datetime(2027, 3, 12, 8))
    damage = replace(damage_of([7 / 24]), hands_on=frozenset([0]))
    sheet = crew_sheet_columns(make_plan(town_of({"a": None}, {"a": 50}), damage, options))
    assert list(zip(*(sheet[name] for name in ("from", "to", "task", "people_restored")), strict=True)) == [
        ("08:00", "08:23", "drive to", 0),
        ("08:23", "14:00", "work on", 0),
        ("06:00", "07:23", "finish", 50),
    ]
    assert sheet["shift"][0] == sheet["shift"][1] != sheet["shift"][2]
