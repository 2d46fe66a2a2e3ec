"""The bound from pricing the crews' time, against exhaustive search."""

import math
from dataclasses import replace

import numpy as np
import pytest

from engine.options import Crews, Options
from engine.progress import silent
from engine.recovery.planner import make_plan
from engine.recovery.radial.bounds import timetable
from engine.recovery.radial.bounds.branching import Branching
from engine.recovery.radial.bounds.timetable import Pricing, Tariff, Timetable
from engine.recovery.radial.problem import build_problem
from engine.recovery.rules.checks import schedule_faults
from tests.engine.recovery.exhaustive import optimum
from tests.engine.recovery.towns import damage_of, random_case, town_of

SHORTCUTS = {
    "every tick": {},
    "long spans": {"MOST_SPANS": 3, "FEWEST_SPANS": 2},
    "no knapsack": {"KNAPSACK_STEPS": 0, "FEWEST_SPANS": 2},
}


def timetables(seeds, size=(4, 9)):
    """Each with its true optimum, in person-ticks."""
    for seed in seeds:
        town, damage, options = random_case(seed, size, complications=True, goal="outage")
        problem = build_problem(town, damage, options, 12.0, crews_stay=not options.preemption)
        if problem.work.any():
            yield Timetable(problem, options.preemption), 2 * optimum(town, damage, options)


@pytest.mark.parametrize("shortcut", SHORTCUTS)
def test_branching_comes_near_the_optimum_and_never_passes_it(monkeypatch, shortcut):
    for name, value in SHORTCUTS[shortcut].items():
        monkeypatch.setattr(timetable, name, value)
    shares = []
    for table, best in timetables(range(25)):
        branching = Branching(table, 100, math.inf, silent)
        branching.rounds_left = 240
        shares.append(branching.raised(0, math.inf) / best)
    assert 0.99 < np.median(shares) <= max(shares) <= 1 + 1e-10


def test_any_prices_give_a_bound(monkeypatch):
    monkeypatch.setattr(timetable, "MOST_SPANS", 12)
    rng = np.random.default_rng(0)
    for table, best in timetables(range(100, 180)):
        pricing = Pricing(table, silent)
        windows, usual = pricing.start()
        for size in (0.01, 0.1, 1):
            crews = usual.crews * rng.lognormal(0, size, table.ticks)
            crews = np.sort(crews)[::-1].copy() if table.preemption else crews
            worth = rng.normal(0, 100 * size, usual.worth.shape) * (np.arange(usual.worth.shape[1]) > 0)
            tariff = Tariff(crews, worth, rng.random(usual.split.shape))
            assert pricing.raise_bound(windows, tariff, np.ones(1), math.inf).bound <= best + 1e-7


def test_the_bound_knows_that_jobs_are_not_interrupted():
    """Two crews end three jobs of 4 ticks in 6 if they may share one, and in 8 if not."""
    town = town_of({"a": None, "b": "a", "c": "b", "d": "c"}, {"a": 1, "b": 1, "c": 1, "d": 100})
    damage, options = damage_of([0, 2, 2, 2]), Options(Crews.numbered(2))
    shared, whole = (make_plan(town, damage, replace(options, preemption=each)) for each in (True, False))
    assert shared.score < 0.8 * whole.score
    assert 0.99 * whole.score <= whole.lower_bound <= optimum(town, damage, replace(options, preemption=False))


@pytest.mark.parametrize("preemption", [True, False])
def test_long_jobs_on_many_feeders_are_planned_close_to_their_bound(preemption):
    rng = np.random.default_rng(1)
    parents = {f"c{i}": f"c{rng.integers(i - i % 10, i)}" if i % 10 else None for i in range(300)}
    town = town_of(parents, {name: float(rng.integers(1, 500)) for name in parents})
    damage = damage_of(np.where(np.arange(300) % 10, rng.integers(1, 5, 300), rng.integers(1, 40, 300)) / 24)
    plan = make_plan(town, damage, Options(Crews.numbered(30), preemption=preemption, candidates=20_000))
    assert schedule_faults(town, plan.recovery.schedule, damage, plan.options) == []
    assert 0 <= plan.gap < 0.01
