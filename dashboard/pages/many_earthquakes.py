"""Many earthquakes: what should we expect, how many crews do we need, and what should we strengthen?"""

import time

import streamlit as st

from dashboard.study import controls, display
from dashboard.study.background import BackgroundStudy
from dashboard.tab import state
from dashboard.widgets.feedback import show_error
from dashboard.widgets.text import escape
from engine.errors import InputError
from engine.study.design import StudyDesign
from engine.study.findings import sample_finding
from engine.words import counted

POLL_SECONDS = 0.7
REDRAW_SECONDS = 4
INTRODUCTION = """
One earthquake is an anecdote. A study simulates the shaking and the damage again and again for the town and the
earthquake in the sidebar, plans every one, and answers:

- **What to expect:** how long until power is back, the chance of meeting a deadline, and which zones wait longest.
- **How many crews:** the fewest that meet your deadline 9 times in 10, or why no number can, and of which trade.
- **What to strengthen:** the person-days that a stronger substation or stretch of line would save, and
  what each tie is worth.

Charts appear with the first results. You can visit other pages meanwhile, or stop and go on later. Closing the tab
ends the study.
"""


def render() -> None:
    inputs = state.inputs()
    st.title("Many earthquakes", anchor=False)
    if not inputs.community.geographic:
        st.session_state.pop("study", None)  # of another town, and there would be no button to stop it
        st.info(
            f"{escape(inputs.community.name)} {state.NO_PLACE} "
            "To study it, place it at a longitude and latitude on the Your data page."
        )
        return
    study: BackgroundStudy | None = st.session_state.get("study")
    running = study is not None and study.running
    _settings_row(study, running)
    with st.container():
        if inputs.damage:
            st.caption("A study simulates its own damage from the earthquake, and does not use the damage report.")
    if study is None:
        st.markdown(INTRODUCTION)
        return

    results = study.results()
    with st.container():
        if running:
            _progress(study, len(results), time.monotonic())
        elif study.error:
            show_error(study.error)
        elif len(results) < study.design.scenarios:
            st.caption(f"Stopped after {len(results):,} of {counted(study.design.scenarios, 'earthquake')}.")
    if results:
        st.caption(escape(" ".join([sample_finding(results), *study.design.warnings])))
        with st.container(horizontal=True, vertical_alignment="bottom"):
            view = controls.choose_view(results)
            with st.container(horizontal=True, width="content"):
                display.offer_downloads(view)
        display.show_sections(view)


def _settings_row(study: BackgroundStudy | None, running: bool) -> None:
    row, notes = st.container(horizontal=True, vertical_alignment="bottom"), st.container()
    settings = None
    try:
        with row:
            settings = controls.choose_settings()
    except InputError as error:
        with notes:
            show_error(error)
    same = study is not None and study.settings == settings
    if study and running:
        row.button("Stop", icon=":material/stop:", on_click=study.stop)
    elif study and same and study.done < study.design.scenarios:
        row.button("Continue", icon=":material/play_arrow:", type="primary", on_click=study.start)
    else:
        row.button(
            "Run the study",
            icon=":material/play_arrow:",
            type="primary",
            disabled=same or settings is None,
            on_click=_start,
            args=(settings,),
        )
    if study and settings and not same:
        notes.info("The settings have changed. The results below are still those of the earlier ones.")


def _start(settings: controls.Settings) -> None:
    try:
        study = BackgroundStudy(StudyDesign(*settings), settings)
    except InputError as error:
        state.refuse(error)
    else:
        state.choose()  # clears an earlier refusal
        st.session_state["study"] = study
        study.start()


@st.fragment(run_every=POLL_SECONDS)
def _progress(study: BackgroundStudy, shown: int, drawn_at: float) -> None:
    """Redraws the charts less and less often, as each new earthquake changes them less."""
    done, waited = study.done, time.monotonic() - drawn_at
    st.progress(done / study.design.scenarios, escape(study.message))
    grown = done > 1.4 * shown and (not shown or waited > REDRAW_SECONDS)
    if waited > POLL_SECONDS / 2 and (grown or not study.running):
        st.rerun()
