"""Download buttons whose file is made only when it is asked for."""

import mimetypes
import re
from collections.abc import Callable
from threading import Thread
from typing import Any

import streamlit as st
from streamlit import runtime
from streamlit.runtime.scriptrunner import add_script_run_ctx, get_script_run_ctx

from dashboard.tab import state


def offer_download(label: str, ending: str, make: Callable[[], bytes], icon: str = "download", **button: Any) -> None:
    """The file is named after the town, with this ending."""
    file_name = (re.sub(r"\W+", "-", state.inputs().community.name.lower()).strip("-") or "town") + ending
    mime, tab = mimetypes.guess_type(file_name)[0] or "application/octet-stream", get_script_run_ctx()

    def make_and_hold() -> bytes:
        # Streamlit drops such a file after any two runs in any tab, which a replay gets through before the browser
        # has fetched it. Added in this tab's name, the same bytes stay until its next full run.
        content, files = make(), runtime.get_instance().media_file_mgr
        holder = Thread(target=lambda: files.add(content, mime, file_name, file_name, is_for_static_download=True))
        add_script_run_ctx(holder, tab).start()
        holder.join()
        return content

    st.download_button(label, make_and_hold, file_name, mime, on_click="ignore", icon=f":material/{icon}:", **button)
