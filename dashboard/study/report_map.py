"""The report's maps, as plotly figures: they need no tiles, no server and no WebGL."""

from collections.abc import Iterator

import numpy as np
import plotly.graph_objects as go
from plotly.colors import make_colorscale, sample_colorscale

from dashboard.study.figures import literal, new_figure
from dashboard.study.sections import ValueMap
from dashboard.widgets import theme
from engine.arrays import Bools, Floats, Ints
from engine.community import Community
from engine.study.stretches import SUBSTATION

SHADES = 32  # a trace has one colour, and a trace for each of thousands of zones would be too slow
MOST_LABELS = 8


def map_figure(community: Community, shown: ValueMap) -> go.Figure:
    network, zones = community.network, community.zones
    figure = new_figure("km east", "km north", height=330 if shown.components is None else 520)
    component_km = community.to_km(network.x, network.y)
    outlines, outline_zone = _outlines_km(community)
    if shown.components is None:
        for colour, chosen in _by_shade(shown, shown.values[outline_zone]):
            _add_areas(figure, [outlines[each] for each in np.flatnonzero(chosen)], colour)
    else:
        _add_areas(figure, outlines, theme.translucent(theme.GUIDE, 0.06))
    line = {"color": theme.DARK, "width": 1}
    figure.add_scatter(**_lines(community, component_km, network.top_down), line=line, name="Power line")

    if shown.components is None:
        at_km, names = community.to_km(zones.x, zones.y), list(zip(zones.ids, zones.names, strict=True))
        size = np.full(len(zones), np.clip(160 / np.sqrt(len(zones)), 4, 14))
        size[outline_zone] = 0.1  # there only for its tooltip
    else:
        for colour, chosen in _by_shade(shown, shown.values):
            line = {"color": colour, "width": 6}
            figure.add_scatter(**_lines(community, component_km, shown.components[chosen]), line=line, showlegend=False)
        at_km = component_km[shown.components]
        names = [(network.ids[each], network.names[each]) for each in shown.components.tolist()]
        size = np.where(network.kind[shown.components] == SUBSTATION, 18, 6)
    _add_values(figure, shown, at_km, size, [f"{name} ({key})" if name else key for key, name in names])
    _add_substations(figure, community, component_km)
    figure.update_xaxes(showgrid=False, zeroline=False, rangemode="normal")
    return figure.update_yaxes(showgrid=False, zeroline=False, rangemode="normal", scaleanchor="x")


def _by_shade(shown: ValueMap, values: Floats) -> Iterator[tuple[str, Bools]]:
    low, high = shown.limits
    share = np.round(np.clip((values - low) / (high - low or 1), 0, 1) * SHADES) / SHADES
    yield theme.translucent(theme.GUIDE, 0.2), np.isnan(share)
    for each in np.unique(share[~np.isnan(share)]).tolist():
        yield sample_colorscale(make_colorscale(list(shown.ramp)), each)[0], share == each


def _outlines_km(community: Community) -> tuple[list[Floats], Ints]:
    """Each polygon as one path, which goes round any holes the other way, and the zone that it belongs to."""
    import shapely

    geometry = np.array([text or None for text in community.zones.geometry], dtype=object)
    parts, zone = shapely.get_parts(shapely.from_wkt(geometry, on_invalid="ignore"), return_index=True)
    is_area = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    paths = [shapely.get_coordinates(part) for part in shapely.orient_polygons(parts[is_area])]
    return [community.to_km(*path.T) for path in paths], zone[is_area].astype(np.int64)


def _add_areas(figure: go.Figure, outlines: list[Floats], colour: str) -> None:
    if outlines:
        x, y = np.concatenate([np.vstack([outline, [np.nan, np.nan]]) for outline in outlines]).astype(np.float32).T
        line = {"color": theme.translucent(theme.GUIDE, 0.4), "width": 0.5}
        figure.add_scatter(
            x=x, y=y, mode="lines", line=line, fill="toself", fillcolor=colour, hoverinfo="skip", showlegend=False
        )


def _lines(community: Community, component_km: Floats, components: Ints) -> dict[str, object]:
    parent = community.network.parent[components]
    start, end = component_km[np.where(parent < 0, components, parent)], component_km[components]
    x, y = np.stack([start, end, np.full_like(end, np.nan)], axis=1).reshape(-1, 2).astype(np.float32).T
    return {"x": x, "y": y, "mode": "lines", "hoverinfo": "skip"}


def _add_values(figure: go.Figure, shown: ValueMap, at_km: Floats, size: Floats | Ints, names: list[str]) -> None:
    (low, high), known = shown.limits, np.flatnonzero(~np.isnan(shown.values))
    figure.add_scatter(
        x=at_km[known, 0],
        y=at_km[known, 1],
        mode="markers",
        marker={
            "size": size[known],
            "opacity": 1,
            "line": {"width": 0},
            "color": shown.values[known],
            "colorscale": list(shown.ramp),
            "cmin": low,
            "cmax": high if high > low else low + 1,
            "colorbar": {"title": {"text": shown.unit, "side": "right"}, "thickness": 12, "outlinewidth": 0},
        },
        text=[literal(names[each]) for each in known],
        hovertemplate=f"%{{text}}<br>{shown.unit}: %{{marker.color:,.1~f}}<extra></extra>",
        showlegend=False,
    )


def _add_substations(figure: go.Figure, community: Community, component_km: Floats) -> None:
    network = community.network
    substations = np.flatnonzero(network.kind == SUBSTATION)
    figure.add_scatter(
        x=component_km[substations, 0],
        y=component_km[substations, 1],
        mode="markers",
        marker={"symbol": "square", "size": 7, "color": theme.INK, "line": {"color": theme.PAPER, "width": 1}},
        name="Substation",
        hoverinfo="skip",
    )
    for each in substations[:MOST_LABELS].tolist():
        east, north = component_km[each]
        label = literal(network.names[each] or network.ids[each])
        backing = theme.translucent(theme.PAPER, 0.85)
        figure.add_annotation(x=east, y=north, text=label, showarrow=False, yshift=20, bgcolor=backing, font_size=11)
