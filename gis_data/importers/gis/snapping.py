"""Works out from their geometry alone what joins the lines of a GIS layer. Distances are in metres."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from engine.arrays import Floats, Ints
from gis_data.importers.feeder import Point

TOUCHING_M = 0.05
MAX_PAIRS_OF_ENDS = 10_000_000


def is_crowded(lines: Any, snap_m: float) -> bool:
    """Whether so many ends lie within reach of each other that listing the pairs would fill the memory."""
    ends = KDTree(shapely.get_coordinates(_ends_of(lines)))
    return bool(ends.count_neighbors(ends, max(snap_m, TOUCHING_M)) > MAX_PAIRS_OF_ENDS)


def _ends_of(lines: Any) -> Any:
    return np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).ravel()


@dataclass(frozen=True, slots=True)
class Span:
    """The part of a line between two junctions, `start_m` to `end_m` along it."""

    line: int
    start_m: float
    end_m: float
    nodes: tuple[int, int]


class Wiring:
    """Nodes 2i and 2i + 1 are the ends of line i. Further nodes are added on lines, and nodes are joined.

    A gap is closed only where it must be meant: never between points that a short walk along the lines already
    joins (which would bridge an open switch or swallow a short line), and otherwise only at a loose end or between
    parts that nothing else connects (which keeps two circuits on one row of poles apart).
    """

    def __init__(self, lines: Any, snap_m: float) -> None:
        self.lines, self.snap_m = lines, snap_m
        self.index = shapely.STRtree(lines)
        self.length_m: Floats = shapely.length(lines)
        self._ends = _ends_of(lines)
        self.positions: list[Point] = [(x, y) for x, y in shapely.get_coordinates(self._ends).tolist()]
        self.gaps: list[tuple[int, float]] = []  # the line whose end was moved, and how far
        self._stops: dict[int, list[tuple[float, int]]] = defaultdict(list)
        self._cuts: dict[int, list[float]] = defaultdict(list)
        self._joined, self._nearby, self._connected = (DisjointSet(range(len(self._ends))) for _ in range(3))
        for line, length_m in enumerate(self.length_m.tolist()):
            self._connected.merge(2 * line, 2 * line + 1)
            if length_m <= 2 * snap_m:
                self._nearby.merge(2 * line, 2 * line + 1)
        self._snap()

    def attach(self, shape: Any) -> int:
        """A new node for a substation, joined to the line nearest to it and to those that are about as near."""
        node = self._new_node(shape.centroid)
        reach_m = self.distance_m(shape) + self.snap_m
        lines = self.index.query(shape, predicate="dwithin", distance=reach_m)
        for line in sorted(lines.tolist(), key=lambda line: (shape.distance(self.lines[line]), line)):
            end = min(2 * line, 2 * line + 1, key=lambda end: self._ends[end].distance(shape.centroid))
            if shape.distance(self._ends[end]) > reach_m:
                self._join(node, self._stop(line, self.lines[line].project(shape.centroid)))
            elif not self._nearby.connected(node, end):
                self._join(node, end)
        return node

    def distance_m(self, shape: Any) -> float:
        return float(self.index.query_nearest(shape, return_distance=True)[1][0])

    def cut(self, line: int, point: Any) -> None:
        """Break a line where it is nearest to a point."""
        self._cuts[line].append(self.lines[line].project(point))

    def spans(self) -> list[Span]:
        """All lines, split at their junctions and cuts. Nodes that are joined go by one number: see `node`."""
        spans = []
        for line, length_m in enumerate(self.length_m.tolist()):
            stops = [(0.0, 2 * line), *sorted(self._stops.get(line, ())), (length_m, 2 * line + 1)]
            for (start_m, start), (end_m, end) in pairwise(stops):
                for cut_m in sorted(cut_m for cut_m in self._cuts.get(line, ()) if start_m <= cut_m <= end_m):
                    point = self.lines[line].interpolate(cut_m)
                    if cut_m - start_m > TOUCHING_M:
                        spans.append(Span(line, start_m, cut_m, (self.node(start), self._new_node(point))))
                    start_m, start = cut_m, self._new_node(point)
                if line not in self._cuts or end_m - start_m > TOUCHING_M:
                    spans.append(Span(line, start_m, end_m, (self.node(start), self.node(end))))
        return spans

    def node(self, node: int) -> int:
        return int(self._joined[node])

    def _snap(self) -> None:
        end_pairs = self._pairs(shapely.STRtree(self._ends))
        line_pairs = [pair for pair in self._pairs(self.index) if pair[1] // 2 != pair[2]]
        for gap_m, one, other in end_pairs:
            if gap_m <= TOUCHING_M:
                self._join(one, other)
        for gap_m, end, line in line_pairs:
            if gap_m <= TOUCHING_M and not self._reaches(end, line, self._joined):
                self._join(end, self._stop(line, self.lines[line].project(self._ends[end])))

        meeting = Counter(map(self.node, range(len(self.positions))))
        loose = [meeting[self.node(end)] == 1 for end in range(len(self._ends))]
        for gap_m, one, other in end_pairs:
            if not self._nearby.connected(one, other) and (loose[one] or not self._connected.connected(one, other)):
                self._join(one, other)
                self.gaps.append((one // 2, gap_m))
        for gap_m, end, line in line_pairs:
            if not self._reaches(end, line, self._nearby) and (
                loose[end] or not self._connected.connected(end, 2 * line)
            ):
                self._join(end, self._stop(line, self.lines[line].project(self._ends[end])))
                self.gaps.append((end // 2, gap_m))
            loose[end] = False

    def _pairs(self, index: Any) -> list[tuple[float, int, int]]:
        """The gap, the end and the other thing, for all that lie within reach of an end, nearest first."""
        found: Ints = index.query(self._ends, predicate="dwithin", distance=max(self.snap_m, TOUCHING_M))
        gaps_m = shapely.distance(self._ends[found[0]], index.geometries[found[1]])
        return sorted(zip(gaps_m.tolist(), *found.tolist(), strict=True))

    def _reaches(self, node: int, line: int, groups: Any) -> bool:
        on_line = [2 * line, 2 * line + 1, *(stop for _, stop in self._stops.get(line, ()))]
        return any(groups.connected(node, other) for other in on_line)

    def _stop(self, line: int, along_m: float) -> int:
        """The node at a place on a line, which is new unless there is one already."""
        ends = [(0.0, 2 * line), (self.length_m[line], 2 * line + 1)]
        for stop_m, node in ends + self._stops[line]:
            if abs(stop_m - along_m) <= TOUCHING_M:
                return node
        node = self._new_node(self.lines[line].interpolate(along_m))
        self._stops[line].append((along_m, node))
        self._connected.merge(node, 2 * line)
        return node

    def _new_node(self, point: Any) -> int:
        node = len(self.positions)
        self.positions.append((point.x, point.y))
        for groups in (self._joined, self._nearby, self._connected):
            groups.add(node)
        return node

    def _join(self, one: int, other: int) -> None:
        for groups in (self._joined, self._nearby, self._connected):
            groups.merge(one, other)
