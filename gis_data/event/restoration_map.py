"""When each zone and facility has power again, as a layer for a GIS."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING
from warnings import catch_warnings, filterwarnings

import numpy as np

from engine.errors import InputError
from engine.recovery.rules.plan import Plan
from gis_data.event.exports import restoration_table
from gis_data.tables.files import write_atomically
from gis_data.tables.writing import output_format

if TYPE_CHECKING:
    from engine.recovery.advice.uncertainty import RestorationTimes

MAP_SUFFIXES = (".geojson", ".gpkg")


def restoration_map_bytes(plan: Plan, suffix: str, times: "RestorationTimes | None" = None) -> bytes:
    """The restoration table's rows, each with its zone's outline or else its point.

    A GeoPackage has a layer for each kind of shape, `restoration_areas` and `restoration_points`, where it has any.
    """
    import geopandas
    import shapely

    town = plan.community
    zones, facilities = town.zones, town.facilities
    if suffix == ".geojson" and not town.geographic:
        raise InputError(f"{town.name} has x and y, and GeoJSON needs lon and lat. Save the times as .gpkg or .csv.")
    texts = np.array([text or None for text in zones.geometry] + [None] * len(facilities), dtype=object)
    outlines = shapely.from_wkt(texts, on_invalid="ignore")
    is_area = (shapely.get_dimensions(outlines) == 2) & ~shapely.is_empty(outlines)
    points = shapely.points(np.append(zones.x, facilities.x), np.append(zones.y, facilities.y))
    layer = geopandas.GeoDataFrame(
        restoration_table(plan, times=times),
        geometry=np.where(is_area, shapely.orient_polygons(outlines), points),
        crs=4326 if town.geographic else None,
    )
    if suffix == ".geojson":
        return layer.to_json(drop_id=True).encode()
    with TemporaryDirectory(prefix="relight-") as folder, catch_warnings():
        filterwarnings("ignore", "'crs' was not provided")
        path = Path(folder, "restoration.gpkg")
        for name, rows in (("areas", layer[is_area]), ("points", layer[~is_area])):
            if len(rows):
                rows.to_file(path, layer=f"restoration_{name}", promote_to_multi=name == "areas", index=False)
        return path.read_bytes()


def write_restoration_map(plan: Plan, path: Path, times: "RestorationTimes | None" = None) -> None:
    write_atomically(path, restoration_map_bytes(plan, output_format(path, MAP_SUFFIXES), times))
