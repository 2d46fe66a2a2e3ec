"""Grows the radial network that Relight plans on out of a feeder, which may have open points, loops and islands."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Ints
from gis_data.importers.feeder import Branch, Element, Feeder, Tap
from gis_data.importers.report import ImportReport

Pair = tuple[int, int]
Bundle = list[Branch]  # branches in parallel, which count as one


@dataclass(frozen=True)
class Tie:
    switches: list[Element]
    ends: Pair  # components
    rating_kw: float
    closed_in_file: bool


@dataclass(eq=False)
class Tree:
    """A component for each bus that a source reaches, then one for each line that ends at an open point.

    Parents come first.
    """

    component_at: dict[int, int]  # by bus
    buses: list[int] = field(default_factory=list)  # where each component ends
    parent: list[int] = field(default_factory=list)  # -1 at a source
    elements: list[list[Element]] = field(default_factory=list)  # several where they stand in parallel
    branches: list[Bundle] = field(default_factory=list)  # none at a source
    component_of: dict[Branch, int] = field(default_factory=dict)
    ties: list[Tie] = field(default_factory=list)

    def add(self, bus: int, above: int, bundle: Bundle, sources: list[Element]) -> int:
        component = len(self.buses)
        self.buses.append(bus)
        self.parent.append(self.component_at.get(above, -1))
        self.elements.append([branch.element for branch in bundle] or sources)
        self.branches.append(bundle)
        self.component_of.update(dict.fromkeys(bundle, component))
        return component

    def component_for(self, tap: Tap) -> int | None:
        """The last component that power passes on its way to a tap, or None where it is cut off."""
        if tap.branch in self.component_of:
            return self.component_of[tap.branch]
        return self.component_at.get(tap.bus)


def grow_tree(feeder: Feeder, report: ImportReport) -> Tree:
    """Feed each bus along its shortest closed path from any source. Every other path becomes a tie."""
    closed = _bundles([branch for branch in feeder.branches if not branch.opened_by])
    edges: dict[Pair, Bundle] = {}
    for bundle in sorted(closed, key=lambda bundle: -bundle[0].length_m):
        if len(set(bundle[0].ends)) == 2:
            edges[_pair(*bundle[0].ends)] = bundle
    sources: dict[int, list[Element]] = defaultdict(list)
    for source in feeder.sources:
        sources[source.bus].append(source.element)
    order, feeding_bus = _shortest_paths(len(feeder.buses), edges, list(sources))

    tree = Tree({bus: component for component, bus in enumerate(order)})
    for bus in order:
        above = int(feeding_bus[bus])
        tree.add(bus, above, edges.get(_pair(above, bus), []), sources.get(bus, []))
    spare = [bundle for bundle in closed if bundle[0] not in tree.component_of]
    spare += _bundles([branch for branch in feeder.branches if branch.opened_by])
    unused = [bundle for bundle in spare if not _keep(tree, bundle)]

    report.counts |= {"edges": len(edges), "loops_opened": sum(tie.closed_in_file for tie in tree.ties)}
    _note_losses(feeder, tree, [branch for bundle in unused for branch in bundle], report)
    return tree


def _keep(tree: Tree, bundle: Bundle) -> bool:
    """A switch becomes a tie. A line can break, so it becomes a component with a tie at its far end."""
    first = bundle[0]
    near, far = sorted(first.ends, key=lambda bus: tree.component_at.get(bus, len(tree.buses)))
    if first.open_bus == near:
        near, far = far, near
    if near not in tree.component_at:
        return False
    start, end = tree.component_at[near], tree.component_at.get(far, -1)
    if is_line := first.asset != "switch":
        start = tree.add(far if far >= 0 else near, near, bundle, [])
    if end < 0 or near == far or not first.can_close:
        return is_line
    switches = [branch.opened_by or branch.element for branch in bundle]
    if is_line and switches[0] == first.element:
        switches = [Element("Tie", f"{first.element.name} tie")]
    rating_kw = sum(branch.rating_kw for branch in bundle)
    tree.ties.append(Tie(switches, (start, end), rating_kw, closed_in_file=not first.opened_by))
    return True


def _note_losses(feeder: Feeder, tree: Tree, unused: list[Branch], report: ImportReport) -> None:
    live = tree.component_at
    report.note_each(
        "Elements left out as islands, with no closed path to a source",
        dict.fromkeys(branch.element for branch in unused if not branch.opened_by and branch.ends[0] not in live),
    )
    report.note_each(
        "Buses left out, with no closed path to a source",
        (name for bus, name in enumerate(feeder.buses) if bus not in live),
    )
    report.note_each(
        "Switches left out because both ends are at one bus",
        (branch.element for branch in unused if branch.ends[0] == branch.ends[1] and branch.ends[0] in live),
    )
    report.note_each(
        "Open points that are not ties, as one side has no power",
        (branch.opened_by for branch in feeder.branches if branch.opened_by and not live.keys() >= set(branch.ends)),
    )
    report.note_each(
        "Elements in parallel that became one component, under the id of the first",
        (" + ".join(map(str, elements)) for elements in tree.elements if len(elements) > 1),
        "A damage report may name any of them.",
    )


def _bundles(branches: list[Branch]) -> list[Bundle]:
    bundles: dict[Hashable, Bundle] = defaultdict(list)
    for branch in branches:
        is_bare = bool(branch.opened_by) and branch.asset == "switch"
        way = (branch.can_close, is_bare, None if is_bare else branch.corridor)
        bundles[_pair(*branch.ends), way].append(branch)
    return list(bundles.values())


def _shortest_paths(bus_count: int, edges: dict[Pair, Bundle], sources: list[int]) -> tuple[list[int], Ints]:
    """The buses that are reached, nearest first, and for every bus the one before it (negative for none)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    ends = np.array(list(edges), dtype=np.int32).reshape(-1, 2)
    # The extra metre keeps each bus strictly behind its parent, and counts steps where lengths are unknown.
    metres = np.array([1 + bundle[0].length_m for bundle in edges.values()], dtype=float)
    graph = csr_array((metres, (ends[:, 0], ends[:, 1])), shape=(bus_count, bus_count))
    distance, before, _ = dijkstra(graph, directed=False, indices=sources, min_only=True, return_predecessors=True)
    order = np.argsort(distance, kind="stable")
    return order[np.isfinite(distance[order])].tolist(), before


def _pair(one: int, other: int) -> Pair:
    return min(one, other), max(one, other)
