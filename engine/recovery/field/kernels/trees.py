"""Anneal which edge feeds each island. Each such tree is repaired in Horn's (1972) best order for one crew."""

import math
from typing import NamedTuple

from engine.arrays import Floats, Indices, Ints
from engine.recovery.field.kernels.crews import deal
from engine.recovery.field.kernels.heap import drop_top, push
from engine.recovery.field.kernels.simulator import conducts_from, cost_of
from engine.recovery.field.kernels.tables import NONE, Graph, Heap, Model, signed
from engine.recovery.field.kernels.transfers import far_end
from engine.recovery.solving.chance import uniform
from engine.recovery.solving.compiler import inner_loop, inner_step

DRAWS = 64  # random numbers kept for each move


class TreeChain(NamedTuple):
    feed: Ints  # for each node
    trial: Ints
    best: Ints
    costs: Floats  # of `feed` and of `best`
    order: Indices  # of the trial's jobs
    nobody: Ints  # keeps no job for any crew
    node_value: Floats
    edge_minutes: Floats
    sums: Floats  # rows of each group's value and minutes
    links: Ints  # rows of each node's leader and follower, and each group's last
    offers: Heap  # of groups' heads, by their ratios


@inner_step
def _offer(chain: TreeChain, size: int, head: int) -> int:
    return push(chain.offers, size, chain.sums[0, head] / chain.sums[1, head], head)


@inner_loop
def try_tree(model: Model, chain: TreeChain) -> tuple[float, int]:
    """The cost of `chain.trial`, and how many of `chain.order` are its jobs."""
    graph, feed, links, size = model.islands, chain.trial, chain.links, signed(0)
    for node in range(len(feed)):
        links[0, node], links[1, node], links[2, node] = node, 0, node
        if node:
            chain.sums[0, node], chain.sums[1, node] = chain.node_value[node], chain.edge_minutes[feed[node]] + 1e-6
            size = _offer(chain, size, node)
    # A merge only raises a group's ratio, so its newest offer comes first and older ones find it gone.
    while size:
        head = chain.offers.items[0]
        size = drop_top(chain.offers, size)
        if links[0, head] == head:
            above = far_end(graph, feed[head], head)
            while links[0, above] != above:
                links[0, above] = links[0, links[0, above]]
                above = links[0, above]
            links[0, head], links[1, links[2, above]], links[2, above] = above, head, links[2, head]
            if above:
                chain.sums[0, above] += chain.sums[0, head]
                chain.sums[1, above] += chain.sums[1, head]
                size = _offer(chain, size, above)

    count, node = signed(0), links[1, 0]
    while node:
        for place in range(graph.first_job[feed[node]], graph.first_job[feed[node] + 1]):
            chain.order[count], count = graph.job[place], count + 1
        node = links[1, node]
    deal(model.work, chain.order, count, chain.nobody, model.shifts)
    lit, node = model.light.lit, links[1, 0]
    lit[0] = 0.0
    while node:
        lit[node] = max(lit[far_end(graph, feed[node], node)], conducts_from(graph, model.shifts.finish, feed[node]))
        node = links[1, node]
    return cost_of(model.on_islands, lit, model.threshold_cost), count


@inner_loop
def _exchange(graph: Graph, feed: Ints, mark: Ints, stream: int, draw: int) -> None:
    """Close an edge, more often one of little work, and open the loop somewhere else."""
    node, edge = 0, NONE
    for attempt in range(2, DRAWS, 2):
        node = int(uniform(stream, draw + attempt) * len(feed))
        first, degree = graph.first_edge[node], graph.first_edge[node + 1] - graph.first_edge[node]
        edge = signed(graph.edge[first + int((degree + 1.0) ** uniform(stream, draw + attempt + 1)) - 1])
        if edge != feed[graph.one[edge]] and edge != feed[graph.other[edge]]:
            break
    else:
        return
    above = far_end(graph, edge, node)
    for _ in range(2):
        walk = above
        while walk:
            mark[walk], walk = NONE, far_end(graph, feed[walk], walk)
        length, walk = 0, node
        while walk and mark[walk] != NONE:
            length, walk = length + 1, far_end(graph, feed[walk], walk)
        if length:
            for _ in range(1 + int(length * uniform(stream, draw + 1) ** 2)):
                old = feed[node]
                feed[node], edge, node = edge, old, far_end(graph, old, node)
            return
        for each in range(len(mark)):
            mark[each] = 0
        node, above = above, node


@inner_loop
def anneal_tree(
    model: Model, chain: TreeChain, stream: int, heat: tuple[float, float], span: tuple[int, int, int]
) -> None:
    """Make moves `span[0]` to `span[1]`, of `span[2]` in all."""
    for move in range(span[0], span[1]):
        for node in range(len(chain.feed)):
            chain.trial[node], chain.offers.items[node] = chain.feed[node], 0
        if move:
            _exchange(model.islands, chain.trial, chain.offers.items, stream, move * DRAWS)
        cost, _ = try_tree(model, chain)
        temperature = heat[0] * (heat[1] / heat[0]) ** (move / span[2])
        if cost < chain.costs[0] - temperature * math.log(1 - uniform(stream, move * DRAWS)):
            chain.costs[0] = cost
            for node in range(len(chain.feed)):
                chain.feed[node] = chain.trial[node]
            if cost < chain.costs[1]:
                chain.costs[1] = cost
                for node in range(len(chain.feed)):
                    chain.best[node] = chain.trial[node]
