import json
from dataclasses import fields, replace
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from engine.damage import damage_from_states
from engine.options import Crews, Options, PriorityList
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import score_schedule
from gis_data.saved.scenario_file import read_scenario, scenario_bytes
from gis_data.saved.settings import options_from_json, options_to_json
from gis_data.tables.files import zip_bytes
from tests.gis_data.support import AWKWARD_TEXTS, assert_same, members, problem, small_plan

UNUSUAL = Options(
    switching=False,
    travel_kmh=25.0,
    damage_model="paper",
    group_weights=(("east", 2.0),),
    crews=Crews(("=Red", "007"), (0.0, 1 / 3)),
    goal="threshold",
    gamma=0.9,
    serve="homes+retailers",
    heuristic=PriorityList("ours.csv", ("south", "A")),
    search="n-step",
    candidates=500,
    lookahead=2,
    prove=True,
    time_limit=5.0,
    preemption=False,
    tick_hours=6.0,
    priorities=(("market", 25.0),),
    critical_first=True,
    start=datetime(2027, 11, 7, 1, 30, fold=1, tzinfo=ZoneInfo("America/Los_Angeles")),
    uncertainty=0.3,
    control_days=30.0,
    seed=2**62 + 1,
    jobs=1,
)


def test_every_option_survives_json():
    assert all(getattr(UNUSUAL, field.name) != getattr(Options(), field.name) for field in fields(Options))
    read = options_from_json(json.loads(json.dumps(options_to_json(UNUSUAL))))
    assert read == UNUSUAL
    assert (read.start.tzinfo.key, read.start.fold) == ("America/Los_Angeles", 1)
    assert options_from_json({}) == options_from_json(options_to_json(Options())) == Options()


@pytest.mark.parametrize(
    "settings",
    [
        {"gamma": "most"},
        {"gamma": 2},
        {"seed": 1.5},
        {"prove": 1},
        {"colour": 1},
        {"crews": []},
        {"start": {"time": "x"}},
    ],
)
def test_bad_settings_are_refused_by_name(settings):
    assert next(iter(settings)) in problem(options_from_json, settings)


def test_a_scenario_opens_to_the_same_plan(town, saved):
    town = replace(town, name="San José", network=replace(town.network, ids=AWKWARD_TEXTS[:8]))
    plan = small_plan(town, crews=Crews(("=Red", "007"), (0, 0)), serve="homes+retailers", start=UNUSUAL.start)
    plan = replace(plan, damage=replace(plan.damage, in_hand={0: "007"}))
    assert_same(read_scenario(saved("monday.relight", scenario_bytes(plan))), plan)


def test_a_scenario_with_no_damage(town, saved):
    nothing = score_schedule(town, Schedule(*np.empty((2, 0), np.int64), *np.empty((2, 0))), Options())
    damage = damage_from_states(town, np.zeros(8, np.int64))
    plan = replace(small_plan(town), damage=damage, recovery=nothing, baseline=nothing, lower_bound=0.0)
    assert_same(read_scenario(saved("calm.relight", scenario_bytes(plan))), plan)


def test_a_scenario_too_large_to_open_is_not_saved(town, monkeypatch):
    monkeypatch.setattr("gis_data.saved.scenario_file.MAX_FILE_BYTES", 1_000)
    assert "could not be opened again" in problem(scenario_bytes, small_plan(town))


def test_a_version_1_file_still_opens():
    plan = read_scenario(Path(__file__).parent / "version_1.relight")
    assert (plan.community.name, plan.community.population, plan.damage.count) == ("town", 500, 3)
    assert plan.options.crews.names == ("Red", "Blue")
    assert plan.options.heuristic.ids == ("north", "east")
    assert plan.options.start == datetime(2027, 3, 13, 8, tzinfo=ZoneInfo("America/Los_Angeles"))
    assert plan.recovery.outage_person_days == 160 * 1 + 340 * 1.5
    assert plan.baseline.outage_person_days == 100 * 1 + 60 * 1.5 + 340 * 2.5
    assert (plan.lower_bound, plan.tick_hours) == (530, 12)


def test_a_version_2_file_still_opens():
    plan = read_scenario(Path(__file__).parent / "version_2.relight")
    town, damage, crews, steps = plan.community, plan.damage, plan.options.crews, plan.recovery.schedule.switching
    assert (town.ties.ids, town.ties.rating_kw.tolist(), town.ties.switch_hours.tolist()) == (("T",), [500], [1])
    assert (crews.trades, str(crews.shifts[0]), crews.places) == ((("line",),), "06:00-22:00", ((-121.555, 37.01),))
    assert (damage.not_before_day, damage.pinned, damage.first) == ({1: 0.5}, {1: "Red"}, {5})
    assert (plan.options.travel_kmh, [town.link_ids[link] for link in steps.link]) == (30, ["C", "T", "T", "C"])
    # E is done at 09:00, when the tie brings back C too. A is blocked until noon, and takes 8 hours.
    assert plan.recovery.outage_person_days * 24 == pytest.approx(400 * 9 + 250 * 20)


@pytest.mark.parametrize(
    ("member", "old", "new", "cause"),
    [
        ("scenario.json", b'"format_version": 2', b'"format_version": 3', "newer Relight"),
        ("scenario.json", b"{", b"[", "not a saved scenario"),
        ("scenario.json", b"530.0", b"670.0", "has been changed"),
        ("damage.csv", b"moderate", b"minor", "has been changed"),
        ("town/zones.csv", b"340", b"34", "has been changed"),
    ],
)
def test_a_changed_or_newer_file_is_refused(town, saved, member, old, new, cause):
    parts = members(scenario_bytes(small_plan(town)))
    parts[member] = parts[member].replace(old, new)
    message = problem(read_scenario, saved("monday.relight", zip_bytes(parts)))
    assert message.startswith("monday.relight")
    assert cause in message


def test_a_cut_off_or_inconsistent_file_is_refused(town, saved):
    plan = small_plan(town)
    for data, cause in (
        (scenario_bytes(plan)[:-100], "is damaged"),
        (zip_bytes({"a.csv": b""}), "not a saved scenario"),
        (scenario_bytes(replace(plan, lower_bound=671.0)), "bound does not fit"),
        (scenario_bytes(small_plan(town, preemption=False)), "not a workable schedule"),
    ):
        assert cause in problem(read_scenario, saved("monday.relight", data))
