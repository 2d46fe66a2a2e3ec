"""Feed as much of a graph as its limits allow, one operation at a time.

Power is never taken away. A node is added where its way to the grid has room, and room is made by moving the point
at which a loop is open, so that some load goes to a neighbouring feeder, which may in turn pass load on.
"""

import numpy as np

from engine.recovery.field.kernels.tables import NONE, Feeding, Genome, Graph, Light, signed
from engine.recovery.solving.compiler import inner_loop, inner_step

FRONTIER, SPARE, EDGES_SEEN, OPERATION, STAMP = range(5)  # places in `Feeding.counts`
SLACK_KW = 1e-7
MOST_TRANSFERS = 8  # to make room for one node


@inner_step
def far_end(graph: Graph, edge: int, node: int) -> int:
    return signed(graph.one[edge]) + signed(graph.other[edge]) - node


@inner_step
def _carry(state: Feeding, node: int, until: int, kw: float) -> None:
    while node != until:
        state.flow[node] += kw
        node = state.above[node]


@inner_step
def _is_dark(light: Light, node: int) -> bool:
    return light.lit[node] == np.inf


@inner_loop
def _offer(graph: Graph, light: Light, state: Feeding, edge: int) -> None:
    """Take note of an edge that can conduct, and has not been noted."""
    one, other = signed(graph.one[edge]), signed(graph.other[edge])
    if _is_dark(light, one) != _is_dark(light, other):
        dark = one if _is_dark(light, one) else other
        state.frontier[state.counts[FRONTIER]], state.failed[edge] = edge, NONE
        state.counts[FRONTIER] += 1
        if state.reached[dark] == NONE:
            state.reached[dark] = state.counts[OPERATION]
    elif not _is_dark(light, one) and edge != light.feed[one] and edge != light.feed[other]:
        state.spare[state.counts[SPARE]] = edge
        state.counts[SPARE] += 1
        # Room may now be made on these two feeders, and on those that can pass load to them.
        for slot in range(state.counts[SPARE]):
            near, far = state.feeder[graph.one[state.spare[slot]]], state.feeder[graph.other[state.spare[slot]]]
            if near in (state.feeder[one], state.feeder[other]) or far in (state.feeder[one], state.feeder[other]):
                state.changed[near] = state.changed[far] = state.counts[SPARE]


@inner_loop
def _name_feeder(graph: Graph, light: Light, state: Feeding, top: int) -> None:
    """For a node and all that it feeds."""
    state.stack[0], size = top, 1
    while size:
        size -= 1
        node = state.stack[size]
        state.feeder[node] = state.feeder[state.above[node]] or node
        for place in range(graph.first_edge[node], graph.first_edge[node + 1]):
            far = far_end(graph, signed(graph.edge[place]), node)
            if far != 0 and light.feed[far] == graph.edge[place]:
                state.stack[size], size = far, size + 1


@inner_loop
def _transfer(graph: Graph, light: Light, state: Feeding, top: int, wanted_kw: float, blockers: int) -> bool:
    """Move some of the load behind `top` to another feed: just enough if that can be done, or else the most.

    Notes what stands in the way of the first `blockers` spare edges.
    """
    state.counts[STAMP] += 1
    node, stamp = top, state.counts[STAMP]
    while node != 0:
        state.mark[node], node = stamp, state.above[node]
    state.mark[0] = stamp
    best_kw, best_slot, best_near, best_last, best_meets = SLACK_KW, NONE, 0, 0, 0
    for slot in range(state.counts[SPARE]):
        edge = state.spare[slot]
        if state.feeder[top] not in (state.feeder[graph.one[edge]], state.feeder[graph.other[edge]]):
            if slot < blockers:
                state.blocker[slot] = NONE
            continue
        near, meets, room, blocker, behind = NONE, NONE, graph.limit[edge], NONE, 0
        for end in (signed(graph.one[edge]), signed(graph.other[edge])):
            node, least, tightest = end, np.inf, NONE
            while state.mark[node] != stamp:
                if graph.limit[light.feed[node]] - state.flow[node] < least:
                    least, tightest = graph.limit[light.feed[node]] - state.flow[node], node
                node = state.above[node]
            if node == top:
                near, behind = end, behind + 1
            else:
                meets = node
                if least < room:
                    room, blocker = least, tightest
        if slot < blockers:
            state.blocker[slot] = blocker if behind == 1 else NONE
        node = near
        while behind == 1 and state.flow[node] <= room + SLACK_KW:
            kw = state.flow[node]
            if (kw > best_kw and best_kw < wanted_kw) or wanted_kw <= kw < best_kw:
                best_kw, best_slot, best_near, best_last, best_meets = kw, slot, near, node, meets
            if node == top or kw >= wanted_kw:
                break
            # Were the loop opened further up, this node's feed would run backwards.
            room, node = min(room, graph.limit[light.feed[node]] + kw), state.above[node]
    if best_slot == NONE:
        return False

    edge = state.spare[best_slot]
    state.spare[best_slot] = light.feed[best_last]
    node, above, through = best_near, far_end(graph, edge, best_near), best_kw
    _carry(state, state.above[best_last], best_meets, -best_kw)
    _carry(state, above, best_meets, best_kw)
    while above != best_last:
        old_edge, old_above, old_flow = light.feed[node], state.above[node], state.flow[node]
        light.feed[node], state.above[node], state.flow[node] = edge, above, through
        edge, above, through, node = old_edge, node, best_kw - old_flow, old_above
    _name_feeder(graph, light, state, best_near)
    return True


