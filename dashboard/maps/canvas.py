"""What every map is drawn on: its place, its first view, and the way that rows reach the browser."""

import hashlib
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydeck as pdk
import streamlit as st
from streamlit import runtime

from dashboard.tab.launch import LAUNCH
from engine.arrays import Floats
from engine.community import Community

WORLD_PIXELS = 512  # the world's width at zoom 0
DRAWING_DEGREES = 0.05  # a town with no place is drawn this wide, at 0°, 0°
MARGIN_PIXELS = 22
CLOSEST_ZOOM = 16.0


@dataclass(frozen=True, eq=False)
class Rows:
    """The rows of a layer, as a file. A frame of the replay then sends its address and not its contents."""

    content: bytes

    @classmethod
    def of(cls, **columns: Any) -> "Rows":
        cells = [column.tolist() if isinstance(column, np.ndarray) else column for column in columns.values()]
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*cells, strict=True)]
        return cls(json.dumps(rows, separators=(",", ":")).encode())

    def publish(self) -> str:
        """The file's address, which Streamlit keeps alive until this tab's next full run, as it does a picture's."""
        slot = hashlib.sha256(self.content).hexdigest()
        return runtime.get_instance().media_file_mgr.add(self.content, "application/json", slot).lstrip("/")


def positions(community: Community, x: Floats, y: Floats) -> Floats:
    """Rows of longitude and latitude at which to draw these points of the town."""
    network = community.network
    if community.geographic:
        x = x - 360 * np.round((x - network.x[0]) / 360)  # keeps a town on the date line in one piece
        return np.column_stack([x, y]).round(6)
    scale = DRAWING_DEGREES / (max(np.ptp(network.x), np.ptp(network.y)) or 1.0)
    return np.clip(np.column_stack([x - network.x[0], y - network.y[0]]) * scale, -80, 80).round(6)


def to_world(points: Floats) -> Floats:
    """Web Mercator, in pixels at zoom 0."""
    north = np.arcsinh(np.tan(np.radians(np.clip(points[:, 1], -85, 85))))
    return np.column_stack([np.radians(points[:, 0]), north]) * WORLD_PIXELS / (2 * math.pi)


@dataclass(frozen=True)
class View:
    lon: float
    lat: float
    zoom: float
    height: int
    streets: bool

    @classmethod
    def around(cls, community: Community, points: Floats, width: int, height: int) -> "View":
        """The closest view that holds these points in a map of about this many pixels."""
        world = to_world(points)
        low, high = world.min(axis=0), world.max(axis=0)
        room = np.array([width, height]) - 2 * MARGIN_PIXELS
        zoom = min(float(np.log2(room / np.maximum(high - low, 1e-9)).min()), CLOSEST_ZOOM)
        east, north = (low + high) * math.pi / WORLD_PIXELS
        streets = community.geographic and not LAUNCH.offline
        return cls(math.degrees(east), math.degrees(math.atan(math.sinh(north))), round(zoom, 2), height, streets)


def draw(layers: Sequence[pdk.Layer], view: View, description: str, place: str) -> None:
    """A row's `tip` is its tooltip, as plain text. No two maps of a page have the same `place`."""
    # With no style of its own, the street background follows the light or dark theme.
    background: dict[str, Any] = {"map_style": None} if view.streets else {"map_provider": None}
    deck = pdk.Deck(
        list(layers),
        initial_view_state=pdk.ViewState(longitude=view.lon, latitude=view.lat, zoom=view.zoom),
        tooltip={"text": "{tip}", "style": {"whiteSpace": "pre-line", "fontSize": "0.85rem", "maxWidth": "18rem"}},
        **background,
    )
    # A map whose height changes while it loads can stay squashed, so each height gets a new one.
    st.container(key=f"map-{place}-{view.height}").pydeck_chart(deck, height=view.height, alt=description)
