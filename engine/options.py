"""Every choice that shapes a plan. The command line, the dashboard and Python all build this one object."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from engine.errors import InputError
from engine.limits import MAX_CREWS, MAX_REPAIR_DAYS

GOALS = ("outage", "threshold")
SERVES = ("homes", "homes+retailers")
HEURISTICS = ("conversion", "greedy", "smart", "betweenness", "random")
SEARCHES = ("auto", "none", "one-step", "n-step", "random", "all")
DEFAULT_CREWS = 10
DEFAULT_SEED = 97  # of seeds 1 to 200, the nearest to the median damage and the median gain in Gilroy
MAX_CANDIDATES = 10**10


@dataclass(frozen=True)
class Crews:
    """Crews by name, each with the day on which it can start."""

    names: tuple[str, ...]
    from_day: tuple[float, ...]

    def __len__(self) -> int:
        return len(self.names)

    @classmethod
    def numbered(cls, count: int) -> "Crews":
        """Crews called 1, 2, 3 and so on, all here now."""
        _check_crew_count(count)
        return cls(tuple(str(number + 1) for number in range(count)), (0.0,) * count)

    def __post_init__(self) -> None:
        _check_crew_count(len(self))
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
    tick_hours: float | None = None  # None for the longest that fits the durations
    priorities: tuple[tuple[str, float], ...] = ()  # (facility id or kind, people), over the community's own
    critical_first: bool = False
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
        choices = {"goal": GOALS, "serve": SERVES, "search": SEARCHES}
        if isinstance(self.heuristic, str):
            choices["heuristic"] = ("auto", *HEURISTICS)
        rules = [(name, getattr(self, name) in known, f"one of {', '.join(known)}") for name, known in choices.items()]
        rules += [
            ("gamma", 0 < self.gamma <= 1, "a share above 0 and at most 1, such as 0.8 for 80%"),
            ("candidates", _unset_or_within(self.candidates, 1, MAX_CANDIDATES), f"1 to {MAX_CANDIDATES:,}"),
            ("lookahead", self.lookahead in (1, 2), "1 or 2"),
            ("time_limit", 0 < self.time_limit < math.inf, "a number of seconds above 0"),
            ("tick_hours", _unset_or_within(self.tick_hours, 1 / 60, 720), "1/60 (a minute) to 720 hours"),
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
        if problems:
            raise InputError(*problems)


def _unset_or_within(value: float | None, low: float, high: float) -> bool:
    return value is None or low <= value <= high
