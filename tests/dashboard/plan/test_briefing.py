import json
import re
from dataclasses import replace
from datetime import datetime
from html.parser import HTMLParser

import geopandas
import pytest
import shapely

from dashboard.plan import briefing
from dashboard.plan.briefing import briefing_bytes, crew_sheets_bytes
from engine.community import Background
from engine.errors import InputError
from engine.options import Crews, Options, Shift
from engine.recovery.planner import make_plan
from engine.scenario import Scenario
from gis_data.event.restoration_map import restoration_map_bytes, write_restoration_map
from gis_data.town.testbed import load_gilroy

MARKUP = '"><img src=x> <b>$body</b>'


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.texts = set(), []
        self.feed(content.decode())
        self.text = "|".join(self.texts)

    def handle_starttag(self, tag, _):
        self.tags.add(tag)

    def handle_data(self, data):
        self.texts.append(data)


def test_the_briefing_of_the_ring_has_its_steps_and_its_times(ring):
    plan = make_plan(*ring, Options(Crews.numbered(1), start=datetime(2031, 3, 4, 6)))
    page = Page(briefing_bytes(plan))
    for words in (
        "The damage is as reported",
        "Tue 04 Mar, 09:00|Close|T|",
        "voltage and protection",
        "06:00|09:00|Finish E|",
    ):
        assert words in page.text
    assert {"svg", "table"} <= page.tags and not {"script", "img", "a"} & page.tags


def test_crew_sheets_go_shift_by_shift_and_names_stay_text(ring):
    town, damage = ring
    parts = {
        name: replace(part := getattr(town, name), names=(MARKUP,) * len(part)) for name in ("network", "zones", "ties")
    }
    parts["zones"] = replace(parts["zones"], group=(MARKUP,) * len(town.zones))
    spot = f"POINT ({town.network.x.mean()} {town.network.y.mean()})"
    town = replace(
        town, name=MARKUP, background=Background(("district",), (MARKUP,), (spot,)), warnings=(MARKUP,), **parts
    )
    crews = Crews((MARKUP,), (0.0,), shifts=(Shift(6 * 60, 14 * 60),))
    plan = make_plan(
        town, replace(damage, sampled_from=MARKUP), Options(crews, switching=False, group_weights=((MARKUP, 2.0),))
    )
    for page in (Page(briefing_bytes(plan)), Page(crew_sheets_bytes(plan))):
        assert not {"img", "b"} & page.tags and MARKUP in page.texts
        assert (
            page.text.index("Day 0 06:00-14:00")
            < page.text.index(f"06:00|14:00|Finish {MARKUP} (A)")
            < page.text.index("Day 1 06")
        )


def test_many_places_share_rows_and_nobody_is_left_out(monkeypatch):
    monkeypatch.setattr(briefing, "MOST_PLACES", 30)
    plan = make_plan(load_gilroy(), Scenario(load_gilroy()).damage(), Options(search="none"))
    table, _, sheets = Page(briefing_bytes(plan)).text.partition("When power is back")[2].partition("Assumptions")
    assert re.search(r"Llagas substation[^|]*\|[^|]+\|48,821\|St. Louise Regional Hospital and Wastewater", sheets)
    people = {float(day): int(count.replace(",", "")) for count, day in re.findall(r"\|([\d,]+)\|Day ([\d.]+)", table)}
    assert sum(day * count for day, count in people.items()) == plan.recovery.outage_person_days


def test_a_town_with_nothing_to_repair_has_a_briefing(ring):
    plan = make_plan(ring[0], replace(ring[1], repair_days=0 * ring[1].repair_days), Options())
    assert "needs repair: everyone has power" in Page(briefing_bytes(plan)).text


def test_restoration_times_open_in_a_gis(tmp_path):
    gilroy = load_gilroy()
    plan = make_plan(gilroy, Scenario(gilroy).damage(), Options(search="none"))
    write_restoration_map(plan, path := tmp_path / "times.gpkg")
    areas, points = (geopandas.read_file(path, layer=f"restoration_{name}") for name in ("areas", "points"))
    assert areas["restored_day"].tolist() == plan.recovery.zone_day.tolist() and areas.crs == "EPSG:4326"
    assert shapely.contains_xy(areas.geometry, gilroy.zones.x, gilroy.zones.y).all()
    assert points.geometry.x.tolist() == gilroy.facilities.x.tolist()
    features = json.loads(restoration_map_bytes(plan, ".geojson"))["features"]
    assert [each["properties"]["id"] for each in features] == [*gilroy.zones.ids, *gilroy.facilities.ids]

    nowhere = replace(plan, community=replace(gilroy, geographic=False))
    write_restoration_map(nowhere, path)
    assert geopandas.read_file(path, layer="restoration_points").crs is None
    with pytest.raises(InputError, match="GeoJSON needs lon and lat"):
        restoration_map_bytes(nowhere, ".geojson")
