"""Brings GIS layers in any coordinate systems onto one plane that is measured in metres."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import CRS

from engine.arrays import Floats
from engine.errors import InputError
from gis_data.importers.gis.layers import Feature, Layer
from gis_data.importers.placement import WGS84, Placement, local_plane, looks_geographic, parse_crs, transform
from gis_data.importers.report import ImportReport
from gis_data.tables.columns import LARGEST_NUMBER

LONGEST_TYPICAL_LINE_DEGREES = 0.3
OUTSIDE_ITS_AREA_DEGREES = 10.0


def in_metres(layers: list[Layer], placement: Placement, report: ImportReport) -> tuple[list[Feature], str | None, str]:
    """The features, the plane's coordinate system (None where they have no place), and any doubt about their unit."""
    shapeless = [feature for layer in layers for feature in layer.features if feature.geometry is None]
    layers = [replace(layer, features=[f for f in layer.features if f.geometry is not None]) for layer in layers]
    layers = [layer for layer in layers if layer.features]
    geometries = [shapely.force_2d([feature.geometry for feature in layer.features]) for layer in layers]
    systems = [_system(layer, shapes, placement, report) for layer, shapes in zip(layers, geometries, strict=True)]
    plane, doubt = None, ""
    if any(systems):
        grids = (parse_crs(system) for system in dict.fromkeys(systems) if system)
        if names := dict.fromkeys(grid.name for grid in grids if not grid.is_geographic):
            report.notes.append(f"Positions were converted from {' and '.join(names)}.")
        geometries = _in_lon_lat(layers, geometries, systems)
        plane = local_plane(*np.quantile(shapely.get_coordinates(np.concatenate(geometries)), 0.5, 0, method="lower"))
        geometries = [reproject(shapes, WGS84, plane) for shapes in geometries]
    elif layers:
        stated_m = placement.unit_m or next((layer.unit_m for layer in layers if layer.unit_m), None)
        units_m = [placement.unit_m or layer.unit_m or stated_m or 1.0 for layer in layers]
        geometries = [
            shapely.transform(shapes, unit.__mul__) for shapes, unit in zip(geometries, np.array(units_m), strict=True)
        ]
        said = f"The layers name no coordinate system, and one unit was taken as {units_m[0]:g} m."
        doubt = "" if stated_m else f"{said} Give the system with --crs, or the unit with --unit-m (a foot is 0.3048)."
        report.notes.append(doubt or f"The layers are in a local grid, with a unit of {units_m[0]:g} m.")
    features = [
        replace(feature, geometry=part)
        for layer, shapes in zip(layers, geometries, strict=True)
        for feature, shape in zip(layer.features, shapes, strict=True)
        for part in (shape.geoms if shape.geom_type == "GeometryCollection" else [shape])
        if not part.is_empty
    ]
    return features + shapeless, plane, doubt


def reproject(shapes: Any, source: Any, target: Any) -> Any:
    return shapely.transform(shapes, transform(source, target))


def _system(layer: Layer, shapes: Any, placement: Placement, report: ImportReport) -> str | None:
    """The layer's own, or the user's where that is missing or cannot fit, or else degrees if they look like it."""
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    if broken := np.unique(owner[~(np.abs(xy) <= LARGEST_NUMBER).all(axis=1)]).tolist():
        raise InputError(*(f"{layer.features[at].where}: a coordinate is NaN or huge. Repair it." for at in broken))
    lengths = shapely.length(shapes[shapely.get_dimensions(shapes) == 1])
    short_lines = len(lengths) and np.median(lengths) < LONGEST_TYPICAL_LINE_DEGREES
    in_degrees = looks_geographic(xy) or bool(short_lines and (np.abs(xy) <= (180, 90)).all())
    fitting = [crs for crs in (layer.crs, placement.crs) if crs and _fits(parse_crs(crs), xy, in_degrees)]
    if not fitting and not layer.crs and not (placement.unit_m or layer.unit_m):
        if in_degrees:
            return WGS84
        if not placement.crs and looks_geographic(xy[:, ::-1]):
            raise InputError(
                f"{layer.where}: latitude seems to come before longitude. Swap them, so that x is longitude."
            )
    if not (crs := next(iter(fitting), placement.crs or layer.crs)):
        return None
    name = parse_crs(crs).name
    if not fitting and (in_degrees or not (np.abs(transform(crs)(xy)) <= (180, 90)).all()):
        cure = "Check that code." if placement.crs else "Give the system that they are in with --crs, as in EPSG:2227."
        raise InputError(f"{layer.where}: the coordinates do not fit {name}. {cure}")
    if not fitting:
        report.notes.append(f"{layer.where} lies far outside the area that {name} is made for. Check it on the map.")
    elif layer.crs and crs != layer.crs:
        report.notes.append(f"{layer.where} says {parse_crs(layer.crs).name}, which cannot fit, so {name} was used.")
    elif placement.crs and not parse_crs(crs).equals(parse_crs(placement.crs), ignore_axis_order=True):
        report.notes.append(f"{layer.where} is in {name} by its own word. That fits, so --crs was not used for it.")
    return crs


def _fits(system: CRS, xy: Floats, in_degrees: bool) -> bool:
    lon_lat = transform(system)(xy)
    if (in_degrees and not system.is_geographic) or not (np.abs(lon_lat) <= (180, 90)).all():
        return False
    area = system.area_of_use or (CRS(code).area_of_use if (code := system.to_epsg()) else None)
    if area is None or system.is_geographic:
        return True
    (lon, lat), margin = np.median(lon_lat, axis=0), OUTSIDE_ITS_AREA_DEGREES
    width = (area.east - area.west) % 360 or 360
    return bool(
        (lon - area.west + margin) % 360 <= width + 2 * margin and area.south - margin <= lat <= area.north + margin
    )


def _in_lon_lat(layers: list[Layer], geometries: list[Any], systems: list[str | None]) -> list[Any]:
    # Beside layers with a place, one that names no system is in degrees if it can be: GeoJSON's rule.
    converted = [reproject(shapes, system or WGS84, WGS84) for shapes, system in zip(geometries, systems, strict=True)]
    problems = [
        f"{layer.where}: the coordinates do not fit longitude and latitude, and no other system is named. Export the "
        "layer again with its coordinate system (a Shapefile's is in its .prj file), or give that with --crs."
        for layer, shapes in zip(layers, converted, strict=True)
        if not (np.abs(shapely.get_coordinates(shapes)) <= (180, 90)).all()
    ]
    if problems:
        raise InputError(*problems)
    return converted
