"""Who has power when. Nothing outside this package and the solvers works that out for itself."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.community import Community
from engine.damage import Damage
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.skeleton import GRID, Skeleton, highest_upstream, on_a_loop
from engine.recovery.rules.switching import NOTHING, Detour, Replay


@dataclass(frozen=True, eq=False)
class Supply:
    """A *cause* is a component's repair, a switching step numbered on from those, or last of all nothing."""

    day: Floats  # of each cause
    awaited: Ints  # the cause that gave each component power, with nothing at index -1
    detours: tuple[Detour, ...] = ()


def supply_under(community: Community, schedule: Schedule) -> Supply:
    day = np.concatenate([schedule.repaired_day(len(community.network)), schedule.switching.day, [0]])
    if not len(schedule.switching):
        return Supply(day, np.append(highest_upstream(community.network, day), len(day) - 1))
    replay = Replay(community, schedule)
    return Supply(day, replay.awaited % len(day), tuple(replay.detours()))


def tie_ready_days(community: Community, damage: Damage) -> Floats:
    """The first day on which each tie may be closed."""
    return np.maximum(community.ties.switch_hours / 24 - damage.elapsed_days, 0)


def soonest_supply(community: Community, repaired_day: Floats, tie_day: Floats) -> Supply:
    """By the way whose last link is ready first, whatever it has to carry. No switching does better."""
    day = np.concatenate([repaired_day, tie_day, [0]])
    skeleton = Skeleton(community, np.append(repaired_day > 0, np.ones(len(tie_day), dtype=bool)))
    awaited, offers = dict[int, int](), [(0.0, GRID, len(day) - 1)]
    while offers:
        lit_day, point, cause = heapq.heappop(offers)
        if point not in awaited:
            awaited[point] = cause
            for link in skeleton.links_at[point]:
                last = link if day[link] > lit_day else cause
                heapq.heappush(offers, (day[last], skeleton.far_end(link, point), last))
    return Supply(day, skeleton.spread(awaited))


@dataclass(frozen=True, eq=False)
class Waits:
    """The repaired and switched links on the way by which each component gets its power back."""

    community: Community
    schedule: Schedule

    @cached_property
    def _replay(self) -> Replay:
        return Replay(self.community, self.schedule)

    def of(self, component: int) -> list[int]:
        """The links that this component waits for, from the source down."""
        links, trail = [], self._replay.trail_when_lit[component]
        while trail != NOTHING:
            link, trail = self._replay.trails[trail]
            links.append(link)
        return links[::-1]

    def behind(self, link: int) -> Bools:
        """For each component: whether it waits for this link."""
        passes = [False] * (len(self._replay.trails) + 1)
        for trail, (own, above) in enumerate(self._replay.trails):
            passes[trail] = own == link or passes[above]
        return np.array(passes)[self._replay.trail_when_lit[:-1]]


def energise(community: Community, repaired: Floats) -> None:
    """With no switching: turn when each component is repaired into when it has power, for a column of each case."""
    parent = community.network.parent
    for each in community.network.top_down[parent[community.network.top_down] >= 0].tolist():
        np.maximum(repaired[each], repaired[parent[each]], out=repaired[each])


def latest_harmless_ends(community: Community, repaired: Ints) -> Ints:
    """With no switching: the latest that each repair can end without any zone or facility waiting longer."""
    parent, energised = (
        community.network.parent.tolist(),
        repaired[highest_upstream(community.network, repaired)].tolist(),
    )
    due = [int(repaired.max())] * (len(energised) + 1)
    for component in (*community.zones.component.tolist(), *community.facilities.component.tolist()):
        due[component] = energised[component]
    for component in community.network.top_down[::-1].tolist():
        due[parent[component]] = min(due[parent[component]], due[component])
    return np.array(due)


def people_fed(community: Community) -> Floats:
    """For each component, the people whose power normally comes through it."""
    network, zones = community.network, community.zones
    return network.downstream_sum(np.bincount(zones.component, zones.population, len(network)).astype(float))


def people_cut_off(community: Community) -> Floats:
    """For each component, the people who can have no power while it is broken."""
    return np.where(on_a_loop(community), 0, people_fed(community))
