"""The pages without a browser. A small budget of candidates keeps each plan quick."""

import json
from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dashboard.maps import canvas
from dashboard.pages import method
from dashboard.tab import history, state
from dashboard.tab.launch import LAUNCH
from engine.options import Crews, Options, PriorityList
from engine.recovery.advice.priorities import MOST_COSTED
from engine.recovery.planner import make_plan
from engine.scenario import Scenario
from gis_data.saved.scenario_file import read_scenario, scenario_bytes
from gis_data.town.testbed import load_gilroy

QUICK = {"candidates": 2000}


def labelled(widgets, label):
    [widget] = [each for each in widgets if each.label == label]
    return widget


def shown_plan(app):
    assert not app.exception
    [plan] = app.session_state["stores"]["shown"].values()
    return plan


def maps_on(app):
    """What each map was sent, by its name."""
    sent = (json.loads(each.proto.json) for each in app.get("bidi_component"))
    return {data["name"]: data for data in sent if "sides" in data}


def plain(element):
    return element.value.replace("\\", "").replace("\u2060", "")


def in_tab(app, action):
    """Do in this tab what only a browser could ask for, such as a click on the map, and run the page again."""
    with patch("streamlit.runtime.state.session_state_proxy.get_session_state", lambda: app.session_state._state):
        action()
    assert not app.run().exception
    return app


def run_page(name, prepare=lambda: None):
    """One page beside the sidebar, after `prepare` has set the tab up."""

    def script(name, prepare):
        import importlib

        import streamlit as st

        from dashboard import sidebar

        if not st.session_state.get("prepared"):
            st.session_state["prepared"] = True
            prepare()
        with st.sidebar:
            sidebar.render()
        importlib.import_module(f"dashboard.pages.{name}").render()

    app = AppTest.from_function(script, args=(name, prepare), default_timeout=120).run()
    assert not app.exception
    return app


def bring(town, damage, **settings):
    state.set_community(town)
    state.set_damage(damage)
    state.choose(**{"crews": Crews.numbered(2)} | settings)


def test_the_page_shows_the_engines_own_plan_beside_smart(open_app):
    app = open_app(seed=4, crews=7, **QUICK)
    scenario = Scenario(load_gilroy(), options=Options(Crews.numbered(7), seed=4, **QUICK))
    best, smart = (
        make_plan(scenario.community, scenario.damage(), replace(scenario.options, **how))
        for how in ({}, {"heuristic": "smart", "search": "none"})
    )
    assert shown_plan(app).score == best.score
    assert labelled(app.metric, "Person-days saved").value == f"{smart.score - best.score:,.0f}"


@pytest.mark.parametrize(
    "query", [{"magnitude": 3}, {"crews": 1}, {"crews": 2000}, {"search": "n-step", "heuristic": "auto"}]
)
def test_extremes_work(open_app, query):
    app = open_app(**query, **QUICK)
    assert not app.error
    assert ("Nothing in Gilroy needs repair" in app.title[0].value) == ("magnitude" in query)
    assert len(maps_on(app)["plan"]["sides"]) == 2


@pytest.mark.parametrize(
    ("query", "words"),
    [({"crews": 0}, "at least 1 crew"), ({"gamma": 1.5}, "gamma is 1.5"), ({"search": "all"}, "past the budget")],
)
def test_a_bad_link_gets_one_message(open_app, query, words):
    [error] = open_app(**query, **QUICK).error
    assert words in plain(error)


def test_a_bad_value_in_the_sidebar_gets_one_message_and_springs_back(open_app):
    app = open_app(**QUICK)
    labelled(app.number_input, "Crews").set_value(0).run()
    assert ["at least 1 crew" in plain(error) for error in app.error] == [True]
    assert labelled(app.number_input, "Crews").value == 10
    labelled(app.number_input, "Crews").set_value(12).run()
    assert not app.error
    assert len(shown_plan(app).options.crews) == 12


def test_the_dates_and_the_heuristic_do_not_search_again(open_app, searches):
    app = open_app(**QUICK)
    labelled(app.number_input, "Uncertainty in repair times (%)").set_value(30.0).run()
    labelled(app.selectbox, "Compare with").set_value("random").run()
    assert shown_plan(app).baseline_heuristic == "random"
    assert len(searches) == 1


def test_what_a_tab_keeps_is_bounded(open_app):
    app, sizes = open_app(search="none"), []
    for _ in range(max(state.PLANS_KEPT, history.STEPS_IN_MEMORY, MOST_COSTED + 1) + 3):
        labelled(app.button, "New earthquake").click().run()
        sizes.append(sum(map(len, app.session_state["stores"].values())))
    assert sizes[0] < sizes[-1] == sizes[-3]


