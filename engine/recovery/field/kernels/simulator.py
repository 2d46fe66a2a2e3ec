"""From a genome to its cost."""

import numpy as np

from engine.arrays import Floats, Indices
from engine.recovery.field.kernels.crews import deal
from engine.recovery.field.kernels.feeding import light_within_limits
from engine.recovery.field.kernels.tables import Genome, Graph, Light, Model, People
from engine.recovery.solving.chance import choose
from engine.recovery.solving.compiler import inner_loop, inner_step


@inner_step
def conducts_from(graph: Graph, finish: Floats, edge: int) -> float:
    minute = graph.ready[edge]
    for place in range(graph.first_job[edge], graph.first_job[edge + 1]):
        minute = max(minute, finish[graph.job[place]])
    return minute


@inner_loop
def time_edges(graph: Graph, finish: Floats, conducts: Floats) -> None:
    for edge in range(len(conducts)):
        conducts[edge] = conducts_from(graph, finish, edge)


@inner_step
def _hasten(light: Light, edge: int, source: int, node: int) -> bool:
    minute = max(light.lit[source], light.conducts[edge])
    sooner = minute < light.lit[node]
    if sooner:
        light.lit[node], light.feed[node] = minute, edge
    return sooner


@inner_loop
def light_soonest(graph: Graph, light: Light) -> None:
    """With no limits, each node has power by the way whose last edge is ready first."""
    normal = len(light.lit) - 1
    light.lit[0] = 0.0
    for edge in range(normal):
        light.lit[edge + 1], light.feed[edge + 1] = max(light.lit[graph.one[edge]], light.conducts[edge]), edge
    while True:
        changed = False
        for edge in range(normal, len(light.conducts)):
            changed |= _hasten(light, edge, graph.one[edge], graph.other[edge])
            changed |= _hasten(light, edge, graph.other[edge], graph.one[edge])
        if not changed:
            return
        for edge in range(normal - 1, -1, -1):
            _hasten(light, edge, graph.other[edge], graph.one[edge])
        for edge in range(normal):
            _hasten(light, edge, graph.one[edge], graph.other[edge])


@inner_loop
def threshold_minute(people: People, lit: Floats) -> float:
    """By bisection, which lands on a minute at which some node gets power."""
    low, high = 0.0, 0.0
    for minute in lit:
        high = max(high, minute)
    while low < high:
        middle, served, before, after = min((low + high) / 2, np.nextafter(high, low)), 0.0, low, high
        for node in range(len(lit)):
            if lit[node] <= middle:
                served, before = served + people.people[node], max(before, lit[node])
            else:
                after = min(after, lit[node])
        for store in range(len(people.store)):
            if lit[people.store[store]] <= middle:
                for node in range(len(lit)):
                    served += people.shoppers[store, node] * (lit[node] <= middle)
        low, high = (low, before) if served >= people.threshold else (after, high)
    return high


@inner_loop
def cost_of(people: People, lit: Floats, threshold_cost: float) -> float:
    cost = 0.0
    for node in range(len(lit)):
        cost += people.weight[node] * lit[node]
    for store in range(len(people.store)):
        opens = lit[people.store[store]]
        for node in range(len(lit)):
            cost += people.shoppers[store, node] * max(lit[node], opens)
    return cost + threshold_cost * threshold_minute(people, lit) if threshold_cost else cost


@inner_loop
def simulate(model: Model, genome: Genome, to_beat: float) -> float:
    """The cost, or something no less than `to_beat`: limits only ever delay, so they are tried last."""
    deal(model.work, genome.order, len(genome.order), genome.crew, model.shifts)
    time_edges(model.islands, model.shifts.finish, model.light.conducts)
    light_soonest(model.islands, model.light)
    cost = cost_of(model.on_islands, model.light.lit, model.threshold_cost)
    if not model.heed_ratings or cost >= to_beat:
        return cost
    time_edges(model.rated, model.shifts.finish, model.rated_light.conducts)
    light_within_limits(model.rated, genome, model.rated_light, model.feeding)
    return cost_of(model.on_rated, model.rated_light.lit, model.threshold_cost)


@inner_loop
def best_candidate(
    model: Model,
    genome: Genome,
    rest: Indices,
    recipe: tuple[Indices, int, int],
    scratch: tuple[Indices, Indices, Indices],
    numbers: tuple[int, int],
    to_beat: float,
) -> tuple[float, int]:
    """Put each candidate of a pool ahead of the `rest`, which ends the order. The best number, or -1 for none."""
    (pool, subsets, stream), (shuffled, chosen, is_chosen), best = recipe, scratch, -1
    for number in range(numbers[0], numbers[1]):
        choose(pool, subsets, stream, number, shuffled, chosen)
        for job in chosen:
            is_chosen[job] = 1
        ahead = len(genome.order) - len(rest)
        behind = ahead + len(chosen)
        for job in rest:
            if is_chosen[job]:
                genome.order[ahead], ahead, is_chosen[job] = job, ahead + 1, 0
            else:
                genome.order[behind], behind = job, behind + 1
        cost = simulate(model, genome, to_beat)
        if cost < to_beat:
            to_beat, best = cost, number
    return to_beat, best
