"""The frame around every page: navigation, the sidebar, the link, and the one place where bad input is shown."""

from pathlib import Path

import streamlit as st

from dashboard import saving, sidebar
from dashboard.pages import compare, many_earthquakes, method, plan, town, your_data
from dashboard.tab import history, screen, state
from dashboard.widgets.feedback import show_error
from engine.errors import InputError

ASSETS = Path(__file__).parent / "assets"

# Title, address and the function that draws it. The first is the home page.
PAGES = (
    ("Plan", "plan", plan.render),
    ("Town and shaking", "town", town.render),
    ("Compare heuristics", "compare", compare.render),
    ("Many earthquakes", "study", many_earthquakes.render),
    ("Your data", "data", your_data.render),
    ("Method", "method", method.render),
)


def main() -> None:
    st.set_page_config(page_icon=str(ASSETS / "icon.svg"), layout="wide", initial_sidebar_state=290)
    page = st.navigation(
        [st.Page(render, title=title, url_path=address, default=address == "plan") for title, address, render in PAGES],
        position="top",
    )
    st.set_page_config(page_title=f"{page.title} · Relight")
    st.logo(str(ASSETS / "logo.svg"), icon_image=str(ASSETS / "icon.svg"), size="large")
    st.html(ASSETS / "style.css")
    history.follow_browser()
    history.record()
    now = history.history()
    screen.keep_in_touch("" if now.lost or now.unsaved else now.token)
    if now.lost:
        saving.lost(now.lost)
        return
    with st.sidebar:
        saving.controls()
        sidebar.render()
    with st.container():
        saving.notices()
        if refusal := state.refusal():
            show_error(refusal)
    try:
        page.run()
    except InputError as error:
        show_error(error)
    history.record()  # now with the plan
