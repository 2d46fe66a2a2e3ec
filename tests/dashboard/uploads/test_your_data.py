"""The Your data page: its rules without a browser, then a planner's uploads in real Chromium."""

import csv
import io
import tempfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import numpy as np
import pytest
import shapely
import streamlit as st
from playwright.sync_api import expect

from dashboard.uploads import actions
from dashboard.uploads.damage import CREWS_FIRST
from dashboard.uploads.saving import saved
from engine.errors import InputError
from gis_data.importers.placing import placed
from gis_data.tables.files import zip_bytes
from gis_data.town.reader import read_community
from gis_data.town.testbed import load_gilroy
from gis_data.town.writer import community_workbook
from tests.dashboard.browsing import click, download, enter, maps, open_tab, settle, visit
from tests.dashboard.test_pages import labelled, maps_on, plain, run_page
from tests.gis_data.importers.drawing import RING, SUBSTATION, layer, line

MARKUP = "=1+1 <b>x</b> [a](b)"
MASTER = b"New Circuit.hill bus1=a basekv=12\nRedirect Lines.dss\nNew Load.farm bus1=c kw=100\n"
LINES = b"New Line.ab bus1=a bus2=b\nNew Line.bc bus1=b bus2=c\n"


def grid(west):
    """A ShakeMap of 0.3 g over one degree."""
    nodes = "\n".join(f"{lon} {lat} 30" for lat in (37.5, 36.5) for lon in (west, west + 1))
    return (
        f'<shakemap_grid><grid_specification lon_min="{west}" lon_max="{west + 1}" lat_min="36.5" lat_max="37.5" '
        'nlon="2" nlat="2"/><grid_field index="1" name="LON"/><grid_field index="2" name="LAT"/>'
        f'<grid_field index="3" name="PGA" units="pctg"/><grid_data>{nodes}</grid_data></shakemap_grid>'
    ).encode()


@pytest.fixture
def tables(example_folder):
    return {file.name: file.read_bytes() for file in (example_folder / "town").iterdir()}


@pytest.fixture
def report(example_folder):
    return {"damage.csv": (example_folder / "damage.csv").read_bytes()}


@pytest.fixture
def app(tables):
    """The page without a browser, after the example town's tables were uploaded together."""
    return bring(run_page("your_data"), "town", tables)


def stage(app, row, files):
    [uploader] = [each for each in app.file_uploader if each.key.startswith(f"files-{row}")]
    staged = [(name, data, "application/octet-stream") for name, data in files.items()]
    return uploader.set_value(staged if row in ("town", "import") else staged[0])


def bring(app, row, files):
    stage(app, row, files).run()
    assert not app.exception
    return app


def loaded(app):
    return app.session_state["inputs"]


def in_memory(*names):
    return [SimpleNamespace(name=name, getvalue=name.encode) for name in names]


def test_uploads_are_saved_under_their_base_names_and_then_removed():
    with saved(in_memory("../up.csv", "C:\\data\\zones.csv", "a\0:b", "..", "é" * 300 + ".dss"), "../town") as folder:
        assert {file.name for file in folder.iterdir()} == {"up.csv", "zones.csv", "a__b", "upload", "é" * 98 + ".dss"}
        assert (folder.name, folder.parents[1]) == ("town", Path(tempfile.gettempdir()))
    assert not folder.parent.exists()
    with pytest.raises(InputError, match=r"(?s)Two files are called A.csv.*b.zip came"):
        saved(in_memory("a.csv", "A.csv", "b.zip")).__enter__()


def test_a_bad_file_shows_every_problem_and_changes_nothing(app, tables, report):
    before = loaded(bring(app, "damage", report))
    bring(app, "damage", {"bad.csv": b"component,state\n[a](b),minor\nA,moderat\n"})
    assert "bad.csv, row 2: component '[a](b)'" in plain(app.error[0])
    assert "bad.csv, row 3: state 'moderat'" in plain(app.error[0])
    bring(app, "town", {"components.csv": tables["components.csv"], "zones.csv": b"\x89PNG\r\n\x1a\n\0\0"})
    assert "zones.csv is a picture" in plain(app.error[0])
    bring(app, "shakemap", {"grid.xml": grid(west=10)})
    assert "does not cover the town" in plain(app.error[0])
    bring(app, "scenario", {"x.relight": zip_bytes(tables)})
    assert "not a saved scenario" in plain(app.error[0])
    assert loaded(app) is before


