import csv
import io
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import geopandas as gpd
import numpy as np
import openpyxl
import pytest

from engine.damage import Damage
from engine.options import Crews
from engine.recovery.advice.uncertainty import RestorationTimes
from gis_data.event import exports
from gis_data.event.crews import crews_table, read_crews
from gis_data.event.damage_reader import read_damage
from gis_data.event.damage_writer import damage_table
from gis_data.event.priority_list import priority_template, read_priority_list
from gis_data.tables.writing import to_csv, to_xlsx, write_table
from tests.gis_data.support import AWKWARD_TEXTS, assert_same, problem, small_plan


def test_the_schedule_credits_people_to_the_stint_that_finishes_a_repair(town, tmp_path):
    plan = small_plan(town)
    exports.write_schedule(plan, tmp_path / "schedule.csv")
    assert (tmp_path / "schedule.csv").read_text().splitlines() == [
        "crew,component,start_day,end_day,kind,state,lon,lat,people_restored,name",
        "Red,F,0,0.5,distribution,moderate,-121.56,36.997,0,",
        "Blue,S,0,1,substation,minor,-121.56,37,100,",
        "Red,C,0.5,1,distribution,minor,-121.559,37,60,",
        "Red,F,1,1.5,distribution,moderate,-121.56,36.997,340,",
    ]
    assert to_csv(exports.schedule_table(plan)) == (tmp_path / "schedule.csv").read_bytes()
    assert exports.schedule_table(plan, plan.baseline)["end_day"].tolist() == [1, 1.5, 2.5]


@pytest.mark.parametrize(
    ("zone", "end"), [(None, "2027-03-14 08:00"), (ZoneInfo("America/Los_Angeles"), "2027-03-14 09:00-07:00")]
)
def test_calendar_times_are_elapsed_time_across_a_change_of_the_clocks(town, zone, end):
    plan = small_plan(town, start=datetime(2027, 3, 13, 8, tzinfo=zone))
    assert exports.schedule_table(plan)["end_time"][1] == end
    assert exports.restoration_table(plan)["restored_time"][0] == end


def test_the_restoration_table(town):
    table = exports.restoration_table(small_plan(town))
    assert list(table) == ["id", "name", "kind", "population", "restored_day"]
    assert table["restored_day"].tolist() == [1, 1, 1.5, 1, 1]
    assert table["kind"].tolist() == ["zone"] * 3 + ["retailer"] * 2

    town = replace(town, facilities=replace(town.facilities, backup_days=np.array([np.nan, 3])))
    plan = small_plan(town, start=datetime(2027, 1, 1), priorities=(("corner", 50.0),))
    table = exports.restoration_table(plan, times=RestorationTimes(np.full(5, 1.25), np.full(5, 2.0)))
    corner = table.iloc[-1][["likely_day", "likely_time", "late_time", "backup_days", "priority"]]
    assert corner.tolist() == [1.25, "2027-01-02 06:00", "2027-01-03 00:00", 3, 50]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("every_component", [False, True])
def test_written_reports_read_back_with_the_same_ids(town, tmp_path, suffix, every_component):
    town = replace(town, network=replace(town.network, ids=AWKWARD_TEXTS[:8]))
    damage = Damage(np.array([1, 2, 3, 4, 1, 2, 3, 0]), np.array([1, 0, 1.125, 1, 0.5, 1, 9, 0]), {2: "=1+1"})
    names = (*AWKWARD_TEXTS, "bus_x0041_", "two\nlines")
    crews = Crews(names, tuple(np.arange(len(names)) * 1.125))
    path = tmp_path / f"table{suffix}"

    table = damage_table(town, damage, every_component)
    assert len(table) == 7 + every_component
    assert_same(read_damage(table, town, crews), damage)
    write_table(table, path)
    assert_same(read_damage(path, town, crews), damage)
    write_table(crews_table(crews), path)
    assert read_crews(path) == crews
    write_table(priority_template(town), path)
    assert read_priority_list(path, town).ids == ("market", "corner", "south", "north", "east")


def test_an_edited_state_brings_its_own_repair_time(town):
    table = damage_table(town, small_plan(town).damage)
    table.loc[0, "state"] = "complete"
    assert read_damage(table, town).repair_days[0] == 30


def test_no_text_is_written_as_a_formula():
    table = crews_table(Crews(AWKWARD_TEXTS, (0,) * len(AWKWARD_TEXTS)))
    rows = csv.reader(io.StringIO(to_csv(table).decode("utf-8-sig")))
    assert not any(row[0].startswith(("=", "+", "-", "@")) for row in rows)
    cells = openpyxl.load_workbook(io.BytesIO(to_xlsx(table))).active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in AWKWARD_TEXTS]


def test_every_crew_gets_a_sheet_whatever_its_name(town):
    names = ("a/b:c", "A?B*C", "schedule", "History", "x" * 40, "x" * 41, "'", "7", "bell\x07")
    plan = small_plan(town, crews=Crews(names, (0,) * len(names)))
    book = openpyxl.load_workbook(io.BytesIO(exports.schedule_xlsx(plan)))
    assert book.sheetnames == [
        *("Schedule", "a_b_c", "A_B_C (2)", "schedule (2)", "History (2)"),
        *("x" * 31, "x" * 27 + " (2)", "_", "Crew 7", "bell_"),
    ]
    components = [[cell.value for cell in sheet["B"][1:]] for sheet in book.worksheets[:4]]
    assert components == [["F", "S", "C", "F"], ["F", "C", "F"], ["S"], []]


def test_a_gis_opens_the_geojson(town, tmp_path):
    exports.write_schedule(small_plan(town), tmp_path / "schedule.GeoJSON")
    layer = gpd.read_file(tmp_path / "schedule.GeoJSON")
    assert (layer.crs.to_epsg(), layer["component"].tolist()) == (4326, ["F", "S", "C", "F"])
    assert layer.geometry[2].coords[0] == (-121.559, 37)


def test_a_format_that_cannot_be_written_leaves_no_file(town, tmp_path):
    assert ".csv or .xlsx or .geojson" in problem(exports.write_schedule, small_plan(town), tmp_path / "a.pdf")
    unplaced = small_plan(replace(town, geographic=False))
    assert "needs lon and lat" in problem(exports.write_schedule, unplaced, tmp_path / "a.geojson")
    assert not list(tmp_path.iterdir())
