"""What an import guessed, drawn over the network that it made."""

from collections.abc import Sequence

import numpy as np

from dashboard.maps import legend
from dashboard.maps.canvas import draw, shapes_of
from dashboard.maps.layers import Layer, spots
from dashboard.maps.plane import positions
from dashboard.maps.values import network_layers
from dashboard.widgets import theme
from engine.community import Community
from gis_data.importers import Imported
from gis_data.importers.feeder import Mark

TITLE = "What the import guessed"
MOST_OF_A_KIND = 10_000  # more would slow the browser; the downloaded layer has them all
# By kind of mark, later ones on top: its colour, its dot's radius and its words.
LOOKS = {
    "island": (theme.DAMAGED, 3, "Left out, with no supply"),
    "tie": (theme.OTHER_WAY, 5, "Open in the file: a tie"),
    "source": (theme.PLAN, 9, "Source"),
    "opened loop": (theme.MARKED, 6, "Loop opened by Relight"),
    "join": (theme.SERIES[0], 5, "Joined by Relight"),
}


def guesses_map(imported: Imported) -> None:
    shapes = shapes_of(town := imported.community, TITLE)
    layers, entries = network_layers(shapes), [legend.swatch("line", theme.DEAD_LINE, "Power line")]
    for kind, (colour, radius, words) in LOOKS.items():
        if marks := [mark for mark in imported.marks if mark.kind == kind]:
            layers += _layers(town, marks[:MOST_OF_A_KIND], colour, radius)
            entries.append(legend.swatch("dot", colour, f"{words} ({len(marks):,})"))
    marked = positions(town, *np.array([point for mark in imported.marks for point in mark.path]).reshape(-1, 2).T)
    draw(shapes, layers, np.concatenate([shapes.extent, marked]), TITLE, 420)
    legend.show(*entries)


def _layers(town: Community, marks: Sequence[Mark], colour: str, radius: int) -> list[Layer]:
    """A line for each mark, and a dot on it, as a gap of a metre cannot be seen."""
    points = positions(town, *np.concatenate([mark.path for mark in marks]).T)
    paths = np.split(points, np.cumsum([len(mark.path) for mark in marks])[:-1])
    tips = [f"{mark.id}\n{mark.note}" for mark in marks]
    lines = Layer("lines", [[path.ravel().tolist()] for path in paths], [{"stroke": colour, "width": 3}], texts=tips)
    middles = spots(np.array([path.mean(axis=0) for path in paths]).astype(np.int64))
    dots = Layer("dots", middles, [{"fill": colour, "stroke": theme.PAPER, "width": 1}], sizes=radius, texts=tips)
    return [lines, dots]
