"""The planner checks every schedule itself, so an unworkable one fails these too."""

from dataclasses import replace

import pytest

from engine.options import HEURISTICS
from engine.recovery.field import graph
from engine.recovery.planner import make_plan
from tests.engine.recovery.field.cases import looped_case
from tests.engine.recovery.field.exhaustive import optimum, optimum_with_interruptions

KINDS = {
    "ties": {},
    "ratings": {"ratings": True},
    "rules": {"rules": True},
    "both": {"ratings": True, "rules": True},
}
NOISE = 1e-9


@pytest.mark.parametrize("kind", KINDS)
def test_the_plan_is_the_optimum_and_the_bound_is_below_it(kind):
    missed = 0
    for seed in range(16):
        case = looped_case(seed, **KINDS[kind])
        plan, best = make_plan(*case), optimum(*case)
        assert plan.lower_bound <= best * (1 + NOISE) and best <= plan.score * (1 + NOISE), seed
        missed += plan.score > best * (1 + NOISE)
    assert missed <= 1


def test_the_bound_holds_where_loads_are_lumped_together_as_in_a_large_town(monkeypatch):
    monkeypatch.setattr(graph, "FINEST_PARTS", 1)
    monkeypatch.setattr(graph, "PARTS_A_TIE", 0)
    for seed in range(12):
        case = looped_case(seed, ratings=True, size=(7, 11), most_jobs=3)
        assert make_plan(*case).lower_bound <= optimum(*case) * (1 + NOISE), seed


def test_the_bound_knows_what_a_job_that_is_pinned_first_costs():
    rises = []
    for seed in range(8):
        town, damage, options = looped_case(seed, rules=True, goal="outage", most_jobs=4)
        free, pinned = (replace(damage, first=frozenset(jobs)) for jobs in ([], [int(damage.repair_days.argmax())]))
        bound = make_plan(town, pinned, options).lower_bound
        assert bound <= optimum(town, pinned, options) * (1 + NOISE), seed
        rises.append(bound > 1.05 * optimum(town, free, options))
    assert any(rises)


@pytest.mark.parametrize("ratings", [False, True])
def test_the_bound_holds_for_plans_that_interrupt_jobs(ratings):
    for seed in range(8):
        case = looped_case(seed, ratings, most_jobs=4, preemption=True)
        plan = make_plan(*case)
        assert plan.lower_bound <= optimum_with_interruptions(*case, plan.tick_hours * 60) * (1 + NOISE), seed


@pytest.mark.parametrize("kind", KINDS)
def test_proving_only_raises_the_bound_and_never_past_the_optimum(kind):
    town, damage, options = looped_case(21, **KINDS[kind])
    plan, proved = (make_plan(town, damage, replace(options, prove=prove, time_limit=0.5)) for prove in (False, True))
    assert plan.lower_bound * (1 - NOISE) <= proved.lower_bound <= optimum(town, damage, options) * (1 + NOISE)
    assert proved.score <= plan.score * (1 + NOISE)


@pytest.mark.parametrize(("search", "lookahead"), [("one-step", 1), ("n-step", 1), ("random", 2), ("all", 1)])
def test_the_papers_rollout_is_never_worse_than_its_base(search, lookahead):
    gains = []
    for seed, heuristic in enumerate(HEURISTICS * 2):
        options = {"search": search, "lookahead": lookahead, "heuristic": heuristic, "candidates": 50}
        plan = make_plan(*looped_case(seed, seed % 2, seed > 4, size=(12, 16), most_jobs=8, **options))
        assert plan.baseline_heuristic == heuristic
        gains.append(plan.baseline.score(plan.options.goal) - plan.score)
    assert min(gains) >= -NOISE
    assert max(gains) > 0


@pytest.mark.parametrize("search", ["auto", "random"])
def test_the_plan_is_the_same_on_any_number_of_cores(search):
    town, damage, options = looped_case(3, True, True, size=(40, 41), most_jobs=25, search=search, candidates=4_000)
    one, two = (make_plan(town, damage, replace(options, jobs=jobs)) for jobs in (1, 2))
    assert one.recovery.schedule.routes() == two.recovery.schedule.routes()
    assert (one.score, one.lower_bound) == (two.score, two.lower_bound)
