"""The planner on the real testbed."""

import subprocess
import sys
from dataclasses import astuple

import numpy as np
import pytest

from engine.options import Crews, Options
from engine.recovery.planner import make_plan
from engine.recovery.rules.checks import schedule_faults
from engine.scenario import Scenario
from gis_data.town.testbed import load_gilroy
from tests.engine.recovery.towns import damage_of


def plan(damage=None, progress=lambda *_: None, **options):
    scenario = Scenario(load_gilroy(), options=Options(**options))
    made = make_plan(scenario.community, damage or scenario.damage(), scenario.options, progress)
    assert schedule_faults(made.community, made.recovery.schedule, made.damage, made.options) == []
    return made


@pytest.mark.parametrize("serve", ["homes", "homes+retailers"])
def test_the_search_cuts_a_random_order_by_a_third(serve):
    made = plan(heuristic="random", serve=serve)
    assert made.recovery.outage_person_days <= made.baseline.outage_person_days * 2 / 3
    assert made.optimal


@pytest.mark.parametrize(
    "options",
    [
        {"preemption": False, "candidates": 50_000},
        {"tick_hours": 3, "candidates": 20_000},
        {"search": "random", "heuristic": "random", "candidates": 3_000},
        {"search": "one-step", "heuristic": "smart", "candidates": 3_000, "goal": "threshold"},
    ],
    ids=str,
)
def test_one_core_and_two_give_the_same_plan(options):
    one, two = (plan(jobs=jobs, **options) for jobs in (1, 2))
    assert (
        one.score < one.baseline.score(one.options.goal) or one.recovery.weighted_outage < one.baseline.weighted_outage
    )
    assert np.array_equal(astuple(one.recovery.schedule)[:4], astuple(two.recovery.schedule)[:4])
    assert (one.simulations, one.lower_bound) == (two.simulations, two.lower_bound)


@pytest.mark.parametrize("search", ["auto", "none", "n-step", "all"])
def test_no_damage(search):
    made = plan(damage_of(np.zeros(327)), search=search, prove=True)
    assert (len(made.recovery.schedule), made.score, made.optimal) == (0, 0, True)
    assert made.recovery.resilience_index == pytest.approx(1)


def test_one_crew_works_without_a_break():
    made = plan(crews=Crews.numbered(1))
    assert made.recovery.finish_day == made.damage.repair_days.sum()
    assert made.score == plan(crews=Crews.numbered(1), heuristic="conversion", search="none").score  # Horn 1972


@pytest.mark.parametrize("search", ["auto", "random"])
def test_more_crews_than_repairs(search):
    made = plan(crews=Crews.numbered(400), search=search)
    assert made.recovery.finish_day == made.damage.repair_days.max()
    assert made.optimal


@pytest.mark.parametrize(
    ("options", "stage"),
    [
        ({"preemption": False, "candidates": 10**9}, "Searching"),
        ({"search": "random", "candidates": 10**9}, "Rolling"),
        ({"prove": True, "time_limit": 3600, "tick_hours": 6, "candidates": 100}, "Proving"),
    ],
)
def test_a_long_search_stops_when_its_progress_callback_raises(options, stage):
    calls = []

    def interrupt(message, share_done):
        calls.append(message)
        if sum(call.startswith(stage) for call in calls) == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        plan(progress=interrupt, **options)


def test_a_proof_that_runs_out_of_time_loses_nothing():
    quick = plan(preemption=False, candidates=5_000)
    proved = plan(preemption=False, candidates=5_000, prove=True, time_limit=0.5)
    assert quick.lower_bound <= proved.lower_bound <= proved.score <= quick.score


def test_warming_up_leaves_nothing_to_compile_during_a_plan():
    code = """
from engine.recovery.radial.kernels import annealing, candidates, deadlines, pricing, routes, subtrees
from engine.recovery.planner import warm_up
warm_up()
kernels = (annealing.anneal, candidates.best_in_lanes, deadlines.meet_deadlines, pricing.adjust_prices)
assert all(kernel.signatures for kernel in (*kernels, routes.trade_jobs, subtrees.grow))
"""
    subprocess.run([sys.executable, "-c", code], check=True)
