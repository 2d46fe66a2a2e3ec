"""Follows each phase of an OpenDSS circuit. Relight itself knows buses and no phases."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import networkx as nx

Found = dict[str, Any]  # an element, as circuit.py gives it
Node = tuple[str, int]


def closed_nodes(found: Found, terminal: int) -> list[Node]:
    """Where a terminal meets its bus, apart from the ground and what is open."""
    opened = found["open"][terminal]
    if all(opened):
        return []
    nodes = enumerate(found["nodes"][terminal])
    return [(found["buses"][terminal], node) for at, node in nodes if node and not (at < len(opened) and opened[at])]


def live_nodes(sources: list[Found], series: list[Found]) -> set[Node]:
    """The nodes that have a closed path to a source, conductor by conductor."""
    graph = nx.Graph()
    graph.add_node("grid")
    graph.add_edges_from(("grid", node) for source in sources for node in closed_nodes(source, 0))
    graph.add_edges_from(edge for found in series for edge in _conductors(found))
    return nx.node_connected_component(graph, "grid") - {"grid"}


def _conductors(found: Found) -> Iterator[tuple[Node, Node]]:
    closed = [closed_nodes(found, terminal) for terminal in range(len(found["buses"]))]
    keeps_phases_apart = "wye" not in found or (found["wye"] and len(found["open"][0]) > 1)
    for one, other in combinations(range(len(closed)), 2):
        if keeps_phases_apart:
            for start, end in zip(found["nodes"][one], found["nodes"][other], strict=True):
                edge = (found["buses"][one], start), (found["buses"][other], end)
                if edge[0] in closed[one] and edge[1] in closed[other]:
                    yield edge
        else:
            yield from ((start, end) for start in closed[one] for end in closed[other])


def separate_feeds(sources: list[Found], series: list[Found], live: set[Node]) -> list[list[Node]]:
    """Live phases of a bus that have nothing to do with its first ones: no element and no neighbour in common."""
    graph = nx.Graph()
    for found in (*sources, *series):
        for terminal, bus in enumerate(found["buses"]):
            way = (bus, frozenset(found["buses"]))
            graph.add_edges_from((way, node) for node in closed_nodes(found, terminal) if node in live)
    groups = defaultdict(list)
    for group in nx.connected_components(graph):
        nodes = sorted(group & live)
        groups[nodes[0][0]].append(nodes)
    return [nodes for of_one_bus in groups.values() for nodes in sorted(of_one_bus)[1:]]
