"""GeoPackage layers as tables, with their shapes turned into position and outline columns."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from engine.errors import InputError
from gis_data.layouts import Cell, Layout, Row, as_cell

SIGNATURE = b"SQLite format 3\0"


class GeoPackage:
    def __init__(self, path: Path, name: str) -> None:
        import pyogrio

        if path.suffix.lower() != ".gpkg":  # GDAL would choose another reader by the suffix
            raise InputError(f"{name} is a database. If it is a GeoPackage, end its name in .gpkg.")
        self.name, self._path = name, path.absolute()
        with self._explained_failure():
            self.titles: list[str] = pyogrio.list_layers(self._path)[:, 0].tolist()

    def rows(self, title: str, layout: Layout) -> Iterator[Row]:
        """The header as row 0, then each feature under the number that a GIS shows for it."""
        import pyogrio

        with self._explained_failure():
            key = pyogrio.read_info(self._path, layer=title)["fid_column"]
            meta, numbers, shapes, fields = pyogrio.raw.read(
                self._path, layer=title, return_fids=True, force_2d=True, max_features=layout.max_rows + 1
            )
            header = meta["fields"].tolist()
            columns = [[as_cell(value) for value in field.tolist()] for field in fields]
            if key:  # GDAL holds a whole-number `id` apart from the other fields
                header.append(key)
                columns.append(numbers.tolist())
            if shapes is not None and "lon" in layout.optional:
                _add_shapes(header, columns, shapes, meta["crs"], layout)
        yield 0, header
        yield from zip(numbers.tolist(), zip(*columns, strict=True), strict=False)

    @contextmanager
    def _explained_failure(self) -> Iterator[None]:
        from shapely.errors import ShapelyError

        try:
            yield
        except (RuntimeError, ValueError, ShapelyError) as error:
            raise InputError(
                f"{self.name} is damaged, is not a GeoPackage, or has a coordinate system that is not known. "
                "Export it again from the GIS."
            ) from error


def _add_shapes(header: list[str], columns: list[list[Cell]], wkb: Any, crs: str | None, layout: Layout) -> None:
    """A point gives the position. A line or an outline gives it only where the layer's own columns do not."""
    import pyproj
    import shapely

    shapes = shapely.from_wkb(wkb)
    shapes[shapely.is_empty(shapes)] = None
    system = pyproj.CRS(crs) if crs else None
    if geographic := system is not None and (system.is_geographic or system.is_projected):
        to_degrees = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        shapes = shapely.transform(shapes, to_degrees.transform, interleaved=False)
    dimensions = shapely.get_dimensions(shapes)
    points = shapely.centroid(shapes)
    lines = np.isin(
        shapely.get_type_id(shapes), (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
    )
    points[lines] = shapely.line_interpolate_point(shapes[lines], 0.5, normalized=True)

    across, up = ("lon", "lat") if geographic else ("x", "y")
    derived = {across: shapely.get_x(points), up: shapely.get_y(points)}
    if "geometry" in layout.optional:
        derived["geometry"] = shapely.to_wkt(np.where(dimensions == 2, shapes, None), rounding_precision=-1)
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
