"""A town: its radial network, and the people and facilities that hang on it.

Whatever builds one of these has checked its input; the engine trusts them. `x, y` are WGS84 longitude and
latitude where `Community.geographic` is true, and drawing coordinates otherwise.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.fragility import Fragility, default_repair_days, hazus_fragility

KM_PER_DEGREE = 111.195
GRAVITY_PER_MINUTE = -0.1
DETOUR_FACTOR = 1.3
TOWN_SPEED_KMH = 40.0
CRITICAL_KINDS = ("hospital", "water", "wastewater")
FACILITY_KINDS = ("retailer", *CRITICAL_KINDS)


@dataclass(frozen=True, eq=False)
class Network:
    """A forest of components. One is energised when it and all its ancestors work."""

    ids: tuple[str, ...]
    names: tuple[str, ...]  # "" where there is none
    kind: Ints  # index into KINDS
    parent: Ints  # -1 at a source
    x: Floats
    y: Floats
    vs30: Floats  # m/s, NaN where unknown

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index_of(self) -> dict[str, int]:
        return {component: index for index, component in enumerate(self.ids)}

    @cached_property
    def top_down(self) -> Ints:
        """Components by depth, so each after its parent. Any on or below a loop are left out."""
        children: list[list[int]] = [[] for _ in range(len(self) + 1)]
        for component, parent in enumerate(self.parent.tolist()):
            children[parent].append(component)
        order = children[-1]
        for component in order:
            order.extend(children[component])
        return np.array(order, dtype=np.int64)

    def downstream_sum(self, values: Floats) -> Floats:
        """For each component, the sum of `values` over it and everything that it feeds."""
        total, parent = [*values.tolist(), 0.0], self.parent.tolist()
        for component in self.top_down[::-1].tolist():
            total[parent[component]] += total[component]
        return np.array(total[:-1], dtype=float)


@dataclass(frozen=True, eq=False)
class Zones:
    """Groups of people, each fed by one component."""

    ids: tuple[str, ...]
    names: tuple[str, ...]
    component: Ints
    population: Floats
    x: Floats
    y: Floats
    geometry: tuple[str, ...]  # WKT, "" where there is none

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Facilities:
    """Retailers, hospitals, water works and the like, each fed by one component. The default is none."""

    ids: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()  # lower case
    component: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    capacity: Floats = field(default_factory=lambda: np.empty(0))
    priority: Floats = field(default_factory=lambda: np.empty(0))  # in people, 0 for none
    backup_days: Floats = field(default_factory=lambda: np.empty(0))  # NaN where unknown
    x: Floats = field(default_factory=lambda: np.empty(0))
    y: Floats = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def retailers(self) -> Ints:
        return np.array([index for index, kind in enumerate(self.kinds) if kind == "retailer"], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Community:
    """Everything that is known of a town before an earthquake."""

    name: str
    network: Network
    zones: Zones
    facilities: Facilities = field(default_factory=Facilities)
    geographic: bool = True
    travel_minutes: Floats | None = None  # zones by retailers, NaN where it follows from the distance
    fragility: Fragility = field(default_factory=hazus_fragility)
    repair_days: Floats = field(default_factory=default_repair_days)  # KINDS by STATES

    @cached_property
    def population(self) -> float:
        return float(self.zones.population.sum())

    def to_km(self, x: Floats, y: Floats) -> Floats:
        """Points as rows of (east, north) km from the first component. Drawing coordinates count as metres."""
        east, north = x - self.network.x[0], y - self.network.y[0]
        if not self.geographic:
            return np.column_stack([east, north]) / 1000
        east = ((east + 180) % 360 - 180) * np.cos(np.radians(self.network.y[0]))
        return np.column_stack([east, north]) * KM_PER_DEGREE

    @cached_property
    def shopping_shares(self) -> Floats:
        """P(retailer | zone) by the gravity model (eq. 2 of Nozhati et al. 2018), zones by retailers."""
        retailers = self.facilities.retailers
        homes = self.to_km(self.zones.x, self.zones.y)
        stores = self.to_km(self.facilities.x[retailers], self.facilities.y[retailers])
        distance_km = np.hypot(homes[:, :1] - stores[:, 0], homes[:, 1:] - stores[:, 1])
        minutes = distance_km * DETOUR_FACTOR / TOWN_SPEED_KMH * 60
        if self.travel_minutes is not None:
            minutes = np.where(np.isnan(self.travel_minutes), minutes, self.travel_minutes)
        with np.errstate(divide="ignore"):
            utility = np.log(self.facilities.capacity[retailers]) + GRAVITY_PER_MINUTE * minutes
        # Relative to each zone's favourite, so that long journeys do not underflow to 0/0.
        pull = np.exp(utility - utility.max(axis=1, keepdims=True, initial=-np.inf))
        return pull / pull.sum(axis=1, keepdims=True)
