"""From a solution of the relaxation to orders of the jobs, as starts for the search."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.recovery.field.kernels.simulator import light_soonest
from engine.recovery.field.problem import Problem
from engine.recovery.field.relaxation import Relaxation

LEADS = (1.0, 0.5)  # of a job's length: how far ahead of its due time it takes its place


def orders_from(relaxation: Relaxation, solution: Floats, lengths: Floats) -> list[Ints]:
    """Each island is fed by its most used way, and is due when it has power on average, or half has."""
    problem = relaxation.time.problem
    light = problem.model().light
    light.conducts[:] = (1 - relaxation.used @ solution) @ lengths
    light_soonest(problem.islands.graph, light)
    lit, done, orders = relaxation.lit @ solution, relaxation.done @ solution, []
    for dark, undone in ((1 - lit, 1 - done), (lit < 0.5, done < 0.5)):
        due = due_minutes(problem, light.feed, dark @ lengths)
        # Under ratings a repair also serves by adding room.
        dues = (due, np.minimum(due, undone @ lengths), undone @ lengths) if problem.rated else (due,)
        orders += [np.argsort(each - lead * problem.work.minutes, kind="stable") for each in dues for lead in LEADS]
    return orders


def due_minutes(problem: Problem, feed: Ints, lit: Floats) -> Floats:
    """For each job: the first of these minutes among the islands that are fed through it."""
    islands, graph = problem.islands, problem.islands.graph
    above = (graph.one[feed] + graph.other[feed] - np.arange(islands.nodes)).tolist()
    due = np.where(islands.node_value > 0, lit, np.inf).tolist()
    for node in np.argsort(due, kind="stable").tolist():
        while node and due[node] < due[above[node]]:
            due[above[node]], node = due[node], above[node]
    of_edge = np.full(islands.edges, np.inf)
    of_edge[feed[1:]] = due[1:]
    of_job = np.full(len(problem.component), np.inf)
    of_job[graph.job] = np.repeat(of_edge, np.diff(graph.first_job))
    return of_job
