"""Orders of the jobs by when they are due, as starts for the search. A large network gets little more than these."""

import numpy as np

from engine.arrays import Floats, Ints
from engine.recovery.field.bounds.relaxation import Relaxation
from engine.recovery.field.kernels.simulator import light_soonest
from engine.recovery.field.kernels.tables import Genome
from engine.recovery.field.problem import Problem

SHARES = (0.1, 0.5)  # of an island's power or a job, at which the solution is taken to mean it
RATE_SPANS = 16


def orders_from(relaxation: Relaxation, solution: Floats, lengths: Floats) -> list[Ints]:
    """Each island is fed by its most used way, and is due when it has power on average, or has a share of it."""
    problem = relaxation.time.problem
    light, minutes = problem.model().light, problem.work.minutes
    light.conducts[:] = (1 - relaxation.used @ solution) @ lengths
    light_soonest(problem.islands.graph, light)
    lit, done, dues = relaxation.lit @ solution, relaxation.done @ solution, []
    for dark, undone in ((1 - lit, 1 - done), *((lit < share, done < share) for share in SHARES)):
        due = due_minutes(problem, light.feed, dark @ lengths)
        # Under ratings a repair also serves by adding room.
        due = np.minimum(due, undone @ lengths) if problem.rated else due
        dues += [due, due + minutes / 2]
    return [np.argsort(due - minutes, kind="stable") for due in dues]


def with_blocked_loads_sooner(problem: Problem, genome: Genome, eagerness: float) -> Genome:
    """Where ratings keep people waiting, bring their normal feed forward to where it gains as much as other work.

    They count `eagerness` times, as a normal feed also makes room for others.
    """
    problem.cost(genome, model := problem.model())
    islands, rated, finish, minutes = problem.islands, problem.finest, model.shifts.finish, problem.work.minutes
    lit, island = model.rated_light.lit, problem.island_of
    moments = np.linspace(0, 1, RATE_SPANS + 1) ** 2 * finish.max()
    gained = np.histogram(lit, moments, weights=rated.node_value * (lit > 0))[0]
    # People that a minute's work brings back.
    rate = np.maximum.accumulate((gained / np.diff(moments))[::-1])[::-1] / len(problem.duties)

    due = np.full(islands.nodes, np.inf)
    for moment, usual in zip(moments[-2::-1], rate[::-1], strict=True):
        blocked = np.bincount(
            island, rated.node_value * (lit > moment) * (model.light.lit[island] < lit), islands.nodes
        )
        work = [0.0, *islands.over_edges(np.add, minutes * (finish > moment))[: islands.nodes - 1].tolist()]
        for node, above in enumerate(islands.graph.one[: islands.nodes - 1].tolist(), 1):
            work[node] += work[above]
        due[blocked * eagerness > usual * np.array(work)] = moment
    sooner = due_minutes(problem, np.arange(-1, islands.nodes - 1), due)
    return genome._replace(order=np.argsort(np.minimum(model.shifts.taken, sooner), kind="stable").astype(np.uint32))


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
