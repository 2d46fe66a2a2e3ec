"""A town's geometry, ready to draw."""

from copy import copy

import numpy as np

from dashboard.maps.layers import spots
from dashboard.maps.plane import Shape, positions, shapes_from_wkt
from engine.arrays import Bools, Floats, Ints
from engine.community import ASSETS, CRITICAL_KINDS, Community, Facilities
from engine.fragility import KINDS
from engine.recovery.rules.power import people_fed
from engine.words import counted

MANY_LINES, MANY_SUBSTATIONS = 1_500, 40
# More would be lost in the picture, and slow the browser.
MOST_LINES, MOST_ZONES = 12_000, 5_000

Window = tuple[int, ...]  # left, top, right and bottom; empty for the whole town


class Shapes:
    """Of a large town, only what matters most is drawn: the lines that feed most people, and a sample of the zones."""

    def __init__(self, community: Community) -> None:
        network, zones, facilities = community.network, community.zones, community.facilities
        self.community = community
        self.window: Window = ()
        self.component_at, self.zone_at, self.facility_at = (
            positions(community, each.x, each.y) for each in (network, zones, facilities)
        )
        self.substations = np.flatnonzero(network.kind == KINDS.index("substation"))
        self.thinned = len(network) > MOST_LINES or len(zones) > MOST_ZONES
        self._people_fed = people_fed(community)
        self._zone_rank = zones.population * np.random.default_rng(0).random(len(zones))

        outlined = [zone for zone, text in enumerate(zones.geometry) if text]
        outlines = zip(outlined, shapes_from_wkt(community, [zones.geometry[zone] for zone in outlined]), strict=True)
        self._outlines = {zone: rings for zone, rings in outlines if rings and len(rings[0]) >= 8}
        self.has_outline = np.zeros(len(zones), bool)
        self.has_outline[list(self._outlines)] = True
        rings = (np.reshape(ring, (-1, 2)) for outline in self._outlines.values() for ring in outline)
        points = np.concatenate([self.component_at, self.zone_at, self.facility_at, *rings])
        self.extent = np.array([points.min(axis=0), points.max(axis=0)])  # what a view of the whole town must hold
        self._choose()

    def within(self, window: Window) -> "Shapes":
        """With more of what lies in this window."""
        closer = copy(self)
        closer.window = window
        closer._choose()
        return closer

    def _choose(self) -> None:
        self.drawn = self.worth_drawing(np.arange(len(self.component_at)))
        self.drawn_zones = self._foremost(np.arange(len(self.zone_at)), self.zone_at, self._zone_rank, MOST_ZONES)

    def worth_drawing(self, components: Ints) -> Ints:
        return self._foremost(components, self.component_at, self._people_fed, MOST_LINES)

    def _inside(self, points: Ints) -> Bools:
        first, last = np.reshape(self.window, (2, 2)) if self.window else self.extent
        return ((first <= points) & (points <= last)).all(axis=1)

    def _foremost(self, rows: Ints, at: Ints, rank: Floats, most: int) -> Ints:
        """A few from outside the window stay, so that a moved map is not blank while it waits for more."""

        def first(among: Ints, count: int) -> Ints:
            return np.sort(among[np.argpartition(-rank[among], count)[:count]]) if len(among) > count else among

        if len(rows) <= most or not self.window:
            return first(rows, most)
        inside = self._inside(at[rows])
        return np.union1d(first(rows[inside], most), first(rows[~inside], most // 8))

    @property
    def line_pixels(self) -> float:
        return 2.2 if len(self.drawn) < MANY_LINES else 1.0

    @property
    def substations_in_view(self) -> Ints:
        return self.substations[self._inside(self.component_at[self.substations])]

    @property
    def crowded(self) -> bool:
        """Then marks are small, and substations have no names."""
        return len(self.substations_in_view) > MANY_SUBSTATIONS

    @property
    def site_pixels(self) -> float:
        return 2.5 if self.crowded else 7.0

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
        paths = [(parts[0], (len(parts[0]) - 2) // 4 * 2, len(parts[0]) // 4 * 2) for parts in self.lines(components)]
        ends = np.array([path[one : one + 2] + path[other : other + 2] for path, one, other in paths]).reshape(-1, 2, 2)
        halfway = ends.sum(axis=1) // 2
        on_site = np.isin(components, self.substations)[:, None]
        return np.where(on_site, self.component_at[components], halfway).astype(np.int64)

    def tie_ends(self) -> Ints:
        """Rows of x, y, x, y."""
        ties = self.community.ties
        return np.column_stack([self.component_at[ties.one], self.component_at[ties.other]])

    def zone_pixels(self, zones: Ints) -> Floats:
        """The radius of zones that are points: its area follows its people, and many zones get less room."""
        people, points = self.community.zones.population, self.drawn_zones[~self.has_outline[self.drawn_zones]]
        count = max(len(points), 1)
        usual = np.clip(110 / np.sqrt(count), 2.5, 13)
        return usual * np.clip(np.sqrt(people[zones] / (people[points].sum() / count or 1)), 0.6, 2.2)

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
