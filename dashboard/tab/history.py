"""Every step of a tab has a link: its choices, or where they are not enough, the name of its autosave.

Undo, the browser's Back and a reload all do the same thing, which is to open a link.
"""

from contextlib import suppress
from dataclasses import dataclass, field
from urllib.parse import parse_qsl, urlencode

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from dashboard.tab import state
from dashboard.tab.autosave import Autosave, forget_old_work, line_of, restore
from dashboard.tab.inputs import Inputs
from dashboard.tab.links import read_link, usual_inputs, write_link
from engine.errors import InputError

STEPS_KEPT, STEPS_IN_MEMORY = 50, 8
WORK = "work"


@dataclass
class History:
    link: str = ""
    inputs: Inputs | None = None  # what `link` gives
    past: list[str] = field(default_factory=list)
    future: list[str] = field(default_factory=list)
    autosave: Autosave = field(default_factory=Autosave)
    lost: InputError | None = None  # why `link` cannot be opened
    unsaved: str = ""  # why the last step is not on disk

    @property
    def token(self) -> str:
        return dict(parse_qsl(self.link)).get(WORK, "")


def history() -> History:
    return st.session_state.setdefault("history", History())


def follow_browser() -> None:
    """Open the address of a new tab, or the one that Back or Forward has led to."""
    now, link, run = history(), urlencode(st.query_params.to_dict()), get_script_run_ctx()
    if not (now.inputs or now.lost):
        open_link(link)
    elif run and run.is_history_navigation and link and link != now.link:  # a change of page leaves an empty one
        if now.past[-1:] == [link]:
            undo()
        elif now.future[-1:] == [link]:
            redo()
        else:
            open_link(link)


def record() -> None:
    """Save whatever has changed, and put its link in the address."""
    now, inputs = history(), state.inputs()
    if now.lost:
        return
    if inputs is not now.inputs:
        past, query = [*now.past, now.link][-STEPS_KEPT:], write_link(inputs)
        link = urlencode(query) if query else _save(now, inputs, past)
        if link != now.link:
            now.past, now.future = past, []
        _arrive(link, inputs)
    if now.token and not now.unsaved and (plan := state.searched_plan()):
        with suppress(InputError):  # the inputs are saved, and give the plan again
            now.autosave.save_plan(now.token, plan)
    if (query := dict(parse_qsl(now.link))) != st.query_params.to_dict():
        st.query_params.from_dict(query)


def _save(now: History, inputs: Inputs, past: list[str]) -> str:
    """A step that cannot be saved still gets its own link, so that a reload says so."""
    token, now.unsaved = now.autosave.new_token(), ""
    try:
        if not now.autosave.folder.exists():
            forget_old_work()
        now.autosave.save(token, inputs, past)
    except (InputError, OSError) as error:
        now.unsaved = str(getattr(error, "strerror", error))
    return urlencode({WORK: token})


def _arrive(link: str, inputs: Inputs) -> None:
    now = history()
    now.link, now.inputs, now.lost = link, inputs, None
    st.session_state["inputs"] = inputs
    state.remember("steps", link, lambda: inputs, STEPS_IN_MEMORY)


def open_link(link: str, as_new_step: bool = True) -> None:
    now, query, problems = history(), dict(parse_qsl(link)), list[str]()
    if as_new_step and now.inputs:
        now.past, now.future = [*now.past, now.link][-STEPS_KEPT:], []
    st.session_state.pop("refusal", None)
    try:
        if WORK in query:
            inputs = state.remember("steps", link, lambda: _restore(query[WORK], as_new_step), STEPS_IN_MEMORY)
            if line_of(query[WORK]) != now.autosave.line:
                now.autosave = Autosave(line_of(query[WORK]))
        else:
            inputs, problems = read_link(query, usual_inputs(query.get("town")))
            link = urlencode(write_link(inputs) or query)
    except InputError as error:
        now.link, now.inputs, now.lost = link, None, error
        return
    _arrive(link, inputs)
    if problems:
        state.refuse(InputError("Part of this link was left out.", *problems))


def _restore(token: str, with_past: bool) -> Inputs:
    restored = restore(token)
    st.session_state["inputs"] = restored.inputs
    if restored.plan:
        state.keep_plan(restored.plan)
    if with_past and not history().past:
        history().past = restored.past
    return restored.inputs


def undo() -> None:
    now = history()
    if now.past:
        now.future.append(now.link)
        open_link(now.past.pop(), as_new_step=False)


def redo() -> None:
    now = history()
    if now.future:
        now.past.append(now.link)
        open_link(now.future.pop(), as_new_step=False)


def open_work(token: str) -> None:
    open_link(urlencode({WORK: token}))


def start_afresh(delete: bool = False) -> None:
    """In a new line of work, so that nothing is written beside one that could not be opened."""
    if delete:
        history().autosave.delete()
    st.session_state.pop("stores", None)
    st.session_state["history"] = History()
    open_link("")
