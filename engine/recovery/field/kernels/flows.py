"""The most power that can reach a graph's nodes, were it free to split. The bound asks this thousands of times."""

from engine.arrays import Bools, Floats, Ints
from engine.recovery.field.kernels.tables import NONE, Graph, signed
from engine.recovery.field.kernels.transfers import far_end
from engine.recovery.solving.compiler import inner_loop, inner_step

NOTHING = 1e-10


@inner_step
def _into(graph: Graph, edge: int, node: int) -> int:
    """The row of `room` for power that enters this node by this edge."""
    return signed(graph.other[edge] != node)


@inner_loop
def starve(graph: Graph, room: Floats, wanted: Floats, feed: Ints, starved: Bools, queue: Ints) -> None:
    """Use up `room`, which has a row for each direction, and leave in `wanted` what cannot be had.

    `feed` is then NONE at each node that no more can reach, and `starved` marks those that could pass more on to
    a node in want.
    """
    count, pushed = signed(0), True
    while pushed:
        for node in range(len(feed)):
            feed[node] = NONE
        queue[0], feed[0], done, count, pushed = 0, 0, 0, 1, False
        while done < count:
            node, done = queue[done], done + 1
            amount, walk = wanted[node], node
            while walk and amount > NOTHING:
                amount, walk = (
                    min(amount, room[_into(graph, feed[walk], walk), feed[walk]]),
                    far_end(graph, feed[walk], walk),
                )
            if amount > NOTHING:
                wanted[node], walk, pushed = wanted[node] - amount, node, True
                while walk:
                    room[_into(graph, feed[walk], walk), feed[walk]] -= amount
                    room[1 - _into(graph, feed[walk], walk), feed[walk]] += amount
                    walk = far_end(graph, feed[walk], walk)
            for place in range(graph.first_edge[node], graph.first_edge[node + 1]):
                edge = signed(graph.edge[place])
                far = far_end(graph, edge, node)
                if feed[far] == NONE and room[_into(graph, edge, far), edge] > NOTHING:
                    feed[far], queue[count], count = edge, far, count + 1
    count = 0
    for node in range(len(feed)):
        starved[node] = wanted[node] > NOTHING
        if starved[node]:
            queue[count], count = node, count + 1
    while count:
        node, count = queue[count - 1], count - 1
        for place in range(graph.first_edge[node], graph.first_edge[node + 1]):
            edge = signed(graph.edge[place])
            far = far_end(graph, edge, node)
            if not starved[far] and room[_into(graph, edge, node), edge] > NOTHING:
                starved[far], queue[count], count = True, far, count + 1
