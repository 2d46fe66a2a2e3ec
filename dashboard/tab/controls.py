"""Widgets that show a setting and change it. The setting is the truth: a refused value springs back."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import streamlit as st

from dashboard.tab import state
from engine.errors import InputError


def _same(value: Any) -> Any:
    return value


def bound(name: str, value: Any, apply: Callable[[Any], None], among: Iterable[Any] | None = None) -> dict[str, Any]:
    """The arguments that make a widget show `value` and hand a new one to `apply`.

    A select box needs `among`: its options, or a mapping from them to their labels where those can change.
    """
    # Where the two disagree, the widget is replaced. A value pushed into the old one is lost if the run is
    # interrupted, and the browser would then report what it still shows as the user's choice.
    editions = st.session_state.setdefault("editions", {})
    # The browser reports a choice by its label, so a label that has changed would come back as an unknown choice.
    label = among.get(value) if isinstance(among, Mapping) else None
    labels = st.session_state.setdefault("labels", {})
    relabelled = name in labels and labels[name][0] == value and labels[name][1] != label
    if isinstance(label, str):
        labels[name] = value, label
    else:
        labels.pop(name, None)
    if st.session_state.get(f"{name}-{editions.setdefault(name, 0)}", value) != value or relabelled:
        editions[name] += 1
    key = f"{name}-{editions[name]}"

    def changed() -> None:
        try:
            apply(st.session_state[key])
        except InputError as error:
            state.refuse(error)

    shown = (
        {"value": value}
        if among is None
        else {"options": list(among), "index": None if value is None else list(among).index(value)}
    )
    return {"key": key, "on_change": changed, **shown}


def setting(
    name: str,
    show: Callable[[Any], Any] = _same,
    read: Callable[[Any], Any] = _same,
    among: Iterable[Any] | None = None,
) -> dict[str, Any]:
    """The same for a field of the earthquake or the options, which `show` and `read` turn to and from the widget's."""
    return bound(name, show(state.inputs().setting(name)), lambda value: state.choose(**{name: read(value)}), among)


def share_setting(name: str) -> dict[str, Any]:
    """A share, shown as a percentage."""
    return setting(name, lambda share: round(100.0 * share, 6), lambda percent: percent / 100)
