"""A bound above any workable plan is the worst bug that Relight can have."""

from dataclasses import replace

import numpy as np
import pytest

from engine.recovery.planner import make_plan
from engine.recovery.radial.bounds import envelope
from engine.recovery.rules.checks import schedule_faults
from tests.engine.recovery.exhaustive import optimum
from tests.engine.recovery.towns import random_case


def check_against_exhaustive_search(town, damage, options):
    plan, best = make_plan(town, damage, options), optimum(town, damage, options)
    assert schedule_faults(plan.community, plan.recovery.schedule, damage, options) == []
    assert plan.lower_bound <= best + 1e-7, options.seed
    assert best <= plan.score + 1e-7, options.seed
    if plan.optimal:
        assert plan.score == pytest.approx(best), options.seed
    days = np.union1d(plan.envelope.days, plan.recovery.curve.days)
    assert np.all(plan.recovery.curve.at(days) <= plan.envelope.at(days) + 1e-7), options.seed
    return plan, best


@pytest.mark.parametrize("complications", [False, True])
def test_bound_optimum_and_plan_are_in_order(complications):
    results = [check_against_exhaustive_search(*random_case(seed, complications=complications)) for seed in range(400)]
    assert sum(plan.score > best + 1e-7 for plan, best in results) <= 4
    assert any(not plan.optimal for plan, _ in results)


@pytest.mark.parametrize(
    "limits",
    [{"KNAPSACK_CELLS": 0}, {"MOST_STORES": 0}, {"MOST_STORES": 1}, {"MOST_PHASES": 1, "EVERY_TICK_UNTIL": 2}],
    ids=["fractional", "stores relaxed", "one store exact", "coarse time"],
)
def test_the_bounds_for_large_networks_hold_too(monkeypatch, limits):
    for name, value in limits.items():
        monkeypatch.setattr(envelope, name, value)
    for seed in range(1000, 1150):
        check_against_exhaustive_search(*random_case(seed, complications=True, candidates=200))


def test_the_threshold_goal_is_solved_exactly():
    for seed in range(150):
        plan = make_plan(*random_case(seed, size=(5, 40), goal="threshold", candidates=20))
        assert plan.optimal, seed


@pytest.mark.parametrize("complications", [False, True])
def test_a_proof_reaches_the_optimum_even_from_a_random_order(complications):
    for seed in range(2000, 2120):
        town, damage, options = random_case(seed, complications=complications, heuristic="random", search="none")
        plan, best = check_against_exhaustive_search(town, damage, replace(options, prove=True))
        assert plan.optimal, seed
        assert plan.score == pytest.approx(best)
