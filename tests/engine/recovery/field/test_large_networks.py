"""The planner checks every schedule itself, so an overload fails these too."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks import line_faults
from benchmarks.utility import utility
from engine.community import Ties
from engine.options import Crews, Options, Shift
from engine.recovery.field import graph, search
from engine.recovery.planner import make_plan
from tests.engine.recovery.towns import damage_of, town_of


def chain_with_ties(ratings, ties):
    """A feeds B to H in a row, and each of those draws 100 kW. Every tie comes from the sound source S."""
    town = town_of({"S": None, "A": None} | dict(zip("BCDEFGH", "ABCDEFG", strict=True)), dict.fromkeys("BCDEFGH", 50))
    index, count = town.network.index_of, len(ties)
    ends, limits = np.array([index[name] for name in ties]), np.array([*ties.values()], dtype=float)
    network = replace(town.network, rating_kw=np.array([ratings.get(name, np.nan) for name in town.network.ids]))
    return replace(town, network=network, ties=Ties(tuple(ties), (), np.full(count, index["S"]), ends, limits))


def a_day_without_a(town):
    return make_plan(town, damage_of([name == "A" for name in town.network.ids]), Options(Crews.numbered(1)))


def test_a_weak_span_within_a_lumped_run_is_still_heeded(monkeypatch):
    monkeypatch.setattr(graph, "FINEST_PARTS", 1)
    monkeypatch.setattr(graph, "PARTS_A_TIE", 0)
    assert a_day_without_a(chain_with_ties({}, {"H": 900})).score == 0
    assert a_day_without_a(chain_with_ties({"G": 200}, {"H": 900})).score >= 3 * 50


def test_the_bound_knows_that_two_ties_cannot_share_one_line():
    plan = a_day_without_a(chain_with_ties({}, {"G": 400, "H": 400}))
    assert plan.score == 2 * 50  # G's tie feeds G to D
    assert plan.lower_bound > 0.99 * 50  # with both ties' 800 kW, nobody would wait


@pytest.mark.parametrize("shift", [None, Shift(360, 1320)])
def test_regions_improve_on_annealing_and_alike_on_any_number_of_cores(shift, monkeypatch):
    town = utility(40, np.random.default_rng(1), rated=True)
    crews = replace(Crews.numbered(20), shifts=(shift,) * 20)
    damage, options = line_faults(town, 200, 1), Options(crews, preemption=False, candidates=900)
    one, two = (make_plan(town, damage, replace(options, jobs=jobs)) for jobs in (1, 2))
    assert one.score == two.score
    monkeypatch.setattr(search, "MOST_ROUNDS", 0)
    assert one.score < 0.98 * make_plan(town, damage, options).score
