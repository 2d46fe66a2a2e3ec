"""What a plan is: who repairs what and when, and which switches move."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Bools, Floats, Ints

MINUTES_A_DAY = 1440
MINUTE_DAYS = 1 / MINUTES_A_DAY
EPSILON_DAYS = 1e-7


@dataclass(frozen=True, eq=False)
class Switching:
    """Steps by day, with those that open before those that close. The default is none."""

    day: Floats = field(default_factory=lambda: np.empty(0))
    link: Ints = field(default_factory=lambda: np.empty(0, np.int64))  # index into Community.link_ids
    closes: Bools = field(default_factory=lambda: np.empty(0, bool))
    standing: frozenset[int] = frozenset()  # the links that are off normal before the first step

    def __len__(self) -> int:
        return len(self.day)


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry for each unbroken stint of one crew on one component, by start and then by crew."""

    crew: Ints  # index into Crews
    component: Ints
    start_day: Floats
    end_day: Floats
    switching: Switching = field(default_factory=Switching)

    @classmethod
    def of(cls, stints: list[tuple[int, int, float, float]]) -> "Schedule":
        """From rows of crew, component, start and end, in any order."""
        crew, component, start, end = np.array(sorted(stints, key=lambda row: (row[2], row[0]))).reshape(-1, 4).T
        return cls(crew.astype(np.int64), component.astype(np.int64), start, end)

    def __len__(self) -> int:
        return len(self.crew)

    @property
    def interruptions(self) -> int:
        """How many times a crew leaves a repair unfinished. To rest and then go on with it is not to leave it."""
        route = np.lexsort((self.start_day, self.crew))
        goes_on = (np.diff(self.crew[route]) == 0) & (np.diff(self.component[route]) == 0)
        return len(self) - int(goes_on.sum()) - len(np.unique(self.component))

    def repaired_day(self, components: int) -> Floats:
        """For each component; 0 if it works already."""
        day = np.zeros(components)
        np.maximum.at(day, self.component, self.end_day)
        return day

    def routes(self) -> dict[int, list[tuple[int, float, float]]]:
        """For each crew that works, its stints in turn as component, start and end."""
        routes: dict[int, list[tuple[int, float, float]]] = {}
        in_turn = np.argsort(self.start_day, kind="stable")
        columns = (self.crew, self.component, self.start_day, self.end_day)
        for crew, component, start, end in zip(*(column[in_turn].tolist() for column in columns), strict=True):
            routes.setdefault(crew, []).append((component, start, end))
        return routes
