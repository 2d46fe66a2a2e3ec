"""Gives every component of an imported network a position, on the map where that is possible."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import InputError
from gis_data.importers.feeder import Feeder, Point
from gis_data.importers.radial import Tree
from gis_data.importers.report import ImportReport
from gis_data.tables.shapes import is_on_the_globe

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"
TYPICAL_SPAN_M = 100.0
WIDEST_FEEDER_DEGREES = 5.0
WIDEST_PLACED_M = 2_000_000.0

Step = Callable[[Floats], Floats]  # rows of x, y from one system into another


@dataclass(frozen=True)
class Placement:
    """What the user knows about coordinates that the file does not explain."""

    at: Point | None = None  # lon, lat of the network's middle
    crs: str | None = None
    unit_m: float | None = None


def parse_crs(crs: str) -> "CRS":
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        parsed = CRS.from_user_input(crs)
    except CRSError:
        parsed = None
    if parsed is None or not is_on_the_globe(parsed):
        raise InputError(f"'{crs}' is not a known coordinate system. Give its EPSG code, as in EPSG:2227.")
    return parsed


def local_plane(lon: float, lat: float) -> str:
    """A coordinate system in true metres from a place."""
    return f"+proj=aeqd +lon_0={lon:.8f} +lat_0={lat:.8f} +datum=WGS84 +units=m"


def looks_geographic(xy: Floats) -> bool:
    """Drawings also fit into ±180 by ±90, but they are wide, or start at the origin, or lie on whole numbers."""
    return bool(
        len(xy)
        and (np.abs(xy) <= (180, 90)).all()
        and np.ptp(xy, axis=0).max() <= WIDEST_FEEDER_DEGREES
        and np.abs(xy).max() > WIDEST_FEEDER_DEGREES
        and (xy % 0.5).any()
    )


@dataclass(frozen=True)
class Placed:
    xy: Floats  # of the components
    geographic: bool
    steps: list[Step]  # from the feeder's coordinates to the town's

    @property
    def digits(self) -> int:
        """Decimals that give about a centimetre."""
        return 7 if self.geographic else 3

    def convert(self, points: Floats) -> Floats:
        for step in self.steps:
            points = step(points)
        return points

    def paths(self, paths: Sequence[Sequence[Point]]) -> list[Floats]:
        points = self.convert(np.array([point for path in paths for point in path], dtype=float).reshape(-1, 2))
        return np.split(points, np.cumsum([len(path) for path in paths], dtype=int))[:-1]


def place(feeder: Feeder, tree: Tree, others: Floats, placement: Placement, report: ImportReport) -> Placed:
    """`others` are the town's further points, in the feeder's coordinates."""
    xy = np.array([feeder.positions.get(bus, (np.nan, np.nan)) for bus in tree.buses], dtype=float)
    if feeder.unit_m:
        placement = replace(placement, unit_m=feeder.unit_m)
    unset = (xy == 0).all(axis=1) & (feeder.crs is None and feeder.unit_m is None)
    rest = xy[~unset & np.isfinite(xy).all(axis=1)]
    if not len(rest) or looks_geographic(rest) or np.abs(rest.mean(axis=0)).max() > 10 * np.ptp(rest, axis=0).max() > 0:
        xy[unset] = np.nan
        report.note_each("Buses at 0, 0, taken to have no coordinates", _bus_names(feeder, tree, unset))
    known = np.isfinite(xy).all(axis=1)
    report.counts["buses_without_coordinates"] = len(feeder.buses) - len(feeder.positions)

    to_degrees = None
    if known.any():
        to_degrees = _to_degrees(np.vstack([xy[known], others[np.isfinite(others[:, 0])]]), feeder, placement, report)
        report.note_each(
            "Buses without coordinates, which inherit those of the nearest bus upstream (a source: downstream)",
            _bus_names(feeder, tree, ~known),
        )
        drawing, steps = xy[_nearest_known(tree.parent, known.tolist())], []
    else:
        drawing, steps = _lay_out(tree.parent), [lambda points: points * np.nan]
        report.notes.append("No bus has coordinates, so the network is drawn as a diagram of what feeds what.")

    if to_degrees and placement.at:
        report.notes.append("The network already has a place on the map, so it was not moved to the one given.")
    elif placement.at:
        to_degrees = put_at(np.vstack([drawing, others]), placement.at, _unit_m(xy, tree, placement, report), report)
    elif not to_degrees:
        report.notes.append(
            "The coordinates are not geographic: the network can be drawn, and planned from a damage report, but not "
            "shaken. For that, import it again with a longitude and latitude to place it at, or its coordinate system."
        )
    last: Step = to_degrees or (lambda points: points * (placement.unit_m or 1))
    return Placed(last(drawing), to_degrees is not None, [*steps, last])


def _bus_names(feeder: Feeder, tree: Tree, chosen: Bools) -> dict[str, None]:
    return dict.fromkeys(feeder.buses[tree.buses[component]] for component in np.flatnonzero(chosen))


def transform(source: "str | CRS", target: "str | CRS" = WGS84) -> Step:
    from pyproj import Transformer

    transformer = Transformer.from_crs(source, target, always_xy=True)
    return lambda points: np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))


def _to_degrees(points: Floats, feeder: Feeder, placement: Placement, report: ImportReport) -> Step | None:
    """By the file's own system, or the user's where that is missing or cannot fit, or else by the range."""
    systems = [parse_crs(crs) for crs in (feeder.crs, placement.crs) if crs]
    for system in systems:
        if (np.abs((step := transform(system))(points)) <= (180, 90)).all():
            if not feeder.crs or system is not systems[0]:
                report.notes.append(f"The coordinates were converted from {system.name} to longitude and latitude.")
            return step
    if systems:
        raise InputError(f"{feeder.file}: the coordinates do not fit {systems[-1].name}. Name their system with --crs.")
    if placement.unit_m is None and looks_geographic(points):
        report.notes.append("The file names no coordinate system. By their range, x and y are longitude and latitude.")
        return np.copy
    if placement.unit_m is None and looks_geographic(points[:, ::-1]):
        report.notes.append("By their range, x is latitude and y is longitude, so they were swapped.")
        return lambda points: points[:, ::-1].copy()
    return None


def _nearest_known(parent: list[int], known: list[bool]) -> list[int]:
    """For each component, the one whose position it takes."""
    root = list(range(len(parent)))
    first_known: dict[int, int] = {}
    for component, above in enumerate(parent):
        root[component] = component if above < 0 else root[above]
        if known[component]:
            first_known.setdefault(root[component], component)
    anywhere = known.index(True)
    donor = list(range(len(parent)))
    for component, above in enumerate(parent):
        if not known[component]:
            donor[component] = donor[above] if above >= 0 else first_known.get(component, anywhere)
    return donor


def _lay_out(parent: list[int]) -> Floats:
    """A diagram in metres: sources on top, a column for each line's end, about as wide as it is deep."""
    width = [0] * (len(parent) + 1)  # the last entry stands above the sources
    for component in reversed(range(len(parent))):
        width[component] = max(width[component], 1)
        width[parent[component]] += width[component]
    next_column, depth = [0] * len(width), [0] * len(width)
    xy = np.empty((len(parent), 2))
    for component, above in enumerate(parent):
        next_column[component] = next_column[above]
        next_column[above] += width[component]
        depth[component] = depth[above] + 1
        xy[component] = next_column[component] + width[component] / 2, -depth[component]
    return xy * (min(1, max(depth) / width[-1]), 1) * TYPICAL_SPAN_M


