"""Work comes back whole from its link, or the page says why it cannot."""

import json
import os
import shutil
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dashboard.tab import autosave, history, state
from dashboard.tab.autosave import Autosave, restore
from dashboard.tab.inputs import Inputs
from dashboard.tab.launch import LAUNCH
from engine.hazard.shakemap import ShakeMap
from engine.options import Crews, PriorityList, Shift
from gis_data.town.testbed import load_gilroy
from tests.dashboard.test_pages import bring, in_tab, labelled, plain, shown_plan

VERSION_1 = Path(__file__).parents[2] / "data" / "autosave-1"


@pytest.fixture
def saved(ring):
    saver = Autosave()
    saver.save(token := saver.new_token(), Inputs(ring[0], damage=ring[1]), [])
    return token


def files_in(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def token_of(app):
    return app.session_state["history"].token


def test_every_input_comes_back(ring):
    town, damage = ring
    first, second = np.flatnonzero(damage.repair_days).tolist()
    damage = replace(damage, pinned={first: "Red"}, not_before_day={second: 1 / 3}, first=frozenset({first}))
    damage = replace(damage, switched=frozenset({len(town.network)}), elapsed_days=0.3, warnings=("Guessed.",))
    crews = Crews(("Red", "Blue"), (0.0, 1.5), (("line",), ()), (Shift(360, 1320), None), ((-121.5, 37.0), None))
    shakemap = ShakeMap("Loma", np.arange(2.0), np.arange(3.0), np.arange(6.0).reshape(3, 2) / 7, 6.9, (1.0, 2.0))
    draft = {"crews": ({"edited_rows": {"0": {"crew": "Green"}}, "added_rows": [], "deleted_rows": []},)}
    inputs = Inputs(town, shakemap=shakemap, damage=damage, priority_list=PriorityList("ours", ("A",)), drafts=draft)
    inputs = inputs.with_settings(crews=crews, travel_kmh=30.0, epicentre=(3.0, 4.0))
    saver = Autosave()
    saver.save(token := saver.new_token(), inputs, ["seed=5"])

    restored = restore(token)
    back = restored.inputs
    assert restored.past == ["seed=5"] and back.community.link_ids == town.link_ids
    for name in ("earthquake", "options", "priority_list", "drafts"):
        assert getattr(back, name) == getattr(inputs, name)
    np.testing.assert_equal(vars(back.damage), vars(damage))
    np.testing.assert_equal(vars(back.shakemap), vars(shakemap))


def test_a_new_tab_has_the_plan_the_morning_and_the_undo_without_a_search(open_app, ring, searches):
    app = in_tab(open_app(search="none"), lambda: bring(*ring, crews=Crews.numbered(1), search="auto"))
    first = shown_plan(app)
    in_tab(app, lambda: state.carry_on(first, 4 / 24, history.history().link))
    morning = shown_plan(app)
    assert morning.damage.switched

    searches.clear()
    again = open_app(work=token_of(app))
    assert (shown_plan(again).score, shown_plan(again).damage.switched) == (morning.score, morning.damage.switched)
    assert "The report is as the plan expected" in plain(again.info[0])
    labelled(again.button, "Undo").click().run()
    assert shown_plan(again).score == first.score and not searches
    labelled(again.button, "Undo").click().run()
    assert shown_plan(again).community is load_gilroy()
    labelled(again.button, "Redo").click().run()
    assert shown_plan(again).score == first.score


def _of_another_version(folder):
    [step] = folder.glob("*.json")
    step.write_text(json.dumps(json.loads(step.read_text()) | {"format_version": 0}))


def _spoil(pattern, change):
    return lambda folder: [path.write_bytes(change(path.read_bytes())) for path in folder.glob(pattern)]


@pytest.mark.parametrize(
    ("harm", "words"),
    [
        (shutil.rmtree, "not on this computer"),
        (_of_another_version, "format version 0"),
        (_spoil("*.json", lambda data: data[:200]), "is damaged"),
        (_spoil("*.json", lambda data: data.replace(b'"gamma": 0.8', b'"gamma": 0.9')), "is damaged"),
        (_spoil("damage-*", lambda data: data.rsplit(b"\n", 2)[0]), "is damaged"),
        (_spoil("town-*", lambda _: b""), "is damaged"),
    ],
)
def test_work_that_cannot_be_opened_says_so_and_is_left_alone(open_app, saved, work_folder, harm, words):
    harm(work_folder / autosave.line_of(saved))
    before = files_in(work_folder)
    app = open_app(work=saved)
    assert words in plain(app.error[0]) and not app.metric and token_of(app) == saved
    assert files_in(work_folder) == before


@pytest.mark.parametrize("query", [{"work": "../../etc"}, {"work": "a" * 32}, {"town": "own:Hillside"}])
def test_a_link_to_nothing_never_shows_a_sample(open_app, query):
    app = open_app(**query)
    assert "cannot be opened" in app.title[0].value and not app.metric


def test_work_that_cannot_be_saved_says_so_now_and_after_a_reload(open_app, ring, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setattr(LAUNCH, "work_folder", tmp_path / "file" / "work")
    app = in_tab(open_app(search="none"), lambda: bring(*ring))
    assert "is not being saved" in plain(app.warning[0]) and shown_plan(app).community is ring[0]
    assert "cannot be opened" in open_app(work=token_of(app)).title[0].value


def test_only_old_work_is_forgotten_and_a_planner_can_delete_theirs(open_app, saved, work_folder):
    old, foreign = work_folder / ("0" * 32), work_folder / "notes"
    for folder in (old, foreign):
        folder.mkdir()
        os.utime(folder, (0, time.time() - (autosave.DAYS_KEPT + 1) * 86_400))
    autosave.forget_old_work()
    assert {each.name for each in work_folder.iterdir()} == {"notes", autosave.line_of(saved)}
    labelled(open_app(work=saved, search="none").button, "Delete this work for good").click().run()
    assert list(work_folder.iterdir()) == [foreign]


def test_format_version_1_opens(work_folder):
    shutil.copytree(VERSION_1, work_folder / ("1" * 32))
    [step] = VERSION_1.glob("*.json")
    restored = restore(f"{'1' * 32}-{step.stem}")
    assert (restored.inputs.damage.count, restored.inputs.earlier.day) == (1, 4 / 24)
    assert restored.inputs.earlier.plan.score * 24 == pytest.approx(3_950)  # the worked example's person-hours
    assert restored.plan.damage.switched == restored.inputs.damage.switched != frozenset()
