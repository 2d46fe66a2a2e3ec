"""Makes a feeder out of GIS layers: lines, substations, and any switches, customers and facilities."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from engine.errors import InputError
from engine.limits import MAX_COMPONENTS
from gis_data.importers.feeder import HIGHEST_DISTRIBUTION_KV, Branch, Element, Facility, Feeder, Load, Source, Tap
from gis_data.importers.gis.features import FACILITY_ROLES, KV_COLUMNS, KW_COLUMNS, Columns, sort_by_role
from gis_data.importers.gis.layers import Feature, Layer
from gis_data.importers.gis.projection import in_metres, reproject
from gis_data.importers.gis.snapping import TOUCHING_M, Span, Wiring, is_crowded
from gis_data.importers.placement import WGS84, Placement
from gis_data.importers.report import ImportReport

SUBSTATION_REACH_M = 250.0
FAR_FROM_A_LINE_M = 1000.0
METRES_PER_PERSON = 10.0


def read_gis(layers: list[Layer], name: str, snap_m: float, placement: Placement, report: ImportReport) -> Feeder:
    features, crs = in_metres(layers, placement, report)
    by_role = sort_by_role(features, report)
    lines = [
        replace(feature, geometry=part)
        for feature in by_role["line"]
        for part in shapely.get_parts(_merged(feature.geometry))
    ]
    _check_layers(lines, by_role["substation"], snap_m, report.source)

    columns = Columns()
    wiring = Wiring(np.array([line.geometry for line in lines]), snap_m)
    report.note_each(
        f"Line ends snapped across a gap of up to {snap_m:g} m",
        (f"{lines[line].name} by {gap_m:.2f} m" for line, gap_m in wiring.gaps),
    )
    substations = _attach_substations(by_role["substation"], wiring, columns, report)
    open_lines = {index for index, line in enumerate(lines) if columns.is_open(line)}
    open_switches = [switch for switch in by_role["switch"] if columns.is_open(switch)]
    cut_lines = {_open_switch(switch, lines, wiring, columns) for switch in open_switches}
    spans = [span for span in wiring.spans() if span.line not in open_lines]
    if not spans:
        columns.problems.append(f"{report.source}: every line is open or out of service. Check their status column.")
    if columns.problems:
        raise InputError(*columns.problems)

    feeder = Feeder(name, report.source, [], crs=crs, unit_m=None if crs else 1.0)
    _add_network(feeder, lines, spans, substations, wiring, columns)
    taps = _Taps(feeder, spans, wiring, report)
    _add_loads(feeder, by_role["customer"], taps, columns)
    _add_facilities(feeder, [(role, site) for role in FACILITY_ROLES for site in by_role[role]], taps, columns)
    if columns.problems:
        raise InputError(*columns.problems)

    opened = {lines[line].where for line in open_lines | cut_lines}
    report.counts |= {"lines": len(by_role["line"]), "open_lines": len(opened)}
    report.note_each(
        "Open switches and lines, which stay open",
        [*dict.fromkeys(lines[line].name for line in sorted(open_lines)), *(switch.name for switch in open_switches)],
    )
    report.note_each("States that were taken as closed", columns.unknown_states, "Write 'open' for any that is not.")
    return feeder


def _merged(line: Any) -> Any:
    return shapely.line_merge(line) if line.geom_type == "MultiLineString" else line


def _check_layers(lines: list[Feature], substations: list[Feature], snap_m: float, file: str) -> None:
    problems = []
    if not lines:
        problems.append(f"{file}: there are no lines. Put the layer of lines in one folder or zip with the others.")
    if len(lines) > MAX_COMPONENTS:
        problems.append(f"{file}: {len(lines):,} lines pass the limit of {MAX_COMPONENTS:,} components. Import a part.")
    if not substations:
        problems.append(
            f"{file}: there is no substation. Add a point whose column 'kind' is 'substation', "
            "or put a layer named 'substations' in one folder or zip with the lines."
        )
    if lines and not problems and is_crowded([line.geometry for line in lines], snap_m):
        problems.append(
            f"{file}: hundreds of line ends lie within {snap_m:g} m of each other. "
            "Check the coordinate system, or snap over a shorter distance."
        )
    if problems:
        raise InputError(*problems)


def _attach_substations(
    substations: list[Feature], wiring: Wiring, columns: Columns, report: ImportReport
) -> list[tuple[Feature, int]]:
    reach_m = max(SUBSTATION_REACH_M, wiring.snap_m)
    gaps = [(substation, wiring.distance_m(substation.geometry)) for substation in substations]
    if all(gap_m > reach_m for _, gap_m in gaps):
        columns.problems += [
            f"{substation.where}: the substation is {gap_m:,.0f} m from the nearest line. Move it to within "
            f"{reach_m:g} m, or check the layers' coordinate systems."
            for substation, gap_m in gaps
        ]
    report.note_each(
        f"Substations left out, being over {reach_m:g} m from any line",
        (s.name for s, gap_m in gaps if gap_m > reach_m),
    )
    report.note_each(
        "Substations that stand off the lines, joined to the nearest",
        (f"{substation.name} by {gap_m:.1f} m" for substation, gap_m in gaps if TOUCHING_M < gap_m <= reach_m),
    )
    return [(substation, wiring.attach(substation.geometry)) for substation, gap_m in gaps if gap_m <= reach_m]


def _open_switch(switch: Feature, lines: list[Feature], wiring: Wiring, columns: Columns) -> int:
    """Cuts the line that a switch is on, and returns it."""
    point = switch.geometry.centroid
    near = sorted(wiring.index.query(point, predicate="dwithin", distance=wiring.snap_m + TOUCHING_M).tolist())
    if named := switch.first(("line", "lineid")):
        near = [line for line in near if lines[line].name == named[1]] or near
    gap_m = {line: point.distance(wiring.lines[line]) for line in near}
    nearest = [line for line in near if gap_m[line] <= min(gap_m.values()) + TOUCHING_M]
    if not nearest:
        columns.problems.append(
            f"{switch.where}: this open switch is {wiring.distance_m(point):,.1f} m from the nearest line. "
            "Move it onto its line, or snap over a longer distance."
        )
        return 0
    along_m = {line: wiring.lines[line].project(point) for line in nearest}
    arms = sum(1 + (TOUCHING_M < along_m[line] < wiring.length_m[line] - TOUCHING_M) for line in nearest)
    if arms > 2:
        columns.problems.append(
            f"{switch.where}: this open switch is where {', '.join(lines[line].name for line in nearest)} meet. "
            "Name the line that it opens in a column 'line', or move it a little way along that line."
        )
    wiring.cut(nearest[0], point)
    return int(nearest[0])


def _add_network(
    feeder: Feeder,
    lines: list[Feature],
    spans: list[Span],
    substations: list[tuple[Feature, int]],
    wiring: Wiring,
    columns: Columns,
) -> None:
    bus_at: dict[int, int] = {}

    def bus(node: int, name: str, position_of: int) -> int:
        if node not in bus_at:
            bus_at[node] = len(feeder.buses)
            feeder.positions[len(feeder.buses)] = wiring.positions[position_of]
            feeder.buses.append(name)
        return bus_at[node]

    for substation, node in substations:
        element = Element("Substation", substation.name)
        feeder.sources.append(Source(element, bus(wiring.node(node), substation.name, node)))
    for span in spans:
        line = lines[span.line]
        start, end = (
            bus(node, f"{line.name} at {along_m:,.0f} m", node)
            for node, along_m in zip(span.nodes, (span.start_m, span.end_m), strict=True)
        )
        transmission = "transmission" in " ".join([*line.kinds, line.layer.lower()])
        transmission |= columns.number(line, KV_COLUMNS) > HIGHEST_DISTRIBUTION_KV
        feeder.branches.append(
            Branch(Element("Line", line.name), (start, end), span.end_m - span.start_m, transmission, "overhead")
        )


@dataclass
class _Taps:
    """Finds where on the nearest closed line a feature draws its power."""

    feeder: Feeder
    spans: list[Span]
    wiring: Wiring
    report: ImportReport

    def __post_init__(self) -> None:
        self._branches_of: dict[int, list[int]] = defaultdict(list)
        for branch, span in enumerate(self.spans):
            self._branches_of[span.line].append(branch)
        self._closed = list(self._branches_of)
        self._index = shapely.STRtree(self.wiring.lines[self._closed])

    def of(self, features: list[Feature], called: str) -> list[Tap]:
        if not features:
            return []
        points = shapely.point_on_surface([feature.geometry for feature in features])
        (_, nearest), gaps_m = self._index.query_nearest(points, all_matches=False, return_distance=True)
        along_m = shapely.line_locate_point(self._index.geometries[nearest], points)
        self.report.notes.append(
            f"{called} were attached to the nearest closed line, at most {gaps_m.max():,.0f} m away."
        )
        self.report.note_each(
            f"{called} over {FAR_FROM_A_LINE_M:,.0f} m from a line",
            (features[far].name for far in np.flatnonzero(gaps_m > FAR_FROM_A_LINE_M)),
            "Remove any that another network serves.",
        )
        taps = []
        for line, at_m, (x, y) in zip(nearest, along_m, shapely.get_coordinates(points).tolist(), strict=True):
            branches = self._branches_of[self._closed[line]]
            branch = next((branch for branch in branches if at_m <= self.spans[branch].end_m), branches[-1])
            span, (start, end) = self.spans[branch], self.feeder.branches[branch].ends
            from_start_m, from_end_m = at_m - span.start_m, span.end_m - at_m
            near = start if from_start_m <= from_end_m else end
            at_junction = min(from_start_m, from_end_m) <= self.wiring.snap_m
            taps.append(Tap(near, None if at_junction else self.feeder.branches[branch], (x, y)))
        return taps


def _add_loads(feeder: Feeder, customers: list[Feature], taps: _Taps, columns: Columns) -> None:
    outlines = np.full(len(customers), "", dtype=object)
    if customers and feeder.crs:
        shapes = np.array([customer.geometry for customer in customers])
        areas = shapely.get_dimensions(shapes) == 2
        outlines[areas] = shapely.to_wkt(reproject(shapes[areas], feeder.crs, WGS84), rounding_precision=6)
    for customer, tap, outline in zip(customers, taps.of(customers, "Customers"), outlines, strict=True):
        kw = columns.number(customer, KW_COLUMNS, math.nan)
        feeder.loads.append(Load(Element("Customer", customer.name), tap, columns.people(customer), kw, outline))
    feeder.people_rule = " or ".join(columns.people_rules)
    if not customers:
        feeder.people_rule = (
            f"not given in any layer, so they were spread along the lines, one for every {METRES_PER_PERSON:g} m"
        )
        feeder.loads = [
            Load(
                Element("People", f"People on {branch.element.name}"),
                Tap(branch.ends[0], branch),
                branch.length_m / METRES_PER_PERSON,
            )
            for branch in feeder.branches
            if not branch.transmission
        ]


def _add_facilities(feeder: Feeder, sites: list[tuple[str, Feature]], taps: _Taps, columns: Columns) -> None:
    for (role, site), tap in zip(sites, taps.of([site for _, site in sites], "Facilities"), strict=True):
        kind = site.kinds[0] if role == "facility" and site.kinds else role
        facility = Facility(
            Element(kind, site.name),
            tap,
            name=site.fields.get("name", ""),
            capacity=columns.number(site, ("capacity",)) or 1.0,
            priority=columns.number(site, ("priority",)),
            backup_days=columns.number(site, ("backupdays", "backupday"), math.nan),
        )
        feeder.facilities.append(facility)
