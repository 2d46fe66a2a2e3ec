"""What the maps must know of the browser: how wide the page is, and whether a graphics card draws them."""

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
  if (data.ask_graphics) {
    const gl = document.createElement("canvas").getContext("webgl2");
    const renderer = gl?.getParameter(gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER);
    gl?.getExtension("WEBGL_lose_context")?.loseContext();
    setStateValue("software", /swiftshader|llvmpipe|basic render|software/i.test(renderer));
  }
  return () => { clearTimeout(waiting); observer.disconnect(); };
}
"""


def measure(ask_graphics: bool) -> None:
    """An answer runs the page again, so ask about the graphics only where they matter."""

    def resized() -> None:
        st.session_state["page_width"] = st.session_state["screen"].get("width") or USUAL_WIDTH

    def answered() -> None:
        st.session_state["software graphics"] = bool(st.session_state["screen"].get("software"))

    ruler = st.components.v2.component("ruler", js=_MEASURE)
    data = {"width": page_width(), "ask_graphics": ask_graphics and "software graphics" not in st.session_state}
    ruler(key="screen", data=data, on_width_change=resized, on_software_change=answered, height=0)


def software_graphics() -> bool:
    return st.session_state.get("software graphics", False)


def page_width() -> int:
    return st.session_state.get("page_width", USUAL_WIDTH)
