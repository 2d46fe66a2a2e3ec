"""Joins a GIS export's lines, substations and open switches into one network, and says what that took."""

from dataclasses import dataclass, field
from typing import Any

import networkx as nx
import numpy as np
import shapely

from engine.errors import InputError
from gis_data.importers.feeder import Mark
from gis_data.importers.gis import conventions as words
from gis_data.importers.gis.bridging import (
    SLIP_M,
    WIDEST_PAST_AN_OPEN_POINT_M,
    OpenPoint,
    Supply,
    Terminal,
    nearest_place,
)
from gis_data.importers.gis.layers import Feature
from gis_data.importers.gis.wiring import TOUCHING_M, Wiring, ends_of, is_crowded
from gis_data.importers.report import ImportReport

SUBSTATION_REACH_M = 250.0


@dataclass
class Connections:
    lines: list[Feature]
    is_closed: Any
    snap_m: float
    report: ImportReport
    sources: list[tuple[Feature, Terminal]] = field(default_factory=list)
    switches: list[tuple[Feature, int, tuple[int, int]]] = field(default_factory=list)  # open: its line and its sides
    joins: list[Mark] = field(default_factory=list)

    def __post_init__(self) -> None:
        shapes = np.array([line.geometry for line in self.lines])
        self._refuse_crowds(ends_of(shapes), ends_of(shapes), min(self.snap_m, SLIP_M))
        self.wiring = Wiring(shapes, _node_names(self.lines, self.report))

    def add_substations(self, substations: list[Feature]) -> None:
        """Those that the file joins to lines come first, so that no guess takes their lines from them."""
        wiring, apart = self.wiring, []
        for substation in substations:
            own = wiring.node_called.get(substation.text(words.NODE_COLUMNS))
            if meets := self._nodes_within(substation.geometry) if own is None else [own]:
                self._add_source(substation, meets, 0)
            else:
                apart.append(substation)
        if apart:
            self._add_substations_apart(apart)
        self.sources.sort(key=lambda source: (source[0].layer, source[0].number))

    def _add_substations_apart(self, substations: list[Feature]) -> None:
        wiring, reach_m, closed = self.wiring, max(SUBSTATION_REACH_M, self.snap_m), np.flatnonzero(self.is_closed)
        drawn = [terminal for _, terminal in self.sources]
        dark = set((Supply(wiring, self.is_closed, drawn, []).dark_lines if drawn else closed).tolist())
        index, too_far, needless = shapely.STRtree(wiring.lines[closed]), [], []
        for substation in substations:
            shape = substation.geometry
            gap_m = index.query_nearest(shape, return_distance=True)[1][0]
            near = dark.intersection(closed[index.query(shape, predicate="dwithin", distance=gap_m + SLIP_M)].tolist())
            if gap_m > reach_m:
                too_far.append((substation, gap_m))
            elif not near:
                needless.append(f"{substation.name}, {gap_m:,.1f} m from one")
            else:
                _, gap_m, place = min(nearest_place(wiring, line, shape) for line in near)
                self._add_source(substation, [wiring.node_at(place)], gap_m)
                self._mark(substation.name, place[0], gap_m, shape.centroid, wiring.point_at(place))
        if not self.sources:
            cure = f"Move it to within {reach_m:g} m, or check the layers' coordinate systems."
            raise InputError(
                *(f"{s.where}: the substation is {m:,.0f} m from the nearest line. {cure}" for s, m in too_far)
            )
        self.report.note_each(
            f"Substations left out, being over {reach_m:g} m from any line", (s.name for s, _ in too_far)
        )
        self.report.note_each(
            "Substations left out, as they touch no line and the nearest has supply without them",
            needless,
            "If one is a source, move it onto its line.",
        )

    def _add_source(self, substation: Feature, meets: list[int], gap_m: float) -> None:
        node = self.wiring.new_node(substation.geometry.centroid)
        for other in meets:
            self.wiring.join(node, other)
        self.sources.append((substation, Terminal(substation.geometry, node, gap_m)))

    def _nodes_within(self, shape: Any) -> list[int]:
        """Where lines touch a point, or end in a yard. Of ends that the yard's own lines join, one will do."""
        wiring = self.wiring
        lines = sorted(wiring.index.query(shape, predicate="dwithin", distance=TOUCHING_M).tolist())
        if not shape.area:
            return [wiring.node_at(wiring.place_on(line, shape)) for line in lines]
        yard = nx.Graph()
        for line in lines:
            ends = [end for end in (2 * line, 2 * line + 1) if shape.distance(wiring.ends[end]) <= TOUCHING_M]
            nx.add_path(yard, map(wiring.node, ends))
        return [
            min(group, key=lambda node: (shape.centroid.distance(shapely.Point(wiring.positions[node])), node))
            for group in nx.connected_components(yard)
        ]

    def open_switch(self, switch: Feature) -> str | None:
        """Cuts the line that a switch is on. Gives the problem, if that cannot be done."""
        wiring, point = self.wiring, switch.geometry.centroid
        reach_m = max(self.snap_m, TOUCHING_M)
        near = sorted(wiring.index.query(point, predicate="dwithin", distance=reach_m + TOUCHING_M).tolist())
        near = [line for line in near if self.lines[line].name == switch.text(words.LINE_COLUMNS)] or near
        gap_m = {line: point.distance(wiring.lines[line]) for line in near}
        places = [wiring.place_on(line, point) for line in near if gap_m[line] <= min(gap_m.values()) + TOUCHING_M]
        if not places:
            away_m = wiring.index.query_nearest(point, return_distance=True)[1][0]
            return (
                f"this open switch is {away_m:,.1f} m from the nearest line. Move it onto its line, or raise --snap-m."
            )
        arms = sum(1 + (TOUCHING_M < along_m < wiring.length_m[line] - TOUCHING_M) for line, along_m in places)
        if not all(self.is_closed[line] for line, _ in places):  # its line is marked open as well
            return None
        if arms > 2 or not (sides := wiring.cut(places[0])):
            return (
                f"this open switch is where {', '.join(self.lines[line].name for line, _ in places)} meet. "
                "Name the line that it opens in a column 'line', or move it a little way along that line."
            )
        self.switches.append((switch, places[0][0], sides))
        return None

    def bridge_gaps(self) -> None:
        wiring = self.wiring
        wiring.trim_overshoots(SLIP_M)
        open_lines = np.flatnonzero(~self.is_closed).tolist()
        for line in sorted({*open_lines, *(line for _, line, _ in self.switches)}):
            self._complete_tie(line)
        opens = [OpenPoint(wiring.lines[line], (2 * line, 2 * line + 1)) for line in open_lines]
        opens += [OpenPoint(shapely.Point(wiring.positions[sides[0]]), sides) for _, _, sides in self.switches]
        supply = Supply(wiring, self.is_closed, [terminal for _, terminal in self.sources], opens)
        self._refuse_crowds(ends_of(wiring.lines[supply.dark_lines]), wiring.ends, self.snap_m)
        for bridge in supply.bridges(self.snap_m):
            line, at = bridge.one
            if line >= 0:
                feature, node = self.lines[line], wiring.node_at(bridge.one)
            else:
                feature, (_, node, _) = self.sources[int(at)]
            wiring.join(node, wiring.node_at(bridge.other))
            self._mark(feature.name, bridge.other[0], bridge.gap_m, *map(supply.point_at, (bridge.one, bridge.other)))
        self.report.note_each(
            "Joins that the file does not draw, made to bring supply or to give an open point its other side",
            (f"{join.id} {join.note}" for join in self.joins),
            f"Gaps between lines are bridged up to {self.snap_m:g} m: see --snap-m.",
        )

    def _complete_tie(self, line: int) -> None:
        """An open point that stops just short of another line is meant to reach it. No supply changes by that."""
        wiring = self.wiring
        for end in () if wiring.is_stated[line] else (2 * line, 2 * line + 1):
            stop = wiring.stop_at((line, end % 2 * wiring.length_m[line]))
            if wiring.is_loose(end) and stop and (stop.before != stop.after or not self.is_closed[line]):
                reach_m = min(self.snap_m, WIDEST_PAST_AN_OPEN_POINT_M, wiring.length_m[line] - 2 * TOUCHING_M)
                near = wiring.index.query(wiring.ends[end], predicate="dwithin", distance=max(reach_m, 0)).tolist()
                others = [other for other in near if other != line and self.is_closed[other]]
                if others:
                    _, gap_m, place = min(nearest_place(wiring, other, wiring.ends[end]) for other in others)
                    wiring.join(end, wiring.node_at(place))
                    self._mark(self.lines[line].name, place[0], gap_m, wiring.ends[end], wiring.point_at(place))

    def _mark(self, name: str, line: int, gap_m: float, *points: Any) -> None:
        how = f"by {gap_m:.2f} m to" if gap_m > TOUCHING_M else "where it meets"
        self.joins.append(Mark("join", name, f"{how} {self.lines[line].name}", tuple((p.x, p.y) for p in points)))

    def _refuse_crowds(self, ends: Any, others: Any, reach_m: float) -> None:
        if is_crowded(ends, others, reach_m):
            raise InputError(
                f"{self.report.source}: hundreds of line ends lie within {reach_m:g} m of each other. "
                "Check the coordinate system, or snap over a shorter distance."
            )


