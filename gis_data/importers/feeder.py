"""A utility's network as every importer reads it: buses, what joins them, and who draws power from them."""

from dataclasses import dataclass, field

Point = tuple[float, float]

# Rules of thumb for files that do not count people. Every report that rests on one says so.
KW_PER_PERSON = 2.0
PEOPLE_PER_CUSTOMER = 2.5

HIGHEST_DISTRIBUTION_KV = 38.0


@dataclass(frozen=True, slots=True)
class Element:
    """Something that the utility has named: a `Line` called `650632`."""

    kind: str
    name: str

    def __str__(self) -> str:
        return self.name if self.name.lower().startswith(self.kind.lower()) else f"{self.kind} {self.name}"


@dataclass(frozen=True, slots=True)
class Source:
    element: Element
    bus: int


@dataclass(frozen=True, slots=True)
class Branch:
    """A closed connection between two buses. An element with more than two buses is a chain of these."""

    element: Element
    ends: tuple[int, int]
    length_m: float = 0.0  # 0 where unknown
    transmission: bool = False  # as the file says; otherwise the voltage decides


@dataclass(frozen=True, slots=True)
class Tap:
    """Where something draws power: at `bus`, or part of the way along the line from there to `other_end`."""

    bus: int
    other_end: int | None = None
    position: Point | None = None


@dataclass(frozen=True, slots=True)
class Load:
    element: Element
    tap: Tap
    people: float
    kw: float = 0.0
    geometry: str = ""  # WKT


@dataclass(frozen=True, slots=True)
class Facility:
    element: Element
    tap: Tap
    name: str
    capacity: float
    priority: float
    backup_days: float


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
    people_rule: str = f"estimated from the loads, at one person for every {KW_PER_PERSON:g} kW"
