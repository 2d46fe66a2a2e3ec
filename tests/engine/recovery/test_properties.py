"""What holds for every town, on towns too large to search exhaustively."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from engine.options import HEURISTICS, Crews, Options
from engine.recovery.planner import make_plan
from engine.recovery.radial import deadlines
from engine.recovery.radial.bounds import exact, pricing
from engine.recovery.radial.dispatch import dispatch
from engine.recovery.radial.problem import build_problem
from engine.recovery.rules.checks import schedule_faults
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import score_schedule
from tests.engine.recovery.towns import damage_of, random_case, town_of

SEEDS = st.integers(0, 10**6)


@settings(max_examples=250)
@given(
    SEEDS,
    st.sampled_from(["auto", "none", "one-step", "n-step", "random"]),
    st.sampled_from(HEURISTICS),
    st.sampled_from([1, 2]),
)
def test_every_plan_is_workable_and_no_worse_than_its_base(seed, search, heuristic, lookahead):
    case = random_case(seed, (2, 40), True, search=search, heuristic=heuristic, lookahead=lookahead, candidates=40)
    plan = make_plan(*case)
    assert schedule_faults(plan.community, plan.recovery.schedule, *case[1:]) == []
    assert schedule_faults(plan.community, plan.baseline.schedule, *case[1:]) == []
    assert plan.recovery.rank(plan.options.goal) <= plan.baseline.rank(plan.options.goal)
    assert plan.lower_bound <= plan.score


@settings(max_examples=150)
@given(SEEDS, st.booleans())
def test_the_kernel_scores_as_the_plain_scorer_does(seed, by_heap):
    town, damage, options = random_case(seed, (2, 60), True)
    problem = build_problem(town, damage, options, 12, crews_stay=not options.preemption)
    if by_heap:
        problem = replace(problem, jobs=problem.jobs._replace(calendar_ticks=0))
    order = np.random.default_rng(seed).permutation(len(problem.component)).astype(np.uint32)
    schedule = dispatch(town, damage, options.crews, problem.stints_in_order(order), 12, trade=False)
    assert schedule_faults(town, schedule, damage, options) == []
    plain = score_schedule(town, schedule, options)
    expected = 2 * (plain.weighted_outage + plain.days_to_threshold * problem.tree.threshold_cost)
    assert problem.cost_in_order(order) == pytest.approx(expected, rel=1e-12)


@settings(max_examples=15)
@given(SEEDS)
def test_the_default_plan_is_no_worse_than_any_heuristic(seed):
    town, damage, options = random_case(seed, (10, 35), True, candidates=1)
    best = make_plan(town, damage, options).recovery.rank(options.goal)
    for heuristic in HEURISTICS:
        assert best <= make_plan(town, damage, replace(options, heuristic=heuristic, search="none")).recovery.rank(
            options.goal
        )


@settings(max_examples=150)
@given(SEEDS)
def test_any_deadlines_that_pass_the_test_are_met(seed):
    town, damage, options = random_case(seed, (5, 60), True, preemption=True)
    problem, rng = build_problem(town, damage, options, 12, crews_stay=False), np.random.default_rng(seed)
    order = np.argsort(problem.energised(rng.integers(100, size=problem.segment_count)), kind="stable")
    order = order[order > 0].astype(np.uint32)
    deadline, _ = deadlines.deadlines_in_order(problem, deadlines.workloads_of(problem), order)
    assert deadlines.can_meet(problem, deadline)
    stints = deadlines.stints_meeting(problem, deadline)
    assert np.all(problem.done_by(stints)[:-1] <= deadline[:-1])
    assert schedule_faults(town, dispatch(town, damage, options.crews, stints, 12, trade=True), damage, options) == []


def test_the_search_over_subtrees_agrees_with_cp_sat(monkeypatch):
    """Two proofs that share neither a model nor prices, on towns that need more than the envelope."""
    cases = [random_case(seed, (12, 20), True, goal="outage", preemption=True, candidates=20_000) for seed in range(30)]
    cases = [
        (town, replace(damage, repair_days=np.minimum(damage.repair_days, 1)), options)
        for town, damage, options in cases
    ]
    quick = [make_plan(*case) for case in cases]
    monkeypatch.setattr(pricing, "LARGEST_TABLE", 0)
    monkeypatch.setattr(exact, "MOST_SEGMENTS", 0)
    assert sum(not make_plan(*case).optimal for case in cases) >= 8
    for (town, damage, options), plan in zip(cases, quick, strict=True):
        proved = make_plan(town, damage, replace(options, heuristic="smart", search="none", prove=True))
        assert plan.optimal
        assert proved.optimal
        assert plan.score == pytest.approx(proved.score, rel=1e-9)


def test_the_plain_check_finds_each_kind_of_fault():
    town, damage = town_of(dict.fromkeys("XYZ"), {"X": 1}), damage_of([1, 1, 0], in_hand={1: "b"})
    options = Options(Crews(("a", "b"), (1.0, 0.0)), preemption=False)

    def faults(*stints):
        return " ".join(schedule_faults(town, Schedule(*map(np.array, zip(*stints, strict=True))), damage, options))

    assert faults((1, 1, 0, 1), (0, 0, 1, 2)) == ""
    assert "before it arrives" in faults((1, 1, 0, 1), (0, 0, 0, 1))
    assert "crew b has two stints" in faults((1, 1, 0, 1), (1, 0, 0.5, 1.5))
    assert "'X' has two stints" in faults((1, 1, 0, 1), (0, 0, 1, 1.5), (1, 0, 1, 1.5))
    assert "unfinished" in faults((1, 1, 0, 1), (0, 0, 1, 1.5))
    assert "needs no repair" in faults((1, 1, 0, 1), (0, 0, 1, 2), (1, 2, 1, 2))
    assert "interrupted" in faults((1, 1, 0, 1), (0, 0, 1, 1.5), (0, 0, 2, 2.5))
    assert "leaves the job" in faults((1, 0, 0, 1), (0, 1, 1, 2))


@pytest.mark.parametrize("search", ["auto", "none"])
def test_a_chain_fifty_thousand_deep(search):
    count = 50_000
    town = town_of({f"c{i}": f"c{i - 1}" for i in range(count)}, {f"c{count - 1}": 7}, places=np.zeros((count, 2)))
    plan = make_plan(town, damage_of(np.full(count, 0.5)), Options(Crews.numbered(100), search=search))
    assert (plan.recovery.outage_person_days, plan.optimal) == (7 * 250, True)


@pytest.mark.parametrize("goal", ["outage", "threshold"])
def test_repairs_of_ten_years_beside_repairs_of_minutes(goal):
    town = town_of({"a": None, "b": None, "c": "b", "d": None}, {"a": 1, "c": 1000, "d": 5})
    damage, options = damage_of([3650, 0.01, 3650, 0.02]), Options(Crews.numbered(1), goal=goal)
    plan = make_plan(town, damage, options)
    assert schedule_faults(plan.community, plan.recovery.schedule, damage, options) == []
    assert plan.tick_hours == 0.25
    assert 0 <= plan.gap < 0.001


@pytest.mark.parametrize(
    ("days", "from_day", "asked", "hours", "rounded"),
    [
        (1.5, 0, None, 12, False),
        (1.5, 0.25, None, 6, False),
        (0.3333, 0, None, 1, False),
        (0.5003, 0, None, 12, False),
        (0.1234, 0, None, 0.25, True),
        (0.0001, 0, None, 0.25, True),
        (1.5, 0, 24, 24, True),
    ],
)
def test_the_tick(days, from_day, asked, hours, rounded):
    options = Options(Crews(("a",), (from_day,)), tick_hours=asked)
    plan = make_plan(town_of({"a": None}, {"a": 1}), damage_of([days]), options)
    assert (plan.tick_hours, any("rounded up" in warning for warning in plan.warnings)) == (hours, rounded)
    assert from_day + days - 1 / 1440 <= plan.recovery.finish_day < from_day + days + hours / 24
