"""The only guesses about what joins what: gaps are bridged to reach lines that have no supply without that."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet

from engine.arrays import Bools
from gis_data.importers.gis.wiring import TOUCHING_M, Place, Wiring

SLIP_M = 5.0  # how far a draughtsman may miss: a line's end this near is meant, rather than its middle
WIDEST_PAST_AN_OPEN_POINT_M = 25.0  # what lies behind one may be meant to have no power


class OpenPoint(NamedTuple):
    shape: Any
    nodes: tuple[int, int]


class Terminal(NamedTuple):
    """A substation, and how far it stands from the line that it was joined to."""

    shape: Any
    node: int
    off_m: float


@dataclass(frozen=True, order=True)
class Bridge:
    cost_m: float
    gap_m: float
    one: Place  # for a substation, -1 and its number
    other: Place


def nearest_place(wiring: Wiring, line: int, shape: Any) -> tuple[float, float, Place]:
    """The cost and the gap of a bridge from a shape to a line, and where it would meet the line."""
    gap_m = float(shape.distance(wiring.lines[line]))
    to_end_m, side = min((float(shape.distance(wiring.ends[2 * line + side])), side) for side in (0, 1))
    if to_end_m <= gap_m + SLIP_M and (gap_m > TOUCHING_M or to_end_m <= TOUCHING_M):
        return to_end_m, gap_m, (line, side * wiring.length_m[line])
    return gap_m + (SLIP_M if gap_m > TOUCHING_M else 0), gap_m, wiring.place_on(line, shape)


class Supply:
    """Which nodes have a closed path between them. All sources count as one."""

    def __init__(self, wiring: Wiring, is_closed: Bools, sources: list[Terminal], opens: list[OpenPoint]) -> None:
        self._wiring, self._is_closed, self._sources, self._opens = wiring, is_closed, sources, opens
        self._open_index = shapely.STRtree([point.shape for point in opens])
        self._parts = DisjointSet(range(len(wiring.positions)))
        spans = [span for span in wiring.spans() if is_closed[span.line]]
        for nodes in [span.nodes for span in spans] + [(sources[0].node, source.node) for source in sources]:
            self._parts.merge(*map(wiring.node, nodes))
        dark = {span.line for span in spans if not self._is_fed(span.nodes[0])}
        self.dark_lines = np.array(sorted(dark), dtype=np.int64)

    def bridges(self, snap_m: float) -> list[Bridge]:
        """The shortest that bring supply to all that can be reached. They never make a loop."""
        chosen = []
        for bridge in sorted({*self._across_gaps(snap_m), *self._at_shared_vertices()}):
            one, other = self._node(bridge.one), self._node(bridge.other)
            if self._part(one) != self._part(other) and not self._bypasses_an_open_point(bridge):
                self._parts.merge(self._part(one), self._part(other))
                chosen.append(bridge)
        return [bridge for bridge in chosen if self._is_fed(self._node(bridge.other))]

    def point_at(self, place: Place) -> Any:
        return self._wiring.point_at(place) if place[0] >= 0 else self._sources[int(place[1])].shape.centroid

    def _node(self, place: Place) -> int:
        return self._wiring.node_before(place) if place[0] >= 0 else self._sources[int(place[1])].node

    def _part(self, node: int) -> int:
        return int(self._parts[self._wiring.node(node)])

    def _is_fed(self, node: int) -> bool:
        return self._part(node) == self._part(self._sources[0].node)

    def _across_gaps(self, snap_m: float) -> Iterator[Bridge]:
        wiring, dark, reach_m = self._wiring, self.dark_lines, max(snap_m, TOUCHING_M)
        dark_ends = np.column_stack([2 * dark, 2 * dark + 1]).ravel()
        at, lines = wiring.index.query(wiring.ends[dark_ends], predicate="dwithin", distance=reach_m)
        ends, of_dark = shapely.STRtree(wiring.lines[dark]).query(wiring.ends, predicate="dwithin", distance=reach_m)
        for end, line in np.unique(np.hstack([[dark_ends[at], lines], [ends, dark[of_dark]]]), axis=1).T.tolist():
            if self._may_join(end // 2, line):
                cost_m, gap_m, place = nearest_place(wiring, line, wiring.ends[end])
                yield Bridge(cost_m, gap_m, (end // 2, end % 2 * wiring.length_m[end // 2]), place)
        for number, source in enumerate(self._sources):
            near = wiring.index.query(source.shape, predicate="dwithin", distance=source.off_m + reach_m)
            for line in np.intersect1d(near, dark[~wiring.is_stated[dark]]).tolist():
                cost_m, gap_m, place = nearest_place(wiring, line, source.shape)
                yield Bridge(cost_m - source.off_m, gap_m, (-1, number), place)

    def _at_shared_vertices(self) -> Iterator[Bridge]:
        wiring, dark = self._wiring, self.dark_lines
        if not len(dark):
            return
        xy, owner = shapely.get_coordinates(wiring.lines, return_index=True)
        vertices, of_dark = shapely.points(xy), np.flatnonzero(np.isin(owner, dark))
        at, others = shapely.STRtree(vertices).query(vertices[of_dark], predicate="dwithin", distance=TOUCHING_M)
        meeting = defaultdict(set)
        for vertex, line in zip(of_dark[at].tolist(), owner[others].tolist(), strict=True):
            meeting[vertex].add(line)
        for vertex, lines in meeting.items():
            for line in lines:
                if self._may_join(own := int(owner[vertex]), line):
                    yield Bridge(0, 0, wiring.place_on(own, vertices[vertex]), wiring.place_on(line, vertices[vertex]))

    def _may_join(self, one: int, other: int) -> bool:
        both_stated = self._wiring.is_stated[one] and self._wiring.is_stated[other]
        return bool(one != other and self._is_closed[one] and self._is_closed[other] and not both_stated)

    def _bypasses_an_open_point(self, bridge: Bridge) -> bool:
        places = (bridge.one, bridge.other)
        if any(
            place[0] >= 0 and (stop := self._wiring.stop_at(place)) and stop.before != stop.after for place in places
        ):
            return True
        near = set(range(len(self._opens)))
        if bridge.gap_m <= WIDEST_PAST_AN_OPEN_POINT_M:
            points = [self.point_at(place) for place in places]
            for point in points if near else ():
                reach_m = points[0].distance(points[1]) + TOUCHING_M
                near &= set(self._open_index.query(point, predicate="dwithin", distance=reach_m).tolist())
        sides = {self._part(self._node(place)) for place in places}
        return any({self._part(node) for node in self._opens[at].nodes} == sides for at in near)
