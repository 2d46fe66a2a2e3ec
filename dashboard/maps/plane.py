"""Where a town's points are drawn: in pixels of a web map at zoom 20, east and south of its first component."""

import math
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import KM_PER_DEGREE, Community

WORLD_UNITS = 256 * 2**20
DRAWING_UNITS = 40_000  # a town with no place is drawn this wide

Shape = list[list[int]]  # its lines or rings, each as x, y, x, y


def on_world(lon: Floats, lat: Floats) -> Floats:
    """Web Mercator, from the world's north-west corner."""
    north = np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85))))
    return np.column_stack([lon / 360 + 0.5, 0.5 - north / (2 * math.pi)]) * WORLD_UNITS


def positions(community: Community, x: Floats, y: Floats) -> Ints:
    network = community.network
    if community.geographic:
        x = x - 360 * np.round((x - network.x[0]) / 360)  # keeps a town on the date line in one piece
        units = on_world(x, y) - on_world(network.x[:1], network.y[:1])
    else:
        scale = DRAWING_UNITS / (max(np.ptp(network.x), np.ptp(network.y)) or 1.0)
        units = np.column_stack([x - network.x[0], network.y[0] - y]) * scale
    return np.clip(units, -WORLD_UNITS, WORLD_UNITS).round().astype(np.int64)


def unit_metres(community: Community) -> float | None:
    if not community.geographic:
        return None
    return 360_000 * KM_PER_DEGREE * math.cos(math.radians(community.network.y[0])) / WORLD_UNITS


def shapes_from_wkt(community: Community, texts: Sequence[str]) -> list[Shape]:
    """A text that is empty, or cannot be read, has no parts."""
    if not any(texts):
        return [[] for _ in texts]
    import shapely

    geometry = shapely.from_wkt(np.array([text or None for text in texts], dtype=object), on_invalid="ignore")
    geometry = np.where(shapely.get_dimensions(geometry) == 2, shapely.boundary(geometry), geometry)
    parts, row = shapely.get_parts(geometry, return_index=True)
    flat = positions(community, *shapely.get_coordinates(parts).T).ravel().tolist()
    shapes: list[Shape] = [[] for _ in texts]
    start = 0
    for each, end in zip(row.tolist(), np.cumsum(2 * shapely.get_num_coordinates(parts)).tolist(), strict=True):
        if end > start:
            shapes[each].append(flat[start:end])
        start = end
    return shapes


def box_around(points: Ints) -> list[int]:
    """Left, top, right and bottom."""
    return [*points.min(axis=0).tolist(), *(points.max(axis=0) + 1).tolist()]
