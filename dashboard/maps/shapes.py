"""A town's geometry, ready to draw."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dashboard.maps.layers import spots
from dashboard.maps.plane import Shape, positions, shapes_from_wkt
from dashboard.tab import state
from engine.arrays import Floats, Ints
from engine.community import ASSETS, CRITICAL_KINDS, Community, Facilities
from engine.fragility import KINDS
from engine.recovery.rules.power import people_cut_off
from engine.words import counted

MANY_LINES = 1_500
MOST_LINES = 30_000  # more would be lost in the picture, and slow the browser


@dataclass(frozen=True, eq=False)
class Shapes:
    community: Community

    @cached_property
    def component_at(self) -> Ints:
        return positions(self.community, self.community.network.x, self.community.network.y)

    @cached_property
    def zone_at(self) -> Ints:
        return positions(self.community, self.community.zones.x, self.community.zones.y)

    @cached_property
    def facility_at(self) -> Ints:
        return positions(self.community, self.community.facilities.x, self.community.facilities.y)

    @cached_property
    def drawn(self) -> Ints:
        """The components that are shown as lines."""
        every = np.arange(len(self.community.network))
        return every if len(every) <= MOST_LINES else np.argsort(-people_cut_off(self.community))[:MOST_LINES]

    @cached_property
    def substations(self) -> Ints:
        return np.flatnonzero(self.community.network.kind == KINDS.index("substation"))

    @cached_property
    def _outlines(self) -> list[Shape]:
        return shapes_from_wkt(self.community, self.community.zones.geometry)

    @cached_property
    def area_zones(self) -> Ints:
        return np.flatnonzero([bool(rings) and len(rings[0]) >= 8 for rings in self._outlines])

    @cached_property
    def point_zones(self) -> Ints:
        return np.setdiff1d(np.arange(len(self.zone_at)), self.area_zones)

    @cached_property
    def extent(self) -> Ints:
        """Points that a view of the whole town must hold."""
        rings = (np.reshape(ring, (-1, 2)) for outline in self.outlines(self.area_zones) for ring in outline)
        return np.concatenate([self.component_at, self.zone_at, self.facility_at, *rings])

    @property
    def line_pixels(self) -> float:
        return 2.2 if len(self.drawn) < MANY_LINES else 1.0

    def outlines(self, zones: Ints) -> list[Shape]:
        return [self._outlines[each] for each in zones.tolist()]

    def lines(self, components: Ints) -> list[Shape]:
        """Each along its own shape, or else straight from its parent."""
        network = self.community.network
        parent = network.parent[components]
        ends = self.component_at[np.column_stack([np.where(parent < 0, components, parent), components])]
        own = shapes_from_wkt(self.community, [network.geometry[each] for each in components.tolist()])
        return [shape or straight for shape, straight in zip(own, spots(ends.reshape(-1, 4)), strict=True)]

    def middles(self, components: Ints) -> Ints:
        """Where to mark a repair: on a substation, or halfway along a line."""
        paths = [np.reshape(parts[0], (-1, 2)) for parts in self.lines(components)]
        halfway = np.array([(path[(len(path) - 1) // 2] + path[len(path) // 2]) // 2 for path in paths]).reshape(-1, 2)
        on_site = np.isin(components, self.substations)[:, None]
        return np.where(on_site, self.component_at[components], halfway).astype(np.int64)

    def tie_ends(self) -> Ints:
        """Rows of x, y, x, y."""
        ties = self.community.ties
        return np.column_stack([self.component_at[ties.one], self.component_at[ties.other]])

    def zone_pixels(self, zones: Ints) -> Floats:
        """The radius of zones that are points: its area follows its people, and many zones get less room."""
        people, count = self.community.zones.population, max(len(self.point_zones), 1)
        usual = np.clip(110 / np.sqrt(count), 2.5, 13)
        return usual * np.clip(np.sqrt(people[zones] / (people[self.point_zones].sum() / count or 1)), 0.6, 2.2)

    def component_tips(self, components: Ints) -> list[str]:
        return [f"{link_name(self.community, each)}\n{kind_of(self.community, each)}" for each in components.tolist()]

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


def link_name(community: Community, link: int) -> str:
    """A component's or a tie's."""
    return name_of(community.link_ids[link], community.link_names[link])


def kind_of(community: Community, component: int) -> str:
    asset, kind = community.network.asset[component], KINDS[community.network.kind[component]]
    if kind == "distribution" and asset >= 0:
        return ASSETS[asset].capitalize().replace("Overhead", "Overhead line")
    return "Substation" if kind == "substation" else f"{kind.capitalize()} line"


def shapes_of(community: Community) -> Shapes:
    return state.remember("shapes", community, lambda: Shapes(community))