def test_an_upload_is_applied_once_and_each_input_can_be_removed(app, report):
    assert "500 people in 3 zones, 8 components" in plain(app.success[0])
    bring(app, "damage", report)
    bring(app, "priorities", {"ours.csv": b"id\nsouth\nmarket\n"})
    bring(app, "shakemap", {"grid.xml": grid(west=-122)})
    assert "0.30 to 0.30 g" in plain(app.success[0])
    everything = loaded(app)
    assert (everything.damage.count, everything.options.heuristic.ids) == (8, ("south", "market"))
    assert loaded(app.run()) is everything

    for row, field in (("damage", "damage"), ("priorities", "priority_list"), ("shakemap", "shakemap")):
        assert getattr(loaded(app), field)
        app.button(key=f"remove-{row}").click().run()
        assert getattr(loaded(app.run()), field) is None
    app.button(key="remove-town").click().run()
    assert loaded(app).community is load_gilroy()


def test_a_report_with_unknown_crews_says_to_bring_the_roster(app):
    on_the_job = {"day3.csv": b"component,state,crew\nS,minor,Red\n"}
    bring(app, "damage", on_the_job)
    assert CREWS_FIRST in plain(app.error[0]) and "day3.csv, row 2" in plain(app.error[0])
    bring(app, "crews", {"crews.csv": b"crew,from_day\nRed,0\nBlue,2\n"})
    bring(app, "damage", on_the_job)
    assert loaded(app).damage.in_hand == {0: "Red"} and not app.warning
    app.button(key="remove-crews").click().run()
    assert "has Red at work" in plain(app.warning[0])


def test_a_model_of_several_files_is_imported_and_then_placed(app):
    stage(app, "import", {"Master.dss": MASTER, "Lines.dss": LINES})
    labelled(app.number_input, "People served").set_value(700)
    app.button(key="import-network").click().run()
    assert (loaded(app).community.population, loaded(app).community.geographic) == (700, False)
    assert "The master file is Master.dss" in app.code[0].value

    bring(app, "damage", {"damage.csv": b"component,state\nbc,minor\n"})
    for text, cure in (("north", "Give a longitude and a latitude"), ("37, -121.5", "Give longitude first")):
        app.text_input(key="place-at").set_value(text)
        app.button(key="place-town").click().run()
        assert cure in plain(app.error[0])
    app.text_input(key="place-at").set_value("-121.5, 37")
    app.button(key="place-town").click().run()
    assert loaded(app).community.network.y.mean() == pytest.approx(37)
    assert loaded(app).damage.count == 1
    (source,) = app.session_state["imported"].marks
    assert source.path[0] == pytest.approx((loaded(app).community.network.x[0], loaded(app).community.network.y[0]))


def test_layers_in_the_town_box_are_imported_and_the_guesses_are_drawn(app):
    extra = line("gap", (103, 0), (200, 0), POS="x"), line("lost", (900, 0), (900, 50), POS="x")
    files = {"grid.geojson": layer(SUBSTATION, *RING, *extra).to_json(to_wgs84=True, drop_id=True).encode()}
    bring(app, "town", {"grid.zip": zip_bytes(files)})
    assert "What the import guessed" in maps_on(app)
    legend = "".join(each.proto.body for each in app.get("html"))
    assert all(f"{words} (1)" in legend for words in ("no supply", "Source", "opened by Relight", "Joined by Relight"))

    stage(app, "import", files)
    labelled(app.text_input, "State column").set_value("POS=x")
    app.button(key="import-network").click().run()
    assert not any(mark.kind == "island" for mark in app.session_state["imported"].marks)


def test_a_shapefile_needs_its_parts_together(app, tmp_path):
    shapes = [shapely.LineString([(-121.5, 37), (-121.5, 37.01)]), shapely.Point(-121.5, 37)]
    for name, shape in zip(("lines", "substations"), shapes, strict=True):
        gpd.GeoDataFrame({"id": [f"[a](b) {name}"]}, geometry=[shape], crs=4326).to_file(tmp_path / f"{name}.shp")
    parts = {file.name: file.read_bytes() for file in tmp_path.iterdir()}
    stage(app, "import", {"lines.shp": parts["lines.shp"]})
    app.button(key="import-network").click().run()
    assert "lines.shx and lines.dbf cannot be found" in plain(app.error[0])
    stage(app, "import", parts)
    app.button(key="import-network").click().run()
    assert loaded(app).community.network.ids == ("[a](b) substations", "[a](b) lines")
    assert not any("[a](b)" in each.value for each in app.markdown)
    assert any("[a](b)" in plain(each) for each in app.markdown)


def test_an_import_that_is_interrupted_is_not_lost(app, monkeypatch):
    def interrupted(*_, **__):
        monkeypatch.undo()
        st.rerun()

    monkeypatch.setattr(actions, "import_network", interrupted)
    stage(app, "import", {"Master.dss": MASTER, "Lines.dss": LINES})
    app.button(key="import-network").click().run()
    assert loaded(app).community.name == "hill"


