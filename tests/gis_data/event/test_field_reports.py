from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely
from pyproj import Geod

from engine.damage import Damage
from engine.options import Crews
from gis_data.event.damage_reader import read_damage, read_report
from gis_data.event.damage_words import Matches, Preview, preview_report
from gis_data.event.damage_writer import damage_table
from gis_data.tables.writing import write_table
from gis_data.town.testbed import load_gilroy_field
from tests.gis_data.support import assert_same, problem

CREWS = Crews(("Red", "Blue", "Yard"), (0, 0, 0), trades=(("line",), ("line", "tree"), ("substation",)))


def test_hours_need_no_state_and_faults_add_up(saved, town):
    damage = read_damage(saved("damage.csv", "component,repair_hours\nA,3\nB,5\nB,5\nC,5\nC,9\nD,0\n"), town)
    index = town.network.index_of
    assert {name: damage.repair_days[index[name]] * 24 for name in "ABCD"} == {"A": 3, "B": 5, "C": 14, "D": 0}
    assert [damage.state[index[name]] for name in "ABCD"] == [1, 2, 3, 1]  # D is repaired, and not left out
    assert damage.hands_on == {index[name] for name in "ABCD"}
    (warning,) = damage.warnings
    assert warning.startswith("damage.csv, row 6: the work of several faults is added up on 1 component ('C')")


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_every_column_reads_back(town, tmp_path, suffix):
    damage = Damage(
        np.array([1, 2, 3, 4, 1, 2, 3, 0]),
        np.array([24, 0, 7, 13.1, 12, 1, 49, 0]) / 24,
        in_hand={0: "Yard"},
        not_before_day={2: 1.5},
        trade={3: "tree"},
        pinned={3: "Blue", 4: "Red"},
        first=frozenset({4, 5}),
        hands_on=frozenset({0, 1, 2, 3, 6}),
    )
    write_table(damage_table(town, damage), path := tmp_path / f"damage{suffix}")
    read = read_damage(path, town, CREWS)
    assert read.repair_days == pytest.approx(damage.repair_days, rel=0 if suffix == ".csv" else 1e-15, abs=0)
    assert_same(replace(read, repair_days=damage.repair_days), damage)


def test_newer_columns_are_written_only_where_they_hold_something(town):
    damage = Damage(np.ones(8, dtype=int), np.ones(8))
    assert list(damage_table(town, damage)) == ["component", "state", "repair_days", "crew", "kind", "name"]
    assert {"repair_hours", "not_before_day", "trade", "pin"} < set(damage_table(town, damage, every_column=True))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("A,-2,,,,", "repair_hours is -2"),
        ("A,,,,,", "there is no column state"),
        ("A,2,,soon,,", "not_before_day 'soon' is not a number"),
        ("A,2,,,Cable,", "no crew may do this job: it needs the trade 'cable'"),
        ("A,2,,,,Green", "pin 'Green' is not the word first or one of the crews"),
        ("A,2,,,,yard", "needs the trade 'line', and crew 'Yard' has only 'substation'. Pin it"),
        ("A,2,Red,1,,", "cannot start before day 1, yet crew 'Red' is on it now"),
        ("A,2,Red,,tree,", "needs the trade 'tree', and crew 'Red' has only 'line'"),
        ("A,2,Red,,,Blue", "pinned to 'Blue', yet crew 'Red' is on it now"),
    ],
)
def test_a_job_that_cannot_be_done_as_reported_gets_one_message(saved, town, row, cause):
    path = saved("damage.csv", f"component,repair_hours,crew,not_before_day,trade,pin\nS,1,,,,\n{row}\n")
    message = problem(read_damage, path, town, CREWS)
    assert message.startswith("damage.csv, row 3: " if "column" not in cause else "damage.csv")
    assert cause in message


def test_a_report_that_the_first_release_took_still_reads(saved, town):
    rows = "component,state,repair_days,repair_hours,not_before_day,pin\nA,minor,2,n/a,Monday,4711\nB,minor,1,3,2,Red\n"
    damage = read_damage(saved("damage.csv", rows), town, CREWS)
    assert (damage.repair_days[1:3].tolist(), damage.not_before_day, damage.pinned) == ([2, 1], {2: 2}, {2: "Red"})
    assert [warning.split()[:4] for warning in damage.warnings] == [
        ["damage.csv,", "row", "2:", column] for column in ("repair_hours", "not_before_day", "pin")
    ]


def test_a_utilitys_own_headings_and_words_are_understood_and_shown(saved, town):
    rows = "ID,Asset ID,Damage Level,Est. Hours\nT-1,A,Destroyed,6\nT-2,B,DS 2,\nT-3,C,severe,\nT-4,D,major,\n"
    damage = read_damage(saved("tickets.csv", rows), town)
    assert [damage.state[town.network.index_of[name]] for name in "ABCD"] == [4, 2, 3, 3]
    assert damage.repair_days[town.network.index_of["A"]] == 0.25
    (note,) = damage.warnings
    assert "'Asset ID' as component, 'Damage Level' as state, 'Est. Hours' as repair_hours, 'Destroyed' as comp" in note


