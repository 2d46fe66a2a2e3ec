"""Feed as much of a graph as its limits allow, one operation at a time. Power is never taken away."""

import numpy as np

from engine.recovery.field.kernels.heap import drop_top, push
from engine.recovery.field.kernels.tables import (
    EDGES_SEEN,
    FRONTIER,
    NONE,
    OPERATION,
    SPARE,
    STAMP,
    WAITING,
    Feeding,
    Genome,
    Graph,
    Light,
    signed,
)
from engine.recovery.field.kernels.transfers import add_spare, far_end, feed_by, name_feeder
from engine.recovery.solving.compiler import inner_loop, inner_step


@inner_step
def _is_dark(light: Light, node: int) -> bool:
    return light.lit[node] == np.inf


@inner_step
def _dark_end(graph: Graph, light: Light, edge: int) -> int:
    return signed(graph.one[edge] if _is_dark(light, graph.one[edge]) else graph.other[edge])


@inner_step
def _queue(graph: Graph, genome: Genome, state: Feeding, edge: int, node: int) -> None:
    """The normal feed goes before any other."""
    key = genome.rank[node] + 1e-15 * (edge == node - 1)
    state.counts[FRONTIER] = push(state.frontier, state.counts[FRONTIER], key, edge)


@inner_loop
def _offer(graph: Graph, genome: Genome, light: Light, state: Feeding, edge: int) -> None:
    """Take note of an edge that can conduct, and has not been noted."""
    one, other = signed(graph.one[edge]), signed(graph.other[edge])
    if _is_dark(light, one) != _is_dark(light, other):
        dark, state.failed[edge] = _dark_end(graph, light, edge), NONE
        _queue(graph, genome, state, edge, dark)
        if state.reached[dark] == NONE:
            state.reached[dark] = state.counts[OPERATION]
    elif not _is_dark(light, one) and edge != light.feed[one] and edge != light.feed[other]:
        add_spare(graph, state, edge)


@inner_loop
def begin(graph: Graph, light: Light, state: Feeding) -> float:
    """Start as things stand, given `light.conducts`. Returns the minute from which the normal network feeds all."""
    for node in range(len(light.lit)):
        edge = light.feed[node] = graph.start_feed[node]
        light.lit[node] = 0.0 if edge != NONE or node == 0 else np.inf
        state.above[node] = far_end(graph, edge, node) if edge != NONE else 0
        state.flow[node], state.reached[node] = graph.start_flow[node], NONE
        state.feeder[node], state.changed[node], state.first_end[node] = 0, 0, NONE
    for place in range(graph.first_edge[0], graph.first_edge[1]):
        node = far_end(graph, signed(graph.edge[place]), signed(0))
        if light.feed[node] == graph.edge[place]:
            name_feeder(graph, light, state, node)
    for place in range(STAMP):
        state.counts[place] = 0
    # The order from the last call is nearly right.
    for place in range(1, len(state.by_time)):
        edge = state.by_time[place]
        while place and (light.conducts[edge], edge) < (
            light.conducts[state.by_time[place - 1]],
            state.by_time[place - 1],
        ):
            state.by_time[place] = state.by_time[place - 1]
            place -= 1
        state.by_time[place] = edge
    whole = 0.0
    for edge in range(len(light.lit) - 1):
        whole = max(whole, light.conducts[edge])
    return whole


@inner_loop
def _try_again(graph: Graph, genome: Genome, light: Light, state: Feeding) -> None:
    """Queue the waiting edges for which anything has changed."""
    waiting, state.counts[WAITING] = state.counts[WAITING], 0
    for place in range(waiting):
        edge = state.waiting[place]
        node = _dark_end(graph, light, edge)
        if not _is_dark(light, node):
            continue
        may_fit = state.failed[edge] < state.changed[state.feeder[far_end(graph, edge, node)]]
        if may_fit and _is_due(genome, state, node):
            _queue(graph, genome, state, edge, node)
        else:
            _put_off(state, edge)


@inner_step
def _is_due(genome: Genome, state: Feeding, node: int) -> bool:
    return state.counts[OPERATION] >= state.reached[node] + genome.hold[node]


@inner_step
def _put_off(state: Feeding, edge: int) -> None:
    state.waiting[state.counts[WAITING]] = edge
    state.counts[WAITING] += 1


@inner_loop
def operate(graph: Graph, genome: Genome, light: Light, state: Feeding, now: float) -> float:
    """Feed what can be fed at this minute. Returns the next at which another edge can conduct."""
    counts, edges = state.counts, len(state.by_time)
    while counts[EDGES_SEEN] < edges and light.conducts[state.by_time[counts[EDGES_SEEN]]] <= now:
        _offer(graph, genome, light, state, state.by_time[counts[EDGES_SEEN]])
        counts[EDGES_SEEN] += 1
    _try_again(graph, genome, light, state)
    while True:
        if not counts[FRONTIER]:
            _try_again(graph, genome, light, state)
        if not counts[FRONTIER]:
            break
        edge = state.frontier.items[0]
        node = _dark_end(graph, light, edge)
        counts[FRONTIER] = drop_top(state.frontier, counts[FRONTIER])
        if not _is_dark(light, node):
            continue
        if not _is_due(genome, state, node):
            _put_off(state, edge)
        elif not feed_by(graph, light, state, edge, node):
            state.failed[edge] = counts[SPARE]
            _put_off(state, edge)
        else:
            light.lit[node] = now
            for place in range(graph.first_edge[node], graph.first_edge[node + 1]):
                if light.conducts[graph.edge[place]] <= now:
                    _offer(graph, genome, light, state, signed(graph.edge[place]))
    counts[OPERATION] += 1
    return light.conducts[state.by_time[counts[EDGES_SEEN]]] if counts[EDGES_SEEN] < edges else np.inf


@inner_loop
def light_within_limits(graph: Graph, genome: Genome, light: Light, state: Feeding) -> None:
    whole, now = begin(graph, light, state), 0.0
    while now < whole:
        now = operate(graph, genome, light, state, now)
    for node in range(len(light.lit)):
        light.lit[node] = min(light.lit[node], whole)
