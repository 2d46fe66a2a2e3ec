"""Planning during the event: progress, crews, priorities and times that can be published."""

import heapq
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from engine.errors import InputError
from engine.options import Crews, Options
from engine.recovery.advice.priorities import past_backup, prioritised, priority_cost, without_priority
from engine.recovery.advice.uncertainty import restoration_times
from engine.recovery.planner import make_plan
from engine.recovery.rules.checks import schedule_faults
from engine.recovery.rules.morning import Morning, crews_moved
from engine.scenario import Scenario
from gis_data.town.testbed import load_gilroy
from tests.engine.recovery.towns import damage_of, random_case, town_of

TWINS = town_of({"a": None, "b": None}, {"a": 50, "b": 50})


def test_planning_again_is_never_worse_than_the_rest_of_the_plan():
    for seed in range(80):
        town, damage, options = random_case(seed, (8, 30), True, candidates=3_000)
        plan = make_plan(town, damage, options)
        morning = Morning(plan, plan.recovery.finish_day * np.random.default_rng(seed).random())
        so_far = town.population * morning.day - plan.recovery.curve.person_days_until(morning.day)
        assert so_far + morning.rest.outage_person_days == pytest.approx(plan.recovery.outage_person_days)
        careless = replace(morning.options, heuristic="random", search="none")
        again = make_plan(town, morning.damage, careless, earlier=morning)
        assert schedule_faults(again.community, again.recovery.schedule, morning.damage, careless) == []
        assert again.recovery.rank(options.goal) <= morning.rest.rank(options.goal)
        assert again.lower_bound <= again.score


def test_a_changed_report_is_planned_as_it_now_stands():
    for seed in range(40):
        town, damage, options = random_case(seed, (8, 30), True, candidates=500)
        morning = Morning(make_plan(town, damage, options), 1)
        days = morning.damage.repair_days + np.random.default_rng(seed).choice([0, 0, 0.25], len(town.network))
        changed = replace(morning.damage, repair_days=days)
        again = make_plan(town, changed, morning.options, earlier=morning)
        assert schedule_faults(again.community, again.recovery.schedule, changed, morning.options) == []


def test_a_morning_counts_everything_from_today():
    town = town_of({"a": None, "b": "a"}, {"b": 5}, priorities={"b": 0})
    town = replace(town, facilities=replace(town.facilities, backup_days=np.array([2.0])))
    options = Options(Crews(("here", "aid"), (0, 4)), start=datetime(2027, 3, 12, 8))
    morning = Morning(make_plan(town, damage_of([0.25, 3]), options), 1.1)
    assert morning.day == 1
    assert morning.damage.repair_days.sum() == 2.25
    assert morning.damage.in_hand == {1: "here"}
    assert morning.options.crews.from_day == (0, 3)
    assert morning.options.start == datetime(2027, 3, 13, 8)
    assert morning.community.facilities.backup_days.tolist() == [1]
    assert make_plan(town, damage_of([0, 2]), morning.options, earlier=morning).tick_hours == 6


@pytest.mark.parametrize("job", [0, 1])
def test_among_equal_plans_a_crew_stays(job):
    damage, options = damage_of([1, 1], {job: "1"}), Options(Crews.numbered(1))
    assert crews_moved(make_plan(TWINS, damage, options).recovery.schedule, damage, options) == []


@pytest.mark.parametrize(
    ("preemption", "moved", "outage"), [(True, ["1"], 50 * 0.5 + 50 * 5.5), (False, [], 50 * 5 + 50 * 5.5)]
)
def test_a_crew_leaves_its_job_only_where_it_may_and_that_gains(preemption, moved, outage):
    damage, options = damage_of([5, 0.5], {0: "1"}), Options(Crews.numbered(1), preemption=preemption)
    plan = make_plan(TWINS, damage, options)
    assert crews_moved(plan.recovery.schedule, damage, options) == moved
    assert (plan.score, plan.optimal) == (outage, True)


def test_a_crew_cannot_be_on_a_job_before_it_arrives():
    with pytest.raises(InputError, match=r"Crew 'aid' is on 'a'"):
        make_plan(TWINS, damage_of([1, 1], {0: "aid"}), Options(Crews(("aid",), (1,))))


def test_a_repair_is_interrupted_only_where_that_gains():
    interrupted = 0
    for seed in range(300):
        town, damage, options = random_case(seed, (5, 9), crews=Crews.numbered(2 + seed % 2))
        plan = make_plan(town, damage, options)
        if plan.recovery.schedule.interruptions:
            interrupted += 1
            whole = make_plan(town, damage, replace(options, preemption=False))
            assert plan.recovery.rank(options.goal) < whole.recovery.rank(options.goal), seed
    assert interrupted >= 10


def test_crews_keep_to_their_own_side_of_town():
    parents = {"w1": None, "e1": "w1", "e2": "e1", "w2": "e2", "w3": "w2", "e3": "w3"}
    places = [(-121.6 if name[0] == "w" else -121.5, 37 + int(name[1]) / 111.195) for name in parents]
    plan = make_plan(town_of(parents, {"e3": 9}, places=places), damage_of(np.ones(6)), Options(Crews.numbered(2)))
    assert plan.recovery.travel_km == pytest.approx(4)


def test_a_priority_comes_first_and_its_cost_is_known():
    town = town_of({"homes": None, "clinic": None}, {"homes": 100}, priorities={"clinic": 0})
    town = replace(town, facilities=replace(town.facilities, backup_days=np.array([2.5])))
    damage, options = damage_of([2, 1]), Options(Crews.numbered(1))
    assert past_backup(make_plan(town, damage, options)).tolist() == [0]
    for chosen in ({"critical_first": True}, {"priorities": (("hospital", 100),)}):
        plan = make_plan(town, damage, replace(options, **chosen))
        assert (plan.recovery.facility_day.tolist(), past_backup(plan).tolist()) == ([1], [])
        assert (plan.recovery.outage_person_days, plan.recovery.weighted_outage, plan.lower_bound) == (300, 400, 400)
        assert priority_cost(plan, without_priority(plan, prioritised(plan))) == 100


def share_of_late_times_met(plan, samples, rng):
    """In fresh samples of the repair times, by a simulation that shares no code with the product's."""
    town, schedule = plan.community, plan.recovery.schedule
    planned, sigma = plan.damage.repair_days, np.sqrt(np.log(1 + plan.options.uncertainty**2))
    order = sorted(np.unique(schedule.component), key=lambda job: plan.recovery.repaired_day[job] - planned[job])
    late, met = restoration_times(plan).late_day, []
    for _ in range(samples):
        free, day = sorted(plan.options.crews.from_day), np.zeros(len(planned) + 1)
        days = planned * np.exp(rng.normal(-(sigma**2) / 2, sigma, len(planned)))
        for job in order:
            day[job] = free[0] + days[job]
            heapq.heapreplace(free, day[job])
        for component in town.network.top_down:
            day[component] = max(day[component], day[town.network.parent[component]])
        met.append(day[np.concatenate([town.zones.component, town.facilities.component])] <= late)
    return np.mean(met, axis=0)[late > 0]


def test_the_late_times_hold_nine_times_in_ten():
    crews = Crews(tuple("abcdefgh"), (0, 0, 0, 0, 0, 1, 2, 2))
    scenario = Scenario(load_gilroy(), options=Options(crews, uncertainty=0.4))
    plan = make_plan(scenario.community, scenario.damage(), scenario.options)
    shares = share_of_late_times_met(plan, 1500, np.random.default_rng(7))
    assert np.all(np.abs(shares - 0.9) < 0.04)
    assert restoration_times(replace(plan, options=Options())) is None
