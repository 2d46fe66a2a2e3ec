"""What the maps must know of the browser: how wide the page is, and whether a graphics card draws them."""

import streamlit as st

USUAL = {"width": 1080, "software": False}  # in a window of 1440 pixels

# Reports seldom, and everything at once: each report runs the page again, and can overtake a click.
_MEASURE = """
function inSoftware() {
  const gl = document.createElement("canvas").getContext("webgl2");
  const unmasked = gl?.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL;
  const renderer = gl?.getParameter(unmasked ?? gl.RENDERER);
  gl?.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|basic render|software/i.test(renderer);
}

export default function ({ data, setStateValue }) {
  const page = document.querySelector('[data-testid="stMainBlockContainer"]');
  const software = data.ask_graphics ? (window.relightInSoftware ??= inSoftware()) : data.known.software;
  let waiting, known = data.known;
  const observer = new ResizeObserver(([{ contentRect: { width } }]) => {
    clearTimeout(waiting);
    if (width > 200 && (Math.abs(width / known.width - 1) > 0.08 || software !== known.software)) {
      waiting = setTimeout(() => setStateValue("known", (known = { width: Math.round(width), software })), 100);
    }
  });
  if (page) observer.observe(page);
  return () => { clearTimeout(waiting); observer.disconnect(); };
}
"""


def measure(ask_graphics: bool) -> None:
    """Asking about the graphics takes a moment, so do it only where they matter."""

    def reported() -> None:
        st.session_state["browser"] = st.session_state["screen"].get("known") or USUAL

    ruler = st.components.v2.component("ruler", js=_MEASURE)
    ruler(key="screen", data={"known": _known(), "ask_graphics": ask_graphics}, on_known_change=reported, height=0)


def _known() -> dict[str, int]:
    return st.session_state.get("browser", USUAL)


def page_width() -> int:
    return _known()["width"]


def software_graphics() -> bool:
    return bool(_known()["software"])
