"""Add a node where its way to the grid has room, or where room can be made.

Room is made by moving the point at which a loop is open, so that some load goes to a neighbouring feeder, which may
in turn pass load on.
"""

import numpy as np

from engine.recovery.field.kernels.tables import BLOCKERS, NONE, SPARE, STAMP, Feeding, Graph, Light, signed
from engine.recovery.solving.compiler import inner_loop, inner_step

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
def _feeder_at(graph: Graph, state: Feeding, end: int) -> int:
    edge = state.spare[end // 2]
    return state.feeder[graph.other[edge] if end % 2 else graph.one[edge]]


@inner_step
def _file_end(graph: Graph, state: Feeding, end: int) -> None:
    feeder = _feeder_at(graph, state, end)
    state.next_end[end], state.first_end[feeder] = state.first_end[feeder], end


@inner_step
def add_spare(graph: Graph, state: Feeding, edge: int) -> None:
    slot = state.counts[SPARE]
    state.spare[slot], state.counts[SPARE] = edge, slot + 1
    # Room may now be made on these two feeders, and on those that can pass load to them.
    for end in range(2 * slot, 2 * slot + 2):
        _file_end(graph, state, end)
        while end != NONE:
            state.changed[_feeder_at(graph, state, end ^ 1)], end = slot + 1, state.next_end[end]


@inner_loop
def name_feeder(graph: Graph, light: Light, state: Feeding, top: int) -> None:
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
def _transfer(graph: Graph, light: Light, state: Feeding, top: int, wanted_kw: float) -> bool:
    """Move some of the load behind `top` to another feed: just enough if that can be done, or else the most.

    Adds to the blockers what stands in the way of each spare edge.
    """
    state.counts[STAMP] += 1
    node, stamp = top, state.counts[STAMP]
    while node != 0:
        state.mark[node], node = stamp, state.above[node]
    state.mark[0] = stamp
    best_kw, best_slot, best_near, best_last, best_meets = SLACK_KW, NONE, 0, 0, 0
    following = state.first_end[state.feeder[top]]
    while following != NONE:
        slot, is_twin = following // 2, following % 2 and _feeder_at(graph, state, following - 1) == state.feeder[top]
        edge, following = state.spare[slot], state.next_end[following]
        if is_twin:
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
        if behind == 1 and blocker != NONE:
            state.blockers[state.counts[BLOCKERS]] = blocker
            state.counts[BLOCKERS] += 1
        node = near
        while behind == 1 and state.flow[node] <= room + SLACK_KW:
            kw = state.flow[node]
            if (kw > best_kw and best_kw < wanted_kw) or wanted_kw <= kw < best_kw:
                best_kw, best_slot, best_near, best_last, best_meets = kw, slot, near, node, meets
            if node == top or kw >= wanted_kw:
                break
            # Were the loop opened further up, this node's feed would run backwards.
            room, node = min(room, graph.limit[light.feed[node]] + kw), state.above[node]
    if best_slot != NONE:
        _exchange(graph, light, state, best_slot, best_near, best_last, best_meets)
    return best_slot != NONE


@inner_loop
def _exchange(graph: Graph, light: Light, state: Feeding, slot: int, near: int, last: int, meets: int) -> None:
    """Close a spare edge to feed its `near` end, and open the feed of `last`. The two ways part at `meets`."""
    edge, kw = state.spare[slot], state.flow[last]
    node, above, through = near, far_end(graph, edge, near), kw
    state.spare[slot], feeders = light.feed[last], (state.feeder[node], state.feeder[above])
    _carry(state, state.above[last], meets, -kw)
    _carry(state, above, meets, kw)
    while above != last:
        old_edge, old_above, old_flow = light.feed[node], state.above[node], state.flow[node]
        light.feed[node], state.above[node], state.flow[node] = edge, above, through
        edge, above, through, node = old_edge, node, kw - old_flow, old_above
    name_feeder(graph, light, state, near)
    for feeder in feeders:
        end, state.first_end[feeder] = state.first_end[feeder], NONE
        while end != NONE:
            following = state.next_end[end]
            _file_end(graph, state, end)
            end = following


@inner_loop
def feed_by(graph: Graph, light: Light, state: Feeding, edge: int, node: int) -> bool:
    """Hang a dark node on an edge, if there is room or room can be made. No other way is ever overloaded."""
    kw = graph.load[node]
    light.feed[node], state.above[node], state.flow[node] = edge, far_end(graph, edge, node), 0.0
    state.feeder[node] = state.feeder[state.above[node]] or node
    if kw == 0:
        return True
    for transfers in range(MOST_TRANSFERS + 1):
        full, walk, added = 0, node, 0.0 if transfers else kw
        while walk:
            state.flow[walk] += added
            if state.flow[walk] > graph.limit[light.feed[walk]] + SLACK_KW:
                full = full or walk
            walk = state.above[walk]
        if full == 0:
            return True
        if full == node or transfers == MOST_TRANSFERS:
            break
        excess = state.flow[full] - graph.limit[light.feed[full]]
        state.counts[BLOCKERS] = 0
        moved = _transfer(graph, light, state, full, excess)
        blockers = state.counts[BLOCKERS]
        for place in range(blockers):
            state.counts[BLOCKERS] = blockers
            moved = moved or _transfer(graph, light, state, state.blockers[place], excess)
        if not moved:
            break
    _carry(state, node, 0, -kw)
    light.feed[node] = NONE
    return False
