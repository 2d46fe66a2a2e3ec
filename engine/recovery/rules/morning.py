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
from engine.options import Options
from engine.recovery.rules.checks import schedule_faults
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.schedule import EPSILON_DAYS, Schedule, Switching
from engine.recovery.rules.scoring import Recovery, score_schedule
from engine.recovery.rules.switching import starts_soundly
from engine.recovery.rules.ticks import to_ticks
from engine.recovery.rules.working import has_working_rules, places_on


@dataclass(frozen=True, eq=False)
class Morning:
    """How things stand on a day of a plan, if it was followed. That day is the new day 0."""

    plan: Plan
    asked_day: float

    def __post_init__(self) -> None:
        if not 0 <= self.asked_day < 1e9:
            raise InputError(f"The day to carry on from is {self.asked_day}. Give a day of the plan, 0 or later.")

    @cached_property
    def _step_hours(self) -> float:
        """Crews move only on a tick, unless they drive and rest."""
        return 1 / 60 if has_working_rules(self.plan.damage, self.plan.options) else self.plan.tick_hours

    @cached_property
    def day(self) -> float:
        """The last moment at which crews move, up to the day that was asked for."""
        return math.floor(self.asked_day * 24 / self._step_hours + 1e-6) * self._step_hours / 24

    @cached_property
    def rest(self) -> Recovery:
        """What is left of the plan."""
        whole = self.plan.recovery.schedule
        left = np.flatnonzero(whole.end_day > self.day + EPSILON_DAYS)
        left = left[np.lexsort((whole.crew[left], np.maximum(whole.start_day[left], self.day)))]
        start, end = (self._from_today(days[left]) for days in (whole.start_day, whole.end_day))
        steps, standing = whole.switching, set(whole.switching.standing)
        ahead = (steps.day > self.day + EPSILON_DAYS) | (not self.day)
        for link in steps.link[~ahead].tolist():
            standing ^= {link}
        steps = Switching(steps.day[ahead] - self.day, steps.link[ahead], steps.closes[ahead], frozenset(standing))
        rest = Schedule(whole.crew[left], whole.component[left], start, end, steps)
        return score_schedule(self.plan.community, rest, self.options)

    @cached_property
    def damage(self) -> Damage:
        """The work left, the crew on each job, and the blocks, pins and switches as they then stand."""
        before, whole, rest = self.plan.damage, self.plan.recovery.schedule, self.rest.schedule
        if not self.day:
            return before
        begun = whole.start_day < self.day - EPSILON_DAYS
        days_left = np.bincount(rest.component, rest.end_day - rest.start_day, len(before.state))
        repair_days = before.repair_days.copy()
        repair_days[whole.component[begun]] = days_left[whole.component[begun]]
        running = begun & (whole.end_day > self.day + EPSILON_DAYS)
        if has_working_rules(before, self.plan.options):  # a crew that rests is still on its job
            running = (begun | np.isin(whole.component, list(before.in_hand))) & (repair_days[whole.component] > 0)
        crews = (self.plan.options.crews.names[crew] for crew in whole.crew[running])
        in_hand = dict(zip(whole.component[running].tolist(), crews, strict=True))
        blocks = before.not_before_day.items()
        return replace(
            before,
            repair_days=repair_days,
            in_hand=in_hand,
            not_before_day={job: day - self.day for job, day in blocks if day > self.day + EPSILON_DAYS},
            pinned={job: name for job, name in before.pinned.items() if repair_days[job]},
            first=frozenset(job for job in before.first if repair_days[job] and job not in in_hand),
            switched=rest.switching.standing,
            elapsed_days=before.elapsed_days + self.day,
            warnings=(),
        )

    @cached_property
    def community(self) -> Community:
        """The town, with what is left of each facility's backup supply."""
        town = self.plan.community
        backup_days = np.maximum(town.facilities.backup_days - self.day, 0)
        return replace(town, facilities=replace(town.facilities, backup_days=backup_days))

    @cached_property
    def options(self) -> Options:
        """The plan's options, with the crews where they are, and arrivals and the calendar counted from today."""
        plan, options = self.plan, self.plan.options
        crews = replace(options.crews, from_day=tuple(max(0.0, day - self.day) for day in options.crews.from_day))
        if options.travel_kmh and self.day:
            places = places_on(self.day, plan.community, plan.recovery.schedule, plan.damage, options)
            crews = replace(crews, places=places)
        return replace(options, crews=crews, start=options.start and time_after(options.start, self.day))

    def completed(self, damage: Damage, options: Options) -> tuple[Damage, Options]:
        """Today's report and crews with what only the plan knows: the switches, the time, and where crews are."""
        standing = self.damage.switched
        if standing and not starts_soundly(self.plan.community, damage, standing):
            # A repair that ended early cannot have been switched in, as that would have made a loop or an overload.
            standing |= set(np.flatnonzero((self.damage.repair_days > 0) & (damage.repair_days == 0)).tolist())
        if (standing, self.damage.elapsed_days) != (damage.switched, damage.elapsed_days):
            damage = replace(damage, switched=standing, elapsed_days=self.damage.elapsed_days)
        known, crews = dict(zip(self.options.crews.names, self.options.crews.places, strict=True)), options.crews
        places = tuple(place or known.get(name) for name, place in zip(crews.names, crews.places, strict=True))
        return damage, replace(options, crews=replace(crews, places=places))

    def rest_for(self, options: Options) -> Schedule:
        """The rest of the plan in the numbers of today's crews, with -1 for one that has gone."""
        rest, number = self.rest.schedule, {name: index for index, name in enumerate(options.crews.names)}
        return replace(rest, crew=np.array([number.get(name, -1) for name in self.options.crews.names])[rest.crew])

    def rest_if_workable(self, damage: Damage, options: Options, tick_hours: float) -> Schedule | None:
        """The rest of the plan, if it fits today's damage, crews and tick exactly."""
        rest = self.rest_for(options)
        ticks = np.array([rest.start_day, rest.end_day]) * 24 / tick_hours
        worked = np.bincount(rest.component, ticks[1] - ticks[0], len(damage.state))
        on_tick = has_working_rules(damage, options) or np.allclose(ticks, ticks.round(), rtol=0, atol=1e-6)
        fits = np.allclose(worked, to_ticks(damage.repair_days, tick_hours), rtol=0, atol=1e-6)
        return rest if on_tick and fits and not schedule_faults(self.plan.community, rest, damage, options) else None

    def _from_today(self, days: Floats) -> Floats:
        return np.maximum(np.round((days - self.day) * 24 / self._step_hours), 0) * self._step_hours / 24


def crews_moved(schedule: Schedule, damage: Damage, options: Options) -> list[str]:
    """The crews that are taken off the job that they are on."""
    if has_working_rules(damage, options):
        return []
    now = schedule.start_day == 0
    names = (options.crews.names[crew] for crew in schedule.crew[now])
    working = dict(zip(schedule.component[now].tolist(), names, strict=True))
    return [name for component, name in damage.in_hand.items() if working.get(component) != name]