def test_any_column_and_word_can_be_matched_by_hand(saved, town):
    path = saved("tickets.csv", "Patrol of 3 May\nWhat;State;How bad\nA;CA;kaput\nB;CA;severe\nC;CA;1\n")
    assert preview_report(path) == Preview(("What", "State", "How bad"), {"state": "State"}, {"CA": ""})
    matches = Matches({"component": "What", "state": "How bad"})
    assert preview_report(path, matches).words == {"kaput": "", "severe": "extensive"}
    matches = replace(matches, words={"kaput": "complete", "severe": "moderate"})
    damage = read_report(path, town, matches=matches).damage
    assert [damage.state[town.network.index_of[name]] for name in "ABC"] == [4, 2, 1]


def test_the_parts_that_an_import_merged_count_as_faults_of_one_component(saved, town):
    town = replace(town, network=replace(town.network, other_ids=((), ("A2",), *[()] * 6)))
    assert read_damage(saved("damage.csv", "component,repair_hours\nA,6\nA2,6\n"), town).repair_days[1] == 0.5


def test_a_tie_cannot_break(saved):
    message = problem(read_damage, saved("damage.csv", "component,state\ntie-1,minor\n"), load_gilroy_field())
    assert message.startswith("damage.csv, row 2: 'tie-1' is a tie")


def beside(town, name, along=0.5, metres=0.0):
    """A point east of a span of gilroy-field, by the ellipsoid."""
    network = town.network
    ends = [network.parent[network.index_of[name]], network.index_of[name]]
    lon, lat = (np.interp(along, [0, 1], axis[ends]) for axis in (network.x, network.y))
    return Geod(ellps="WGS84").fwd(lon, lat, 90, metres)[:2]


@pytest.mark.parametrize("suffix", [".csv", ".geojson", ".gpkg"])
def test_positions_go_to_the_nearest_line_and_add_up(tmp_path, suffix):
    town, path = load_gilroy_field(), tmp_path / f"patrol{suffix}"
    points = [beside(town, "F1-010", 0.3, 20), beside(town, "F1-010", 0.7, 5), beside(town, "F1-014", 0.5, 150)]
    if suffix == ".csv":
        write_table(pd.DataFrame(points, columns=["Longitude", "Latitude"]).assign(repair_hours=[3, 3, 5]), path)
    else:
        shapes = shapely.to_wkb(shapely.points(points))
        pyogrio.raw.write(path, shapes, [np.array([3, 3, 5])], ["repair_hours"], geometry_type="Point", crs="EPSG:4326")
    report = read_report(path, town)
    assert [town.network.ids[each.component] for each in report.placed] == ["F1-010", "F1-010", "F1-014"]
    assert [each.metres for each in report.placed] == pytest.approx([20, 5, 150], rel=0.01)
    assert sorted(report.damage.repair_days[report.damage.repair_days > 0] * 24) == [5, 6]
    matched, far, added = report.damage.warnings
    assert "to 'F1-010' (20 m)" in matched
    assert "1 position is far from any line" in far
    assert "added up" in added


def test_a_position_between_two_feeders_is_ambiguous_and_a_trade_settles_what_is_meant():
    town = load_gilroy_field()
    between, yard = beside(town, "F2-010", 0.5, 54), beside(town, "Llagas", 1)
    rows = pd.DataFrame([between, yard], columns=["lon", "lat"]).assign(state="minor", trade=["", "Substation"])
    report = read_report(rows, town)
    assert [town.network.ids[each.component] for each in report.placed] == ["F2-010", "Llagas"]
    assert "1 position is ambiguous: row 1 to 'F2-010' (54 m) but 'F1-010' is also near" in report.damage.warnings[1]


@pytest.mark.parametrize(
    ("position", "cause"),
    [
        ("-121.4,37.0", "match nothing: the nearest line"),
        ("37.0,-121.57", "look swapped"),
        ("121.57,37.0", "the wrong sign"),
        ("-121.57,", "lat is empty"),
        ("627000,4096000", "look like projected"),
        (",", "component is empty"),
    ],
)
def test_a_position_that_matches_nothing_gets_one_message(saved, position, cause):
    path = saved("damage.csv", f"component,lon,lat,repair_hours\nLlagas,not read,,1\n,{position},2\n")
    message = problem(read_damage, path, load_gilroy_field())
    assert message.startswith("damage.csv, row 3: ")
    assert cause in message


def test_the_manuals_report_reads_as_it_says(saved):
    town, manual = load_gilroy_field(), (Path(__file__).parents[3] / "docs" / "damage.md").read_text(encoding="utf-8")
    report = read_report(saved("damage.csv", manual.split("```csv\n")[1].split("```")[0]), town, town.roster)
    assert report.damage.count == 4 and [each.rival_words(town) for each in report.placed] == [""]
