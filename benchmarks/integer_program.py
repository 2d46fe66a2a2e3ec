"""A peer: the plain time-indexed integer program, with a variable for each repair and tick."""

import math

import numpy as np
from ortools.sat.python import cp_model

from engine.recovery.rules.plan import Plan
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import score_schedule


def integer_program_outage(like: Plan, seconds: float) -> float | None:
    """The outage of the best plan for homes that CP-SAT finds in this long, model building not counted."""
    town, crews, tick_days = like.community, len(like.options.crews), like.tick_hours / 24
    work = {
        int(job): math.ceil(like.damage.repair_days[job] / tick_days) for job in np.flatnonzero(like.damage.repair_days)
    }
    ticks = range(math.ceil(sum(work.values()) / crews) + max(work.values(), default=0))
    model = cp_model.CpModel()
    working = {job: [model.new_bool_var("") for _ in ticks] for job in work}
    for tick in ticks:
        model.add(sum(working[job][tick] for job in work) <= crews)
    lit = {-1: [1 for _ in ticks]}
    for component in town.network.top_down.tolist():
        above = lit[component] = lit[int(town.network.parent[component])]
        if component in work:
            model.add(sum(working[component]) == work[component])
            lit[component] = [model.new_bool_var("") for _ in ticks]
            for tick in ticks:
                model.add(lit[component][tick] <= above[tick])
                model.add(work[component] * lit[component][tick] <= sum(working[component][:tick]))
    zones = zip(town.zones.population.tolist(), town.zones.component.tolist(), strict=True)
    model.maximize(sum(round(people) * sum(lit[component]) for people, component in zones))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    stints = [(job, tick) for job in work for tick in ticks if solver.value(working[job][tick])]
    component, start = np.array(stints, dtype=int).reshape(-1, 2).T
    schedule = Schedule(np.zeros_like(start), component, start * tick_days, (start + 1) * tick_days)
    return score_schedule(town, schedule, like.options).outage_person_days
