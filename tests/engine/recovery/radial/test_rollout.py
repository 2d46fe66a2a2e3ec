"""The paper's pools and its rollout."""

import threading
from dataclasses import astuple
from itertools import combinations

import numpy as np
import pytest

from engine.errors import InputError
from engine.options import Crews, Options
from engine.progress import silent
from engine.recovery.planner import make_plan
from engine.recovery.radial.bounds import pricing
from engine.recovery.radial.kernels import lanes
from engine.recovery.radial.pools import SegmentTree, random_pools
from engine.recovery.solving.chance import choose
from engine.recovery.solving.cores import open_cores
from tests.engine.recovery.towns import damage_of, random_case, town_of

# Level 0:  r1 r2
# Level 1:  a1 a2 a3          b1
# Level 2:  c1 c2      d1     e1 e2    f1 f2 f3 f4
PARENTS = {"r1": None, "r2": "r1", "a1": "r2", "a2": "a1", "a3": "a2", "b1": "r2", "c1": "a3", "c2": "c1", "d1": "a3"}
PARENTS |= {"e1": "b1", "e2": "e1", "f1": "b1", "f2": "f1", "f3": "f2", "f4": "f3"}
TOWN = town_of(PARENTS, {"c2": 10, "d1": 20, "e2": 30, "f4": 40})


def pool(rule, crews, repaired=""):
    damaged = [name for name in PARENTS if name not in repaired.split()]
    positions = getattr(SegmentTree(TOWN), rule)(np.array([TOWN.network.index_of[name] for name in damaged]), crews)
    return " ".join(damaged[position] for position in positions)


@pytest.mark.parametrize(
    ("crews", "repaired", "expected"),
    [
        (2, "", "r1 r2"),
        (3, "", "r1 r2 a1 a2 a3 b1"),
        (6, "", "r1 r2 a1 a2 a3 b1"),
        (7, "", " ".join(PARENTS)),
        (2, "r1 r2", "a1 a2 a3 b1"),
        (99, "", " ".join(PARENTS)),
    ],
)
def test_one_step_adds_whole_levels(crews, repaired, expected):
    assert pool("one_step", crews, repaired) == expected


@pytest.mark.parametrize(
    ("crews", "repaired", "expected"),
    [
        (2, "", "r1 r2"),
        (3, "", "r1 r2 b1"),
        (4, "", "r1 r2 b1 e1 e2"),  # e has fewer repairs than a, which is skipped
        (6, "", "r1 r2 a1 a2 a3 b1 e1 e2"),
        (9, "", "r1 r2 a1 a2 a3 b1 d1 e1 e2"),
        (1, "r1 r2 a1 a2 a3 b1", "d1"),
        (99, "", " ".join(PARENTS)),
    ],
)
def test_n_step_adds_the_least_damaged_node(crews, repaired, expected):
    assert pool("n_step", crews, repaired) == expected


def test_the_random_pools_hold_the_bases_choice_and_others():
    narrow, wide = random_pools(np.arange(500, dtype=np.uint32), 10, np.random.default_rng(0))
    assert narrow[:10].tolist() == wide[:10].tolist() == list(range(10))
    assert (len(set(narrow.tolist())), len(set(wide.tolist()))) == (20, 200)
    assert wide.max() > 400


@pytest.mark.parametrize(("subsets", "draws"), [(35, 35), (0, 7000)], ids=["numbered", "sampled"])
def test_candidates_cover_every_subset_evenly(subsets, draws):
    items, chosen = np.arange(10, 17, dtype=np.uint32), np.zeros(3, np.uint32)
    shuffled, seen = items.copy(), dict.fromkeys(combinations(range(10, 17), 3), 0)
    for number in range(draws):
        choose(items, subsets, 5, number, shuffled, chosen)
        seen[tuple(sorted(chosen.tolist()))] += 1
    assert shuffled.tolist() == items.tolist()
    assert all(0.75 <= count / (draws / 35) <= 1.25 for count in seen.values())


def plain_rollout(town, days, crews, order):
    """The paper's algorithm in the plainest terms: outage after trying every subset at every decision."""
    parent = town.network.parent

    def lit(component, left):
        return component < 0 or (not left[component] and lit(parent[component], left))

    def step(left, chosen):
        span = min(left[job] for job in chosen)
        dark = sum(
            people for people, at in zip(town.zones.population, town.zones.component, strict=True) if not lit(at, left)
        )
        return span * dark, [work - span * (job in chosen) for job, work in enumerate(left)]

    def base(left):
        if not any(left):
            return 0
        cost, left = step(left, [job for job in order if left[job]][:crews])
        return cost + base(left)

    total, left = 0, list(days)
    while len(unfinished := [job for job in order if left[job]]) > crews:
        outcomes = [step(left, chosen) for chosen in combinations(unfinished, crews)]
        cost, left = min(outcomes, key=lambda outcome: round(outcome[0] + base(outcome[1]), 6))
        total += cost
    return total + base(left)


def test_rollout_over_every_subset_equals_a_plain_one():
    improved = 0
    for seed in range(60):
        town, damage, options = random_case(
            seed, (5, 10), goal="outage", serve="homes", heuristic="random", search="all"
        )
        one_crew = make_plan(town, damage, Options(Crews.numbered(1), heuristic="random", search="none", seed=seed))
        plan = make_plan(town, damage, options)
        expected = plain_rollout(
            town, damage.repair_days, len(options.crews), one_crew.recovery.schedule.component.tolist()
        )
        assert plan.score == pytest.approx(expected), seed
        improved += plan.score < plan.baseline.outage_person_days
    assert improved > 30


def test_the_lanes_choose_as_the_plain_simulator_does(monkeypatch):
    cases = [
        random_case(seed, (20, 50), True, heuristic="random", search="random", candidates=300) for seed in range(60)
    ]
    monkeypatch.setattr(pricing, "LARGEST_TABLE", 0)  # the bound is not at issue
    in_lanes = [make_plan(*case) for case in cases]
    monkeypatch.setattr(lanes, "MOST_CREWS", 0)
    for case, plan in zip(cases, in_lanes, strict=True):
        assert np.array_equal(astuple(make_plan(*case).recovery.schedule)[:4], astuple(plan.recovery.schedule)[:4])
    assert sum(plan.simulations > 20 * lanes.LANES for plan in in_lanes) > 20


def test_looking_two_ahead_finds_what_one_cannot():
    scores = np.array(
        [
            [
                make_plan(
                    *random_case(seed, (6, 9), goal="outage", heuristic="random", search="all", lookahead=ahead)
                ).score
                for ahead in (1, 2)
            ]
            for seed in range(40)
        ]
    )
    assert np.sum(scores[:, 1] < scores[:, 0] - 1e-6) > 2 * np.sum(scores[:, 1] > scores[:, 0] + 1e-6)


def test_a_search_past_its_budget_is_refused_with_the_count():
    with pytest.raises(InputError, match="3,003 candidates"):
        make_plan(TOWN, damage_of(np.ones(15)), Options(Crews.numbered(5), search="all", candidates=3000))


def test_the_bound_beside_a_rollout_gives_up_when_the_rollout_is_stopped():
    ended = threading.Event()

    def stopped(progress):
        raise KeyboardInterrupt

    def endless(progress):
        try:
            while True:
                progress("", 0)
        finally:
            ended.set()

    with open_cores(2) as cores:
        with pytest.raises(KeyboardInterrupt):
            cores.both(stopped, endless, silent)
        assert cores.count == 1 or ended.wait(60)
