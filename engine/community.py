"""A town: its radial network, and the people and facilities that hang on it.

Whatever builds one of these has checked its input; the engine trusts them. `x, y` are WGS84 longitude and
latitude where `Community.geographic` is true, and drawing coordinates otherwise.
"""

from collections.abc import Sized
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.fault_rates import FaultRates
from engine.fragility import Fragility, default_repair_days, hazus_fragility
from engine.options import Crews

KM_PER_DEGREE = 111.195
GRAVITY_PER_MINUTE = -0.1
DETOUR_FACTOR = 1.3
TOWN_SPEED_KMH = 40.0
KW_PER_PERSON = 2.0  # the load of a zone that states none
ASSETS = ("overhead", "cable", "transformer", "service", "switch")
LIQUEFACTION = ("none", "very low", "low", "moderate", "high", "very high")  # Hazus's classes of susceptibility
CRITICAL_KINDS = ("hospital", "water", "wastewater")
FACILITY_KINDS = ("retailer", *CRITICAL_KINDS)


def _no_floats() -> Floats:
    return np.empty(0)


def _no_ints() -> Ints:
    return np.empty(0, np.int64)


def _fill_absent(table: Sized, **blanks: float | str | tuple[()]) -> None:
    """Give each optional column that was left out a blank in every row."""
    for name, blank in blanks.items():
        if not len(getattr(table, name)):
            column = (blank,) * len(table) if isinstance(blank, str | tuple) else np.full(len(table), blank)
            object.__setattr__(table, name, column)


@dataclass(frozen=True, eq=False)
class Network:
    """A forest of components, as they are normally fed. Each is a link from its parent's point to its own."""

    ids: tuple[str, ...]
    names: tuple[str, ...]  # "" where there is none
    kind: Ints  # index into KINDS
    parent: Ints  # -1 at a source
    x: Floats
    y: Floats
    vs30: Floats  # m/s, NaN where unknown
    asset: Ints = field(default_factory=_no_ints)  # index into ASSETS, -1 where unknown
    length_m: Floats = field(default_factory=_no_floats)  # NaN where unknown
    rating_kw: Floats = field(default_factory=_no_floats)  # NaN for no limit
    liquefaction: Ints = field(default_factory=_no_ints)  # index into LIQUEFACTION
    geometry: tuple[str, ...] = ()  # a line's real shape as WKT, "" where it runs straight from its parent's point
    other_ids: tuple[tuple[str, ...], ...] = ()  # of the utility's parts that were merged into it or split to make it

    def __post_init__(self) -> None:
        _fill_absent(self, asset=-1, length_m=np.nan, rating_kw=np.nan, liquefaction=0, geometry="", other_ids=())

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def index_of(self) -> dict[str, int]:
        return dict(zip(self.ids, range(len(self)), strict=True))

    @cached_property
    def index_of_other(self) -> dict[str, int]:
        """The component that each of the other ids stands for: of several, the one nearest to its source."""
        upwards = self.top_down[::-1].tolist() if any(self.other_ids) else []
        return {other: index for index in upwards for other in self.other_ids[index] if other not in self.index_of}

    @cached_property
    def top_down(self) -> Ints:
        """Components by depth, so each after its parent. Any on or below a loop are left out."""
        return np.concatenate([_no_ints(), *self.levels])

    @cached_property
    def levels(self) -> list[Ints]:
        """The sources, then what they feed, and so on. Within a level, components stand in their parents' order."""
        by_parent = np.argsort(self.parent, kind="stable")
        counts = np.bincount(self.parent + 1, minlength=len(self) + 1)
        stops, children = counts.cumsum()[1:], counts[1:]
        levels, level = [], by_parent[: counts[0]]
        while len(level):
            levels.append(level)
            sizes = children[level]
            places = (stops[level] - sizes.cumsum()).repeat(sizes)
            level = by_parent[places + np.arange(len(places))]
        return levels

    def downstream_sum(self, values: Floats) -> Floats:
        """For each component, the sum of `values` over it and everything that it feeds."""
        total = values.astype(float)
        for level in self.levels[:0:-1]:
            np.add.at(total, self.parent[level[::-1]], total[level[::-1]])
        return total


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
    load_kw: Floats = field(default_factory=_no_floats)  # NaN where it follows from the people
    customers: Floats = field(default_factory=_no_floats)  # NaN where unknown
    group: tuple[str, ...] = ()  # "" where there is none

    def __post_init__(self) -> None:
        _fill_absent(self, load_kw=np.nan, customers=np.nan, group="")

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Facilities:
    """Retailers, hospitals, water works and the like, each fed by one component. The default is none."""

    ids: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    kinds: tuple[str, ...] = ()  # lower case
    component: Ints = field(default_factory=_no_ints)
    capacity: Floats = field(default_factory=_no_floats)
    priority: Floats = field(default_factory=_no_floats)  # in people, 0 for none
    backup_days: Floats = field(default_factory=_no_floats)  # NaN where unknown
    x: Floats = field(default_factory=_no_floats)
    y: Floats = field(default_factory=_no_floats)

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def retailers(self) -> Ints:
        return np.array([index for index, kind in enumerate(self.kinds) if kind == "retailer"], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Ties:
    """Normally open switches, each between the points of two components. The default is none."""

    ids: tuple[str, ...] = ()  # no component has one of these
    names: tuple[str, ...] = ()
    one: Ints = field(default_factory=_no_ints)
    other: Ints = field(default_factory=_no_ints)
    rating_kw: Floats = field(default_factory=_no_floats)  # NaN for no limit
    switch_hours: Floats = field(default_factory=_no_floats)  # from the event until it can close

    def __post_init__(self) -> None:
        _fill_absent(self, names="", rating_kw=np.nan, switch_hours=0.0)

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Background:
    """Streets, water and place names to draw under the network. They play no part in a plan."""

    kinds: tuple[str, ...] = ()  # lower case
    names: tuple[str, ...] = ()
    geometry: tuple[str, ...] = ()  # WKT

    def __len__(self) -> int:
        return len(self.geometry)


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
    ties: Ties = field(default_factory=Ties)
    warnings: tuple[str, ...] = ()  # what its reader left out or guessed; every plan repeats them
    background: Background = field(default_factory=Background)
    fault_rates: FaultRates = field(default_factory=FaultRates)
    roster: Crews | None = None  # the crews to plan with where none are given; only a town that ships has one

    @cached_property
    def link_ids(self) -> tuple[str, ...]:
        """Links are the components and then the ties, and are numbered so."""
        return self.network.ids + self.ties.ids

    @cached_property
    def link_names(self) -> tuple[str, ...]:
        return self.network.names + self.ties.names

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
