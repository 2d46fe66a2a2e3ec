"""Gilroy stands in for a town that is too large to draw or to list, under limits that are made small."""

import json

import numpy as np
import pytest

from dashboard.maps import canvas, shapes
from dashboard.plan import editors, panel, replay
from gis_data.town.testbed import load_gilroy
from tests.dashboard.test_pages import in_tab, labelled, maps_on, plain, shown_plan


@pytest.fixture
def app(open_app, monkeypatch):
    monkeypatch.setattr(shapes, "MOST_LINES", 80)
    monkeypatch.setattr(panel, "MOST_FINDABLE", 5)
    monkeypatch.setattr(editors, "MOST_ROWS", 80)
    monkeypatch.setattr(replay, "publish", bytes.decode)
    return open_app(search="none", magnitude=5.5)


def lines_on(app):
    layers = json.loads(maps_on(app)["plan"]["sides"][1]["sheet"])["layers"]
    return {int(pick.partition(":")[2]) for layer in layers if layer["kind"] == "lines" for pick in layer["picks"]}


def test_the_map_has_the_jobs_and_the_main_lines_and_all_of_where_it_looks(app):
    town = shapes.Shapes(load_gilroy())
    jobs = set(np.flatnonzero(shown_plan(app).damage.repair_days).tolist()) - set(town.substations.tolist())
    whole = lines_on(app)
    assert len(whole) <= 80 + len(jobs) and jobs | {town.community.network.index_of["W001"]} <= whole

    (left, top), (right, bottom) = town.extent.tolist()
    box = [left, top, (left + right) // 2, (2 * top + bottom) // 3]
    in_box = {each for each, (x, y) in enumerate(town.component_at.tolist()) if x <= box[2] and y <= box[3]}
    assert jobs and in_box - whole
    in_tab(app, lambda: canvas._look("plan", {"box": box}))
    assert in_box <= lines_on(app) and maps_on(app)["plan"]["place"]["window"] == box


def test_what_is_not_listed_is_found_by_its_id_and_the_table_has_the_jobs(app):
    plan = shown_plan(app)
    assert panel._by_id(plan, "W020") == f"component:{plan.community.network.index_of['W020']}"
    in_tab(app, lambda: panel.pick(panel._by_id(plan, "W020")))
    assert "(W020)" in labelled(app.selectbox, "Find a job, line or place").options[-1]
    assert any("(W020)" in plain(each) for each in app.markdown)
    in_tab(app, editors._damage_rows)
    [table] = app.session_state["stores"]["damage table"].values()
    assert len(table) == plan.damage.count
