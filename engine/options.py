"""Every choice that shapes a plan. The command line, the dashboard and Python all build this one object."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from engine.errors import InputError
from engine.limits import MAX_CREWS, MAX_REPAIR_DAYS

GOALS = ("outage", "threshold")
SERVES = ("homes", "homes+retailers")
HEURISTICS = ("conversion", "greedy", "smart", "betweenness", "random")
HEURISTIC_LABELS = {
    "smart": "Most people first (smart)",
    "conversion": "Best one-crew order (conversion)",
    "greedy": "Quickest gain first (greedy)",
    "betweenness": "Busiest lines first (betweenness)",
    "random": "Random order",
    "auto": "The best of these",
}
SEARCHES = ("auto", "none", "one-step", "n-step", "random", "all")
DAMAGE_MODELS = ("auto", "paper", "field")
DEFAULT_CREWS = 10
DEFAULT_SEED = 97  # of seeds 1 to 200, the nearest to the median damage and the median gain in Gilroy
MAX_CANDIDATES = 10**10


class Shift(NamedTuple):
    """Minutes after midnight on the clock. One that ends no later than it begins runs into the next day."""

    begins: int
    ends: int

    def __str__(self) -> str:
        return "-".join(f"{minute // 60:02}:{minute % 60:02}" for minute in self)

    @property
    def minutes(self) -> int:
        return (self.ends - self.begins) % 1440


@dataclass(frozen=True)
class Crews:
    """Crews by name, each with the day on which it can start. The other columns may be left out."""

    names: tuple[str, ...]
    from_day: tuple[float, ...]
    trades: tuple[tuple[str, ...], ...] = ()  # in lower case; a crew with none may do any job
    shifts: tuple[Shift | None, ...] = ()  # a crew with none never rests
    places: tuple[tuple[float, float] | None, ...] = ()  # lon and lat; a crew with none starts at its first job
    source: str = field(default="The crews", compare=False)  # their file, for messages
    warnings: tuple[str, ...] = field(default=(), compare=False)  # what their reader left out

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def numbered(cls, count: int) -> "Crews":
        """Crews called 1, 2, 3 and so on, all here now."""
        _check_crew_count(count)
        return cls(tuple(str(number + 1) for number in range(count)), (0.0,) * count)

    def __post_init__(self) -> None:
        _check_crew_count(len(self))
        for column, blank in (("trades", ()), ("shifts", None), ("places", None)):
            object.__setattr__(self, column, getattr(self, column) or (blank,) * len(self))
        if any(shift and not shift.minutes for shift in self.shifts):
            raise InputError("A crew's shift has no length. Give two different times, or no shift.")
        if len(set(self.names)) < len(self):
            raise InputError("Two crews have the same name. Give each crew its own.")
        if not all(0 <= day <= MAX_REPAIR_DAYS for day in self.from_day):
            raise InputError(f"A crew's from_day must be between 0 and {MAX_REPAIR_DAYS:,}.")


def _check_crew_count(count: int) -> None:
    if not 1 <= count <= MAX_CREWS:
        raise InputError(f"crews is {count:,}. Give at least 1 crew, and at most the limit of {MAX_CREWS:,}.")


@dataclass(frozen=True)
class PriorityList:
    """A utility's own order of components, zones and facilities. An id that a load has means the load's path."""

    name: str
    ids: tuple[str, ...]


def heuristic_label(heuristic: str | PriorityList) -> str:
    """Plain text, which may hold a user's file name."""
    name = heuristic if isinstance(heuristic, str) else heuristic.name
    return HEURISTIC_LABELS.get(name, f"Your list ({name})")


def plan_label(options: "Options") -> str:
    if options.search == "auto" or options.prove:
        return "Relight’s plan"
    return "The plan, with no search" if options.search == "none" else "The paper’s rollout"


@dataclass(frozen=True)
class Options:
    """Checked when made: raises InputError with every problem at once."""

    crews: Crews = field(default_factory=lambda: Crews.numbered(DEFAULT_CREWS))
    goal: str = "outage"
    gamma: float = 0.8
    serve: str = "homes"
    heuristic: str | PriorityList = "auto"
    search: str = "auto"
    candidates: int | None = None  # a decision for the paper's searches, in all for auto; None for the default
    lookahead: int = 1
    prove: bool = False
    time_limit: float = 30.0  # seconds, for the proof
    preemption: bool = True
    switching: bool = True
    travel_kmh: float | None = None  # None for crews that need no time to move
    damage_model: str = "auto"
    tick_hours: float | None = None  # None for the longest that fits the durations
    priorities: tuple[tuple[str, float], ...] = ()  # (facility id or kind, people), over the community's own
    critical_first: bool = False
    group_weights: tuple[tuple[str, float], ...] = ()  # (group of zones, how many times each of its people counts)
    start: datetime | None = None  # the calendar time of day 0
    uncertainty: float = 0.0  # standard deviation of a repair time, as a share of it
    control_days: float = 60.0  # the control time of the resilience index
    seed: int = DEFAULT_SEED
    jobs: int | None = None  # cores to use, None for all; never changes a searched plan

    @property
    def heuristic_name(self) -> str:
        return self.heuristic if isinstance(self.heuristic, str) else self.heuristic.name

    @property
    def bases(self) -> dict[str, str | PriorityList]:
        """The heuristics to start from, by name."""
        return (
            {name: name for name in HEURISTICS} if self.heuristic == "auto" else {self.heuristic_name: self.heuristic}
        )

    def __post_init__(self) -> None:
        choices = {"goal": GOALS, "serve": SERVES, "search": SEARCHES, "damage_model": DAMAGE_MODELS}
        if isinstance(self.heuristic, str):
            choices["heuristic"] = ("auto", *HEURISTICS)
        rules = [(name, getattr(self, name) in known, f"one of {', '.join(known)}") for name, known in choices.items()]
        rules += [
            ("gamma", 0 < self.gamma <= 1, "a share above 0 and at most 1, such as 0.8 for 80%"),
            ("candidates", _unset_or_within(self.candidates, 1, MAX_CANDIDATES), f"1 to {MAX_CANDIDATES:,}"),
            ("lookahead", self.lookahead in (1, 2), "1 or 2"),
            ("time_limit", 0 < self.time_limit < math.inf, "a number of seconds above 0"),
            ("tick_hours", _unset_or_within(self.tick_hours, 1 / 60, 720), "1/60 (a minute) to 720 hours"),
            ("travel_kmh", _unset_or_within(self.travel_kmh, 0.1, 1_000), "a speed from 0.1 to 1,000 km/h, such as 30"),
            ("uncertainty", 0 <= self.uncertainty <= 3, "a share from 0 to 3, such as 0.3 for 30%"),
            ("control_days", 0 < self.control_days < math.inf, "a number of days above 0"),
            ("seed", 0 <= self.seed < 2**63, "a whole number, 0 or more"),
            ("jobs", _unset_or_within(self.jobs, 1, math.inf), "1 or more, or leave it out to use every core"),
        ]
        problems = [f"{name} is {getattr(self, name)!r}. Give {cure}." for name, holds, cure in rules if not holds]
        problems += [
            f"The priority of {facility!r} is {people}. Give a number of people, 0 or more."
            for facility, people in self.priorities
            if not 0 <= people <= 1e12
        ]
        problems += [
            f"The weight of {group!r} is {weight}. Give how many times its people count, from 1 to 1,000."
            for group, weight in self.group_weights
            if not 1 <= weight <= 1_000
        ]
        if problems:
            raise InputError(*problems)


def _unset_or_within(value: float | None, low: float, high: float) -> bool:
    return value is None or low <= value <= high
