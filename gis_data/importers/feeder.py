"""A utility's network as every importer reads it: buses, what joins them, and who draws power from them."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, field

from engine.community import KW_PER_PERSON

Point = tuple[float, float]

PEOPLE_PER_CUSTOMER = 2.5  # a rule of thumb, like KW_PER_PERSON. Every report that rests on one says so.

HIGHEST_DISTRIBUTION_KV = 38.0
HIGHEST_SERVICE_KV = 1.0
LEAST_CABLE_NF_PER_KM = 50.0  # overhead lines have about 10, and cables over 100


@dataclass(frozen=True, slots=True)
class Element:
    """Something that the utility has named: a `Line` called `650632`."""

    kind: str
    name: str
    also: tuple[str, ...] = ()  # its other ids

    def __str__(self) -> str:
        return self.name if self.name.lower().startswith(self.kind.lower()) else f"{self.kind} {self.name}"


@dataclass(frozen=True, slots=True)
class Source:
    element: Element
    bus: int


@dataclass(frozen=True, slots=True, eq=False)
class Branch:
    """A connection between two buses. An element with more than two buses is a chain of these."""

    element: Element
    ends: tuple[int, int]
    length_m: float = 0.0  # 0 where unknown
    transmission: bool = False  # as the file says; otherwise the voltage decides
    asset: str = "switch"  # one of ASSETS
    rating_kw: float = math.nan
    route: tuple[Point, ...] = ()  # its shape, in either direction
    corridor: Hashable = None  # branches between two buses are one component if this is the same too
    opened_by: Element | None = None  # the switch that keeps it open, which may be the element itself
    open_bus: int | None = None  # the end at which it is open, where the file says
    can_close: bool = True


@dataclass(frozen=True, slots=True)
class Tap:
    """Where something draws power: at `bus`, or part of the way along a branch that ends there."""

    bus: int
    branch: Branch | None = None
    position: Point | None = None


@dataclass(frozen=True, slots=True)
class Load:
    element: Element
    tap: Tap
    people: float
    kw: float = math.nan
    geometry: str = ""  # WKT
    customers: float = math.nan
    scaling: float = 1.0  # of `kw`


@dataclass(frozen=True, slots=True)
class Facility:
    element: Element
    tap: Tap
    name: str
    capacity: float
    priority: float
    backup_days: float


@dataclass(frozen=True, slots=True)
class Mark:
    """Something that an import decided, and where."""

    kind: str  # source, tie, opened loop, join or island
    id: str
    note: str
    path: tuple[Point, ...]


@dataclass
class Feeder:
    """Buses are numbered by their place in `buses`."""

    name: str
    file: str  # for messages
    buses: list[str]
    positions: dict[int, Point] = field(default_factory=dict)
    crs: str | None = None  # of the positions, where the file states one
    unit_m: float | None = None  # set where the positions have no place but a known scale
    bus_kv: dict[int, float] = field(default_factory=dict)  # a bus with none has that of the bus that feeds it
    sources: list[Source] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    loads: list[Load] = field(default_factory=list)
    facilities: list[Facility] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    is_from_layers: bool = False
    why_cut_off: str = ""  # the cause and the cure, where the reader knows why some loads have no supply
    people_rule: str = f"estimated from the loads, at one person for every {KW_PER_PERSON:g} kW"
