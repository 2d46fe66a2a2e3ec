"""The shaking of a real earthquake, as USGS maps it."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.errors import InputError
from engine.hazard.geometry import bilinear

EDGE_TOLERANCE_DEG = 1e-9


@dataclass(frozen=True, eq=False)
class ShakeMap:
    """PGA on a grid of longitudes and latitudes."""

    name: str
    lon: Floats  # ascending; may run past ±180
    lat: Floats  # ascending
    pga_g: Floats  # a row for each latitude
    magnitude: float | None = None
    epicentre: tuple[float, float] | None = None

    def own_lon(self, lon: Floats) -> Floats:
        """The same longitudes as this grid writes them, which differs where it crosses the date line."""
        return lon - 360 * np.round((lon - (self.lon[0] + self.lon[-1]) / 2) / 360)

    def check_covers(self, lon: Floats, lat: Floats) -> None:
        """Raises InputError if any of a town's components is off the grid, where shaking is unknown and not zero."""
        outside = _beyond(self.own_lon(lon), self.lon) | _beyond(lat, self.lat)
        if outside.any():
            how_much = "the town" if outside.all() else f"{outside.sum():,} of the town's {outside.size:,} components"
            raise InputError(
                f"The ShakeMap {self.name!r} does not cover {how_much}. It spans {_extent(self.lon, self.lat)}; "
                f"the town spans {_extent(lon, lat)}. Use a ShakeMap whose grid holds the whole town."
            )

    def pga_at(self, lon: Floats, lat: Floats) -> Floats:
        """Bilinear interpolation, at points that the grid must cover."""
        self.check_covers(lon, lat)
        row = np.interp(lat, self.lat, np.arange(len(self.lat)))
        column = np.interp(self.own_lon(lon), self.lon, np.arange(len(self.lon)))
        return bilinear(self.pga_g, row, column)


def _beyond(values: Floats, axis: Floats) -> Bools:
    return (values < axis[0] - EDGE_TOLERANCE_DEG) | (values > axis[-1] + EDGE_TOLERANCE_DEG)


def _extent(lon: Floats, lat: Floats) -> str:
    return f"longitude {lon.min():.3f} to {lon.max():.3f} and latitude {lat.min():.3f} to {lat.max():.3f}"
