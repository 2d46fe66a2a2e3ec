"""Hangs a GIS export's customers and facilities on its lines."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely

from gis_data.importers.feeder import Branch, Element, Facility, Feeder, Load, Tap
from gis_data.importers.gis import conventions as words
from gis_data.importers.gis.bridging import SLIP_M
from gis_data.importers.gis.columns import Columns
from gis_data.importers.gis.layers import Feature
from gis_data.importers.gis.plain_tables import UNPLACED_SPAN_M
from gis_data.importers.gis.projection import reproject
from gis_data.importers.placement import WGS84
from gis_data.importers.report import ImportReport

FAR_FROM_A_LINE_M = 1000.0
METRES_PER_PERSON = 10.0


@dataclass
class Taps:
    """Finds where a feature draws its power: at the node that it names, or else on the nearest closed line."""

    closed: dict[Branch, Any]  # with their shapes
    bus_called: dict[str, int]
    is_placed: bool
    report: ImportReport

    def of(self, features: list[Feature], called: str) -> list[Tap]:
        if not features:
            return []
        branches, index = list(self.closed), shapely.STRtree(list(self.closed.values()))
        points = shapely.point_on_surface([feature.geometry for feature in features])
        (_, nearest), gaps_m = index.query_nearest(points, all_matches=False, return_distance=True)
        shapes = index.geometries[nearest]
        with np.errstate(invalid="ignore"):
            from_start_m = np.nan_to_num(shapely.line_locate_point(shapes, points))
        from_end_m = shapely.length(shapes) - from_start_m
        taps, by_position = [], []
        for at, (feature, (x, y)) in enumerate(zip(features, shapely.get_coordinates(points).tolist(), strict=True)):
            position, branch = (x, y) if self.is_placed else None, branches[nearest[at]]
            if (node := feature.text(words.NODE_COLUMNS)) in self.bus_called:
                taps.append(Tap(self.bus_called[node], None, position))
                continue
            at_junction = min(from_start_m[at], from_end_m[at]) <= SLIP_M
            taps.append(
                Tap(branch.ends[int(from_start_m[at] > from_end_m[at])], None if at_junction else branch, position)
            )
            by_position.append(at)
        if by_position:
            self.report.notes.append(
                f"{called} were attached to the nearest closed line, at most {gaps_m[by_position].max():,.0f} m away."
            )
        self.report.note_each(
            f"{called} over {FAR_FROM_A_LINE_M:,.0f} m from a line",
            (features[at].name for at in by_position if gaps_m[at] > FAR_FROM_A_LINE_M),
            "Remove any that another network serves.",
        )
        return taps


def add_loads(
    feeder: Feeder, customers: list[Feature], lines: dict[Branch, Feature], taps: Taps, columns: Columns
) -> None:
    """With no customers, the lines' own counts are used. With none of those, people are spread along the lines."""
    outlines = np.full(len(customers), "", dtype=object)
    if customers and feeder.crs:
        shapes = np.array([customer.geometry for customer in customers])
        areas = shapely.get_dimensions(shapes) == 2
        outlines[areas] = shapely.to_wkt(reproject(shapes[areas], feeder.crs, WGS84), rounding_precision=6)
    for customer, tap, outline in zip(customers, taps.of(customers, "Customers"), outlines, strict=True):
        feeder.loads.append(_load(Element("Customer", customer.name), customer, tap, columns, outline))
    if not customers:
        first_spans = {line.where: (branch, line) for branch, line in reversed(lines.items()) if branch in taps.closed}
        for branch, line in reversed(first_spans.values()):
            if line.first(words.HEAD_COUNT_COLUMNS):
                feeder.loads.append(_load(_people_on(branch), line, Tap(branch.ends[0], branch), columns))
    feeder.people_rule = " or ".join(columns.people_rules)
    if not feeder.loads:
        feeder.people_rule = (
            f"not given in any layer, so they were spread along the lines, one for every {METRES_PER_PERSON:g} m"
        )
        for branch in [branch for branch in taps.closed if not branch.transmission] or taps.closed:
            people = (branch.length_m or (0 if taps.is_placed else UNPLACED_SPAN_M)) / METRES_PER_PERSON
            feeder.loads.append(Load(_people_on(branch), Tap(branch.ends[0], branch), people))


def _people_on(branch: Branch) -> Element:
    return Element("People", f"People on {branch.element.name}")


def _load(element: Element, feature: Feature, tap: Tap, columns: Columns, outline: str = "") -> Load:
    people = columns.people(feature)
    customers = columns.measure(feature, dict.fromkeys((words.CHOSEN_CUSTOMERS, *words.CUSTOMER_COLUMNS), 1))
    if not feature.first((*words.HEAD_COUNT_COLUMNS, *words.KW_COLUMNS)):
        customers = 1
    return Load(element, tap, people, columns.number(feature, words.KW_COLUMNS, math.nan), outline, customers)


def add_facilities(feeder: Feeder, sites: list[tuple[str, Feature]], taps: Taps, columns: Columns) -> None:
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
