"""Puts a town that has only x and y on the globe."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from engine.community import Community
from gis_data.importers.feeder import Mark
from gis_data.importers.options import ImportOptions
from gis_data.importers.placement import Placement, put_at
from gis_data.importers.report import ImportReport


def placed(
    town: Community, at: tuple[float, float], unit_m: float, marks: Sequence[Mark] = ()
) -> tuple[Community, tuple[Mark, ...], str]:
    """The town with its middle at this longitude and latitude, its import's marks with it, and what was done."""
    ImportOptions(placement=Placement(at, unit_m=unit_m))  # checks them
    drawn = town.zones.geometry + town.network.geometry + town.background.geometry
    shapes = shapely.from_wkt(np.array([text or None for text in drawn], dtype=object))
    groups = [np.column_stack([part.x, part.y]) for part in (town.network, town.zones, town.facilities)]
    report = ImportReport(town.name)
    points = np.vstack([*groups, shapely.get_coordinates(shapes)])
    move = put_at(points, at, unit_m, report)
    lon_lat = move(points)
    network, zones, facilities, corners = np.split(lon_lat, np.cumsum([len(group) for group in groups]))
    texts = tuple(
        text or "" for text in shapely.to_wkt(shapely.set_coordinates(shapes, corners), rounding_precision=-1)
    )
    moved = replace(
        town,
        network=replace(town.network, x=network[:, 0], y=network[:, 1], geometry=texts[len(zones) :][: len(network)]),
        zones=replace(town.zones, x=zones[:, 0], y=zones[:, 1], geometry=texts[: len(zones)]),
        facilities=replace(town.facilities, x=facilities[:, 0], y=facilities[:, 1]),
        background=replace(town.background, geometry=texts[len(zones) + len(network) :]),
        geographic=True,
    )
    marks = tuple(replace(mark, path=tuple((x, y) for x, y in move(np.array(mark.path)).tolist())) for mark in marks)
    return moved, marks, " ".join(report.notes)
