"""What only the browser knows: how wide the page is, and which work was done in it."""

from pathlib import Path
from typing import Any

import streamlit as st

USUAL = {"width": 1080, "work": []}  # in a window of 1440 pixels
_SCRIPT = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")


def keep_in_touch(token: str) -> None:
    """The browser remembers `token`, so that it can offer this work again after the tab has closed."""

    def reported() -> None:
        st.session_state["browser"] = st.session_state["screen"].get("known") or _known()

    screen = st.components.v2.component("screen", js=_SCRIPT)
    screen(key="screen", data={"known": _known(), "token": token}, on_known_change=reported, height=0)


def _known() -> dict[str, Any]:
    return st.session_state.get("browser", USUAL)


def page_width() -> int:
    return _known()["width"]


def earlier_work() -> list[str]:
    """Tokens of autosaves, the latest first."""
    return _known()["work"]
