from dataclasses import replace

import pandas as pd
import pytest

from engine.options import Crews
from gis_data.event.crews import read_crews
from gis_data.event.damage_reader import read_damage
from gis_data.event.priority_list import read_priority_list
from tests.gis_data.support import problem

HEADER = "component,state,repair_days,crew\n"
CREWS = Crews(("Red", "Blue", "Aid"), (0, 0, 1.5))


def test_the_example_report(example_folder, town):
    damage = read_damage(example_folder / "damage.csv", town)
    assert damage.state.tolist() == [1, 2, 1, 4, 1, 2, 3, 1]
    assert damage.repair_days.tolist() == [1, 1, 0.5, 1, 0.5, 1, 1, 0.5]


def test_a_header_alone_means_no_damage(saved, town):
    assert read_damage(saved("damage.csv", "component,state"), town).count == 0


def test_progress_in_a_report(saved, town):
    rows = "S,Complete,12.5,red\nA,slight,0,Red\nB,4.0,,\nB,complete,1,\nG,none,,Gone home\n"
    damage = read_damage(saved("damage.csv", HEADER + rows), town, CREWS)
    assert damage.state.tolist() == [4, 1, 4, 0, 0, 0, 0, 0]
    assert damage.repair_days.tolist() == [12.5, 0, 1, 0, 0, 0, 0, 0]
    assert damage.in_hand == {0: "Red"}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Q,minor,,", "'Q' is not a component of town"),
        (",minor,,", "component is empty"),
        ("A,,,", "state is empty"),
        ("A,moderat,,", "Did you mean 'moderate'?"),
        ("A,5,,", "state '5' is not known"),
        ("A,-1,,", "state '-1' is not known"),
        ("A,2?,,", "state '2?' is not known"),
        ("A,minor,-1,", "repair_days is -1"),
        ("A,minor,3651,", "limit of 3,650 days"),
        ('A,minor,"1,125",', "ambiguous"),
        ("A,none,2,", "there is work left"),
        ("S,complete,,", "two different states: complete here and minor in row 2"),
        ("S,minor,2,", "two different repair times"),
        ("S,minor,,Blue", "row 2 has another crew"),
        ("A,minor,,Red", "also on the job in row 2"),
        ("A,minor,,Green", "'Green' is not one of the crews"),
        ("A,minor,,Aid", "does not arrive until day 1.5"),
    ],
)
def test_each_fault_of_a_report_gets_one_message(saved, town, row, cause):
    message = problem(read_damage, saved("damage.csv", f"{HEADER}S,minor,,Red\n{row}\n"), town, CREWS)
    assert message.startswith("damage.csv, row 3: ")
    assert cause in message


def test_dropped_zeros_are_pointed_out_and_never_guessed(town):
    town = replace(town, network=replace(town.network, ids=("007", *town.network.ids[1:])))
    message = problem(read_damage, pd.DataFrame({"component": [7], "state": [1]}), town)
    assert message.startswith("The damage table, row 1: ")
    assert "dropped the zeros of '007'" in message


def test_crews(saved):
    assert read_crews(saved("crews.csv", "Crews\nCrew;From day\nRed;\nBlue;0\nAid;1,5\n")) == CREWS
    assert read_crews(saved("crews.csv", "crew\n01\n")) == Crews(("01",), (0,))
    assert "looks like a sum" in problem(read_crews, saved("crews.csv", "crew,from_day\nRed,1\nTotal,1\n"))
    assert "no crews" in problem(read_crews, saved("crews.csv", "crew\n"))
    assert "duplicate of row 2" in problem(read_crews, saved("crews.csv", "crew\nRed\nRed\n"))


def test_a_priority_list(saved, town):
    assert read_priority_list(saved("ours.csv", "id\nMarket\nsouth\nA\nmarket\n"), town).ids == ("market", "south", "A")
    assert "row 3: id 'west' is not" in problem(read_priority_list, saved("ours.csv", "id\nA\nwest\n"), town)
    assert "the list is empty" in problem(read_priority_list, saved("ours.csv", "id\n"), town)


def test_a_shared_id_is_ambiguous_only_if_it_means_two_places(saved, town):
    town = replace(town, zones=replace(town.zones, ids=("B", "A", "south")))
    assert "row 3: id 'A' is ambiguous" in problem(read_priority_list, saved("ours.csv", "id\nB\nA\n"), town)
