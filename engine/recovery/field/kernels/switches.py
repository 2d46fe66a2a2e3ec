"""What a set of switches feeds, and which of them can be moved."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recovery.field.kernels.tables import NONE, Graph, signed
from engine.recovery.field.kernels.transfers import SLACK_KW, far_end
from engine.recovery.solving.compiler import inner_loop, inner_step


class Flood(NamedTuple):
    """For each node."""

    feed: Ints  # the edge that its power comes by, or NONE
    flow: Floats
    head: Ints  # the edge by which that power leaves the grid
    worth: Floats  # of its having power
    reached: Ints  # working space


def flooded(graph: Graph, conducting: Bools, worth: Floats) -> tuple[Flood, float]:
    """The whole graph, and what it is worth."""
    feed = np.full(len(worth), NONE)
    state = Flood(feed, np.zeros(len(feed)), feed.copy(), worth, feed.copy())
    return state, flood(graph, conducting, np.unique(graph.edge[: graph.first_edge[1]]).astype(np.int64), state)


@inner_loop
def _darken(graph: Graph, head: int, state: Flood) -> float:
    state.reached[0], lost = far_end(graph, head, signed(0)), 0.0
    size = signed(state.feed[state.reached[0]] == head)
    while size:
        node, size = state.reached[size - 1], size - 1
        state.feed[node], lost = NONE, lost + state.worth[node]
        for place in range(graph.first_edge[node], graph.first_edge[node + 1]):
            far = far_end(graph, signed(graph.edge[place]), node)
            if state.feed[far] == graph.edge[place]:
                state.reached[size], size = far, size + 1
    return lost


@inner_loop
def flood(graph: Graph, conducting: Bools, heads: Ints, state: Flood) -> float:
    """Afresh, from these edges at the grid. Returns the gain in worth, or minus infinity for a loop or an overload."""
    gain, count = 0.0, signed(0)
    for head in heads:
        gain -= _darken(graph, head, state)
    for head in heads:
        done, node = count, far_end(graph, head, signed(0))
        if conducting[head]:
            if node == 0 or state.feed[node] != NONE:
                return -np.inf
            state.feed[node], state.reached[count], count = head, node, count + 1
        while done < count:
            node, done = state.reached[done], done + 1
            state.head[node], state.flow[node], gain = head, graph.load[node], gain + state.worth[node]
            for place in range(graph.first_edge[node], graph.first_edge[node + 1]):
                edge = signed(graph.edge[place])
                if conducting[edge] and edge != state.feed[node]:
                    far = far_end(graph, edge, node)
                    if far == 0 or state.feed[far] != NONE:
                        return -np.inf
                    state.feed[far], state.reached[count], count = edge, far, count + 1
    for place in range(count - 1, -1, -1):
        node = state.reached[place]
        if state.flow[node] > graph.limit[state.feed[node]] + 5 * SLACK_KW:
            return -np.inf
        state.flow[far_end(graph, state.feed[node], node)] += state.flow[node]
    return gain


@inner_step
def _depth(graph: Graph, feed: Ints, node: int) -> int:
    depth = 0
    while node:
        depth, node = depth + 1, far_end(graph, feed[node], node)
    return depth


@inner_loop
def best_to_open(graph: Graph, feed: Ints, flow: Floats, edge: int, merit: Ints, least: int) -> int:
    """Where to open the loop that this edge would close, with no overload: at the most merit from `least` up."""
    one, other, best = signed(graph.one[edge]), signed(graph.other[edge]), NONE
    meets, far, deeper = one, other, _depth(graph, feed, one) - _depth(graph, feed, other)
    while meets != far:
        if deeper > 0:
            meets, deeper = far_end(graph, feed[meets], meets), deeper - 1
        else:
            far, deeper = far_end(graph, feed[far], far), deeper + 1
    for node, opposite in ((one, other), (other, one)):
        room = graph.limit[edge]
        while opposite != meets:
            room = min(room, graph.limit[feed[opposite]] - flow[opposite])
            opposite = far_end(graph, feed[opposite], opposite)
        while node != meets and flow[node] <= room + SLACK_KW:
            if merit[feed[node]] >= least:
                best, least = feed[node], merit[feed[node]] + 1
            room, node = min(room, graph.limit[feed[node]] + flow[node]), far_end(graph, feed[node], node)
    return best
