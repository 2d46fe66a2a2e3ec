"""How a page says that it is working, or that it cannot."""

import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from dashboard.widgets.text import escape
from engine.errors import InputError
from engine.progress import Progress

SECONDS_BETWEEN_UPDATES = 0.1


def show_error(error: InputError) -> None:
    """One box with every problem, as plain text."""
    st.error("  \n".join(escape(line) for line in str(error).splitlines()), icon=":material/error:")


@contextmanager
def working(stoppable: bool = False, on_stop: Callable[[], None] | None = None) -> Iterator[Progress]:
    """A progress bar that floats over the page from the first report to the end of the block.

    Any click on the page stops the work at its next report, so the Stop button has only to call `on_stop`.
    """
    slot, key = st.empty(), f"working-{uuid.uuid4().hex}"
    bar, said, said_at = None, "", 0.0

    def report(message: str, share_done: float) -> None:
        nonlocal bar, said, said_at
        if bar is None:
            row = slot.container(key=key, horizontal=True, vertical_alignment="center")
            bar = row.empty()
            if stoppable:
                row.button("Stop", key=f"stop-{key}", on_click=on_stop)
        if message != said or time.monotonic() - said_at > SECONDS_BETWEEN_UPDATES:
            bar.progress(min(max(share_done, 0.0), 1.0), escape(message))
            said, said_at = message, time.monotonic()

    try:
        yield report
    finally:
        slot.empty()
