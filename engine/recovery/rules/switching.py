"""The network through a schedule's repairs and switching steps, one operation at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.community import KW_PER_PERSON, Community
from engine.damage import Damage
from engine.recovery.rules.schedule import EPSILON_DAYS, Schedule, Switching
from engine.recovery.rules.skeleton import GRID, Skeleton, on_a_loop

NOTHING = -1  # no link or cause
DARK = -2
SLACK_KW = 1e-6


def load_kw(community: Community) -> Floats:
    """At each point."""
    zones = community.zones
    of_zone = np.where(np.isnan(zones.load_kw), zones.population * KW_PER_PERSON, zones.load_kw)
    return np.bincount(zones.component, of_zone, len(community.network)).astype(float)


def limit_kw(community: Community) -> Floats:
    """For each link: its rating, or its normal load if that is more."""
    normal = community.network.downstream_sum(load_kw(community))
    return np.nan_to_num(
        np.append(np.maximum(community.network.rating_kw, normal), community.ties.rating_kw), nan=np.inf
    )


def has_customers(community: Community) -> Bools:
    """For each point: whether a zone or facility hangs on it."""
    loads = np.append(community.zones.component, community.facilities.component)
    return np.bincount(loads, minlength=len(community.network)) > 0


def starts_soundly(community: Community, damage: Damage, standing: frozenset[int]) -> bool:
    """Whether this damage, with these links off normal, leaves no live loop and no overload."""
    broken = np.flatnonzero(damage.repair_days)
    unrepaired = Schedule(broken, broken, np.zeros(len(broken)), np.ones(len(broken)), Switching(standing=standing))
    return Replay(community, unrepaired).starts_soundly


class Detour(NamedTuple):
    """A spell in which some components are fed the other way round."""

    components: Ints
    tie: int  # the nearest on its way, as a link
    from_day: float
    to_day: float


class Replay:
    """Runs when made. A *cause* is a component's repair, or a step numbered on from the components."""

    def __init__(self, community: Community, schedule: Schedule) -> None:
        self._names, self._points, self._steps = community.link_ids, len(community.network), schedule.switching
        self._repaired_day, limit = schedule.repaired_day(len(self._names)), limit_kw(community)
        self._awaitable = {*np.flatnonzero(self._repaired_day).tolist(), *self._steps.link.tolist()}
        kept = np.zeros(len(self._names), dtype=bool)
        kept[[*self._awaitable, *self._steps.standing]] = True
        # Only a link on a loop can carry more than its normal load.
        looped = on_a_loop(community, np.flatnonzero(kept[self._points :]))
        kept[: self._points] |= looped & (limit[: self._points] < np.inf)
        self._skeleton = skeleton = Skeleton(community, kept)
        self._ends, self._links_at, self._far_end = skeleton.ends, skeleton.links_at, skeleton.far_end
        self._load, self._has_customers = skeleton.sums(load_kw(community)), skeleton.sums(has_customers(community))
        self._limit = dict(zip(self._ends, limit[kept].tolist(), strict=True))
        self._rated = min(self._limit.values(), default=np.inf) < np.inf
        self._closed = {link: (link < self._points) != (link in self._steps.standing) for link in self._ends}
        self._conducts = {link: closed and not self._repaired_day[link] for link, closed in self._closed.items()}

        self._feed = dict.fromkeys(self._links_at, DARK) | {GRID: NOTHING}  # the link that each point's power comes by
        self._flow = dict.fromkeys(self._feed, 0.0)
        self._tie, self._trail, self._cause, self._awaited, self._trail_when_lit = (
            dict.fromkeys(self._feed, NOTHING) for _ in range(5)
        )
        self._detour_since: dict[int, tuple[int, float]] = {}
        self._detours: list[tuple[int, int, float, float]] = []
        self.trails: list[tuple[int, int]] = []  # a link that was repaired or closed, and the trail above it
        self.faults: list[str] = []

        self._settle(0.0, [], {link: NOTHING for link in self._links_at[GRID] if self._conducts[link]})
        self.starts_soundly = not self.faults
        for day, causes in self._operations():
            self._operate(day, causes)
        self.faults += [
            f"{self._names[link]!r} is not back to normal at the end"
            for link, closed in self._closed.items()
            if closed != (link < self._points)
        ]
        # For each component, and last for the grid.
        self.awaited = skeleton.spread(self._awaited)  # the cause that gave it power
        self.trail_when_lit = skeleton.spread(self._trail_when_lit)  # index into `trails`

    def detours(self) -> Iterator[Detour]:
        point_of = self._skeleton.point_of[:-1]
        by_point = np.argsort(point_of, kind="stable")
        in_turn = point_of[by_point]
        for point, tie, since, until in self._detours:
            first, last = np.searchsorted(in_turn, (point, point + 1))
            yield Detour(by_point[first:last], tie, since, until)

    def _operations(self) -> Iterator[tuple[float, list[int]]]:
        day = np.append(self._repaired_day[: self._points], self._steps.day)
        causes = np.flatnonzero((day > 0) | (np.arange(len(day)) >= self._points))
        causes = causes[np.argsort(day[causes], kind="stable")]
        for together in np.split(causes, np.flatnonzero(np.diff(day[causes]) > EPSILON_DAYS) + 1):
            if len(together):
                yield float(day[together[-1]]), sorted(together.tolist())

    def _operate(self, day: float, causes: list[int]) -> None:
        touched: dict[int, int] = {}
        for cause in causes:
            link = cause if cause < self._points else int(self._steps.link[cause - self._points])
            if cause >= self._points:
                closes = bool(self._steps.closes[cause - self._points])
                if self._closed[link] == closes:
                    self.faults.append(
                        f"{self._names[link]!r} is {'closed' if closes else 'open'} already on day {day:g}"
                    )
                self._closed[link] = closes
            touched.setdefault(link, cause)
        darkened, joined = [], {}
        for link, cause in touched.items():
            conducts = self._closed[link] and self._repaired_day[link] <= day
            if conducts and not self._conducts[link]:
                joined[link] = cause
            self._conducts[link] = conducts
        for link in touched:
            for point in self._ends[link]:
                if self._feed[point] == link and not self._conducts[link]:
                    darkened += self._darken(point)
        self._settle(day, darkened, joined)

    def _settle(self, day: float, darkened: list[int], joined: dict[int, int]) -> None:
        """Let power through the links that have begun to conduct, each with its cause, and check the outcome."""
        lit: list[int] = []
        loaded_more: set[int] = set()
        for link in joined:
            one, other = self._ends[link]
            if (self._feed[one] == DARK) != (self._feed[other] == DARK):
                top = one if self._feed[one] == DARK else other
                lit += self._flood(top, link, joined, day)
                loaded_more.update(self._carry(top, self._flow[top]))
            elif self._feed[one] != DARK and link not in (self._feed[one], self._feed[other]):
                self._complain_of_loop(link, day)
        for point in {*lit} - {*darkened}:
            self._awaited[point], self._trail_when_lit[point] = self._cause[point], self._trail[point]
        for point in (*lit, *loaded_more) if self._rated else ():
            if self._flow[point] > self._limit[link := self._feed[point]] * (1 + 1e-9) + SLACK_KW:
                self.faults.append(
                    f"{self._names[link]!r} carries {self._flow[point]:,.0f} kW on day {day:g}, past its limit"
                )
        for point in darkened:
            if self._feed[point] == DARK and self._has_customers[point]:
                self.faults.append(f"{self._names[point]!r} loses power on day {day:g}")
        for point in {*lit, *darkened}:
            tie, since = self._detour_since.get(point, (NOTHING, day))
            if tie != self._tie[point]:
                if tie != NOTHING and since < day:
                    self._detours.append((point, tie, since, day))
                self._detour_since[point] = self._tie[point], day
        for point in lit:
            self._cause[point] = NOTHING

    def _darken(self, top: int) -> list[int]:
        self._carry(top, -self._flow[top])
        points = [top]
        for point in points:
            self._feed[point], self._tie[point] = DARK, NOTHING
            points += [far for link in self._links_at[point] if self._feed[far := self._far_end(link, point)] == link]
        return points

    def _flood(self, top: int, by: int, joined: dict[int, int], day: float) -> list[int]:
        points, self._feed[top] = [top], by
        for point in points:
            feed = self._feed[point]
            above = self._far_end(feed, point)
            self._flow[point], self._cause[point] = self._load[point], joined.get(feed, self._cause[above])
            self._tie[point], self._trail[point] = (
                feed if feed >= self._points else self._tie[above],
                self._trail[above],
            )
            if feed in self._awaitable:
                self.trails.append((feed, self._trail[above]))
                self._trail[point] = len(self.trails) - 1
            for link in self._links_at[point]:
                if link != feed and self._conducts[link]:
                    if self._feed[far := self._far_end(link, point)] == DARK:
                        self._feed[far] = link
                        points.append(far)
                    else:
                        self._complain_of_loop(link, day)
        for point in reversed(points[1:]):
            self._flow[self._far_end(self._feed[point], point)] += self._flow[point]
        return points

    def _carry(self, point: int, kw: float) -> list[int]:
        """Add a load to every link above a point's own. Returns the points that they feed."""
        path = []
        while self._rated and kw and (point := self._far_end(self._feed[point], point)) != GRID:
            self._flow[point] += kw
            path.append(point)
        return path

    def _complain_of_loop(self, link: int, day: float) -> None:
        self.faults.append(f"{self._names[link]!r} is in a live loop on day {day:g}")
