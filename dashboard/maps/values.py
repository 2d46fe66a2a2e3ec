"""Zones and components, coloured by a value."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dashboard.maps import legend
from dashboard.maps.background import background
from dashboard.maps.canvas import draw, shapes_of
from dashboard.maps.layers import Layer, Style, spots
from dashboard.maps.plane import positions
from dashboard.maps.shapes import Shapes
from dashboard.widgets import theme
from engine.arrays import Floats, Ints
from engine.community import Community
from engine.hazard.sampling import ShakingField
from engine.words import number

SHADES = 48
OUTLINE = {"stroke": theme.translucent(theme.GUIDE, 0.35), "width": 1}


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

    def palette(self, opacity: float = 1.0) -> list[str]:
        """Grey, and then the ramp's shades."""
        shares, stops = np.linspace(0, 1, SHADES), np.linspace(0, 1, len(self.ramp))
        channels = np.array([theme.rgba(colour) for colour in self.ramp]).T
        mixed = np.column_stack([np.interp(shares, stops, channel) for channel in channels]).round().astype(np.uint8)
        shades = [theme.translucent(f"#{shade.tobytes().hex()}", opacity) for shade in mixed]
        return [theme.translucent(theme.GUIDE, 0.2), *shades]

    def shades(self) -> Ints:
        """Each value's place in the palette."""
        low, high = self._ends
        share = np.clip((self.values - low) / (high - low or 1), 0, 1)
        return np.nan_to_num(1 + np.round(share * (SHADES - 1))).astype(np.int64)

    def tips(self, rows: Ints) -> list[str]:
        return [f"{self.title}: {_figure(value)}" for value in self.values[rows].tolist()]

    def legend(self) -> str:
        return legend.ramp(self.ramp, self.title, *map(_figure, self._ends))


def _figure(value: float) -> str:
    return "unknown" if np.isnan(value) else number(round(value) if abs(value) >= 100 else value)


def shaking(pga_g: Floats) -> Shading:
    """On one scale for every earthquake, so that a weak one looks weak."""
    return Shading("Shaking (g)", pga_g.ravel(), theme.SHAKING_RAMP, theme.SHAKING_LIMITS_G)


def field_layer(community: Community, field: ShakingField, shading: Shading) -> Layer:
    """`shading` has a value for each node of the field."""
    half_lon, half_lat = np.ptp(field.lon[:2]) / 2 * np.array([-1, 1]), np.ptp(field.lat[:2]) / 2 * np.array([1, -1])
    corners = positions(community, field.lon[[0, -1]] + half_lon, field.lat[[-1, 0]] + half_lat)
    from_north = np.arange(field.pga_g.size).reshape(field.pga_g.shape)[::-1].ravel()
    box, tips = [*corners.ravel().tolist(), len(field.lon), len(field.lat)], shading.tips(from_north)
    fills = [{"fill": colour} for colour in shading.palette(0.8)]
    return Layer("grid", [[box]], fills, shading.shades()[from_north], texts=tips)


def zone_layers(shapes: Shapes, zones: Ints, styles: Sequence[Style]) -> list[tuple[Layer, Ints]]:
    """The outlines of those zones that have one, then dots for the rest, each with its zones."""
    areas, points = zones[shapes.has_outline[zones]], zones[~shapes.has_outline[zones]]
    return [
        (Layer("areas", shapes.outlines(areas), [OUTLINE | dict(style) for style in styles]), areas),
        (Layer("dots", spots(shapes.zone_at[points]), styles, sizes=shapes.zone_pixels(points)), points),
    ]


def shaded_zones(shapes: Shapes, shading: Shading) -> list[Layer]:
    shades, fills = shading.shades(), [{"fill": colour} for colour in shading.palette(0.8)]
    return [
        replace(layer, style=shades[zones], texts=_joined(shapes.zone_tips(zones), shading.tips(zones)))
        for layer, zones in zone_layers(shapes, shapes.drawn_zones, fills)
    ]


def _joined(first_lines: list[str], last_lines: list[str]) -> list[str]:
    return ["\n".join(pair) for pair in zip(first_lines, last_lines, strict=True)]


def network_layers(shapes: Shapes, colour: str = theme.DEAD_LINE) -> list[Layer]:
    drawn, line = shapes.drawn, {"stroke": colour, "width": max(0.7 * shapes.line_pixels, 1)}
    return [
        Layer("lines", shapes.lines(drawn), [line], texts=shapes.component_tips(drawn)),
        Layer("lines", spots(shapes.tie_ends()), [line | {"dash": [3, 3]}]),
    ]


def value_layers(shapes: Shapes, zones: Shading | None, components: tuple[Ints, Shading] | None) -> list[Layer]:
    ways, labels = background(shapes)
    layers = [*(shaded_zones(shapes, zones) if zones else []), ways, *network_layers(shapes)]
    if components:
        chosen, shading = components
        tips = _joined(shapes.component_tips(chosen), shading.tips(np.arange(len(chosen))))
        colours, shades = shading.palette(), shading.shades()
        size = np.where(np.isin(chosen, shapes.substations), 9.0, 3.0)
        layers += [
            Layer("lines", shapes.lines(chosen), [{"stroke": each, "width": 6} for each in colours], shades, 0, tips),
            Layer("dots", spots(shapes.component_at[chosen]), [{"fill": each} for each in colours], shades, size, tips),
        ]
    return [*layers, labels]


def value_map(
    community: Community,
    *,
    zones: Shading | None = None,
    components: tuple[Ints, Shading] | None = None,
    height: int = 440,
) -> None:
    """The network, with a legend. `zones` has a value for every zone, and `components` one for each that it names."""
    shadings = [each for each in (zones, components and components[1]) if each]
    title = ", ".join(["The network", *(shading.title for shading in shadings)])
    shapes = shapes_of(community, title)
    draw(shapes, value_layers(shapes, zones, components), shapes.extent, title, height)
    legend.show(*(shading.legend() for shading in shadings), legend.swatch("line", theme.DEAD_LINE, "Power line"))
