"""The few kinds of layer that every map is made of.

A colour is four bytes, or an expression over a row's fields that the browser works out.
"""

from typing import Any

import numpy as np
import pydeck as pdk

from dashboard.maps.canvas import Rows, View, to_world
from dashboard.maps.shapes import Shapes, critical_first
from dashboard.widgets import theme

Colour = list[int] | str

PIXELS = "'pixels'"  # quoted, or pydeck takes it for an expression
MOST_LABELS = 14
LABEL_PIXELS, LETTER_PIXELS, LABEL_RISE_PIXELS = 11, 5.6, 17
LONGEST_LABEL = 30


def _layer(kind: str, name: str, data: Any, **accessors: Any) -> pdk.Layer:
    # deck.gl evaluates an expression again only when its trigger changes.
    triggers = {_camel(key): value for key, value in accessors.items() if key[:4] == "get_" and isinstance(value, str)}
    return pdk.Layer(kind, data, id=name, update_triggers=triggers, **{"pickable": True} | accessors)


def _camel(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(map(str.capitalize, rest))


def areas(name: str, data: str, fill: Colour | None, outlined: bool = True) -> pdk.Layer:
    """Rows have `rings`. With no fill, tooltips come from whatever lies below."""
    inside = {"get_fill_color": fill} if fill else {"filled": False, "pickable": False}
    outline = {"get_line_color": theme.rgba(theme.GUIDE, 0.45), "get_line_width": 1, "line_width_units": PIXELS}
    return _layer("PolygonLayer", name, data, get_polygon="rings", **inside, stroked=outlined, **outline)


def patches(name: str, data: str, fill: Colour) -> pdk.Layer:
    """Rows have `corners`."""
    return _layer("SolidPolygonLayer", name, data, pickable=False, get_polygon="corners", get_fill_color=fill)


def lines(name: str, data: Any, colour: Colour, pixels: float | str) -> pdk.Layer:
    """Rows have `start` and `at`."""
    ends = {"get_source_position": "start", "get_target_position": "at"}
    return _layer("LineLayer", name, data, get_color=colour, get_width=pixels, **ends)


def dots(name: str, data: Any, fill: Colour, pixels: float | str, rim: Colour | None = None, **more: Any) -> pdk.Layer:
    """Rows have `at`."""
    rimmed = {"stroked": True, "get_line_color": rim, "get_line_width": 1.6, "line_width_units": PIXELS} if rim else {}
    size = {"get_radius": pixels, "radius_units": PIXELS}
    return _layer("ScatterplotLayer", name, data, get_position="at", get_fill_color=fill, **size, **rimmed, **more)


def labels(name: str, data: Any) -> pdk.Layer:
    """Rows have `at`, `text` and `shift`. Their own background makes them readable on anything."""
    return _layer(
        "TextLayer",
        name,
        data,
        pickable=False,
        get_position="at",
        get_text="text",
        get_pixel_offset="shift",
        get_size=LABEL_PIXELS,
        get_color=theme.rgba(theme.INK),
        character_set="'auto'",
        font_family="'Helvetica, Arial, sans-serif'",
        font_settings={"fontSize": 2 * LABEL_PIXELS},
        background=True,
        background_padding=[4, 2],
        background_border_radius=3,
        get_background_color=theme.rgba(theme.PAPER, 0.88),
    )


def place_labels(shapes: Shapes, view: View, width: int, retailers: bool = False) -> Rows:
    """The names of substations and facilities, the most critical first, as far as they fit in the first view."""
    network, facilities = shapes.community.network, shapes.community.facilities
    places = [(network.names[each] or network.ids[each], shapes.component_at[each]) for each in shapes.substations]
    for each in critical_first(facilities):
        if retailers or facilities.kinds[each] != "retailer":
            places.append((facilities.names[each] or facilities.ids[each], shapes.facility_at[each]))

    centre = to_world(np.array([[view.lon, view.lat]]))[0]
    taken: list[tuple[float, float, float]] = []
    columns: dict[str, list[Any]] = {"at": [], "text": [], "shift": []}
    for name, at in places[: 10 * MOST_LABELS]:
        text = name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"
        east, north = (to_world(at[None])[0] - centre) * 2**view.zoom
        half = len(text) * LETTER_PIXELS / 2 + 4
        middle = float(np.clip(east, half - width / 2, width / 2 - half))
        for rise in (LABEL_RISE_PIXELS, -LABEL_RISE_PIXELS):
            clear = all(abs(middle - x) > half + room or abs(north + rise - y) > 18 for x, y, room in taken)
            if clear and abs(north + rise) < view.height / 2 - 9 and len(taken) < MOST_LABELS:
                taken.append((middle, north + rise, half))
                for column, cell in zip(
                    columns.values(), (at.tolist(), text, [round(middle - east), -rise]), strict=True
                ):
                    column.append(cell)
                break
    return Rows.of(**columns)
