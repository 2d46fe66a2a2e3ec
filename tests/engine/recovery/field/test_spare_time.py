from dataclasses import replace

import numpy as np

from engine.options import Crews, Options
from engine.recovery.field.problem import build_problem
from engine.recovery.field.solver import schedule_of
from engine.recovery.field.spare_time import with_spare_time_used
from engine.recovery.solving.seam import Task
from tests.engine.recovery.towns import damage_of, town_of


def test_jobs_that_no_score_waits_for_are_shared_out_with_the_facility_first():
    town = town_of({"S": None, "homes": "S", "a": "S", "b": "S", "plant": "S"}, {"homes": 100}, priorities={"plant": 0})
    crews = replace(Crews.numbered(2), trades=(("line",), ("line",)))
    problem = build_problem(Task(town, damage_of(np.array([0, 2, 4, 4, 2]) / 24), Options(crews), 1.0))
    all_on_one_crew = problem.genome(np.arange(4), np.zeros(4, np.int64))
    hours = schedule_of(problem, with_spare_time_used(problem, all_on_one_crew)).repaired_day(5) * 24
    assert hours.round(6).tolist() == [0, 2, 6, 6, 2]
