"""Colours. Each means the same everywhere, suits colour-blind readers, and shows on both light and dark."""

PLAN = "#2b7bd6"
BASELINE = "#8b93a1"
BEST_POSSIBLE = "#12a37f"
GUIDE = "#8b93a1"  # targets, cursors and other lines to read by

LIT = "#ffd166"
LIVE_LINE = "#b97d00"
DARK = "#5b677d"
DEAD_LINE = "#7f8a9d"
DAMAGED = "#d62f4b"
OTHER_WAY = "#0c9d8a"  # ties, and whoever is fed through one
MARKED = "#b43fd1"  # what a click has picked, and who waits for it
ROAD = "#7d7468"
CREW = PLAN
AT_WORK = "#7fb0e8"
FAULT = "#8267bd"
RETAILER = "#56b4e9"
INK = "#1d2430"
PAPER = "#ffffff"

# From no damage to complete.
STATE_COLOURS = {
    "none": "#9aa5b5",
    "minor": "#f6b2a8",
    "moderate": "#ee7469",
    "extensive": DAMAGED,
    "complete": "#8a1140",
}
# For series that have no meaning of their own (Okabe and Ito 2008).
SERIES = ("#e69f00", "#cc79a7", "#56b4e9", "#d55e00", "#9a8c2b", "#8e5bd0")

# Ramps, from little to much.
PEOPLE_RAMP = ("#e8f0fa", "#b3cfee", "#6fa6e0", PLAN, "#164a8a")
HARM_RAMP = ("#fdf1d6", "#fbc78a", "#f08a5d", DAMAGED, "#7a0f3d")
GAIN_RAMP = ("#e3f5ee", "#a5dfca", "#54c1a0", BEST_POSSIBLE, "#085c48")
SHAKING_RAMP = ("#7c54d600", "#7c54d6ff")  # from clear, to suit both themes. It leaves red to the damage.
SHAKING_LIMITS_G = (0.0, 1.0)
SOIL_RAMP = ("#f3ecdd", "#dcc9a0", "#b99c68", "#8a6d40", "#54401f")


def rgba(colour: str, opacity: float = 1.0) -> list[int]:
    """A colour of three or four bytes, as four."""
    red, green, blue, alpha = bytes.fromhex(colour[1:].ljust(8, "f"))
    return [red, green, blue, round(alpha * opacity)]


def translucent(colour: str, opacity: float) -> str:
    """A colour for CSS and plotly."""
    red, green, blue, alpha = rgba(colour)
    return f"rgba({red},{green},{blue},{round(opacity * alpha / 255, 3)})"