def test_carrying_on_is_no_worse_and_can_be_undone(open_app, searches):
    app = open_app(start="2031-03-04T06:00", **QUICK)
    first = shown_plan(app)
    in_tab(app, lambda: state.carry_on(first, 2.0, history.history().link))
    second = shown_plan(app)
    rest = first.community.zones.population @ np.maximum(first.recovery.zone_day - 2, 0)
    assert second.score <= rest + 1e-6
    assert second.options.start.day == 6
    assert second.damage.repair_days.sum() == pytest.approx(first.damage.repair_days.sum() - 2 * 10)
    labelled(app.button, "Back to the earlier plan").click().run()
    assert shown_plan(app).recovery is first.recovery
    assert len(searches) == 2


def test_prove_closes_the_gap(example):
    app = run_page("plan", lambda: bring(*example, search="none"))
    assert labelled(app.metric, "Against the best possible").value.startswith("Within")
    labelled(app.button, "Prove").click().run()
    assert labelled(app.metric, "Against the best possible").value == "Proven optimal"
    assert shown_plan(app).score == 1040  # by exhaustive search


def test_a_saved_scenario_opens_without_a_search(example, tmp_path, searches):
    own_list = PriorityList("mine.csv", ("G", "F"))
    saved = shown_plan(run_page("plan", lambda: (bring(*example), state.set_priority_list(own_list))))
    (tmp_path / "saved.relight").write_bytes(scenario_bytes(saved))
    searches.clear()
    opened = shown_plan(run_page("plan", lambda: state.open_plan(read_scenario(tmp_path / "saved.relight"))))
    assert not searches
    assert (opened.score, opened.baseline.weighted_outage) == (saved.score, saved.baseline.weighted_outage)
    assert opened.options.heuristic == own_list


def test_priorities_are_priced_and_short_backup_is_a_warning():
    def prepare():
        state.choose(critical_first=True, **QUICK)
        state.set_backup_days(np.where(np.array(load_gilroy().facilities.kinds) == "hospital", 0.25, np.nan))

    app = run_page("plan", prepare)
    plan = shown_plan(app)
    without = make_plan(plan.community, plan.damage, Options(**QUICK))
    cost = plan.recovery.outage_person_days - without.score
    assert f"costs everyone else {cost:,.0f} person-days" in plain(app.info[-1])
    assert "Hospital has backup power for 0.25 days" in plain(app.warning[0])


def test_a_town_with_no_place_asks_for_damage(open_app, example, monkeypatch):
    monkeypatch.setattr(LAUNCH, "community", replace(example[0], geographic=False))
    app = open_app()
    assert app.title[0].value.startswith("What is damaged in")
    labelled(app.button, "Plan again").click().run()
    assert app.title[0].value.startswith("Nothing in")
    assert len(maps_on(run_page("town"))) == 1
    assert "Enter its damage on the Plan page" in run_page("compare").info[0].value


def test_a_town_far_from_the_faults_gets_its_own_epicentre(open_app, monkeypatch):
    gilroy = load_gilroy()
    network, zones, facilities = (
        replace(part, x=part.x + 130) for part in (gilroy.network, gilroy.zones, gilroy.facilities)
    )
    monkeypatch.setattr(LAUNCH, "community", replace(gilroy, network=network, zones=zones, facilities=facilities))
    app = open_app(search="none")
    assert shown_plan(app).damage.count
    labelled(app.text_input, "Epicentre (longitude, latitude)").set_value("60, 10").run()
    assert "Give an epicentre near the town" in plain(app.error[0])


def test_compare_ranks_every_heuristic_with_and_without_rollout(example):
    table = run_page("compare", lambda: bring(*example)).dataframe[0].value
    outage = dict(zip(table["Policy"], table["Outage"], strict=True))
    assert len(outage) == 11
    assert list(outage.values()) == sorted(outage.values())
    assert (outage["Relight’s plan"], outage["Best one-crew order (conversion)"]) == (1040, 1100)
    assert all(outage[name] <= outage[name.removesuffix(" + rollout")] for name in outage)


def test_every_layer_of_the_town_page_draws(monkeypatch):
    monkeypatch.setattr(canvas, "publish", bytes.decode)
    app = run_page("town")
    labelled(app.pills, "Show").set_value(["Zones", "Network", "Damage", "Facilities", "Fault"]).run()
    for ground, unit in {"Median shaking": "(g)", "Soil": "(m/s)", "Population": "People"}.items():
        labelled(app.segmented_control, "Colour the ground by").set_value(ground).run()
        assert "Rupture of the San Andreas fault" in str(maps_on(app))
        assert unit in app.get("html")[-1].proto.body


def test_the_method_page_has_a_tab_for_each_chapter_and_no_dead_links(tmp_path, monkeypatch):
    (tmp_path / "one.md").write_text("# Shaking\n\nSee [the formats](your-data.md) and [USGS](https://usgs.gov).")
    monkeypatch.setattr(method, "FOLDER", tmp_path)
    [tab] = run_page("method").tabs
    assert (tab.label, tab.markdown[0].value) == ("Shaking", "See the formats and [USGS](https://usgs.gov).")
