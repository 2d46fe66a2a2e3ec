"""Carrying on from a day of an earlier plan."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.arrays import Floats
from engine.calendar import time_after
from engine.community import Community
from engine.damage import Damage
from engine.errors import InputError
from engine.options import Crews, Options
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.schedule import EPSILON_DAYS, Schedule, schedule_faults
from engine.recovery.rules.scoring import Recovery, score_schedule
from engine.recovery.rules.ticks import to_ticks


@dataclass(frozen=True, eq=False)
class Morning:
    """How things stand on a day of a plan, if it was followed. That day is the new day 0."""

    plan: Plan
    asked_day: float

    def __post_init__(self) -> None:
        if not 0 <= self.asked_day < 1e9:
            raise InputError(f"The day to carry on from is {self.asked_day}. Give a day of the plan, 0 or later.")

    @cached_property
    def day(self) -> float:
        """The last tick up to the day that was asked for, as crews move only on a tick."""
        return math.floor(self.asked_day * 24 / self.plan.tick_hours + 1e-6) * self.plan.tick_hours / 24

    @cached_property
    def rest(self) -> Recovery:
        """What is left of the plan."""
        whole = self.plan.recovery.schedule
        left = np.flatnonzero(whole.end_day > self.day + EPSILON_DAYS)
        left = left[np.lexsort((whole.crew[left], np.maximum(whole.start_day[left], self.day)))]
        start, end = (self._from_today(days[left]) for days in (whole.start_day, whole.end_day))
        return score_schedule(
            self.plan.community, Schedule(whole.crew[left], whole.component[left], start, end), self.options
        )

    @cached_property
    def damage(self) -> Damage:
        """The work left, and the crew on each job."""
        before, whole, rest = self.plan.damage, self.plan.recovery.schedule, self.rest.schedule
        if not self.day:
            return before
        begun = whole.start_day < self.day - EPSILON_DAYS
        days_left = np.bincount(rest.component, rest.end_day - rest.start_day, len(before.state))
        repair_days = before.repair_days.copy()
        repair_days[whole.component[begun]] = days_left[whole.component[begun]]
        running = begun & (whole.end_day > self.day + EPSILON_DAYS)
        crews = (self.plan.options.crews.names[crew] for crew in whole.crew[running])
        return Damage(before.state, repair_days, dict(zip(whole.component[running].tolist(), crews, strict=True)))

    @cached_property
    def community(self) -> Community:
        """The town, with what is left of each facility's backup supply."""
        town = self.plan.community
        backup_days = np.maximum(town.facilities.backup_days - self.day, 0)
        return replace(town, facilities=replace(town.facilities, backup_days=backup_days))

    @cached_property
    def options(self) -> Options:
        """The plan's options, with arrivals and the calendar counted from today."""
        options = self.plan.options
        crews = Crews(options.crews.names, tuple(max(0.0, day - self.day) for day in options.crews.from_day))
        return replace(options, crews=crews, start=options.start and time_after(options.start, self.day))

    def rest_if_workable(self, damage: Damage, options: Options, tick_hours: float) -> Schedule | None:
        """The rest of the plan, if it fits today's damage, crews and tick exactly."""
        rest, names = self.rest.schedule, self.plan.options.crews.names
        number = {name: index for index, name in enumerate(options.crews.names)}
        rest = replace(rest, crew=np.array([number.get(name, -1) for name in names])[rest.crew])
        ticks = np.array([rest.start_day, rest.end_day]) * 24 / tick_hours
        worked = np.bincount(rest.component, ticks[1] - ticks[0], len(damage.state))
        on_tick = np.allclose(ticks, ticks.round(), rtol=0, atol=1e-6)
        fits = np.allclose(worked, to_ticks(damage.repair_days, tick_hours), rtol=0, atol=1e-6)
        return rest if on_tick and fits and not schedule_faults(rest, damage, options) else None

    def _from_today(self, days: Floats) -> Floats:
        ticks = np.round((days - self.day) * 24 / self.plan.tick_hours)
        return np.maximum(ticks, 0) * self.plan.tick_hours / 24


def crews_moved(schedule: Schedule, damage: Damage, options: Options) -> list[str]:
    """The crews that are taken off the job that they are on."""
    now = schedule.start_day == 0
    names = (options.crews.names[crew] for crew in schedule.crew[now])
    working = dict(zip(schedule.component[now].tolist(), names, strict=True))
    return [name for component, name in damage.in_hand.items() if working.get(component) != name]
