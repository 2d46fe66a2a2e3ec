"""Asking and changing, on the two small towns whose answers are worked out by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dashboard.maps.layers import HIDDEN
from dashboard.maps.recovery import crew_activities, recovery_layers
from dashboard.maps.shapes import Shapes
from dashboard.plan import editors, findings, panel
from dashboard.plan.charts import crew_gantt
from dashboard.plan.tables import schedule_table
from dashboard.tab import state
from dashboard.widgets import theme
from dashboard.widgets.times import Times
from engine.options import Crews, Options, Shift
from engine.recovery.planner import make_plan
from gis_data.event.damage_reader import read_damage
from gis_data.town.reader import read_community
from tests.dashboard.test_pages import bring, in_tab, labelled, plain, shown_plan

ONE_CREW = Crews.numbered(1)


def ask(app, kind, key):
    town = shown_plan(app).community
    row = {"component": town.network, "zone": town.zones, "tie": town.ties}[kind].ids.index(key)
    in_tab(app, lambda: panel.pick(f"{kind}:{row}"))
    return row, " ".join(map(plain, app.markdown))


def colour_on(layers, pick, hour):
    """What the browser would draw, by its own rule: the last change up to then holds."""
    layer = next(each for each in layers if pick in each.picks).plain()
    row = layer["picks"].index(pick)
    styles = [layer["style"][row]] + [
        style for day, at, style in layer["changes"] if at == row and day <= hour / 24 + 1e-7
    ]
    return styles[-1] != HIDDEN and layer["styles"][styles[-1]].get("fill", layer["styles"][styles[-1]].get("stroke"))


def test_a_job_is_credited_with_all_who_wait_for_it(example):
    plan = make_plan(*example, Options(Crews.numbered(2)))
    waiting = schedule_table(plan, plan.recovery).set_index("component")["people_waiting"].to_dict()
    assert waiting == {"S": 500, "A": 100, "B": 100, "C": 60, "D": 340, "E": 340, "F": 340, "G": 0}


def test_asking_about_a_job_and_doing_it_first_at_the_price_that_was_named(open_app, example):
    app = in_tab(open_app(search="none"), lambda: bring(*example, crews=ONE_CREW, search="auto"))
    before = shown_plan(app)
    job, said = ask(app, "component", "C")
    assert "Waiting for it: 60 people" in said and "other repairs" in said
    labelled(app.button, "Do first").click().run()
    after = shown_plan(app)
    assert after.recovery.schedule.component[0] == job
    extra = round(after.recovery.outage_person_days - before.recovery.outage_person_days)
    assert extra > 0 and f"{extra:,} person-days more outage" in said
    assert f"your 1 pinned job, at the cost of {extra:,} person-days" in " ".join(map(plain, app.info))
    assert "they also wait for" in ask(app, "component", "C")[1]


def test_each_change_from_the_panel_reaches_the_plan(open_app, example):
    app = in_tab(open_app(search="none"), lambda: bring(*example))
    job, _ = ask(app, "component", "A")
    labelled(app.selectbox, "Pin to a crew").set_value(1).run()
    labelled(app.number_input, "Not before day").set_value(9.0)
    labelled(app.button, "Block").click().run()
    work = shown_plan(app).recovery.schedule
    assert (work.crew[work.component == job].tolist(), work.start_day[work.component == job].min()) == ([1], 9)
    finder = labelled(app.selectbox, "Find a job, line or place")
    labelled(app.button, "Mark done").click().run()
    assert labelled(app.selectbox, finder.label).key != finder.key  # or the browser would send back "Job: …"
    damage = shown_plan(app).damage
    assert damage.count == 7 and not (damage.pinned or damage.not_before_day)
    [add] = [button for button in app.button if button.label.startswith("Extensive")]
    add.click().run()
    assert shown_plan(app).damage.repair_days[job] == example[0].repair_days[example[0].network.kind[job], 3]


def test_the_ring_shows_its_tie_closing_and_who_is_fed_through_it(open_app, ring):
    app = in_tab(open_app(search="none"), lambda: bring(*ring, crews=ONE_CREW, search="auto"))
    plan, town = shown_plan(app), ring[0]
    assert "The proposed switching cuts the outage by 29%" in plain(app.title[0])  # 5,550 person-hours to 3,950
    assert "close it after 3 hours and open it after 11 hours" in ask(app, "tie", "T")[1]
    operations = [(round(each.day * 24), *each.in_brief()) for each in findings.operations(plan)]
    assert operations == [(3, "C", "T"), (11, "T", "C")]  # C parts the broken A from the rest
    layers = recovery_layers(plan, plan.recovery, Shapes(town))
    assert [colour_on(layers, "tie:0", hour) for hour in (2, 3, 11)] == [theme.PAPER, theme.OTHER_WAY, theme.PAPER]
    beyond, broken = (f"component:{town.network.index_of[key]}" for key in "CA")
    assert [colour_on(layers, beyond, hour) for hour in (2, 3, 11)] == [
        theme.DEAD_LINE,
        theme.OTHER_WAY,
        theme.LIVE_LINE,
    ]
    assert [colour_on(layers, broken, hour) for hour in (0, 10, 11)] == [theme.DAMAGED, theme.DAMAGED, theme.LIVE_LINE]
    fed = town.zones.ids[town.zones.component.tolist().index(town.network.index_of["C"])]
    assert "It waits for 1 repair and 1 switch" in ask(app, "zone", fed)[1].replace("*", "")

    labelled(app.toggle, "Switch round faults").set_value(False).run()
    assert shown_plan(app).recovery.outage_person_days * 24 == pytest.approx(5_550)


def test_crews_drive_and_rest_on_the_map_and_in_the_chart(ring):
    crews = Crews(("Red",), (0.0,), shifts=(Shift(6 * 60, 14 * 60),))
    plan = make_plan(*ring, Options(crews, switching=False, travel_kmh=1.0))
    spells = sorted(crew_activities(plan, plan.recovery, Shapes(ring[0])), key=lambda each: each["start"])
    assert [each["doing"] for each in spells] == ["rest", "work", "rest", "drive", "work"]
    assert [each["end"] for each in spells[:-1]] == pytest.approx([each["start"] for each in spells[1:]])
    bars = {bar.name: bar for bar in crew_gantt(plan, plan.recovery, range(1), np.arange(2)).data}
    assert (list(bars["Off shift"].base), list(bars["Off shift"].x)) == (pytest.approx([0, 14]), pytest.approx([6, 16]))
    assert list(bars["Driving"].base) == pytest.approx([30])


def test_a_line_follows_its_own_shape(ring):
    network = ring[0].network
    bent = (
        f"LINESTRING ({network.x[0]} {network.y[0]}, {network.x[0]} {network.y[0] + 1}, {network.x[1]} {network.y[1]})"
    )
    town = replace(ring[0], network=replace(network, geometry=("", bent, *[""] * (len(network) - 2))))
    own, straight = Shapes(town).lines(np.array([1, 2]))
    assert (len(own[0]), len(straight[0])) == (6, 4) and own[0][3] < -100_000  # far to the north


def test_edits_in_the_tables_keep_every_other_field(open_app, example_folder):
    town = read_community(example_folder / "ring")
    crews = Crews(("Red", "Blue"), (0.0, 0.0), (("line",), ()), (Shift(360, 1320), None), ((-121.5, 37.0), None))
    report = pd.DataFrame(
        {"component": ["A", "E"], "repair_hours": [8, 3], "pin": ["first+Red", ""], "not_before_day": [0, 2]}
    )
    damage = replace(read_damage(report, town, crews), elapsed_days=0.5)
    a, e = (town.network.index_of[key] for key in "AE")

    def edit(**crew):
        bring(town, damage, crews=crews)
        cells = {"damage": {1: {"repair_days": 0.5}}, "crews": {0: crew}}
        drafts = {name: ({"edited_rows": rows, "added_rows": [], "deleted_rows": []},) for name, rows in cells.items()}
        state.change(replace(state.inputs(), drafts=drafts))

    app = in_tab(open_app(search="none"), lambda: edit(shift="08:00-28:00"))
    labelled(app.button, "Plan again").click().run()
    assert plain(app.error[0]).endswith("Write it as in 06:00-22:00.") and shown_plan(app).options.crews == crews
    labelled(in_tab(app, lambda: edit(crew="Green")).button, "Plan again").click().run()
    plan = shown_plan(app)
    assert plan.options.crews == replace(crews, names=("Green", "Blue"))
    assert (plan.damage.pinned, plan.damage.first, plan.damage.not_before_day) == ({a: "Green"}, {a}, {e: 2})
    assert (plan.damage.repair_days[[a, e]] * 24).tolist() == [8, 12] and plan.damage.elapsed_days == 0.5


def test_drafts_add_up_over_several_visits_to_a_table():
    table = pd.DataFrame({"crew": ["a", "b", "c"], "from_day": [0.0, 0.0, 0.0]})
    first = {"edited_rows": {2: {"from_day": 1}}, "added_rows": [{"crew": "d"}], "deleted_rows": [0]}
    second = {"edited_rows": {"2": {"from_day": 4}}, "added_rows": [{"crew": "e", "from_day": 5}], "deleted_rows": [0]}
    edited = editors.with_edits(table, (first, second))
    assert edited.to_dict("list") == {"crew": ["c", "d", "e"], "from_day": [1, 4, 5]} and edited.index[0] == 2


@pytest.mark.parametrize(
    ("hourly", "day", "words"),
    [
        (False, 8.5, "on day 8.5"),
        (True, 1 / 48, "after 30 minutes"),
        (True, 1.5, "after 36 hours"),
        (True, 9.25, "after 9.2 days"),
    ],
)
def test_words_for_time_suit_the_plan(hourly, day, words):
    assert Times(hourly).when(day) == words
