"""What a planner sees of the autosave: Undo, earlier work, and work that cannot be opened."""

import streamlit as st

from dashboard.tab import history
from dashboard.tab.autosave import DAYS_KEPT, describe, line_of
from dashboard.tab.screen import earlier_work
from dashboard.widgets.feedback import show_error
from dashboard.widgets.text import escape
from dashboard.widgets.times import Times
from engine.errors import InputError


def controls() -> None:
    now = history.history()
    with st.container(horizontal=True, vertical_alignment="center", gap="small", key="history", wrap=False):
        st.button("Undo", icon=":material/undo:", type="tertiary", disabled=not now.past, on_click=history.undo)
        st.button("Redo", icon=":material/redo:", type="tertiary", disabled=not now.future, on_click=history.redo)
        with st.popover("Not saved" if now.unsaved else "Saved", type="tertiary"):
            st.markdown(
                f"Your files, edits and plans are saved on the computer that runs Relight, until {DAYS_KEPT} days "
                "after you last open them. This page’s address opens this very step, for anyone whom you give it to."
            )
            for token, words in _other_work():
                st.button(f"Open {words}", key=f"open-{token}", on_click=history.open_work, args=(token,))
            if now.token:
                delete = {"on_click": history.start_afresh, "args": (True,), "icon": ":material/delete:"}
                st.button("Delete this work for good", **delete)  # type: ignore[arg-type]


def notices() -> None:
    now = history.history()
    if now.unsaved:
        st.warning(
            f"Your work is not being saved: {escape(now.unsaved.rstrip('.'))}. Use **Save scenario**, or start Relight "
            "with another `--work-folder`.",
            icon=":material/warning:",
        )
    elif not (now.token or now.past):
        for token, words in _other_work()[:1]:
            with st.container(horizontal=True, vertical_alignment="center", key="earlier-work"):
                st.markdown(f"Your last work is saved: {words}.", width="content")
                st.button("Open it", type="primary", on_click=history.open_work, args=(token,))


def _other_work() -> list[tuple[str, str]]:
    """Only what this browser has the link to, so that no visitor sees another's."""
    line = history.history().autosave.line
    found = ((token, describe(token)) for token in earlier_work() if line_of(token) != line)
    return [(token, f"{escape(what[0])}, from {Times(hourly=True).span(what[1])} ago") for token, what in found if what]


def lost(error: InputError) -> None:
    st.title("This link’s work cannot be opened", anchor=False)
    show_error(error)
    with st.container(horizontal=True):
        st.button("Start afresh", type="primary", on_click=history.start_afresh)
        if history.history().future:
            st.button("Go back to where you were", on_click=history.redo)
        for token, words in _other_work():
            if token != history.history().token:
                st.button(f"Open {words}", key=f"open-{token}", on_click=history.open_work, args=(token,))
