"""Lines and dots as plain polygons, for a large town's replay in a browser that has no graphics card.

Such a browser draws each of deck.gl's lines and dots by itself, but any number of polygons at once. Polygons grow when
the map is zoomed, so they stand in only while the replay plays.
"""

import numpy as np

from dashboard.maps.canvas import WORLD_PIXELS, View
from engine.arrays import Floats

DOT_CORNERS = 8


def _degrees_per_pixel(view: View) -> Floats:
    """East and north, in the first view."""
    return 360 / (WORLD_PIXELS * 2**view.zoom) * np.array([1, np.cos(np.radians(view.lat))])


def strips(starts: Floats, ends: Floats, pixels: float, view: View) -> Floats:
    """The four corners of each line."""
    scale = _degrees_per_pixel(view)
    heading = np.arctan2(*((ends - starts) / scale).T[::-1])
    aside = np.column_stack([-np.sin(heading), np.cos(heading)]) * scale * pixels / 2
    return np.stack([starts + aside, ends + aside, ends - aside, starts - aside], axis=1).round(6)


def discs(centres: Floats, radius_pixels: Floats, view: View) -> Floats:
    """The corners of each dot."""
    turn = np.linspace(0, 2 * np.pi, DOT_CORNERS, endpoint=False)
    rim = np.column_stack([np.cos(turn), np.sin(turn)]) * _degrees_per_pixel(view)
    return (centres[:, None] + radius_pixels[:, None, None] * rim).round(6)
