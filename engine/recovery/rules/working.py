"""Crews in the field: when they are on duty, what they may do, and how long they drive."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.calendar import time_after
from engine.community import Community
from engine.damage import Damage, trade_of
from engine.options import Options, Shift
from engine.recovery.rules.schedule import MINUTES_A_DAY, Schedule

EARTH_RADIUS_KM = 6371.0088
EPSILON_MINUTES = 1e-4
FOR_EVER = 1e15  # minutes

Place = tuple[float, float]


def has_working_rules(damage: Damage, options: Options) -> bool:
    """Under any of these a job stays with its crew until it is done."""
    crews = options.crews
    of_jobs = damage.not_before_day or damage.pinned or damage.first
    return bool(of_jobs or options.travel_kmh or any(crews.shifts) or any(crews.trades))


def may_interrupt(damage: Damage, options: Options) -> bool:
    return options.preemption and not has_working_rules(damage, options)


def crews_for(community: Community, damage: Damage, options: Options, component: int) -> list[int]:
    """The crews that may do this repair."""
    trade, pin, crews = trade_of(community, damage, component), damage.pinned.get(component), options.crews
    each = enumerate(zip(crews.names, crews.trades, strict=True))
    return [crew for crew, (name, trades) in each if pin in (None, name) and (not trades or trade in trades)]


@dataclass(frozen=True, eq=False)
class Duty:
    """A crew's shifts, in minutes from day 0. Its *own clock* counts only the minutes within them."""

    begins: Floats
    ends: Floats

    @cached_property
    def before(self) -> Floats:
        """The own clock at the start of each shift."""
        return np.append(0, np.cumsum(self.ends - self.begins)[:-1])

    def own_clock(self, minutes: Floats | float) -> Floats:
        shift = np.maximum(np.searchsorted(self.begins, minutes, side="right") - 1, 0)
        return self.before[shift] + np.clip(minutes - self.begins[shift], 0, self.ends[shift] - self.begins[shift])

    def reaches(self, own: Floats | float) -> Floats:
        """The first minute at which the own clock shows this."""
        shift = np.maximum(np.searchsorted(self.before, own) - 1, 0)
        return self.begins[shift] + own - self.before[shift]

    def spells(self, own_from: float, own_to: float) -> Iterator[tuple[float, float]]:
        """The days from and to, of each unbroken part of this stretch of the own clock."""
        for shift in range(int(np.searchsorted(self.before, own_from, side="right")) - 1, len(self.begins)):
            ahead = float(self.begins[shift] - self.before[shift])
            start, end = max(float(self.begins[shift]), own_from + ahead), min(float(self.ends[shift]), own_to + ahead)
            if self.before[shift] >= own_to:
                return
            if end > start:
                yield start / MINUTES_A_DAY, end / MINUTES_A_DAY


def duties_of(damage: Damage, options: Options, days: float) -> list[Duty]:
    """Each crew's, for at least so many days. Crews on one shift share one."""
    shifts = options.crews.shifts
    duty = {shift: _duty(shift, options.start, damage.elapsed_days, math.ceil(days) + 2) for shift in set(shifts)}
    return [duty[shift] for shift in shifts]


