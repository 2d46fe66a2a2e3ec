"""Of plans that score the same, one that brings facilities back sooner and is over sooner."""

import numpy as np

from engine.recovery.field.kernels.simulator import simulate
from engine.recovery.field.kernels.tables import NONE, Genome
from engine.recovery.field.problem import Problem
from engine.recovery.field.search import TIE, steps_to_simulate

MOST_TRIALS, MOST_STEPS = 1_000, 100_000_000
PLACES = (0, 1, 0.5, -0.25, -0.5, -1)  # to try a job at, from -1 for first through 0 for where it is to 1 for last
PASSES = 3


def with_spare_time_used(problem: Problem, genome: Genome) -> Genome:
    """The search is blind to jobs that no score waits for. Each, from the last, is offered to any crew."""
    model, facilities = problem.model(), problem.finest.node_of[problem.task.community.facilities.component]
    lit, finish = (model.rated_light if problem.rated else model.light).lit, model.shifts.finish
    trials = min(MOST_TRIALS, MOST_STEPS // steps_to_simulate(problem, heed_ratings=True))
    if not len(finish) or trials < len(PLACES):
        return genome

    def waits() -> tuple[float, ...]:
        return tuple(np.round([lit[facilities].sum(), finish.max(), finish @ finish], 3))

    most = problem.cost(genome, model) * (1 + TIE / 10) + TIE
    least, last_first = waits(), np.argsort(-finish, kind="stable")
    for job in np.tile(last_first, PASSES)[: trials // len(PLACES)].tolist():
        place, crew = int((genome.order == job).argmax()), genome.crew.copy()
        others, crew[job] = np.delete(genome.order, place), NONE
        for moved_to in np.interp(PLACES, (-1, 0, 1), (0, place, len(others))).astype(int):
            trial = genome._replace(order=np.insert(others, moved_to, job), crew=crew)
            if simulate(model, trial, most) < most and waits() < least:
                genome, least = trial, waits()
    return genome
