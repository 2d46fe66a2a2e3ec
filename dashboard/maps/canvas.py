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
from dashboard.maps.shapes import Shapes
from dashboard.tab import state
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


def shapes_of(community: Community, map_name: str = "") -> Shapes:
    """What that map should draw, where it now looks."""
    whole = state.remember("shapes", community, lambda: Shapes(community))
    network, window = st.session_state.get("windows", {}).get(map_name, (None, ()))
    if not window or network is not community.network:
        return whole
    return state.remember("closer shapes", (whole, window), partial(whole.within, window), keep=2)


def _look(map_name: str, view: dict[str, list[float]]) -> None:
    st.session_state.setdefault("windows", {})[map_name] = (
        state.inputs().community.network,
        tuple(map(int, view["box"])),
    )


def say_if_thinned(shapes: Shapes) -> None:
    if shapes.thinned:
        st.caption("This town is too large to draw whole. Zoom in for more of its lines and zones.")


def place_of(shapes: Shapes, extent: Ints) -> dict[str, Any]:
    """The first view holds `extent`."""
    community, network, tiles = shapes.community, shapes.community.network, LAUNCH.tiles
    return {
        "box": box_around(extent),
        "window": shapes.window if shapes.thinned else None,
        "origin": on_world(network.x[:1], network.y[:1])[0].tolist(),
        "metres": unit_metres(community),
        "tiles": vars(tiles) if tiles and community.geographic else None,
    }


def mount(name: str, data: Mapping[str, Any], **listeners: Callable[[Any], None]) -> None:
    """No two on a page have the same name. Each listener is handed what the browser reports under its own."""
    key = "map-" + re.sub(r"\W+", "-", name)
    listeners["view"] = partial(_look, name)

    def hear(event: str) -> None:
        if (value := st.session_state[key].get(event)) is not None:
            listeners[event](value)

    callbacks: dict[str, Any] = {f"on_{event}_change": partial(hear, event) for event in listeners}
    sources = _sources()
    maps = st.components.v2.component("maps", js=sources["js"], css=sources["css"], isolate_styles=False)
    maps(key=key, data={"name": name, **data}, **callbacks)


def draw(shapes: Shapes, layers: Sequence[Layer], extent: Ints, title: str, height: int) -> None:
    """One map that has no days. Its title is its name."""
    side = {"sheet": publish(as_json({"layers": layers, "crews": []})), "title": title}
    mount(title, {"place": place_of(shapes, extent), "sides": [side], "height": height})
    say_if_thinned(shapes)
