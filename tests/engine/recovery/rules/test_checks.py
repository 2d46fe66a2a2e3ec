"""The plain check, on schedules that each break one rule."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from engine.errors import InputError
from engine.options import Crews, Options, Shift
from engine.recovery.planner import make_plan
from engine.recovery.rules.checks import schedule_faults
from engine.recovery.rules.schedule import Schedule, Switching
from gis_data.event.damage_reader import read_damage
from gis_data.town.reader import read_community
from tests.engine.recovery.towns import damage_of, town_of

ONE_CREW = Crews(("Red",), (0,))
WORK = [(0, "E", 0, 3), (0, "A", 3, 11)]


@pytest.fixture
def faults(example_folder):
    """Of stints and steps on the ring, in hours. A step is +id to close and -id to open."""
    ring = read_community(example_folder / "ring")
    damage, number = read_damage(example_folder / "ring-damage.csv", ring), ring.link_ids.index

    def of(work=WORK, steps=(), jobs=None, crews=ONE_CREW, **options):
        schedule = Schedule.of([(crew, number(job), start / 24, end / 24) for crew, job, start, end in work])
        moves = [(hour / 24, number(move[1:]), move[0] == "+") for hour, moves in steps for move in moves.split()]
        if moves:
            schedule = replace(schedule, switching=Switching(*map(np.array, zip(*moves, strict=True))))
        return schedule_faults(ring, schedule, replace(damage, **jobs or {}), Options(crews, **options))

    return of


def test_a_sound_plan_has_no_fault(faults):
    assert faults() == faults(steps=[(3, "-C +T"), (11, "-T +C")]) == []


@pytest.mark.parametrize(
    ("steps", "fault"),
    [
        ([(3, "+T"), (11, "-T")], "'T' carries 900 kW on day 0.125, past its limit"),
        ([(3, "-C +T"), (11, "+C"), (12, "-T")], "'C' is in a live loop"),
        ([(3, "-C +T"), (5, "-T +C")], "'C' loses power"),
        ([(0.5, "-C +T"), (11, "-T +C")], "'T' moves before it can be switched"),
        ([(3, "-C +T")], "'T' is not back to normal"),
        ([(3, "-T")], "'T' is open already"),
    ],
)
def test_each_rule_of_switching_is_held(faults, steps, fault):
    assert fault in " ".join(faults(steps=steps))


A, E = 1, 5
TWO_CREWS = Crews(("Red", "Blue"), (0, 0))


@pytest.mark.parametrize(
    ("case", "fault"),
    [
        ({"steps": [(3, "-C +T"), (11, "-T +C")], "switching": False}, "switching is off"),
        ({"crews": replace(ONE_CREW, shifts=(Shift(0, 600),))}, "works on 'A' outside its shift"),
        ({"crews": replace(ONE_CREW, trades=(("line",),)), "jobs": {"trade": {A: "cable"}}}, "may not do 'A'"),
        ({"jobs": {"not_before_day": {A: 0.25}}}, "'A' starts while it is blocked"),
        ({"travel_kmh": 30}, "no time to drive to 'A'"),
        ({"crews": TWO_CREWS, "jobs": {"pinned": {E: "Blue"}}}, "crew Red may not do 'E'"),
        ({"jobs": {"first": frozenset([A])}}, "'E' starts before a job that is pinned first"),
        (
            {"crews": TWO_CREWS, "work": [WORK[0], (0, "A", 3, 5), (1, "A", 5, 11)], "jobs": {"pinned": {E: "Red"}}},
            "'A' is interrupted",
        ),
    ],
)
def test_each_working_rule_is_held(faults, case, fault):
    (found,) = faults(**case)
    assert fault in found


def hours_worked(shift, hours, start=None):
    options = Options(replace(ONE_CREW, shifts=(shift,)), start=start)
    schedule = make_plan(town_of({"a": None}, {"a": 1}), damage_of([hours / 24]), options).recovery.schedule
    return (np.column_stack([schedule.start_day, schedule.end_day]) * 24).round(6).tolist()


def test_a_shift_crosses_midnight():
    assert hours_worked(Shift(20 * 60, 6 * 60), 18) == [[0, 6], [20, 30], [44, 46]]


@pytest.mark.parametrize(
    ("day", "shift", "spells"),
    [
        ((3, 13), Shift(360, 840), [[6, 14], [29, 37]]),  # the next morning comes an hour sooner
        ((11, 6), Shift(360, 840), [[6, 14], [31, 39]]),
        ((3, 13), Shift(1320, 360), [[0, 6], [22, 29], [45, 48]]),  # the night is an hour shorter
    ],
)
def test_a_shift_follows_the_clock_over_a_change(day, shift, spells):
    assert hours_worked(shift, 16, datetime(2027, *day, tzinfo=ZoneInfo("America/Los_Angeles"))) == spells


def test_a_drive_is_timed_to_the_minute_from_the_crews_own_place():
    crews = replace(ONE_CREW, places=((-121.5, 37.1),))  # a tenth of a degree is 11.12 km
    plan = make_plan(town_of({"a": None}, {"a": 1}), damage_of([1 / 24]), Options(crews, travel_kmh=30))
    assert (plan.recovery.finish_day * 1440, plan.tick_hours, plan.optimal) == (pytest.approx(23 + 60), 1, True)


def test_work_that_nobody_may_do_and_drives_with_no_scale_are_refused():
    town, damage = town_of({"a": None}, {"a": 1}), damage_of([1])
    with pytest.raises(InputError, match=r"roster.csv: no row has the trade 'substation'.* 'a'\. Add a crew"):
        make_plan(town, damage, Options(replace(ONE_CREW, trades=(("line",),), source="roster.csv")))
    with pytest.raises(InputError, match=r"no known scale.* Give lon and lat"):
        make_plan(replace(town, geographic=False), damage, Options(travel_kmh=30))
