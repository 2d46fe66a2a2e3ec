"""The plain check that a schedule can be worked. It shares no code with any solver's search."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from engine.community import Community
from engine.damage import Damage
from engine.options import Options
from engine.recovery.rules.power import tie_ready_days
from engine.recovery.rules.schedule import EPSILON_DAYS, MINUTE_DAYS, MINUTES_A_DAY, Schedule
from engine.recovery.rules.switching import Replay
from engine.recovery.rules.working import (
    EPSILON_MINUTES,
    crews_for,
    drives_of,
    duties_of,
    has_working_rules,
    may_interrupt,
)


def schedule_faults(community: Community, schedule: Schedule, damage: Damage, options: Options) -> list[str]:
    """Every reason why these crews and the control room could not work this schedule."""
    sound = (schedule.crew >= 0) & (schedule.crew < len(options.crews)) & (schedule.start_day < schedule.end_day)
    if not sound.all():
        name = community.network.ids[schedule.component[sound.argmin()]]
        return [f"{name!r} has a stint with an unknown crew or no length"]
    faults = [*_of_work(community, schedule, damage, options), *_of_switching(community, schedule, damage, options)]
    if has_working_rules(damage, options):
        faults += _of_working_rules(community, schedule, damage, options)
    return faults


def _of_work(community: Community, schedule: Schedule, damage: Damage, options: Options) -> Iterator[str]:
    crews, ids, whole_jobs = options.crews, community.network.ids, not may_interrupt(damage, options)
    duties = duties_of(damage, options, schedule.end_day.max(initial=0))
    on_component = defaultdict(list)
    for crew, route in schedule.routes().items():
        if route[0][1] < max(0, crews.from_day[crew] - MINUTE_DAYS) - EPSILON_DAYS:
            yield f"crew {crews.names[crew]} works before it arrives"
        if any(later[1] < earlier[2] - EPSILON_DAYS for earlier, later in pairwise(route)):
            yield f"crew {crews.names[crew]} has two stints at once"
        own_clock = duties[crew].own_clock(np.array([stint[1:] for stint in route]) * MINUTES_A_DAY).tolist()
        for (component, start, end), (own_start, own_end) in zip(route, own_clock, strict=True):
            on_component[component].append((start, end, crews.names[crew], own_start, own_end))
            if own_end - own_start < (end - start) * MINUTES_A_DAY - EPSILON_MINUTES:
                yield f"crew {crews.names[crew]} works on {ids[component]!r} outside its shift"

    for component in {*np.flatnonzero(damage.repair_days).tolist(), *on_component}:
        stints = sorted(on_component[component])
        worked_days = sum(end - start for start, end, *_ in stints)
        if any(later[0] < earlier[1] - EPSILON_DAYS for earlier, later in pairwise(stints)):
            yield f"{ids[component]!r} has two stints at once"
        if not damage.repair_days[component]:
            yield f"{ids[component]!r} needs no repair"
        elif not stints or worked_days < damage.repair_days[component] - MINUTE_DAYS - EPSILON_DAYS:
            yield f"{ids[component]!r} is left unfinished"
        elif whole_jobs:
            _, _, first_crew, own_start, _ = stints[0]
            if any(b[2] != a[2] or b[3] > a[4] + EPSILON_MINUTES for a, b in pairwise(stints)):
                yield f"{ids[component]!r} is interrupted"
            if component in damage.in_hand and (own_start > EPSILON_MINUTES or first_crew != damage.in_hand[component]):
                yield f"crew {damage.in_hand[component]} leaves the job that it is on"


def _of_working_rules(community: Community, schedule: Schedule, damage: Damage, options: Options) -> Iterator[str]:
    names, ids = options.crews.names, community.network.ids
    begun: dict[int, float] = {}
    for crew, route in schedule.routes().items():
        for component, start, _ in route:
            if component not in begun and crew not in crews_for(community, damage, options, component):
                yield f"crew {names[crew]} may not do {ids[component]!r}"
            if start < damage.not_before_day.get(component, 0) - EPSILON_DAYS:
                yield f"{ids[component]!r} starts while it is blocked"
            begun.setdefault(component, start)
    waiting = begun.keys() - damage.in_hand.keys()
    last_of_first = max((begun[component] for component in waiting & damage.first), default=0)
    for component in waiting - damage.first:
        if begun[component] < last_of_first - EPSILON_DAYS:
            yield f"{ids[component]!r} starts before a job that is pinned first"
    duties = duties_of(damage, options, schedule.end_day.max(initial=0))
    for drive in drives_of(community, schedule, damage, options):
        allowed = duties[drive.crew].own_clock(drive.job_starts_day * MINUTES_A_DAY) - drive.sets_out
        # An arrival may be forgiven a minute, as in the first check.
        arrives = options.crews.from_day[drive.crew] > 0 and drive.origin == options.crews.places[drive.crew]
        if allowed + arrives < drive.minutes - EPSILON_MINUTES:
            yield f"crew {names[drive.crew]} has no time to drive to {ids[drive.component]!r}"


def _of_switching(community: Community, schedule: Schedule, damage: Damage, options: Options) -> Iterator[str]:
    steps = schedule.switching
    if steps.standing != damage.switched:
        yield "the switches do not start as they stand"
    if not (len(steps) or steps.standing):
        return
    if not options.switching:
        yield "it switches, though switching is off"
    ready_day = np.append(np.zeros(len(community.network)), tie_ready_days(community, damage))
    for link in steps.link[steps.day < np.where(steps.closes, ready_day[steps.link], 0) - EPSILON_DAYS].tolist():
        yield f"{community.link_ids[link]!r} moves before it can be switched"
    yield from Replay(community, schedule).faults