@inner_loop
def _feed_by(graph: Graph, light: Light, state: Feeding, edge: int, node: int) -> bool:
    """Hang a dark node on an edge, if there is room or room can be made. No other way is ever overloaded."""
    kw = graph.load[node]
    light.feed[node], state.above[node], state.flow[node] = edge, far_end(graph, edge, node), 0.0
    state.feeder[node] = state.feeder[state.above[node]] or node
    if kw == 0:
        return True
    _carry(state, node, 0, kw)
    for transfers in range(MOST_TRANSFERS + 1):
        full = node
        while full != 0 and state.flow[full] <= graph.limit[light.feed[full]] + SLACK_KW:
            full = state.above[full]
        if full == 0:
            return True
        if full == node or transfers == MOST_TRANSFERS:
            break
        excess = state.flow[full] - graph.limit[light.feed[full]]
        moved = _transfer(graph, light, state, full, excess, state.counts[SPARE])
        for slot in range(state.counts[SPARE]):
            if not moved and state.blocker[slot] != NONE:
                moved = _transfer(graph, light, state, state.blocker[slot], excess, signed(0))
        if not moved:
            break
    _carry(state, node, 0, -kw)
    light.feed[node] = NONE
    return False


@inner_loop
def begin(graph: Graph, light: Light, state: Feeding) -> float:
    """Start as things stand, given `light.conducts`. Returns the minute from which the normal network feeds all."""
    for node in range(len(light.lit)):
        edge = light.feed[node] = graph.start_feed[node]
        light.lit[node] = 0.0 if edge != NONE or node == 0 else np.inf
        state.above[node] = far_end(graph, edge, node) if edge != NONE else 0
        state.flow[node], state.reached[node] = graph.start_flow[node], NONE
        state.feeder[node], state.changed[node] = 0, 0
    for place in range(graph.first_edge[0], graph.first_edge[1]):
        node = far_end(graph, signed(graph.edge[place]), signed(0))
        if light.feed[node] == graph.edge[place]:
            _name_feeder(graph, light, state, node)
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
def operate(graph: Graph, genome: Genome, light: Light, state: Feeding, now: float) -> float:
    """Feed what can be fed at this minute. Returns the next at which another edge can conduct."""
    counts, edges = state.counts, len(state.by_time)
    while counts[EDGES_SEEN] < edges and light.conducts[state.by_time[counts[EDGES_SEEN]]] <= now:
        _offer(graph, light, state, state.by_time[counts[EDGES_SEEN]])
        counts[EDGES_SEEN] += 1
    while True:
        best, best_node, best_key = signed(NONE), signed(0), (-np.inf, False)
        for slot in range(counts[FRONTIER]):
            edge = state.frontier[slot]
            node = signed(graph.one[edge] if _is_dark(light, graph.one[edge]) else graph.other[edge])
            key = (genome.rank[node], edge == node - 1)
            if (
                key > best_key
                and state.failed[edge] < state.changed[state.feeder[far_end(graph, edge, node)]]
                and counts[OPERATION] >= state.reached[node] + genome.hold[node]
            ):
                best, best_node, best_key = edge, node, key
        if best == NONE:
            break
        if not _feed_by(graph, light, state, best, best_node):
            state.failed[best] = counts[SPARE]
            continue
        light.lit[best_node], kept = now, 0
        for slot in range(counts[FRONTIER]):
            edge = state.frontier[slot]
            if graph.one[edge] != best_node and graph.other[edge] != best_node:
                state.frontier[kept], kept = edge, kept + 1
        counts[FRONTIER] = kept
        for place in range(graph.first_edge[best_node], graph.first_edge[best_node + 1]):
            if light.conducts[graph.edge[place]] <= now:
                _offer(graph, light, state, signed(graph.edge[place]))
    counts[OPERATION] += 1
    return light.conducts[state.by_time[counts[EDGES_SEEN]]] if counts[EDGES_SEEN] < edges else np.inf


@inner_loop
def light_within_limits(graph: Graph, genome: Genome, light: Light, state: Feeding) -> None:
    whole, now = begin(graph, light, state), 0.0
    while now < whole:
        now = operate(graph, genome, light, state, now)
    for node in range(len(light.lit)):
        light.lit[node] = min(light.lit[node], whole)
