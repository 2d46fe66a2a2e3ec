import re
from pathlib import Path

from gis_data.event.crews import read_crews
from gis_data.event.damage_reader import read_damage
from gis_data.event.priority_list import read_priority_list
from gis_data.town.reader import read_community
from tests.gis_data.support import problem

MANUAL = (Path(__file__).parents[2] / "docs" / "your-data.md").read_text(encoding="utf-8")


def test_the_tables_in_the_manual_make_a_town_and_its_reports(saved, tmp_path):
    for name, text in re.findall(r"^`(\w+\.csv)`.*?```csv\n(.*?)```", MANUAL, re.DOTALL | re.MULTILINE):
        saved(name, text)
    town, crews = read_community(tmp_path), read_crews(tmp_path / "crews.csv")
    assert (town.population, town.travel_minutes[0, 0], town.repair_days[0, 4]) == (1650, 4, 45)
    assert (town.ties.ids, crews.trades[1], str(crews.shifts[1])) == (("T",), ("line", "cable"), "06:00-22:00")
    assert town.fragility.median_g[[0, 2], 3].tolist() == [0.9, 1.1]
    assert read_damage(tmp_path / "damage.csv", town, crews).repair_days.tolist() == [4.5, 0, 1]
    assert read_priority_list(tmp_path / "priority.csv", town).ids == ("clinic", "north")
    assert problem(read_damage, saved("damage.csv", "component,state\nS,minor\nA,moderat"), town) in MANUAL