def test_placing_keeps_distances_and_outlines(example_folder):
    town = read_community(example_folder / "town")
    zones = replace(town.zones, x=np.zeros(3), y=np.zeros(3), geometry=("", shapely.box(-9, -9, 9, 9).wkt, ""))
    network = replace(town.network, x=np.zeros(8), y=np.linspace(-5_000, 5_000, 8))
    moved, *_ = placed(replace(town, network=network, zones=zones, geographic=False), (20, 0), unit_m=0.5)
    assert np.ptp(moved.network.y) == pytest.approx(5 / 110.574, rel=1e-4)  # km in a degree at the equator
    assert shapely.from_wkt(moved.zones.geometry[1]).contains(shapely.Point(moved.zones.x[1], moved.zones.y[1]))
    assert moved.zones.geometry[0] == "" and moved.geographic


def upload(page, row, files, said="Read"):
    chosen = [{"name": name, "mimeType": "application/octet-stream", "buffer": data} for name, data in files.items()]
    page.locator(f".st-key-upload-{row} input[type=file]").set_input_files(chosen)
    expect(page.locator(f".st-key-row-{row}").get_by_test_id("stAlert").first).to_contain_text(said)
    settle(page)


def template(page, row, kind):
    with page.expect_download() as started:
        page.locator(f".st-key-row-{row}").get_by_role("button", name=f"{kind} template").click()
    return {started.value.suggested_filename: Path(started.value.path()).read_bytes()}


@pytest.mark.browser
def test_from_uploads_to_the_best_plan_and_two_tabs_keep_their_own(browser, new_tab, server, tables, report):
    page = new_tab("/data")
    upload(page, "town", {"Hillside.zip": zip_bytes(tables)})
    upload(page, "damage", report, said="8 repairs to do")

    other = open_tab(browser, f"{server.url}/data")
    expect(other.locator(".st-key-row-town")).to_contain_text("Gilroy: 48,821 people")
    upload(other, "damage", {"damage.csv": b"component,state\n"}, said="0 repairs to do")
    for row, kind in (("town", "CSV"), ("crews", "CSV"), ("priorities", "CSV"), ("damage", "Excel")):
        upload(other, row, template(other, row, kind))  # each template reads back as it is
    assert "Hillside" not in other.locator("body").inner_text()

    enter(page, "Crews", "2")
    upload(page, "damage", template(page, "damage", "CSV"), said="8 repairs to do")
    click(page, "See the plan", role="link")
    expect(page.get_by_role("heading", level=1)).to_contain_text("Hillside")
    assert "gilroy" not in page.get_by_test_id("stMain").inner_text().lower()
    stints = list(csv.DictReader(io.StringIO(download(page, "Schedule CSV").decode("utf-8-sig"))))
    done = {stint["component"]: float(stint["end_day"]) for stint in sorted(stints, key=lambda s: float(s["end_day"]))}
    assert len(done) == 8 and len({stint["crew"] for stint in stints}) == 2
    people_by_path = {"SAB": 100, "SC": 60, "SDEF": 340}
    assert sum(people * max(map(done.get, path)) for path, people in people_by_path.items()) == 1040  # the optimum

    visit(page, "Your data")
    click(page, "Save scenario")
    upload(other, "scenario", {"kept.relight": download(page, "Download the scenario")}, said="Hillside, with 8")

    upload(other, "town", {"feeder.zip": zip_bytes({"Master.dss": MASTER, "Lines.dss": LINES})}, said="3 components")
    other.reload()
    expect(other.locator(".st-key-row-town")).to_contain_text("3 components")


@pytest.mark.browser
def test_names_stay_text_on_every_page(new_tab):
    gilroy = load_gilroy()
    parts = {part: getattr(gilroy, part) for part in ("network", "zones", "facilities")}
    town = replace(gilroy, **{key: replace(part, names=(MARKUP,) * len(part)) for key, part in parts.items()})
    page = new_tab("/data?seed=5&search=none&candidates=50")

    def assert_text(*expected):
        shown = page.locator("body").inner_text().replace("\u2060", "")
        assert all(text in shown for text in expected)
        assert not page.locator("a[href=b], b:text-is('x')").count()

    upload(page, "town", {"=1+1 [a](b).xlsx": community_workbook(town)})
    upload(page, "crews", {"crews.csv": f"crew\n{MARKUP}\n2\n3\n4\n5\n6\n7\n8".encode()})
    upload(page, "damage", {"[a](b).csv": f"component,state\n{MARKUP},minor".encode()}, said="Nothing was changed")
    assert_text(f"[a](b).csv, row 2: component '{MARKUP}'", f"8 crews ({MARKUP}")
    for title in ("Plan", "Town and shaking", "Compare heuristics", "Many earthquakes", "Method"):
        visit(page, title)
        assert_text("=1+1 [a](b)")
        if title == "Plan":
            maps(page).last.hover(position={"x": 90, "y": 60})
            expect(page.get_by_role("tooltip")).to_contain_text(MARKUP)
            maps(page).last.click(position={"x": 90, "y": 60})
            expect(page.locator(".st-key-panel")).to_contain_text("It waits for")
            assert_text(MARKUP)
