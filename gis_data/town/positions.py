"""The positions and outlines in a town's tables, and the usual ways in which they go wrong."""

import re

import numpy as np

from engine.arrays import Floats
from engine.community import Background
from gis_data.tables.columns import LARGEST_NUMBER, Table, quoted

_PROJECTED = "Convert them to WGS84 degrees, or name the columns x and y."


def axes(geographic: bool) -> tuple[str, str]:
    return ("lon", "lat") if geographic else ("x", "y")


def is_geographic(components: Table) -> bool:
    """Whether a network is placed by lon and lat. If it has x and y too, those are ignored."""
    return not (components.filled("x").any() and not components.filled("lon").any())


def read_positions(table: Table, geographic: bool, *, required: bool, town: Floats | None = None) -> Floats:
    """Rows of (x, y), NaN where there is none. `town` has the positions among which they should lie."""
    names, others = axes(geographic), axes(not geographic)
    absent = [name for name in names if name not in table.columns]
    if len(table) and (len(absent) == 1 or (absent and required)):
        table.complain(
            None, f"there is no column {' or '.join(absent)}. Add lon and lat, or x and y if the place is not known."
        )
        return np.full((len(table), 2), np.nan)
    if absent and all(table.filled(name).any() for name in others):
        table.complain(
            None, f"it has {' and '.join(others)}, but the components have {' and '.join(names)}. Use the same in both."
        )
    for name, partner in (names, names[::-1]):
        table.require(name, f"Give both {' and '.join(names)}.", where=required or table.filled(partner))
    points = np.column_stack([table.numbers(name, low=-LARGEST_NUMBER) for name in names])
    if geographic:
        _check_degrees(table, points)
        _check_strays(table, points, points if town is None else town)
    return points


def _check_degrees(table: Table, points: Floats) -> None:
    for row in np.flatnonzero((np.abs(points) > (180, 90)).any(axis=1)).tolist():
        lon, lat = points[row]
        if abs(lon) <= 90 and abs(lat) <= 180:
            fault = "look swapped, as a latitude lies between -90 and 90. Swap them."
        elif max(abs(lon), abs(lat)) > 360:
            fault = f"are not degrees, and look like projected coordinates. {_PROJECTED}"
        else:
            fault = "are out of range. Give lon from -180 to 180, and lat from -90 to 90."
        table.complain(row, f"lon {lon:.10g} and lat {lat:.10g} {fault}")
        points[row] = np.nan


def _check_strays(table: Table, points: Floats, town: Floats) -> None:
    """Report points far outside the town that a common slip explains."""
    town = town[~np.isnan(town).any(axis=1)]
    if not len(town) or np.ptp(np.vstack([town, points]).T.copy(), axis=1).max() <= 5:  # all are near enough
        return
    middle = np.quantile(town, 0.5, axis=0, method="lower")

    def degrees_away(places: Floats) -> Floats:
        return np.abs((places - middle + 180) % 360 - 180).max(axis=1)

    near = max(1.0, 3 * float(np.median(degrees_away(town))))
    unexplained = degrees_away(points) > 5 * near
    for explained, fault in (
        (degrees_away(points[:, ::-1]) < near, "and look swapped. Swap them."),
        (degrees_away(points * (-1, 1)) < near, "and lon seems to have the wrong sign. West is negative."),
        (degrees_away(points * (1, -1)) < near, "and lat seems to have the wrong sign. South is negative."),
        ((points == 0).all(axis=1), "and look like a stand-in. Give the real position."),
    ):
        for row in np.flatnonzero(unexplained & explained).tolist():
            lon, lat = points[row]
            table.complain(row, f"lon {lon:.10g} and lat {lat:.10g} are far from the rest of the town, {fault}")
        unexplained &= ~explained


def read_outlines(table: Table, geographic: bool) -> tuple[str, ...]:
    """The geometry column: polygons as WKT. A point is no outline, and is passed over."""
    cure = "a closed polygon in WKT. Write POLYGON ((lon lat, lon lat, ...)), ending at the first corner"
    return _read_shapes(table, geographic, "POLYGON", "POINT", cure)


def read_routes(table: Table, geographic: bool) -> tuple[str, ...]:
    """The geometry column: lines as WKT. A point or an outline is no route, and is passed over."""
    cure = "a line in WKT. Write LINESTRING (lon lat, lon lat, ...)"
    return _read_shapes(table, geographic, "LINESTRING", "POINT|POLYGON", cure)


def read_background(table: Table, geographic: bool) -> Background:
    """Nothing here refuses a town. A table of this name with no shapes is passed over, as it may hold notes."""
    if not table.readable:
        table.problems.clear()
    with table.leniently("geometry"):
        cure = "a point, line or polygon in WKT. Write LINESTRING (lon lat, lon lat, ...)"
        shapes = _read_shapes(table, geographic, "(POINT|LINESTRING|POLYGON)", "GEOMETRYCOLLECTION", cure)
    rows = zip(map(str.lower, table.text("kind")), table.text("name"), shapes, strict=True)
    return Background(*zip(*(row for row in rows if row[-1]), strict=True))


def _read_shapes(table: Table, geographic: bool, wanted: str, passed_over: str, cure: str) -> tuple[str, ...]:
    if not table.filled("geometry").any():
        return ("",) * len(table)
    is_passed_over = re.compile(rf"(?i)({passed_over})\b|\w+ EMPTY$").match
    texts = ["" if not text or is_passed_over(text) else text for text in table.text("geometry")]
    if not any(texts):
        return tuple(texts)
    import shapely

    # Nothing else reaches the parser, which would recurse into nested collections.
    fits = re.compile(f"(?i)(MULTI)?{wanted}").match
    fitting = [text if text and fits(text) else None for text in texts]
    with np.errstate(invalid="ignore", over="ignore"):
        shapes = shapely.from_wkt(np.array(fitting, dtype=object), on_invalid="ignore")
    corners, owner = shapely.get_coordinates(shapes, return_index=True)
    outside = owner[~(np.abs(corners) <= ((180, 90) if geographic else LARGEST_NUMBER)).all(axis=1)]
    is_unread = np.fromiter(map(bool, texts), bool, len(texts)) & (shapely.get_num_coordinates(shapes) == 0)
    for row in sorted({*np.flatnonzero(is_unread).tolist(), *outside.tolist()}):
        if is_unread[row]:
            table.complain(row, f"geometry {quoted(texts[row])} is not {cure}, or leave it empty.")
        else:
            table.complain(row, "geometry has corners out of range. Give each as lon then lat, in WGS84 degrees.")
        texts[row] = ""
    return tuple(texts)
