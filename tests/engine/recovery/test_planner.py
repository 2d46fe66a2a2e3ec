"""Any solver can stand behind the planner, and none is trusted."""

from dataclasses import replace

import numpy as np
import pytest

from engine.options import Crews, Options
from engine.recovery.planner import FalseBoundWarning, UnworkablePlanError, make_plan
from engine.recovery.rules.schedule import Schedule
from engine.recovery.solving.seam import Solution
from tests.engine.recovery.towns import damage_of, town_of

TOWN = town_of({"S": None, "A": "S", "B": "S"}, {"A": 10, "B": 100})
CASE = (TOWN, damage_of([1, 2, 0.5]), Options(Crews.numbered(1)))


def in_file_order(task):
    component = np.flatnonzero(task.damage.repair_days)
    days = task.damage.repair_days[component]
    schedule = Schedule(np.zeros_like(component), component, np.cumsum(days) - days, np.cumsum(days))
    return Solution(schedule, task.community.population * days[0], schedule, "file order")


def test_a_small_solver_plugs_in():
    plan = make_plan(*CASE, solver=in_file_order)
    assert (plan.score, plan.lower_bound, plan.optimal) == (10 * 3 + 100 * 3.5, 110, False)
    assert plan.recovery.zone_day.tolist() == [3, 3.5]


def test_an_unworkable_schedule_never_leaves_the_planner():
    def all_at_once(task):
        solution = in_file_order(task)
        return replace(solution, schedule=replace(solution.schedule, start_day=np.zeros(3)))

    with pytest.raises(UnworkablePlanError, match="two stints at once"):
        make_plan(*CASE, solver=all_at_once)


@pytest.mark.parametrize("bound", [380.001, np.nan])
def test_a_false_bound_is_withdrawn_with_a_warning(bound):
    with pytest.warns(FalseBoundWarning):
        plan = make_plan(*CASE, solver=lambda task: replace(in_file_order(task), lower_bound=bound))
    assert (plan.lower_bound, plan.optimal) == (10 * 2 + 100 * 1, False)
    assert "withdrawn" in plan.warnings[0]


def test_a_false_bound_fails_any_other_test():
    with pytest.raises(FalseBoundWarning):
        make_plan(*CASE, solver=lambda task: replace(in_file_order(task), lower_bound=381))
