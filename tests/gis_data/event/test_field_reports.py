from dataclasses import replace

import numpy as np
import pytest

from engine.damage import Damage
from engine.options import Crews
from gis_data.event.damage_reader import read_damage
from gis_data.event.damage_writer import damage_table
from gis_data.tables.writing import write_table
from tests.gis_data.support import assert_same, problem

CREWS = Crews(("Red", "Blue", "Yard"), (0, 0, 0), trades=(("line",), ("line", "tree"), ("substation",)))


def test_hours_need_no_state_and_faults_add_up(saved, town):
    damage = read_damage(saved("damage.csv", "component,repair_hours\nA,3\nB,5\nB,5\nC,5\nC,9\nD,0\n"), town)
    index = town.network.index_of
    assert {name: damage.repair_days[index[name]] * 24 for name in "ABCD"} == {"A": 3, "B": 5, "C": 14, "D": 0}
    assert [damage.state[index[name]] for name in "ABCD"] == [1, 2, 3, 0]
    assert damage.hands_on == {index[name] for name in "ABC"}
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
