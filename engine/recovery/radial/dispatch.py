"""Give each stint to a crew, so that crews go on to nearby jobs."""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from engine.arrays import Floats, Ints
from engine.community import Community
from engine.damage import Damage
from engine.options import Crews
from engine.recovery.radial.kernels.routes import trade_jobs
from engine.recovery.radial.problem import Stints
from engine.recovery.rules.power import latest_harmless_ends
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.ticks import to_ticks

ROUNDS = 4
MOST_PAIRS_REMATCHED = 1_000_000  # stints times crews
LARGEST_MATCHING = 256


def dispatch(
    community: Community, damage: Damage, crews: Crews, stints: Stints, tick_hours: float, trade: bool
) -> Schedule:
    """With `trade`, repairs of equal length also change places where no zone or facility waits longer for it."""
    in_turn = np.lexsort((stints.component, stints.start))
    component, start, end = stints = Stints(*(column[in_turn] for column in stints))
    place = community.to_km(community.network.x, community.network.y)
    ready = to_ticks(np.array(crews.from_day, dtype=float), tick_hours)
    number = {name: index for index, name in enumerate(crews.names)}
    crew_on = np.full(len(place), -1)
    crew_on[list(damage.in_hand)] = [number[name] for name in damage.in_hand.values()]

    crew = _match(stints, place, ready, crew_on)
    if trade and len(component):
        repaired = np.zeros(len(place) + 1, np.int64)
        np.maximum.at(repaired, component, end)
        due = latest_harmless_ends(community, repaired)
        movable = (np.bincount(component)[component] == 1) & (crew_on[component] < 0)
        for _ in range(ROUNDS):
            if not trade_jobs(place, due, component, start, end, movable, *_route_links(crew)):
                break
            if len(component) * len(crews) <= MOST_PAIRS_REMATCHED:
                crew = _match(stints, place, ready, crew_on)
    in_turn = np.lexsort((crew, start))
    return Schedule(crew[in_turn], component[in_turn], start[in_turn] * tick_hours / 24, end[in_turn] * tick_hours / 24)


def _match(stints: Stints, place: Floats, ready: Ints, crew_on: Ints) -> Ints:
    """At each start, pair the free crews with the jobs that begin for the least distance in all."""
    crew, free_from = np.full(len(stints.start), -1), ready.copy()
    at = np.full(len(ready), -1)  # the component where each crew is; -1 until that is known
    at[crew_on[crew_on >= 0]] = np.flatnonzero(crew_on >= 0)
    ticks, firsts = np.unique(stints.start, return_index=True)
    for tick, starting in zip(ticks.tolist(), np.split(np.arange(len(crew)), firsts[1:]), strict=False):
        if tick == 0:
            crew[starting] = crew_on[stints.component[starting]]
            staying, starting = starting[crew[starting] >= 0], starting[crew[starting] < 0]
            free_from[crew[staying]] = stints.end[staying]
        free = np.flatnonzero(free_from <= tick)
        for jobs, takers in _neighbourhoods(place[stints.component[starting]], place[at[free]]):
            job, taker = starting[jobs], free[takers]
            km = cdist(place[stints.component[job]], place[at[taker]]) * (at[taker] >= 0)
            rows, columns = linear_sum_assignment(km)
            job, taker = job[rows], taker[columns]
            crew[job], free_from[taker], at[taker] = taker, stints.end[job], stints.component[job]
    return crew


def _neighbourhoods(jobs: Floats, crews: Floats) -> list[tuple[Ints, Ints]]:
    """Halve the map until each part is quick to match, as matching takes cubic time. Each keeps enough crews."""
    parts, small = [(np.arange(len(jobs)), np.arange(len(crews)))], []
    for job, crew in parts:
        if len(job) <= LARGEST_MATCHING:
            small.append((job, crew))
            continue
        axis = np.ptp(jobs[job], axis=0).argmax()
        job, crew = job[np.argsort(jobs[job, axis], kind="stable")], crew[np.argsort(crews[crew, axis], kind="stable")]
        half, crew_half = len(job) // 2, len(job) // 2 + (len(crew) - len(job)) // 2
        parts += [(job[:half], crew[:crew_half]), (job[half:], crew[crew_half:])]
    return small


def _route_links(crew: Ints) -> tuple[Ints, Ints]:
    """Each stint's neighbours on its crew's route, or -1."""
    route = np.argsort(crew, kind="stable")
    joined = crew[route[1:]] == crew[route[:-1]]
    before, after = np.full(len(crew), -1), np.full(len(crew), -1)
    before[route[1:][joined]], after[route[:-1][joined]] = route[:-1][joined], route[1:][joined]
    return before, after
