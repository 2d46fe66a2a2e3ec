from dataclasses import replace

import numpy as np
import pytest

from engine.options import Crews, Options, Shift
from engine.recovery.advice.choices import crew_gains, holding_back
from engine.recovery.advice.uncertainty import restoration_times
from engine.recovery.planner import make_plan
from engine.recovery.rules.morning import Morning
from gis_data.event.damage_reader import read_damage
from gis_data.town.reader import read_community
from tests.engine.recovery.field.cases import looped_case
from tests.engine.recovery.towns import damage_of, town_of

QUICK = {"candidates": 2_000, "size": (10, 16), "most_jobs": 8, "goal": "outage"}


def carried_on(morning, damage=None):
    return make_plan(morning.community, damage or morning.damage, morning.options, earlier=morning)


@pytest.mark.parametrize("rules", [False, True])
def test_each_morning_is_no_worse_than_the_rest_of_the_last_plan(rules):
    switched = 0
    for seed in range(10):
        plan = make_plan(*looped_case(seed, ratings=seed % 2, rules=rules, **QUICK))
        for share in (0.3, 0.5):
            morning = Morning(plan, plan.recovery.finish_day * share)
            plan, switched = carried_on(morning), switched + bool(morning.damage.switched)
            assert plan.score <= morning.rest.score("outage") * (1 + 1e-9) + 1e-9, seed
    assert switched


def test_a_report_that_differs_from_the_plan_is_planned_with_the_switches_as_they_stand():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        plan = make_plan(*looped_case(seed, ratings=seed % 2, **QUICK))
        morning = Morning(plan, plan.recovery.finish_day * 0.3)
        days = morning.damage.repair_days * rng.choice([0, 1, 2], len(plan.damage.state))  # early, on time or late
        days[rng.integers(len(days))] += 0.125  # an aftershock
        again = carried_on(morning, damage_of(days))
        assert again.recovery.schedule.switching.standing >= morning.damage.switched, seed
        assert again.recovery.curve.served[-1] == pytest.approx(plan.community.population)


def test_a_tie_that_was_closed_is_opened_again_and_not_closed_twice(example_folder):
    ring = read_community(example_folder / "ring")
    plan = make_plan(ring, read_damage(example_folder / "ring-damage.csv", ring), Options(Crews.numbered(1)))
    again = carried_on(Morning(plan, 5 / 24))
    steps = again.recovery.schedule.switching
    assert [(ring.link_ids[link], closes) for link, closes in zip(steps.link, steps.closes, strict=True)] == [
        ("T", False),
        ("C", True),
    ]
    assert again.score * 24 == pytest.approx(250 * 6)


def test_a_morning_keeps_the_crew_its_part_done_job_and_the_block():
    town = town_of({"a": None, "b": None}, {"a": 100, "b": 10})
    damage = replace(damage_of([10 / 24, 1 / 24]), not_before_day={1: 1.5})
    crews = Crews(("Red",), (0,), shifts=(Shift(360, 840),), places=((-121.5, 37.0),))
    morning = Morning(make_plan(town, damage, Options(crews, travel_kmh=30)), 1)
    assert morning.damage.repair_days * 24 == pytest.approx([2, 1])
    assert (morning.damage.in_hand, morning.damage.not_before_day) == ({0: "Red"}, {1: 0.5})
    assert carried_on(morning).recovery.repaired_day * 24 == pytest.approx([8, 13])


def test_the_trade_that_holds_the_recovery_back_is_named():
    town = town_of(dict.fromkeys("abc"), dict.fromkeys("abc", 24))
    damage = replace(damage_of([4 / 24] * 3), trade={0: "cable", 1: "cable", 2: "line"})
    gains = crew_gains(make_plan(town, damage, Options(Crews(("C", "L"), (0, 0), (("cable",), ("line",))))))
    assert {gain.trade: gain.saved_person_days for gain in gains} == pytest.approx({"cable": 4, "line": 0})
    assert holding_back(gains) == "cable"


def test_a_late_time_allows_for_a_job_that_runs_into_the_night():
    crews = Crews(("Red",), (0,), shifts=(Shift(0, 480),))
    plan = make_plan(town_of({"a": None}, {"a": 1}), damage_of([7 / 24]), Options(crews, uncertainty=0.3))
    times, sigma = restoration_times(plan), np.sqrt(np.log(1.09))
    likely, late = 7 * np.exp(-(sigma**2) / 2 + np.array([0, 1.2816]) * sigma)
    assert [times.likely_day[0] * 24, times.late_day[0] * 24] == pytest.approx([likely, late + 16], abs=0.3)
