"""A layer's shapes as the position and geometry columns of a table."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gis_data.tables.layout import Cell, Layout, as_cell

if TYPE_CHECKING:
    from pyproj import CRS


def is_on_the_globe(system: "CRS | None") -> bool:
    """A local grid is not, and nor is the "Undefined geographic SRS" that older GDAL writes for no system at all."""
    return bool(system and (system.is_geographic or system.is_projected) and "undefined" not in system.name.lower())


def add_shapes(header: list[str], columns: list[list[Cell]], shapes: Any, crs: str | None, layout: Layout) -> None:
    """A point gives the position. A line or an outline gives it only where the layer's own columns do not."""
    import pyproj
    import shapely

    shapes[shapely.is_empty(shapes)] = None
    system = pyproj.CRS(crs) if crs else None
    if geographic := is_on_the_globe(system):
        to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        shapes = shapely.transform(shapes, to_degrees.transform, interleaved=False)
    dimensions = shapely.get_dimensions(shapes)
    derived = {}
    if "lon" in layout.optional:
        points = shapely.centroid(shapes)
        lines = np.isin(
            shapely.get_type_id(shapes), (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
        )
        points[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)
        across, up = ("lon", "lat") if geographic else ("x", "y")
        derived = {across: shapely.get_x(points), up: shapely.get_y(points)}
    if "geometry" in (*layout.required, *layout.optional):
        kept = np.where(np.isin(dimensions, layout.shape_dimensions), shapes, None)
        derived["geometry"] = shapely.to_wkt(kept, rounding_precision=-1)
    places = layout.columns_in(header)
    for name, values in derived.items():
        cells = [as_cell(value) for value in values.tolist()]
        if name in places:
            own = columns[places[name][0]]
            for row, cell in enumerate(cells):
                if cell != "" and (own[row] == "" or dimensions[row] == 0):
                    own[row] = cell
        else:
            header.append(name)
            columns.append(cells)
