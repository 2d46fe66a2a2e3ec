"""Anneal a genome: the order of the jobs, who does them, and which loads get scarce room."""

import math
from typing import NamedTuple

from engine.arrays import Floats, Indices, Ints
from engine.recovery.field.kernels.simulator import simulate
from engine.recovery.field.kernels.tables import NONE, Genome, Graph, Model, signed
from engine.recovery.field.kernels.transfers import far_end
from engine.recovery.solving.chance import uniform
from engine.recovery.solving.compiler import inner_loop, inner_step

DRAWS = 8  # random numbers kept for each move
LONGEST_RUN = 8
LONGEST_HOLD = 5


class Chain(NamedTuple):
    now: Genome
    trial: Genome
    best: Genome
    costs: Floats  # of `now` and of `best`
    feed: Ints  # of each island under `now`
    marked: Indices  # for each job
    parked: Indices
    movable: int  # the jobs after so many in the order are ones that nobody waits for
    crew_share: float  # of the moves
    feeding_share: float


@inner_loop
def _copy(source: Genome, target: Genome, with_feeding: bool) -> None:
    for job in range(len(source.order)):
        target.order[job], target.crew[job] = source.order[job], source.crew[job]
    for node in range(len(source.rank) if with_feeding else 0):
        target.rank[node], target.hold[node] = source.rank[node], source.hold[node]


@inner_step
def _mark_jobs(graph: Graph, edge: int, marked: Indices) -> None:
    for place in range(graph.first_job[edge], graph.first_job[edge + 1]):
        marked[graph.job[place]] = 1


@inner_loop
def _gather(chain: Chain, at: int, forward: bool) -> None:
    """Bring the marked jobs that are after a place forward to it, or put those that are before it back to it."""
    order, step, parked = chain.trial.order, 1 if forward else -1, 0
    for place in range(at, chain.movable if forward else -1, step):
        if chain.marked[order[place]]:
            order[at], at = order[place], at + step
        else:
            chain.parked[parked], parked = order[place], parked + 1
    for place in range(parked):
        order[at + place * step] = chain.parked[place]
    for job in range(len(chain.marked)):
        chain.marked[job] = 0


@inner_loop
def _reorder(graph: Graph, chain: Chain, kind: float, stream: int, draw: int) -> None:
    order, count = chain.trial.order, chain.movable
    one = int(uniform(stream, draw) * count)
    reach = int(count ** uniform(stream, draw + 1))
    forward = uniform(stream, draw + 2) < 0.5
    other = max(0, one - reach) if forward else min(count - 1, one + reach)
    if kind < 0.3:
        order[one], order[other] = order[other], order[one]
        if kind < 0.2:  # each takes the other's place on its crew's route
            crew = chain.trial.crew
            crew[order[one]], crew[order[other]] = crew[order[other]], crew[order[one]]
    elif kind < 0.7 or not len(graph.one):
        run = 1 if kind < 0.55 else 2 + int(uniform(stream, draw + 3) ** 2 * LONGEST_RUN)
        for place in range(one, min(count, one + run)):
            chain.marked[order[place]] = 1
        _gather(chain, other, forward)
    else:
        # Nobody gains from part of a way, so move all of one: to an edge, or on from it.
        edge = int(uniform(stream, draw + 3) * len(graph.one))
        node = signed(graph.one[edge] if uniform(stream, draw + 4) < 0.5 else graph.other[edge])
        _mark_jobs(graph, edge, chain.marked)
        while forward and node:
            _mark_jobs(graph, chain.feed[node], chain.marked)
            node = far_end(graph, chain.feed[node], node)
        for below in range(1, 1 if forward else len(chain.feed)):
            node = below
            while node and chain.feed[node] != edge:
                node = far_end(graph, chain.feed[node], node)
            if node:
                _mark_jobs(graph, chain.feed[below], chain.marked)
        _gather(chain, one, forward)


@inner_loop
def anneal(model: Model, chain: Chain, stream: int, heat: tuple[float, float], span: tuple[int, int, int]) -> None:
    """Make moves `span[0]` to `span[1]`, of `span[2]` in all."""
    trial, work, rated = chain.trial, model.work, model.heed_ratings
    for move in range(span[0], span[1]):
        draw = move * DRAWS
        _copy(chain.now, trial, rated)
        kind, choice = uniform(stream, draw + 5), uniform(stream, draw + 1)
        if move and kind < chain.crew_share:
            job, crew = trial.order[int(uniform(stream, draw) * chain.movable)], int(choice * len(work.crew_free))
            trial.crew[job] = NONE if trial.crew[job] == crew else crew
            if uniform(stream, draw + 2) < 0.5:
                chain.marked[job] = 1
                _gather(chain, int(uniform(stream, draw + 3) * chain.movable), uniform(stream, draw + 4) < 0.5)
        elif move and kind < chain.crew_share + chain.feeding_share:
            node = int(uniform(stream, draw) * len(trial.rank))
            if uniform(stream, draw + 2) < 0.5:
                trial.rank[node] = choice
            else:
                trial.hold[node] = 0 if trial.hold[node] else 1 + int(choice**2 * LONGEST_HOLD)
        elif move:
            _reorder(model.islands, chain, uniform(stream, draw + 6), stream, draw)
        for job in range(len(trial.crew) if chain.crew_share else 0):
            if trial.crew[job] != NONE and not work.may[work.kind[job], trial.crew[job]]:
                trial.crew[job] = NONE

        temperature = heat[0] * (heat[1] / heat[0]) ** (move / span[2])
        to_beat = chain.costs[0] - temperature * math.log(1 - uniform(stream, draw + 7))
        cost = simulate(model, trial, to_beat)
        if cost < to_beat:
            chain.costs[0] = cost
            _copy(trial, chain.now, rated)
            for node in range(len(chain.feed)):
                chain.feed[node] = model.light.feed[node]
            if cost < chain.costs[1]:
                chain.costs[1] = cost
                _copy(trial, chain.best, rated)
