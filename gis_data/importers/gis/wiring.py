"""What joins the lines of a GIS layer, as the file draws or states it. Distances are in metres."""

from bisect import insort
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree
from shapely.ops import substring

from gis_data.importers.feeder import Point

TOUCHING_M = 0.05
MAX_PAIRS_OF_ENDS = 10_000_000

Place = tuple[int, float]  # a line, and how far along it


def ends_of(lines: Any) -> Any:
    return np.column_stack([shapely.get_point(lines, 0), shapely.get_point(lines, -1)]).ravel()


def is_crowded(ends: Any, others: Any, reach_m: float) -> bool:
    """Whether so many ends lie within reach of each other that listing the pairs would fill the memory."""
    one, other = (KDTree(shapely.get_coordinates(points)) for points in (ends, others))
    return bool(one.count_neighbors(other, max(reach_m, TOUCHING_M)) > MAX_PAIRS_OF_ENDS)


class Stop(NamedTuple):
    """A place on a line where something meets it. Its two sides differ where a switch is open."""

    along_m: float
    before: int
    after: int


@dataclass(frozen=True, slots=True)
class Span:
    """The part of a line between two stops."""

    line: int
    start_m: float
    end_m: float
    nodes: tuple[int, int]


class Wiring:
    """Nodes 2i and 2i + 1 are the ends of line i. Further nodes are added on lines, and nodes are joined.

    Lines that name their nodes join by those names. Any other joins what its ends touch.
    """

    def __init__(self, lines: Any, node_names: Sequence[tuple[str, str] | None]) -> None:
        self.lines, self.index, self.ends = lines, shapely.STRtree(lines), ends_of(lines)
        self.length_m: list[float] = shapely.length(lines).tolist()
        self.positions: list[Point] = [(x, y) for x, y in shapely.get_coordinates(self.ends).tolist()]
        self.is_stated = np.array([names is not None for names in node_names], dtype=bool)
        self.node_called: dict[str, int] = {}
        self._joined = DisjointSet(range(len(self.ends)))
        self._stops = [
            [Stop(0.0, 2 * line, 2 * line), Stop(length_m, 2 * line + 1, 2 * line + 1)]
            for line, length_m in enumerate(self.length_m)
        ]
        for line, names in enumerate(node_names):
            for end, name in enumerate(names or (), start=2 * line):
                self.join(end, self.node_called.setdefault(name, end))
        self._join_what_touches()

    def node(self, node: int) -> int:
        """The one number by which joined nodes go."""
        return int(self._joined[node])

    def is_loose(self, node: int) -> bool:
        return bool(self._joined.subset_size(node) == 1)

    def join(self, one: int, other: int) -> None:
        self._joined.merge(one, other)

    def new_node(self, point: Any) -> int:
        self._joined.add(len(self.positions))
        self.positions.append((point.x, point.y))
        return len(self.positions) - 1

    def point_at(self, place: Place) -> Any:
        return self.lines[place[0]].interpolate(place[1])

    def place_on(self, line: int, shape: Any) -> Place:
        """Where a line comes nearest to a shape."""
        point = (
            shape
            if shape.geom_type == "Point"
            else shapely.get_point(shapely.shortest_line(self.lines[line], shape), 0)
        )
        return line, self.lines[line].project(point) if self.length_m[line] else 0.0

    def stop_at(self, place: Place) -> Stop | None:
        nearest = min(self._stops[place[0]], key=lambda stop: abs(stop.along_m - place[1]))
        return nearest if abs(nearest.along_m - place[1]) <= TOUCHING_M else None

    def node_before(self, place: Place) -> int:
        """A node that the line itself joins to this place."""
        return max((stop for stop in self._stops[place[0]] if stop.along_m <= place[1]), key=lambda s: s.along_m).after

    def node_at(self, place: Place) -> int:
        """The node at a place, which is new unless there is one already."""
        if not (stop := self.stop_at(place)):
            node = self.new_node(self.point_at(place))
            insort(self._stops[place[0]], stop := Stop(place[1], node, node))
        return stop.after if stop is self._stops[place[0]][-1] else stop.before

    def cut(self, place: Place) -> tuple[int, int] | None:
        """Break a line, and give the nodes on both sides. None at a junction in its middle, which has no side."""
        stops, point, stop = self._stops[place[0]], self.point_at(place), self.stop_at(place)
        if stop is None:
            insort(stops, stop := Stop(place[1], self.new_node(point), self.new_node(point)))
        elif stop.before == stop.after and stop is stops[0]:
            stop = stops[0] = stop._replace(after=self.new_node(point))
        elif stop.before == stop.after and stop is stops[-1]:
            stop = stops[-1] = stop._replace(before=self.new_node(point))
        return None if stop.before == stop.after else (stop.before, stop.after)

    def trim_overshoots(self, longest_m: float) -> None:
        """A line that runs a little past a junction and meets nothing there is not split for that."""
        for stops in self._stops:
            for end, inner in ((0, 1), (-1, -2)):
                if len(stops) > 2 and abs(stops[end].along_m - stops[inner].along_m) <= longest_m:
                    is_cut = any(stop.before != stop.after for stop in (stops[end], stops[inner]))
                    if not is_cut and self.is_loose(stops[end].before):
                        self.join(stops[end].before, stops.pop(inner).before)

    def spans(self) -> list[Span]:
        return [
            Span(line, start.along_m, end.along_m, (self.node(start.after), self.node(end.before)))
            for line, stops in enumerate(self._stops)
            for start, end in pairwise(stops)
        ]

    def shape_of(self, span: Span) -> Any:
        line = self.lines[span.line]
        return line if len(self._stops[span.line]) == 2 else substring(line, span.start_m, span.end_m)

    def _join_what_touches(self) -> None:
        ends, others = shapely.STRtree(self.ends).query(self.ends, predicate="dwithin", distance=TOUCHING_M)
        drawn = (
            (ends < others) & (ends // 2 != others // 2) & ~(self.is_stated[ends // 2] & self.is_stated[others // 2])
        )
        for one, other in zip(ends[drawn].tolist(), others[drawn].tolist(), strict=True):
            self.join(one, other)
        ends, lines = self.index.query(self.ends, predicate="dwithin", distance=TOUCHING_M)
        to_an_end = np.minimum(*(shapely.distance(self.ends[ends], self.ends[2 * lines + side]) for side in (0, 1)))
        drawn = (to_an_end > TOUCHING_M) & ~(self.is_stated[ends // 2] & self.is_stated[lines])
        for end, line in zip(ends[drawn].tolist(), lines[drawn].tolist(), strict=True):
            self.join(end, self.node_at(self.place_on(line, self.ends[end])))
