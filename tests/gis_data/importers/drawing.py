"""GIS layers, drawn in metres."""

import geopandas
import shapely
from shapely import LineString, Point

from gis_data.importers import import_network
from tests.gis_data.importers.support import write

UTM = "EPSG:32610"
GILROY = (627_000, 4_096_000)


def layer(*features):
    """Features as (geometry in metres, columns)."""
    shapes = shapely.transform([shape for shape, _ in features], lambda xy: xy + GILROY)
    return geopandas.GeoDataFrame([columns for _, columns in features], geometry=shapes, crs=UTM)


def line(name, *points, **columns):
    return LineString(points), {"id": name, **columns}


def point(name, x, y, **columns):
    return Point(x, y), {"id": name, **columns}


SUBSTATION = point("S", 0, 0, kind="substation")


def imported_from(folder, *features, **options):
    path = write(folder, {"grid.geojson": layer(*features).to_json(to_wgs84=True, drop_id=True)}) / "grid.geojson"
    return import_network(path, **options)


def imported_layers(folder, layers, suffix="geojson", **options):
    for name, features in layers.items():
        layer(*features).to_file(folder / f"{name}.{suffix}")
    return import_network(folder, **options)


RING = [line("a", (0, 0), (100, 0)), line("b", (100, 0), (100, 100)), line("c", (100, 100), (0, 400), (0, 0))]
