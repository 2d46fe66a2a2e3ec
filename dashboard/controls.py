"""Widgets that show a setting and change it. The setting is the truth: a refused value springs back."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from dashboard import state
from engine.errors import InputError


def bound(key: str, value: Any, apply: Callable[[Any], None]) -> dict[str, Any]:
    """The arguments that make any widget show `value` and hand a new one to `apply`."""

    def changed() -> None:
        try:
            apply(st.session_state[key])
        except InputError as error:
            state.refuse(error)

    if key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value
    return {"key": key, "on_change": changed}


def setting(
    name: str, show: Callable[[Any], Any] = lambda value: value, read: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """The same for a field of the earthquake or the options, which `show` and `read` turn to and from the widget's."""
    return bound(name, show(state.inputs().setting(name)), lambda value: state.choose(**{name: read(value)}))


def share_setting(name: str) -> dict[str, Any]:
    """A share, shown as a percentage."""
    return setting(name, lambda share: round(100.0 * share, 6), lambda percent: percent / 100)
