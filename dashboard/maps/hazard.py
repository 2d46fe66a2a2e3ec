"""The town, the ground under it, and what one earthquake does to both."""

from collections.abc import Collection

import numpy as np
import pydeck as pdk

from dashboard.maps import layers, legend
from dashboard.maps.canvas import Rows, View, draw, positions
from dashboard.maps.shapes import Shapes, shapes_of
from dashboard.maps.values import Shading, network_layer, zone_layers
from dashboard.widgets import theme
from engine.arrays import Floats
from engine.community import Community
from engine.damage import Damage
from engine.fragility import STATES
from engine.hazard.earthquake import Earthquake
from engine.hazard.sampling import ShakingField
from engine.hazard.shakemap import ShakeMap

OVERLAYS = ("Zones", "Network", "Damage", "Facilities", "Fault")

Drawn = tuple[list[pdk.Layer], list[str]]  # layers, and their entries in the legend


def town_map(
    community: Community,
    ground: Shading,
    field: ShakingField | None,
    damage: Damage | None,
    source: Earthquake | ShakeMap | None,
    overlays: Collection[str],
    width: int,
) -> None:
    """`ground` shades the nodes of `field`, or the zones where there is none. The fault widens the view to hold it."""
    shapes = shapes_of(community)
    parts: list[Drawn] = [
        (_field(community, field, ground) if field else zone_layers(shapes, ground), [ground.legend()])
    ]
    extent = positions(community, field.lon[[0, -1]], field.lat[[0, -1]]) if field else shapes.extent
    if "Zones" in overlays and field:
        parts.append(_zone_outlines(shapes))
    if "Network" in overlays:
        colour = theme.DARK if field else theme.DEAD_LINE  # the field is pale in the dark theme too
        parts.append(([network_layer(shapes, colour)], [legend.swatch("line", colour, "Power line")]))
    if "Damage" in overlays and damage:
        parts.append(_damage(shapes, damage))
    epicentre = source.rupture().epicentre if isinstance(source, Earthquake) else source and source.epicentre
    if "Fault" in overlays and source and epicentre:
        at = positions(community, *np.array([epicentre]).T)
        extent = np.concatenate([extent, at + 0.01, at - 0.01])
        parts.append(_fault(community, source, at))
    view = View.around(community, extent, width, min(round(0.8 * width), 620))
    if "Facilities" in overlays:
        parts.append(_facilities(shapes, view, width))
    draw([layer for drawn, _ in parts for layer in drawn], view, f"Map of {ground.title}", "hazard")
    legend.show(*(entry for _, entries in parts for entry in entries))


def _field(community: Community, field: ShakingField, shading: Shading) -> list[pdk.Layer]:
    nodes = positions(community, *(grid.ravel() for grid in np.meshgrid(field.lon, field.lat)))
    half = np.array([field.lon[1] - field.lon[0], field.lat[1] - field.lat[0]]) / 2
    corners = nodes[:, None, None, :] + half * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    rows = Rows.of(rings=corners.round(6), colour=shading.colours(0.82), tip=shading.tips())
    return [layers.areas("field", rows.publish(), "colour", outlined=False)]


def _zone_outlines(shapes: Shapes) -> Drawn:
    polygons, points = Rows.of(rings=shapes.polygons), Rows.of(at=shapes.zone_at[shapes.point_zone])
    drawn = [
        layers.areas("zone-outlines", polygons.publish(), None),
        layers.dots("zone-centres", points.publish(), theme.rgba(theme.DARK, 0.6), 2, pickable=False),
    ]
    return drawn, []


def _damage(shapes: Shapes, damage: Damage) -> Drawn:
    broken = shapes.drawn[damage.repair_days[shapes.drawn] > 0]
    broken = broken[np.argsort(damage.state[broken], kind="stable")]
    states = damage.state[broken]
    rows = Rows.of(
        at=shapes.component_at[broken],
        colour=np.array([theme.rgba(colour) for colour in theme.STATE_COLOURS.values()])[states],
        size=np.where(np.isin(broken, shapes.substations), 9, shapes.line_pixels * (1 + 0.2 * states)).round(1),
        tip=[
            f"{tip}\n{STATES[state].capitalize()} damage"
            for tip, state in zip(shapes.component_tips(broken), states.tolist(), strict=True)
        ],
    )
    entries = [legend.swatch("dot", theme.STATE_COLOURS[state], f"{state.capitalize()} damage") for state in STATES[1:]]
    return [layers.dots("damage", rows.publish(), "colour", "size")], entries


def _facilities(shapes: Shapes, view: View, width: int) -> Drawn:
    substations, is_retailer = shapes.substations, np.array(shapes.community.facilities.kinds) == "retailer"
    white, green = theme.rgba(theme.PAPER), theme.rgba(theme.RETAILER)
    rows = Rows.of(
        at=np.concatenate([shapes.facility_at, shapes.component_at[substations]]),
        colour=[green if each else white for each in is_retailer] + [white] * len(substations),
        tip=shapes.facility_tips() + shapes.component_tips(substations),
    )
    drawn = [
        layers.dots("sites", rows.publish(), "colour", 5, rim=theme.rgba(theme.INK)),
        layers.labels("labels", layers.place_labels(shapes, view, width, retailers=True).publish()),
    ]
    entries = [legend.swatch("ring", theme.PAPER, "Substation or facility")]
    return drawn, entries + ([legend.swatch("ring", theme.RETAILER, "Food store")] if is_retailer.any() else [])


def _fault(community: Community, source: Earthquake | ShakeMap, epicentre_at: Floats) -> Drawn:
    colour = theme.rgba(theme.FAULT)
    centre = [{"at": epicentre_at[0].tolist(), "text": "Epicentre", "tip": "Epicentre", "shift": [0, -20]}]
    drawn = [layers.dots("epicentre", centre, colour, 8, theme.rgba(theme.PAPER)), layers.labels("its-label", centre)]
    if isinstance(source, ShakeMap):
        return drawn, []
    trace = positions(community, *np.array(source.rupture().trace).T)
    name = "Rupture" if source.epicentre else f"Rupture of the {source.fault} fault"
    rows = Rows.of(start=trace[:-1], at=trace[1:], tip=[name] * (len(trace) - 1))
    return [layers.lines("fault", rows.publish(), colour, 4), *drawn], [legend.swatch("line", theme.FAULT, name)]