def _unit_m(xy: Floats, tree: Tree, placement: Placement, report: ImportReport) -> float:
    """Metres in a unit of the drawing."""
    drawn = np.hypot(*(xy - xy[tree.parent]).T)
    spans = (np.array(tree.parent) >= 0) & (drawn > 0)
    stated_m = np.array([bundle[0].length_m if bundle else 0 for bundle in tree.branches])
    measured = spans & (stated_m > 0)
    if placement.unit_m:
        return placement.unit_m
    if measured.any():
        unit_m, reason = float(np.median(stated_m[measured] / drawn[measured])), "judging by the lengths of the lines"
    elif spans.any():
        unit_m, reason = TYPICAL_SPAN_M / float(np.median(drawn[spans])), f"for a typical span of {TYPICAL_SPAN_M:g} m"
    else:
        return 1.0
    report.notes.append(f"One unit of x and y was taken as {unit_m:.3g} m, {reason}.")
    return unit_m


def put_at(points: Floats, at: Point, unit_m: float, report: ImportReport) -> Step:
    """What puts the middle of these points at a place."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    width_m, height_m = (high - low) * unit_m
    size = f"{width_m / 1000:,.1f} by {height_m / 1000:,.1f} km"
    if max(width_m, height_m) > WIDEST_PLACED_M:
        raise InputError(
            f"{report.source}: the network would measure {size}. Look for a bus with stray coordinates, "
            "or give the metres in one unit of x and y."
        )
    report.notes.append(f"The network, {size}, was placed with its middle at {at[0]:g}, {at[1]:g} and y to the north.")
    to_degrees = transform(local_plane(*at))
    return lambda points: to_degrees((points - (low + high) / 2) * unit_m)