def _duty(shift: Shift | None, start: datetime | None, elapsed_days: float, days: int) -> Duty:
    if shift is None:
        return Duty(np.zeros(1), np.full(1, FOR_EVER))
    on_clock = (np.arange(-1, days)[:, None] * MINUTES_A_DAY + (shift.begins, shift.begins + shift.minutes)).ravel()
    if start is None:  # the event was at midnight
        edges = on_clock - round(elapsed_days * MINUTES_A_DAY) % MINUTES_A_DAY
    elif start.tzinfo is None:
        edges = on_clock - start.hour * 60 - start.minute
    else:
        time_after(start, days + 2)  # refuses a day that is off the calendar
        start = start.replace(second=0, microsecond=0)
        midnight, day_0 = start.replace(hour=0, minute=0, fold=0), start.astimezone(UTC)
        # Adding to a time with a zone moves its clock, and UTC then says how long that took.
        times = ((midnight + timedelta(minutes=minute)).astimezone(UTC) for minute in on_clock.tolist())
        edges = np.array([(time - day_0) // timedelta(minutes=1) for time in times])
    begins, ends = np.maximum.accumulate(np.maximum(edges, 0)).astype(float).reshape(-1, 2).T
    return Duty(begins[ends > begins], ends[ends > begins])


def place_of(community: Community, component: int) -> Place:
    return float(community.network.x[component]), float(community.network.y[component])


def on_unit_sphere(places: Floats) -> Floats:
    lon, lat = np.radians(places).T
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def great_circle_km(one: Place, other: Place) -> float:
    (lon, lat), (other_lon, other_lat) = map(math.radians, one), map(math.radians, other)
    across = math.cos(lat) * math.cos(other_lat) * math.sin((other_lon - lon) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(math.sin((other_lat - lat) / 2) ** 2 + across)))


class Drive(NamedTuple):
    """A crew sets out as soon as it is free, and waits at the job if that is blocked."""

    crew: int
    origin: Place
    component: int
    sets_out: float  # on the crew's own clock
    km: float
    minutes: int  # rounded up
    job_starts_day: float


def drives_of(community: Community, schedule: Schedule, damage: Damage, options: Options) -> list[Drive]:
    if not options.travel_kmh:
        return []
    crews, drives = options.crews, []
    duties = duties_of(damage, options, schedule.end_day.max(initial=0))
    on_job = {name: place_of(community, component) for component, name in damage.in_hand.items()}
    for crew, route in schedule.routes().items():
        here, free_day = on_job.get(crews.names[crew], crews.places[crew]), crews.from_day[crew]
        for component, start, end in route:
            there = place_of(community, component)
            if here and here != there:
                km, sets_out = great_circle_km(here, there), duties[crew].own_clock(free_day * MINUTES_A_DAY)
                minutes = math.ceil(km / options.travel_kmh * 60 - EPSILON_MINUTES)
                drives.append(Drive(crew, here, component, round(float(sets_out), 6), km, minutes, start))
            here, free_day = there, end
    return drives


def on_the_road(community: Community, schedule: Schedule, damage: Damage, options: Options) -> Schedule:
    """Each unbroken spell of driving, as a stint on the component that it leads to."""
    duties = duties_of(damage, options, schedule.end_day.max(initial=0))
    return Schedule.of(
        [
            (drive.crew, drive.component, *days)
            for drive in drives_of(community, schedule, damage, options)
            for days in duties[drive.crew].spells(drive.sets_out, drive.sets_out + drive.minutes)
        ]
    )


def places_on(
    day: float, community: Community, schedule: Schedule, damage: Damage, options: Options
) -> tuple[Place | None, ...]:
    """Where each crew is on a day of a schedule, be that part of the way to a job."""
    places = list(options.crews.places)
    for crew, route in schedule.routes().items():
        for component, start, _ in route:
            if start < day or damage.in_hand.get(component) == options.crews.names[crew]:
                places[crew] = place_of(community, component)
    duties = duties_of(damage, options, day)
    for drive in drives_of(community, schedule, damage, options):
        driven = round(float(duties[drive.crew].own_clock(day * MINUTES_A_DAY)) - drive.sets_out, 6)
        if driven > 0 and drive.job_starts_day >= day and options.travel_kmh:
            share = driven / 60 * options.travel_kmh / drive.km
            places[drive.crew] = _part_way(drive.origin, place_of(community, drive.component), share)
    return tuple(places)


def _part_way(origin: Place, goal: Place, share: float) -> Place:
    if share >= 1:
        return goal
    angle = great_circle_km(origin, goal) / EARTH_RADIUS_KM
    x, y, z = np.sin(np.array([1 - share, share]) * angle) @ on_unit_sphere(np.array([origin, goal]))
    return math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y)))
