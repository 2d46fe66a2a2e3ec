import numpy as np
import pytest

from dashboard.maps.canvas import View, to_world
from dashboard.maps.patches import discs, strips

VIEW = View(lon=10, lat=60, zoom=9, height=400, streets=False)
STARTS = np.array([[10, 60], [10.01, 60.01], [10, 60]])
ENDS = np.array([[10.02, 60], [9.99, 60.02], [10, 60]])  # the last has no length


def pixels(points):
    return to_world(points.reshape(-1, 2)).reshape(points.shape) * 2**VIEW.zoom


def test_a_strip_is_a_rectangle_of_the_lines_width_on_the_screen():
    corners = pixels(strips(STARTS, ENDS, 3, VIEW))
    across, along = corners[:, 0] - corners[:, 3], corners[:, 1] - corners[:, 0]
    assert np.hypot(*across.T) == pytest.approx(3, abs=0.01)
    assert along == pytest.approx(pixels(ENDS) - pixels(STARTS), abs=0.01)
    assert (across * along).sum(axis=1) == pytest.approx(0, abs=0.2)


def test_a_disc_is_round_on_the_screen():
    radii = np.array([2.0, 5, 9])
    spokes = pixels(discs(STARTS, radii, VIEW)) - pixels(STARTS)[:, None]
    assert np.linalg.norm(spokes, axis=2) / radii[:, None] == pytest.approx(1, abs=0.01)
