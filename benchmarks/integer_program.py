"""Peers: integer programs for trees and for looped networks."""

import math

import numpy as np
from ortools.sat.python import cp_model

from engine.recovery.field.problem import build_problem
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import score_schedule
from engine.recovery.solving.seam import Task


def integer_program_outage(like: Plan, seconds: float) -> float | None:
    """The outage of the best plan for homes that CP-SAT finds in this long, with a variable for each job and tick."""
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


def looped_program_outage(start: Plan, seconds: float) -> float:
    """CP-SAT on islands: an interval for each job, a feed for each island, and the plan `start` as a warm start.

    It knows no ratings, so its order of jobs is switched by Relight's simulator, and the better of the two counts.
    """
    problem = build_problem(Task(start.community, start.damage, start.options, start.tick_hours))
    genome, islands = problem.genome_of(start.recovery.schedule), problem.islands
    problem.cost(genome, hint := problem.model(heed_ratings=False))
    model, horizon, unit = cp_model.CpModel(), math.ceil(problem.horizon), 15  # minutes

    def hinted(value: float, most: int = horizon) -> cp_model.IntVar:
        model.add_hint(variable := model.new_int_var(0, most, ""), round(float(value)))
        return variable

    lengths = [round(minutes / unit) for minutes in problem.work.minutes]
    begins = [hinted(minute / unit) for minute in hint.shifts.own_start]
    jobs = [model.new_fixed_size_interval_var(*each, "") for each in zip(begins, lengths, strict=True)]
    model.add_cumulative(jobs, [1] * len(jobs), len(start.options.crews))

    def depth_of(node: int) -> int:
        edge = hint.light.feed[node]
        return node and 1 + depth_of(int(islands.graph.one[edge] + islands.graph.other[edge]) - node)

    lit = [hinted(math.ceil(minute / unit)) for minute in hint.light.lit]
    depth = [hinted(depth_of(node), islands.nodes) for node in range(islands.nodes)]
    feeds, jobs_of = [[] for _ in lit], islands.jobs(len(jobs)).tolil().rows
    for edge, tail, head in zip(*islands.arcs(), strict=True):
        feeds[head].append(used := hinted(hint.light.feed[head] == edge, 1))
        ends = [begins[job] + lengths[job] for job in jobs_of[edge]]
        for earliest in (lit[tail], math.ceil(islands.graph.ready[edge] / unit), *ends):
            model.add(lit[head] >= earliest).only_enforce_if(used)
        model.add(depth[head] > depth[tail]).only_enforce_if(used)
    for each in feeds[1:]:
        model.add_exactly_one(each)
    model.minimize(sum(round(10 * people) * each for people, each in zip(islands.people.weight, lit, strict=True)))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return start.score
    found = problem.genome(np.argsort([solver.value(begin) for begin in begins], kind="stable"))
    return min(start.score, problem.score(found))
