"""Who waits for a repair, and why it comes when it does."""

from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.damage import Damage
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.power import Waits, people_cut_off
from engine.recovery.rules.schedule import EPSILON_DAYS
from engine.recovery.rules.scoring import Recovery
from engine.recovery.rules.working import crews_for


@dataclass(frozen=True, eq=False)
class Why:
    """One repair's place in a plan."""

    crew: int  # the one that finishes it
    start_day: float
    end_day: float
    zones: Ints  # that wait for it
    facilities: Ints
    first_back_day: float | None  # of those; None where nobody waits
    also_awaited: int | None  # the link that they still wait for once it is done
    repairs_before: int  # that start sooner, on the crews that may do this one
    people_before: float  # who are brought back by the time it starts


def people_waiting(plan: Plan, recovery: Recovery) -> Floats:
    """For each link: the people whose power comes back by way of its repair, or of its closing."""
    town = plan.community
    if not len(town.ties):
        return np.where(recovery.repaired_day > 0, people_cut_off(town), 0)
    waits, waiting = Waits(town, recovery.schedule), np.zeros(len(town.link_ids))
    people = np.bincount(town.zones.component, town.zones.population * (recovery.zone_day > 0))
    for point in np.flatnonzero(people).tolist():
        waiting[waits.of(point)] += people[point]
    return waiting


def ready_day(recovery: Recovery, link: int, by_day: float) -> float:
    """When a link that somebody waited for until `by_day` began to conduct."""
    steps = recovery.schedule.switching
    closed = steps.day[(steps.link == link) & steps.closes & (steps.day <= by_day + EPSILON_DAYS)]
    return float(np.append(closed, recovery.repaired_day[link : link + 1]).max(initial=0))


def why(plan: Plan, waits: Waits, job: int) -> Why:
    """`waits` are those of the plan's own schedule."""
    town, recovery, schedule = plan.community, plan.recovery, plan.recovery.schedule
    stints = np.flatnonzero(schedule.component == job)
    start_day, end_day = float(schedule.start_day[stints].min()), float(recovery.repaired_day[job])
    behind = waits.behind(job) & (recovery.energised_day >= end_day - EPSILON_DAYS)
    zones = np.flatnonzero(behind[town.zones.component] & (town.zones.population > 0))
    facilities = np.flatnonzero(behind[town.facilities.component])
    points = np.append(town.zones.component[zones], town.facilities.component[facilities])
    first_back_day = also_awaited = None
    if len(points):
        first = int(points[recovery.energised_day[points].argmin()])
        first_back_day = back = float(recovery.energised_day[first])
        if back > end_day + EPSILON_DAYS:
            also_awaited = max(waits.of(first), key=lambda link: ready_day(recovery, link, back))
    able = np.isin(schedule.crew, crews_for(town, plan.damage, plan.options, job))
    return Why(
        crew=int(schedule.crew[stints[schedule.end_day[stints].argmax()]]),
        start_day=start_day,
        end_day=end_day,
        zones=zones,
        facilities=facilities,
        first_back_day=first_back_day,
        also_awaited=None if also_awaited == job else also_awaited,
        repairs_before=len(np.unique(schedule.component[able & (schedule.start_day < start_day - EPSILON_DAYS)])),
        people_before=float(town.zones.population[(recovery.zone_day > 0) & (recovery.zone_day <= start_day)].sum()),
    )


def done_first(damage: Damage, job: int) -> Damage:
    return replace(damage, first=damage.first | {job})
