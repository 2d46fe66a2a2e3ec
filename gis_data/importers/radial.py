"""Grows the radial network that Relight plans on out of a feeder, which may have loops and islands."""

from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from engine.arrays import Ints
from gis_data.importers.feeder import Branch, Element, Feeder, Tap
from gis_data.importers.report import ImportReport


@dataclass(frozen=True, eq=False)
class Tree:
    """A component for each bus that a source reaches: whatever feeds that bus. Parents come first."""

    buses: list[int]
    parent: list[int]  # -1 at a source
    elements: list[list[Element]]  # several where they stand in parallel
    branch: list[Branch | None]  # None at a source
    component_at: dict[int, int]  # by bus

    def component_for(self, tap: Tap) -> int | None:
        """The last component that power passes on its way to a tap, or None where it is cut off."""
        near = self.component_at.get(tap.bus)
        far = None if tap.other_end is None else self.component_at.get(tap.other_end)
        return far if far is not None and self.parent[far] == near else near


def grow_tree(feeder: Feeder, report: ImportReport) -> Tree:
    """Feed each bus along its shortest path from any source, and report all that this leaves out."""
    edges = _merge_parallel(feeder.branches, report)
    sources: dict[int, list[Element]] = defaultdict(list)
    for source in feeder.sources:
        sources[source.bus].append(source.element)
    order, feeding_bus = _shortest_paths(len(feeder.buses), edges, list(sources))

    tree = Tree(order, [], [], [], {bus: component for component, bus in enumerate(order)})
    unused = dict(edges)
    for bus in order:
        above = int(feeding_bus[bus])
        parallel = unused.pop(_pair(above, bus), [])
        tree.parent.append(tree.component_at.get(above, -1))
        tree.elements.append([branch.element for branch in parallel] or sources[bus])
        tree.branch.append(parallel[0] if parallel else None)

    loops = [
        f"{_together(parallel)}, between {feeder.buses[one]} and {feeder.buses[other]}"
        for (one, other), parallel in unused.items()
        if one in tree.component_at
    ]
    report.counts |= {"edges": len(edges), "loops_opened": len(loops)}
    report.note_each(
        "Loops opened, each by leaving out the element that is furthest from a source",
        loops,
        "Relight plans radial networks. To choose another place, open a switch there and import again.",
    )
    report.note_each(
        "Elements left out as islands, with no closed path to a source",
        dict.fromkeys(branch.element for branch in feeder.branches if branch.ends[0] not in tree.component_at),
    )
    report.note_each(
        "Buses left out, with no closed path to a source",
        (name for bus, name in enumerate(feeder.buses) if bus not in tree.component_at),
    )
    report.note_each(
        "Elements in parallel that became one component, under the id of the first",
        (" + ".join(map(str, elements)) for elements in tree.elements if len(elements) > 1),
    )
    return tree


def unique_ids(elements: list[Element]) -> tuple[str, ...]:
    """The utility's own names. Kinds that share a name give `Line.7` and `Transformer.7`, and repeats `7 (2)`."""
    kinds_named = Counter(name for _, name in {(element.kind, element.name.casefold()) for element in elements})
    wanted = [e.name if kinds_named[e.name.casefold()] == 1 else f"{e.kind}.{e.name}" for e in elements]
    reserved = {name.casefold() for name in wanted}
    times_used: Counter[str] = Counter()
    ids = []
    for name in wanted:
        key = name.casefold()
        times_used[key] += 1
        while times_used[key] > 1 and f"{key} ({times_used[key]})" in reserved:
            times_used[key] += 1
        ids.append(name if times_used[key] == 1 else f"{name} ({times_used[key]})")
    return tuple(ids)


def _merge_parallel(branches: list[Branch], report: ImportReport) -> dict[tuple[int, int], list[Branch]]:
    edges: dict[tuple[int, int], list[Branch]] = defaultdict(list)
    for branch in branches:
        if branch.ends[0] != branch.ends[1]:
            edges[_pair(*branch.ends)].append(branch)
    report.note_each(
        "Elements left out because both ends are at one bus",
        (branch.element for branch in branches if branch.ends[0] == branch.ends[1]),
    )
    return edges


def _shortest_paths(
    bus_count: int, edges: dict[tuple[int, int], list[Branch]], sources: list[int]
) -> tuple[list[int], Ints]:
    """The buses that are reached, nearest first, and for every bus the one before it (negative for none)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ends = np.array(list(edges), dtype=np.int32).reshape(-1, 2)
    # The extra metre keeps each bus strictly behind its parent, and counts steps where lengths are unknown.
    metres = np.array([1 + parallel[0].length_m for parallel in edges.values()], dtype=float)
    graph = csr_array((metres, (ends[:, 0], ends[:, 1])), shape=(bus_count, bus_count))
    distance, before, _ = dijkstra(graph, directed=False, indices=sources, min_only=True, return_predecessors=True)
    order = np.argsort(distance, kind="stable")
    return order[np.isfinite(distance[order])].tolist(), before


def _pair(one: int, other: int) -> tuple[int, int]:
    return min(one, other), max(one, other)


def _together(parallel: list[Branch]) -> str:
    return " + ".join(str(branch.element) for branch in parallel)
