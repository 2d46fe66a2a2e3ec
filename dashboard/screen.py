"""How wide the page is, so that a map's first view can hold the whole town on any screen."""

import streamlit as st

USUAL_WIDTH = 1080  # in a window of 1440 pixels

# Reports only a width that is well away from the one in use, as each report runs the page again.
_MEASURE = """
export default function ({ data, setStateValue }) {
  const page = document.querySelector('[data-testid="stMainBlockContainer"]');
  let waiting, used = data.width;
  const observer = new ResizeObserver(([{ contentRect: { width } }]) => {
    clearTimeout(waiting);
    if (width > 200 && Math.abs(width / used - 1) > 0.08) {
      waiting = setTimeout(() => setStateValue("width", (used = Math.round(width))), 200);
    }
  });
  if (page) observer.observe(page);
  return () => { clearTimeout(waiting); observer.disconnect(); };
}
"""


def measure() -> None:
    def resized() -> None:
        st.session_state["page_width"] = st.session_state["screen"].get("width") or USUAL_WIDTH

    ruler = st.components.v2.component("ruler", js=_MEASURE)
    ruler(key="screen", data={"width": page_width()}, on_width_change=resized, height=0)


def page_width() -> int:
    return st.session_state.get("page_width", USUAL_WIDTH)
