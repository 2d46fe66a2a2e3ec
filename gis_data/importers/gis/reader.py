"""Makes a feeder out of GIS layers: lines, substations, and any switches, customers and facilities."""

import math
import re
from dataclasses import replace
from typing import Any

import networkx as nx
import numpy as np
import shapely

from engine.errors import InputError
from engine.limits import MAX_COMPONENTS
from gis_data.importers.feeder import HIGHEST_DISTRIBUTION_KV, Branch, Element, Feeder, Source
from gis_data.importers.gis import conventions as words
from gis_data.importers.gis.columns import Columns
from gis_data.importers.gis.connecting import Connections
from gis_data.importers.gis.consumers import Taps, add_facilities, add_loads
from gis_data.importers.gis.features import Roles, sort_by_role
from gis_data.importers.gis.layers import Feature, Layer
from gis_data.importers.gis.naming import named, take_in_choices
from gis_data.importers.gis.plain_tables import drawn_from_nodes
from gis_data.importers.gis.projection import in_metres
from gis_data.importers.gis.wiring import TOUCHING_M
from gis_data.importers.options import ImportOptions
from gis_data.importers.report import ImportReport


def read_gis(layers: list[Layer], name: str, options: ImportOptions, report: ImportReport) -> Feeder:
    take_in_choices(layers, options.choices, report)
    features, crs, doubt_of_units = in_metres(layers, options.placement, report)
    features, is_placed = drawn_from_nodes(named(features, report))
    report.note_each("Features left out, having no geometry", (f.where for f in features if f.geometry is None))
    features = [feature for feature in features if feature.geometry is not None]
    columns = Columns(features)
    by_role = sort_by_role(features, columns, options.choices.sources, report)
    lines = _lines(by_role)
    is_closed = np.array([columns.state(line) == words.CLOSED for line in lines], dtype=bool)
    _check_layers(lines, is_closed, by_role["substation"], report.source)

    network = Connections(lines, is_closed, options.snap_m, report)
    network.add_substations(by_role["substation"])
    for switch in by_role["switch"]:
        if columns.state(switch) != words.CLOSED and (problem := network.open_switch(switch)):
            columns.problems.append(f"{switch.where}: {problem}")
    network.bridge_gaps()

    feeder = Feeder(
        name, report.source, [], crs=crs, unit_m=None if crs else 1.0, marks=network.joins, is_from_layers=True
    )
    line_of, shapes, bus_called = _add_network(feeder, network, columns, is_placed)
    taps = Taps(
        {branch: shape for branch, shape in shapes.items() if not branch.opened_by}, bus_called, is_placed, report
    )
    add_loads(feeder, by_role["customer"], line_of, taps, columns)
    add_facilities(feeder, [(role, site) for role in words.FACILITY_ROLES for site in by_role[role]], taps, columns)
    if columns.problems:
        raise InputError(*columns.problems)

    cut = {line for _, line, _ in network.switches}
    opened = {line.where for at, line in enumerate(lines) if at in cut or not is_closed[at]}
    report.counts |= {"lines": len(by_role["line"]), "open_lines": len(opened)}
    columns.note_doubts(features, by_role["switch"], report)
    if is_placed:
        _explain_islands(feeder, taps.closed, doubt_of_units, report)
    else:
        feeder.positions, feeder.unit_m = {}, None
    return feeder


def _lines(by_role: Roles) -> list[Feature]:
    """The lines in one piece each. A switch or a transformer that names two nodes of its own is a line of no length."""
    lines = []
    for line in by_role["line"]:
        is_several = line.geometry.geom_type == "MultiLineString"
        parts = shapely.get_parts(shapely.line_merge(line.geometry) if is_several else line.geometry)
        # Nodes are those of the whole line, so its pieces join as they are drawn.
        fields = {k: text for k, text in line.fields.items() if len(parts) == 1 or k not in (line.end_columns or ())}
        lines += [replace(line, geometry=part, fields=fields) for part in parts]

    def nodes(feature: Feature) -> frozenset[str]:
        return frozenset(feature.fields[column] for column in feature.end_columns or ())

    joined = set(map(nodes, lines))
    known = frozenset().union(*joined)
    for role in ("switch", "transformer"):
        devices = {point: None for point in by_role[role] if nodes(point) not in joined and nodes(point) & known}
        by_role[role] = [point for point in by_role[role] if point not in devices]
        for point in devices:
            spot = shapely.LineString([point.geometry.centroid] * 2)
            lines.append(replace(point, geometry=spot, fields=point.fields | {"asset": role}, is_drawn=False))
    return lines


