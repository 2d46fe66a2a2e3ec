"""What tells a planner where things are: the town's own roads and districts, and the names of its sites."""

import math

import numpy as np

from dashboard.maps.layers import Layer, spots
from dashboard.maps.plane import Shape, shapes_from_wkt
from dashboard.maps.shapes import Shapes, critical_first
from dashboard.widgets import theme

MOST_NAMES, LONGEST_NAME = 400, 30
_WAYS = {
    "water": {"stroke": theme.translucent(theme.RETAILER, 0.6), "width": 2},
    "street": {"stroke": theme.translucent(theme.ROAD, 0.45), "width": 1.2},
    "railway": {"stroke": theme.translucent(theme.ROAD, 0.8), "width": 1.2, "dash": [6, 3]},
    "highway": {"stroke": theme.translucent(theme.ROAD, 0.4), "width": 4},
}
_SITE, _DISTRICT, _WAY = range(3)
_FONTS = ({"font": "bold 11px"}, {"font": "italic 11px", "faint": True}, {"font": "10px", "faint": True})


def background(shapes: Shapes, retailers: bool = False) -> tuple[Layer, Layer]:
    """The ways, to go under the network, and every name, the most needed first, to go on top."""
    town = shapes.community
    network, facilities, ground = town.network, town.facilities, town.background
    drawn = shapes_from_wkt(town, ground.geometry)
    names = [
        (network.names[each] or network.ids[each], shapes.component_at[each].tolist(), 0.0, _SITE)
        for each in ([] if shapes.crowded else shapes.substations_in_view)
    ]
    names += [
        (facilities.names[each] or facilities.ids[each], shapes.facility_at[each].tolist(), 0.0, _SITE)
        for each in critical_first(facilities)
        if retailers or facilities.kinds[each] != "retailer"
    ]
    on_ground = [
        (kind not in ("highway", "district"), (name, *_label_spot(shape), _WAY if len(shape[0]) > 2 else _DISTRICT))
        for kind, name, shape in zip(ground.kinds, ground.names, drawn, strict=True)
        if name and shape
    ]
    names = [*names[:MOST_NAMES], *(name for _, name in sorted(on_ground, key=lambda each: each[0])[:MOST_NAMES])]
    labels = Layer(
        "labels",
        spots(np.array([at for _, at, _, _ in names], np.int64).reshape(-1, 2)),
        _FONTS,
        style=np.array([font for *_, font in names], np.int64),
        sizes=np.array([angle for _, _, angle, _ in names]),
        texts=[text if len(text) <= LONGEST_NAME else text[: LONGEST_NAME - 1] + "…" for text, *_ in names],
    )
    style = np.array([list(_WAYS).index(kind if kind in _WAYS else "street") for kind in ground.kinds], np.int64)
    return Layer("lines", drawn, list(_WAYS.values()), style), labels


def _label_spot(shape: Shape) -> tuple[list[int], float]:
    """The middle of the longest straight, and its angle, the right way up."""
    path = np.reshape(max(shape, key=len), (-1, 2))
    if len(path) == 1:
        return path[0].tolist(), 0.0
    steps = np.diff(path, axis=0)
    longest = np.hypot(*steps.T).argmax()
    angle = math.atan2(steps[longest, 1], steps[longest, 0])
    return (path[longest] + steps[longest] // 2).tolist(), (angle + math.pi / 2) % math.pi - math.pi / 2
