"""A town's geometry, ready to draw."""

from dataclasses import dataclass

import numpy as np

from dashboard.maps.canvas import positions
from dashboard.tab import state
from engine.arrays import Floats, Ints
from engine.community import CRITICAL_KINDS, Community, Facilities
from engine.fragility import KINDS
from engine.words import counted

MANY_LINES = 1_500
MOST_LINES = 30_000  # more would be lost in the picture, and slow the browser

Ring = list[list[float]]


@dataclass(frozen=True, eq=False)
class Shapes:
    community: Community
    component_at: Floats
    zone_at: Floats
    facility_at: Floats
    drawn: Ints  # components, each drawn as a line from its parent
    polygons: list[list[Ring]]
    polygon_zone: Ints
    point_zone: Ints  # zones with no polygon
    extent: Floats  # points that a view of the whole town must hold

    @property
    def substations(self) -> Ints:
        return np.flatnonzero(self.community.network.kind == KINDS.index("substation"))

    @property
    def line_pixels(self) -> float:
        return 2.5 if len(self.drawn) < MANY_LINES else 1.3

    def line_starts(self, components: Ints) -> Floats:
        parent = self.community.network.parent[components]
        return self.component_at[np.where(parent < 0, components, parent)]

    def zone_pixels(self) -> Floats:
        """The radius of each zone that is a point: its area follows its people, and many zones get less room."""
        people = self.community.zones.population[self.point_zone]
        usual = np.clip(110 / np.sqrt(max(len(people), 1)), 2.5, 13)
        return (usual * np.clip(np.sqrt(people / (people.sum() / max(len(people), 1) or 1)), 0.6, 2.2)).round(1)

    def component_tips(self, components: Ints) -> list[str]:
        network = self.community.network
        return [
            f"{name_of(network.ids[each], network.names[each])}\n{KINDS[network.kind[each]].capitalize()}"
            for each in components.tolist()
        ]

    def zone_tips(self, zones: Ints) -> list[str]:
        town = self.community.zones
        return [
            f"{name_of(town.ids[each], town.names[each])}\n{counted(round(town.population[each]), 'person', 'people')}"
            for each in zones.tolist()
        ]

    def facility_tips(self) -> list[str]:
        facilities = self.community.facilities
        rows = zip(facilities.ids, facilities.names, facilities.kinds, strict=True)
        return [f"{name or key}\n{kind.capitalize()}" for key, name, kind in rows]


def critical_first(facilities: Facilities) -> list[int]:
    """The order in which to list or label them."""
    return sorted(range(len(facilities)), key=lambda each: facilities.kinds[each] not in CRITICAL_KINDS)


def name_of(key: str, name: str) -> str:
    return f"{name} ({key})" if name and key not in name else name or key


def shapes_of(community: Community) -> Shapes:
    return state.remember("shapes", community, lambda: _shapes(community))


def _shapes(community: Community) -> Shapes:
    network, zones = community.network, community.zones
    at = [positions(community, places.x, places.y) for places in (network, zones, community.facilities)]
    drawn = network.top_down
    if len(drawn) > MOST_LINES:
        people = network.downstream_sum(np.bincount(zones.component, zones.population, len(network)).astype(float))
        drawn = drawn[np.argsort(-people[drawn], kind="stable")[:MOST_LINES]]
    polygons, polygon_zone = _polygons(community)
    point_zone = np.setdiff1d(np.arange(len(zones)), polygon_zone)
    extent = np.concatenate([*at, *(np.array(rings[0]) for rings in polygons)])
    return Shapes(community, at[0], at[1], at[2], drawn, polygons, polygon_zone, point_zone, extent)


def _polygons(community: Community) -> tuple[list[list[Ring]], Ints]:
    import shapely

    geometry = np.array([text or None for text in community.zones.geometry], dtype=object)
    parts, zone = shapely.get_parts(shapely.from_wkt(geometry, on_invalid="ignore"), return_index=True)
    is_area = (shapely.get_type_id(parts) == shapely.GeometryType.POLYGON) & ~shapely.is_empty(parts)
    polygons = [
        [positions(community, *shapely.get_coordinates(ring).T).tolist() for ring in shapely.get_rings(part)]
        for part in parts[is_area]
    ]
    return polygons, zone[is_area].astype(np.int64)
