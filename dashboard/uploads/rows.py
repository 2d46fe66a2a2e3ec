"""One input's row of the page: what is loaded on the left, the upload on the right, and the outcome below."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dashboard.tab import state
from dashboard.tab.downloads import offer_download
from dashboard.tab.inputs import Inputs
from dashboard.uploads.saving import Upload
from dashboard.widgets.feedback import show_error, working
from dashboard.widgets.text import escape
from engine.errors import InputError
from gis_data.tables.writing import to_csv, to_xlsx


@dataclass(frozen=True)
class _Outcome:
    row: str
    said: str | InputError
    inputs: Inputs  # it is shown until these change


@dataclass(frozen=True)
class Row:
    name: str
    buttons: DeltaGenerator
    right: DeltaGenerator

    def _attempt(self, action: Callable[[], str], done: Callable[[], object]) -> None:
        """Change the tab's data, and run the page again to show how that went.

        Any click stops a run. `done` is then not reached, so the next run tries again and the request is not lost.
        """
        said: str | InputError
        with working() as progress:
            progress("Reading your files", 0.0)
            try:
                said = action()
            except InputError as error:
                said = InputError("Nothing was changed.", *error.problems)
            st.session_state["outcome"] = _Outcome(self.name, said, state.inputs())
            done()
        st.rerun()

    def uploader(
        self, label: str, action: Callable[[Sequence[Upload]], str], several: bool = False, disabled: bool = False
    ) -> None:
        """Hands its files to `action` once, and is then replaced by an empty one."""
        editions = st.session_state.setdefault("upload editions", {})
        edition = editions.get(self.name, 0)
        with st.container(key=f"upload-{self.name}"):
            key = f"files-{self.name}-{edition}"
            chosen = st.file_uploader(label, accept_multiple_files=several, key=key, disabled=disabled)
        if chosen:
            uploads = chosen if isinstance(chosen, list) else [chosen]
            self._attempt(partial(action, uploads), lambda: editions.update({self.name: edition + 1}))

    def submit_button(self, label: str, key: str, action: Callable[[], str]) -> None:
        asked = st.session_state.setdefault("forms submitted", set())
        st.form_submit_button(label, key=key, type="primary", on_click=asked.add, args=(key,))
        if key in asked:
            self._attempt(action, partial(asked.discard, key))

    def download(self, label: str, ending: str, make: Callable[[], bytes]) -> None:
        """The file is made only when it is asked for."""
        with self.buttons:
            offer_download(label, ending, make, key=f"download{ending}", type="tertiary")

    def templates(self, make: Callable[[], pd.DataFrame]) -> None:
        self.download("CSV template", f"-{self.name}.csv", lambda: to_csv(make()))
        self.download("Excel template", f"-{self.name}.xlsx", lambda: to_xlsx(make()))

    def remover(self, setter: Callable[[None], None], label: str = "Remove") -> None:
        self.buttons.button(
            label, key=f"remove-{self.name}", on_click=partial(setter, None), type="tertiary", icon=":material/close:"
        )


@contextmanager
def row(name: str, title: str, now: str, own: bool) -> Iterator[Row]:
    """`now` is what is in use, as plain text, and `own` whether the planner brought it."""
    with st.container(border=True, key=f"row-{name}", gap="xsmall"):
        left, right = st.columns(2, gap="medium")
        with left.container(gap="xxsmall"):
            st.markdown(f"**{title}**" + (" &nbsp; :blue-badge[Yours]" if own else "") + f"  \n{escape(now)}")
            buttons = st.container(horizontal=True, gap="small")
        below = st.container(gap="xsmall")
        with below:
            _show_outcome(name)
        yield Row(name, buttons, right)


def _show_outcome(name: str) -> None:
    outcome = st.session_state.get("outcome")
    if not outcome or outcome.row != name or outcome.inputs is not state.inputs():
        return
    if isinstance(outcome.said, InputError):
        show_error(outcome.said)
        return
    with st.container(horizontal=True, vertical_alignment="center", wrap=False):
        st.success(escape(outcome.said), icon=":material/check_circle:")
        home = st.Page(lambda: None, title="Plan", url_path="plan", default=True)  # a link goes by the address alone
        st.page_link(home, label="See the plan", icon=":material/arrow_forward:", icon_position="right")