def _check_layers(lines: list[Feature], is_closed: Any, substations: list[Feature], file: str) -> None:
    problems = []
    if not lines:
        problems.append(f"{file}: no line is in service. Put the layer of lines in one folder or zip with the others.")
    elif not is_closed.any():
        problems.append(f"{file}: every line is open or out of service. Check their status column.")
    if len(lines) > MAX_COMPONENTS:
        problems.append(f"{file}: {len(lines):,} lines pass the limit of {MAX_COMPONENTS:,} components. Import a part.")
    if not substations:
        problems.append(
            f"{file}: there is no substation in service. Say which points are sources with --sources, add a point "
            "whose column 'kind' is 'substation', or put a layer named 'substations' in one folder or zip with them."
        )
    if problems:
        raise InputError(*problems)


def _add_network(
    feeder: Feeder, network: Connections, columns: Columns, is_placed: bool
) -> tuple[dict[Branch, Feature], dict[Branch, Any], dict[str, int]]:
    """Gives the line and the shape of each branch, and the bus of each node that has a name."""
    wiring, bus_at = network.wiring, dict[int, int]()

    def bus(node: int, name: str) -> int:
        if wiring.node(node) not in bus_at:
            bus_at[wiring.node(node)] = len(feeder.buses)
            feeder.positions[len(feeder.buses)] = wiring.positions[node]
            feeder.buses.append(name)
        return bus_at[wiring.node(node)]

    for substation, terminal in network.sources:
        element = Element("Substation", substation.name, substation.also)
        feeder.sources.append(Source(element, bus(terminal.node, substation.name)))
    line_of, shapes = {}, {}
    for span in wiring.spans():
        line, shape = network.lines[span.line], wiring.shape_of(span)
        element, labels = Element("Line", line.name, line.also), [*line.kinds, line.layer.lower()]
        length_m = span.end_m - span.start_m if is_placed else 0
        if not line.is_drawn and not math.isnan(stated_m := columns.measure(line, words.METRES_IN)):
            length_m = stated_m
        start, end = (
            bus(node, f"{line.name} at {along_m:,.0f} m")
            for node, along_m in zip(span.nodes, (span.start_m, span.end_m), strict=True)
        )
        branch = Branch(
            element,
            (start, end),
            length_m,
            transmission="transmission" in " ".join(labels)
            or max(columns.voltages(line), default=0) > HIGHEST_DISTRIBUTION_KV,
            asset=_asset([line.text(words.ASSET_COLUMNS).lower(), *labels]),
            rating_kw=columns.rating_kw(line),
            route=tuple(shape.coords) if is_placed else (),
            corridor=(round(shape.centroid.x, 1), round(shape.centroid.y, 1)),
            opened_by=None if network.is_closed[span.line] else element,
        )
        feeder.branches.append(branch)
        line_of[branch], shapes[branch] = line, shape
    for switch, _, (one, other) in network.switches:
        element = Element("Switch", switch.name)
        ends, can_close = (bus(one, switch.name), bus(other, switch.name)), columns.state(switch) == words.OPEN
        feeder.branches.append(
            Branch(element, ends, rating_kw=columns.rating_kw(switch), opened_by=element, can_close=can_close)
        )
    return line_of, shapes, {name: bus(node, name) for name, node in wiring.node_called.items()}


def _asset(labels: list[str]) -> str:
    fitting = (asset for label in labels for asset, pattern in words.ASSET_WORDS.items() if re.search(pattern, label))
    return next(fitting, "overhead")


def _explain_islands(feeder: Feeder, closed: dict[Branch, Any], doubt_of_units: str, report: ImportReport) -> None:
    """Says what parts each island from the lines that have supply."""
    graph = nx.Graph([branch.ends for branch in closed] + [(-1, source.bus) for source in feeder.sources])
    part_of = {bus: number for number, part in enumerate(nx.connected_components(graph)) for bus in part}
    fed = [branch for branch in closed if part_of[branch.ends[0]] == part_of[-1]]
    dark = [branch for branch in closed if part_of[branch.ends[0]] != part_of[-1]]
    causes = {
        part_of[far]: (0.0, f"the part behind the open {branch.opened_by}")
        for branch in feeder.branches
        for near, far in (branch.ends, branch.ends[::-1])
        if branch.opened_by and part_of.get(near) == part_of[-1] != part_of.get(far, part_of[-1])
    }
    if fed and dark:
        index = shapely.STRtree([closed[branch] for branch in fed])
        (_, nearest), gaps_m = index.query_nearest([closed[b] for b in dark], all_matches=False, return_distance=True)
        for at in np.argsort(gaps_m, kind="stable").tolist():
            how = f"stops {gaps_m[at]:,.1f} m short of" if gaps_m[at] > TOUCHING_M else "shares no vertex or node with"
            causes.setdefault(
                part_of[dark[at].ends[0]], (gaps_m[at], f"{dark[at].element} {how} {fed[nearest[at]].element}")
            )
    if causes:
        told = [cause for _, cause in sorted(causes.values())]
        cure = f"{doubt_of_units} To bridge a gap, redraw it or raise --snap-m.".strip()
        report.note_each("Why islands have no supply", told, cure)
        feeder.why_cut_off = f"What is cut off: {'; '.join(told[:3])}. {cure}"
