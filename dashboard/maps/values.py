"""Zones and components, coloured by a value."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pydeck as pdk

from dashboard.maps import layers, legend
from dashboard.maps.canvas import Rows, View, draw
from dashboard.maps.shapes import Shapes, shapes_of
from dashboard.tab.screen import page_width
from dashboard.widgets import theme
from engine.arrays import Floats, Ints
from engine.community import Community
from engine.words import number


@dataclass(frozen=True, eq=False)
class Shading:
    """Values to colour things by. NaN is left grey."""

    title: str  # with its unit, as in "Days without power"
    values: Floats
    ramp: Sequence[str] = theme.HARM_RAMP
    limits: tuple[float, float] | None = None  # the ends of the ramp, if not the least and the greatest value

    @property
    def _ends(self) -> tuple[float, float]:
        known = self.values[np.isfinite(self.values)]
        return self.limits or ((float(known.min()), float(known.max())) if len(known) else (0.0, 0.0))

    def colours(self, opacity: float = 1.0) -> Ints:
        low, high = self._ends
        share, stops = (self.values - low) / (high - low or 1), np.linspace(0, 1, len(self.ramp))
        channels = np.array([theme.rgba(colour, opacity) for colour in self.ramp]).T
        colours = np.column_stack([np.interp(share, stops, channel) for channel in channels])
        return np.where(np.isnan(share)[:, None], theme.rgba(theme.GUIDE, 0.2), colours).round().astype(np.int64)

    def tips(self) -> list[str]:
        return [f"{self.title}: {_figure(value)}" for value in self.values.tolist()]

    def legend(self) -> str:
        return legend.ramp(self.ramp, self.title, *map(_figure, self._ends))


def _figure(value: float) -> str:
    return "unknown" if np.isnan(value) else number(round(value) if abs(value) >= 100 else value)


def zone_layers(shapes: Shapes, shading: Shading) -> list[pdk.Layer]:
    """Each zone's polygon, or a dot where it has none."""
    colours, values = shading.colours(0.8), shading.tips()

    def columns(zones: Ints) -> dict[str, object]:
        tips = [f"{tip}\n{values[zone]}" for tip, zone in zip(shapes.zone_tips(zones), zones.tolist(), strict=True)]
        return {"colour": colours[zones], "tip": tips}

    polygons = Rows.of(rings=shapes.polygons, **columns(shapes.polygon_zone))
    points = Rows.of(at=shapes.zone_at[shapes.point_zone], size=shapes.zone_pixels(), **columns(shapes.point_zone))
    return [
        layers.areas("zones", polygons.publish(), "colour"),
        layers.dots("zone-points", points.publish(), "colour", "size"),
    ]


def network_layer(shapes: Shapes, colour: str = theme.DEAD_LINE) -> pdk.Layer:
    drawn = shapes.drawn
    rows = Rows.of(start=shapes.line_starts(drawn), at=shapes.component_at[drawn], tip=shapes.component_tips(drawn))
    return layers.lines("network", rows.publish(), theme.rgba(colour), 0.7 * shapes.line_pixels)


def value_map(
    community: Community,
    *,
    zones: Shading | None = None,
    components: tuple[Ints, Shading] | None = None,
    share_of_page: float = 1.0,
    height: int = 440,
) -> None:
    """The network, with a legend.

    Args:
        zones: a value for every zone.
        components: some components, and a value for each of them.
        share_of_page: how wide the column is that the map stands in.
    """
    shapes, width = shapes_of(community), round(page_width() * share_of_page)
    view = View.around(community, shapes.extent, width, height)
    drawn = [*(zone_layers(shapes, zones) if zones else []), network_layer(shapes)]
    shadings = [zones] if zones else []
    if components:
        chosen, shading = components
        tips = ["\n".join(pair) for pair in zip(shapes.component_tips(chosen), shading.tips(), strict=True)]
        size = np.where(np.isin(chosen, shapes.substations), 9, 3)
        ends = {"start": shapes.line_starts(chosen), "at": shapes.component_at[chosen]}
        rows = Rows.of(**ends, colour=shading.colours(), size=size, tip=tips).publish()
        drawn += [layers.lines("chosen", rows, "colour", 6), layers.dots("chosen-ends", rows, "colour", "size")]
        shadings.append(shading)
    drawn.append(layers.labels("labels", layers.place_labels(shapes, view, width).publish()))
    description = ", ".join(["Map of the network", *(shading.title for shading in shadings)])
    draw(drawn, view, description, place=description)
    legend.show(*(shading.legend() for shading in shadings), legend.swatch("line", theme.DEAD_LINE, "Power line"))
