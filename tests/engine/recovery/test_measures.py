from dataclasses import replace

import numpy as np
import pytest

from engine.damage import Damage
from engine.options import Crews, Options
from engine.recovery.advice.measures import GroupWait, Measures, group_waits, measures_of, weight_cost
from engine.recovery.planner import make_plan
from tests.engine.hazard.towns import town_at


def star(people, **columns):
    """Each zone on a line of its own from one source."""
    count = len(people)
    town = town_at(np.zeros(count + 1), 0.0)
    ids, blank, nowhere = tuple("abcd"[:count]), ("",) * count, np.zeros(count)
    zones = type(town.zones)(
        ids, blank, np.arange(count) + 1, np.array(people, float), nowhere, nowhere, blank, **columns
    )
    return replace(town, network=replace(town.network, parent=np.array([-1, *[0] * count])), zones=zones)


def test_measures_count_the_customers_who_are_out():
    town = star([100, 100, 60, 400], customers=np.array([50, 40, np.nan, 210]))
    hours = np.array([2, 10, 30, 0])
    # The third zone has customers at the others' rate of one for every two people.
    assert measures_of(town, hours / 24) == Measures(330, True, 120, pytest.approx(1400 * 60), 10, 30, 30)
    assert measures_of(star([100]), np.zeros(1)) == Measures(40, True, 0, 0, 0, 0, 0)


def test_each_groups_wait_stands_beside_the_towns():
    town = star([100, 300, 100, 0], group=("east", "east", "", "empty"))
    assert group_waits(town, np.array([1, 0.5, 0, 9])) == [GroupWait("east", 400, 15, 12)]


def test_a_weight_costs_the_town_what_the_changed_order_costs():
    town, damage = star([300, 200], group=("big", "small")), Damage(np.array([0, 1, 1]), np.array([0, 1.0, 1.0]))
    options = Options(Crews.numbered(1), candidates=10)
    assert weight_cost(make_plan(town, damage, options)) is None
    cost = weight_cost(make_plan(town, damage, replace(options, group_weights=(("small", 2),))))
    assert (cost.extra_person_days, cost.hours_sooner) == (100, {"small": 24, "big": -24})
