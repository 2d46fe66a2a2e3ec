"""Distances on the ground, measured in a flat map around one point."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.community import KM_PER_DEGREE

EARTH_RADIUS_KM = np.degrees(KM_PER_DEGREE)


@dataclass(frozen=True)
class LocalMap:
    """The azimuthal equidistant projection: distances from the centre are true anywhere on the globe."""

    lon: float
    lat: float

    def to_km(self, lon: Floats, lat: Floats) -> Floats:
        """Points as rows of (east, north) km from the centre."""
        lon, lat = np.radians(lon), np.radians(lat)
        on_sphere = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        east, north, up = self._axes() @ on_sphere.T
        distance_km = EARTH_RADIUS_KM * np.arctan2(np.hypot(east, north), up)
        bearing = np.arctan2(east, north)
        return np.column_stack([distance_km * np.sin(bearing), distance_km * np.cos(bearing)])

    def to_degrees(self, points_km: Floats) -> Floats:
        """Rows of (east, north) km as rows of (lon, lat)."""
        arc = np.hypot(*points_km.T) / EARTH_RADIUS_KM
        bearing = np.arctan2(*points_km.T)
        x, y, z = self._axes().T @ np.array([np.sin(arc) * np.sin(bearing), np.sin(arc) * np.cos(bearing), np.cos(arc)])
        return np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))

    def _axes(self) -> Floats:
        """East, north and up at the centre."""
        lon, lat = np.radians([self.lon, self.lat])
        east = np.array([-np.sin(lon), np.cos(lon), 0.0])
        up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
        return np.array([east, np.cross(up, east), up])


def distance_to_line(points: Floats, line: Floats) -> Floats:
    """The shortest distance from each point to a line through several corners."""
    nearest = np.full(len(points), np.inf)
    for start, step in zip(line[:-1], np.diff(line, axis=0), strict=True):
        share = np.clip((points - start) @ step / max(step @ step, 1e-12), 0, 1)
        nearest = np.minimum(nearest, np.hypot(*(points - start - share[:, None] * step).T))
    return nearest


def bilinear(grid: Floats, row: Floats, column: Floats) -> Floats:
    """The grid's values at fractional positions within it."""
    top, left = np.floor(row).astype(np.int64), np.floor(column).astype(np.int64)
    bottom, right = np.minimum(top + 1, grid.shape[0] - 1), np.minimum(left + 1, grid.shape[1] - 1)
    down, across = row - top, column - left
    upper = grid[top, left] * (1 - across) + grid[top, right] * across
    lower = grid[bottom, left] * (1 - across) + grid[bottom, right] * across
    return upper * (1 - down) + lower * down
