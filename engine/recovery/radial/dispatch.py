"""Give each stint to a crew, so that crews go on to nearby jobs."""

import numpy as np

from engine.arrays import Ints
from engine.community import Community
from engine.damage import Damage
from engine.options import Crews
from engine.recovery.radial.kernels.routes import trade_jobs
from engine.recovery.radial.problem import Stints
from engine.recovery.rules.power import latest_harmless_ends
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.ticks import to_ticks
from engine.recovery.solving.matching import match_crews

ROUNDS = 4
MOST_PAIRS_REMATCHED = 1_000_000  # stints times crews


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

    crew = match_crews(stints, place, ready, crew_on)
    if trade and len(component):
        repaired = np.zeros(len(place) + 1, np.int64)
        np.maximum.at(repaired, component, end)
        due = latest_harmless_ends(community, repaired)
        movable = (np.bincount(component)[component] == 1) & (crew_on[component] < 0)
        for _ in range(ROUNDS):
            if not trade_jobs(place, due, component, start, end, movable, *_route_links(crew)):
                break
            if len(component) * len(crews) <= MOST_PAIRS_REMATCHED:
                crew = match_crews(stints, place, ready, crew_on)
    in_turn = np.lexsort((crew, start))
    return Schedule(crew[in_turn], component[in_turn], start[in_turn] * tick_hours / 24, end[in_turn] * tick_hours / 24)


def _route_links(crew: Ints) -> tuple[Ints, Ints]:
    """Each stint's neighbours on its crew's route, or -1."""
    route = np.argsort(crew, kind="stable")
    joined = crew[route[1:]] == crew[route[:-1]]
    before, after = np.full(len(crew), -1), np.full(len(crew), -1)
    before[route[1:][joined]], after[route[:-1][joined]] = route[:-1][joined], route[1:][joined]
    return before, after