def _node_names(lines: list[Feature], report: ImportReport) -> list[tuple[str, str] | None]:
    """The nodes at the start and the end of each line that names them. It may be drawn the other way round."""
    names = [(line.fields[pair[0]], line.fields[pair[1]]) if (pair := line.end_columns) else None for line in lines]
    stated = [line for line, pair in enumerate(names) if pair]
    lines_at: dict[str, list[int]] = {}
    for line in stated:
        for name in set(names[line] or ()):
            lines_at.setdefault(name, []).append(line)
    columns = dict.fromkeys(
        " and ".join(map(lines[at].headings.__getitem__, lines[at].end_columns or ())) for at in stated
    )
    if len(stated) > 1 and all(len(meeting) == 1 for meeting in lines_at.values()) and lines[stated[0]].is_drawn:
        report.note_each("Columns that were not taken for nodes, as no two lines share a value in them", columns)
        return [None] * len(lines)
    report.note_each("Columns that say which lines meet, whatever the drawing shows", columns)
    xy = shapely.get_coordinates(ends_of(np.array([line.geometry for line in lines]))).reshape(-1, 2, 2)
    for line in stated:
        start, end = names[line] or ("", "")
        # From each of its two ends to the nearest end of another line at each of its two nodes.
        gap_m = [
            np.linalg.norm(xy[line][:, None] - xy[others].reshape(-1, 2), axis=2).min(axis=1) if others else np.zeros(2)
            for others in ([other for other in lines_at[name][:20] if other != line] for name in (start, end))
        ]
        if lines[line].is_drawn and gap_m[0][1] + gap_m[1][0] < gap_m[0][0] + gap_m[1][1]:
            names[line] = (end, start)
    return names
