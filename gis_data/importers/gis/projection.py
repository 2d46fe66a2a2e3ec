"""Brings GIS layers in any coordinate systems onto one plane that is measured in metres."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from pyproj import Transformer

from engine.errors import InputError
from gis_data.importers.gis.layers import Feature, Layer
from gis_data.importers.placement import WGS84, Placement, local_plane, looks_geographic, parse_crs
from gis_data.importers.report import ImportReport
from gis_data.tables.columns import LARGEST_NUMBER

LONGEST_TYPICAL_LINE_DEGREES = 0.3


def in_metres(layers: list[Layer], placement: Placement, report: ImportReport) -> tuple[list[Feature], str | None]:
    """Every feature that has a geometry, and the plane's coordinate system: None where the layers have no place."""
    report.note_each(
        "Features left out, having no geometry", (f.where for layer in layers for f in layer.features if _is_empty(f))
    )
    layers = [replace(layer, features=[f for f in layer.features if not _is_empty(f)]) for layer in layers]
    layers = [layer for layer in layers if layer.features]
    geometries = [shapely.force_2d([feature.geometry for feature in layer.features]) for layer in layers]
    systems = [_system(layer, shapes, placement, report) for layer, shapes in zip(layers, geometries, strict=True)]
    plane = None
    if not any(systems):
        geometries = [shapely.transform(shapes, lambda xy: xy * (placement.unit_m or 1)) for shapes in geometries]
        report.notes.append(f"The layers name no coordinate system. One unit was taken as {placement.unit_m or 1:g} m.")
    else:
        geometries = _in_lon_lat(layers, geometries, systems)
        plane = local_plane(*np.quantile(shapely.get_coordinates(np.concatenate(geometries)), 0.5, 0, method="lower"))
        geometries = [reproject(shapes, WGS84, plane) for shapes in geometries]
    features = [
        replace(feature, geometry=part)
        for layer, shapes in zip(layers, geometries, strict=True)
        for feature, shape in zip(layer.features, shapes, strict=True)
        for part in (shape.geoms if shape.geom_type == "GeometryCollection" else [shape])
        if not part.is_empty
    ]
    return features, plane


def reproject(shapes: Any, source: Any, target: Any) -> Any:
    return shapely.transform(shapes, Transformer.from_crs(source, target, always_xy=True).transform, interleaved=False)


def _is_empty(feature: Feature) -> bool:
    return feature.geometry is None or feature.geometry.is_empty


def _system(layer: Layer, shapes: Any, placement: Placement, report: ImportReport) -> str | None:
    xy, owner = shapely.get_coordinates(shapes, return_index=True)
    if broken := np.unique(owner[~(np.abs(xy) <= LARGEST_NUMBER).all(axis=1)]).tolist():
        raise InputError(*(f"{layer.features[at].where}: a coordinate is NaN or huge. Repair it." for at in broken))
    if crs := layer.crs or placement.crs:
        if not parse_crs(crs).is_geographic:
            report.notes.append(f"{layer.where} was converted from {parse_crs(crs).name}.")
        return crs
    lengths = shapely.length(shapes[shapely.get_dimensions(shapes) == 1])
    short_lines = len(lengths) and np.median(lengths) < LONGEST_TYPICAL_LINE_DEGREES
    if placement.unit_m is None and (looks_geographic(xy) or (short_lines and (np.abs(xy) <= (180, 90)).all())):
        return WGS84
    if placement.unit_m is None and looks_geographic(xy[:, ::-1]):
        raise InputError(f"{layer.where}: latitude seems to come before longitude. Swap them, so that x is longitude.")
    return None


def _in_lon_lat(layers: list[Layer], geometries: list[Any], systems: list[str | None]) -> list[Any]:
    converted, problems = [], []
    for layer, shapes, system in zip(layers, geometries, systems, strict=True):
        # Beside layers with a place, one that names no system is in degrees if it can be: GeoJSON's rule.
        converted.append(reproject(shapes, system or WGS84, WGS84))
        if not (np.abs(shapely.get_coordinates(converted[-1])) <= (180, 90)).all():
            stated = parse_crs(system).name if system else "longitude and latitude, and no other system is named"
            problems.append(
                f"{layer.where}: the coordinates do not fit {stated}. Export the layer again with its coordinate "
                "system (a Shapefile's is in its .prj file), or give the system's EPSG code."
            )
    if problems:
        raise InputError(*problems)
    return converted
