"""The town, the ground under it, and what one earthquake does to both."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from dashboard.maps import legend
from dashboard.maps.background import background
from dashboard.maps.canvas import draw, shapes_of
from dashboard.maps.layers import Layer, spots
from dashboard.maps.plane import positions
from dashboard.maps.shapes import Shapes
from dashboard.maps.values import OUTLINE, Shading, field_layer, network_layers, shaded_zones, zone_layers
from dashboard.widgets import theme
from engine.arrays import Ints
from engine.community import Community
from engine.damage import Damage
from engine.fragility import STATES
from engine.hazard.earthquake import Earthquake
from engine.hazard.sampling import ShakingField
from engine.hazard.shakemap import ShakeMap

TITLE = "The town and its shaking"
OVERLAYS = ("Zones", "Network", "Damage", "Facilities", "Fault")
ROOM_AT_EPICENTRE = 8_000  # units of the plane: about a kilometre

Drawn = tuple[list[Layer], list[str]]  # layers, and their entries in the legend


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
    shapes = shapes_of(community, TITLE)
    ways, labels = background(shapes, retailers=True)
    shaded = [field_layer(community, field, ground)] if field else shaded_zones(shapes, ground)
    parts: list[Drawn] = [([*shaded, ways], [ground.legend()])]
    extent = positions(community, field.lon[[0, -1]], field.lat[[0, -1]]) if field else shapes.extent
    if "Zones" in overlays and field:
        (areas, _), (dots, _) = zone_layers(shapes, shapes.drawn_zones, [{"fill": theme.translucent(theme.DARK, 0.4)}])
        parts.append(([replace(areas, styles=[OUTLINE]), replace(dots, sizes=1.5)], []))
    if "Network" in overlays:
        colour = theme.DARK if field and ground.ramp != theme.SHAKING_RAMP else theme.DEAD_LINE  # on pale, or on clear
        parts.append((network_layers(shapes, colour), [legend.swatch("line", colour, "Power line")]))
        parts += [_ties(shapes)] if len(community.ties) else []
    if "Damage" in overlays and damage:
        parts.append(_damage(shapes, damage))
    epicentre = source.rupture().epicentre if isinstance(source, Earthquake) else source and source.epicentre
    if "Fault" in overlays and source and epicentre:
        at = positions(community, *np.array([epicentre]).T)
        extent = np.concatenate([extent, at + ROOM_AT_EPICENTRE, at - ROOM_AT_EPICENTRE])
        parts.append(_fault(community, source, at))
    if "Facilities" in overlays:
        parts += [_facilities(shapes), ([labels], [])]
    layers = [layer for drawn, _ in parts for layer in drawn]
    draw(shapes, layers, extent, TITLE, int(np.clip(0.8 * width, 340, 620)))
    legend.show(*(entry for _, entries in parts for entry in entries))


def _ties(shapes: Shapes) -> Drawn:
    ends, style = shapes.tie_ends(), {"fill": theme.PAPER, "stroke": theme.OTHER_WAY, "width": 1.4, "square": True}
    tips = [f"{key}\nTie, normally open" for key in shapes.community.ties.ids]
    marks = Layer(
        "dots", spots((ends[:, :2] + ends[:, 2:]) // 2), [style], sizes=min(3.5, shapes.site_pixels - 1), texts=tips
    )
    return [marks], [legend.swatch("tie", theme.PAPER, "Open tie")]


def _damage(shapes: Shapes, damage: Damage) -> Drawn:
    broken = shapes.worth_drawing(np.flatnonzero(damage.repair_days))
    states, usual = damage.state[broken], 4 if len(broken) < 60 else 2.3 if len(broken) < 1_500 else 1.3
    dots = Layer(
        "dots",
        spots(shapes.middles(broken)),
        [
            {"fill": colour} | ({"stroke": theme.INK} if len(broken) < 60 else {})
            for colour in theme.STATE_COLOURS.values()
        ],
        states,
        sizes=np.where(np.isin(broken, shapes.substations), 2 + shapes.site_pixels, usual * (1 + 0.2 * states)),
        texts=[
            f"{tip}\n{STATES[state].capitalize()} damage"
            for tip, state in zip(shapes.component_tips(broken), states.tolist(), strict=True)
        ],
    )
    entries = [legend.swatch("dot", theme.STATE_COLOURS[state], f"{state.capitalize()} damage") for state in STATES[1:]]
    return [dots], entries


def _facilities(shapes: Shapes) -> Drawn:
    substations, facilities = shapes.substations, shapes.community.facilities
    dots = Layer(
        "dots",
        spots(np.concatenate([shapes.facility_at, shapes.component_at[substations]])),
        [{"fill": colour, "stroke": theme.INK, "width": 1.6} for colour in (theme.PAPER, theme.RETAILER)],
        np.isin(np.arange(len(facilities) + len(substations)), facilities.retailers).astype(np.int64),
        sizes=min(5, shapes.site_pixels),
        texts=shapes.facility_tips() + shapes.component_tips(substations),
    )
    entries = [legend.swatch("ring", theme.PAPER, "Substation or facility")]
    return [dots], entries + [legend.swatch("ring", theme.RETAILER, "Food store")] * bool(len(facilities.retailers))


def _fault(community: Community, source: Earthquake | ShakeMap, epicentre_at: Ints) -> Drawn:
    at, ringed = spots(epicentre_at), {"fill": theme.FAULT, "stroke": theme.PAPER, "width": 1.6}
    drawn = [Layer("dots", at, [ringed], sizes=8), Layer("labels", at, [{"font": "bold 11px"}], texts=["Epicentre"])]
    if isinstance(source, ShakeMap):
        return drawn, []
    trace = positions(community, *np.array(source.rupture().trace).T).reshape(1, -1)
    name = "Rupture" if source.epicentre else f"Rupture of the {source.fault} fault"
    rupture = Layer("lines", spots(trace), [{"stroke": theme.FAULT, "width": 4}], texts=[name])
    return [rupture, *drawn], [legend.swatch("line", theme.FAULT, name)]
