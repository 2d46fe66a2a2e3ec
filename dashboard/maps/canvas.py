"""Puts maps on the page. The scripts in `web` draw them, and ask the server for nothing more as they move."""

import hashlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

import streamlit as st
from streamlit import runtime

from dashboard.maps.layers import Layer
from dashboard.maps.plane import box_around, on_world, unit_metres
from dashboard.tab.launch import LAUNCH
from engine.arrays import Ints
from engine.community import Community

WEB = Path(__file__).parent / "web"
MODULES = ("dom", "camera", "paint", "pointing", "tiles", "pane", "player", "main")


@cache
def _sources() -> dict[str, str]:
    """Streamlit takes one script, so the modules are joined, and no longer import each other."""
    joined = "\n".join((WEB / f"{name}.js").read_text(encoding="utf-8") for name in MODULES)
    return {"js": re.sub(r"(?m)^import .*", "", joined), "css": (WEB / "maps.css").read_text(encoding="utf-8")}


def as_json(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":"), default=Layer.plain).encode()


def publish(content: bytes) -> str:
    """Its address, which Streamlit keeps alive until this tab's next run, as it does a picture's."""
    slot = hashlib.sha256(content).hexdigest()
    return runtime.get_instance().media_file_mgr.add(content, "application/json", slot).lstrip("/")


def place_of(community: Community, extent: Ints) -> dict[str, Any]:
    """The first view holds `extent`."""
    network, tiles = community.network, LAUNCH.tiles
    return {
        "box": box_around(extent),
        "origin": on_world(network.x[:1], network.y[:1])[0].tolist(),
        "metres": unit_metres(community),
        "tiles": vars(tiles) if tiles and community.geographic else None,
    }


def mount(name: str, data: Mapping[str, Any], **listeners: Callable[[Any], None]) -> None:
    """No two on a page have the same name. Each listener is handed what the browser reports under its own."""
    key = "map-" + re.sub(r"\W+", "-", name)

    def hear(event: str) -> None:
        if (value := st.session_state[key].get(event)) is not None:
            listeners[event](value)

    callbacks: dict[str, Any] = {f"on_{event}_change": partial(hear, event) for event in listeners}
    sources = _sources()
    maps = st.components.v2.component("maps", js=sources["js"], css=sources["css"], isolate_styles=False)
    maps(key=key, data={"name": name, **data}, **callbacks)


def draw(community: Community, layers: Sequence[Layer], extent: Ints, title: str, height: int) -> None:
    """One map that has no days."""
    side = {"sheet": publish(as_json({"layers": layers, "crews": []})), "title": title}
    mount(title, {"place": place_of(community, extent), "sides": [side], "height": height})
