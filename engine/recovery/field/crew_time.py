"""What the crews cannot have done by when, under every plan that keeps the rules. Times are minutes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy.spatial import KDTree

from engine.arrays import Bools, Floats
from engine.recovery.field.kernels.simulator import light_soonest, time_edges
from engine.recovery.field.kernels.tables import NONE, Light
from engine.recovery.field.problem import Problem
from engine.recovery.rules.working import Duty

MOST_TEAMS = 10


@dataclass(frozen=True, eq=False)
class Team:
    """Jobs that only these crews can do, and only from a certain minute."""

    jobs: Bools
    crews: Bools
    since: float = 0.0


@dataclass(frozen=True, eq=False)
class CrewTime:
    problem: Problem

    @cached_property
    def calendars(self) -> list[tuple[Duty, Bools]]:
        """Each distinct one, with the crews that keep it."""
        row = self.problem.work.calendar
        return [(duty, row == number) for number, duty in enumerate(dict.fromkeys(self.problem.duties))]

    @cached_property
    def step(self) -> float:
        """Some best plan ends every repair on a multiple of this, or it is 0."""
        problem, work = self.problem, self.problem.work
        edges = [np.append(duty.begins, duty.ends[:-1]) for duty, _ in self.calendars]
        times = np.concatenate([work.minutes, work.release, work.crew_free, *edges, [bool(work.minutes_a_radian)]])
        if not problem.crews_differ:  # crews may then move on any tick
            times = np.append(times, problem.task.tick_hours * 60)
        seconds = times * 60
        whole = np.allclose(seconds, seconds.round(), rtol=0, atol=1e-6)
        return float(np.gcd.reduce(seconds.round().astype(np.int64))) / 60 if whole else 0.0

    def last_step_before(self, minutes: Floats) -> Floats:
        return (np.ceil(minutes / self.step - 1e-9) - 1) * self.step if self.step else minutes

    def _drives(self, chords: Floats) -> Floats:
        return np.ceil(2 * np.arcsin(np.minimum(1, chords / 2)) * self.problem.work.minutes_a_radian - 2e-5)

    @cached_property
    def shortest_drive(self) -> Floats:
        """To each job, from any other or from where any crew is."""
        work = self.problem.work
        jobs = len(work.minutes)
        known = np.append(np.arange(jobs), work.crew_place[work.crew_place != NONE])
        if not work.minutes_a_radian or len(known) < 2 or not jobs:
            return np.zeros(jobs)
        return self._drives(KDTree(work.place[known]).query(work.place[:jobs], k=[2])[0][:, 0])

    @cached_property
    def earliest(self) -> Floats:
        """When each job would end if every crew went straight to it."""
        work = self.problem.work
        starts, _ = self._straight_to_each(work.release)
        gate = starts[work.first].max(initial=0)
        return self._straight_to_each(np.where(work.first, work.release, np.maximum(work.release, gate)))[1]

    @cached_property
    def soonest(self) -> Light:
        """The islands, were every job to end at its earliest."""
        islands, light = self.problem.islands, self.problem.model().light
        time_edges(islands.graph, self.earliest, light.conducts)
        light_soonest(islands.graph, light)
        return light

    def _straight_to_each(self, release: Floats) -> tuple[Floats, Floats]:
        work = self.problem.work
        starts, ends = np.full((2, len(release)), np.inf)
        alike = zip(work.calendar.tolist(), work.crew_free.tolist(), work.crew_place.tolist(), work.may.T, strict=True)
        for crew in {(*key, may.tobytes()): crew for crew, (*key, may) in enumerate(alike)}.values():
            duty, may, origin = self.problem.duties[crew], work.may[work.kind, crew], work.crew_place[crew]
            chords = np.linalg.norm(work.place[: len(release)] - work.place[origin], axis=1) * (origin != NONE)
            own = np.maximum(work.crew_free[crew] + self._drives(chords), duty.own_clock(release))
            starts[may] = np.minimum(starts, duty.reaches(own + 1e-6) - 1e-6)[may]
            ends[may] = np.minimum(ends, duty.reaches(own + work.minutes))[may]
        return starts, ends

    @cached_property
    def teams(self) -> list[Team]:
        """All crews, the crews of each trade or two, and those whose jobs are blocked."""
        work = self.problem.work
        everyone = np.asarray(work.may.any(axis=0))
        minutes = np.bincount(work.kind, work.minutes, len(work.may))
        busiest = work.may[np.argsort(-minutes / work.may.sum(axis=1), kind="stable")]
        unions = [everyone, *busiest, *(one | other for one, other in combinations(busiest[:4], 2))]
        distinct = list({each.tobytes(): each for each in unions}.values())[:MOST_TEAMS]
        teams = [Team(((work.may & ~crews).sum(axis=1) == 0)[work.kind], crews) for crews in distinct]
        blocked = work.release[work.release > 0]
        days = np.unique(np.quantile(blocked, [0, 0.5], method="lower")).tolist() if len(blocked) else []
        return teams + [Team(work.release >= since, everyone, since) for since in days]

    def effort(self, team: Team) -> Floats:
        """The minutes on duty that each job takes from a team. A drive to a blocked job may come before its day."""
        return team.jobs * (self.problem.work.minutes + (0 if team.since else self.shortest_drive))

    def capacity(self, team: Team, minutes: Floats) -> Floats:
        """A team's minutes on duty until each of these."""
        work, total = self.problem.work, np.zeros(np.shape(minutes))
        for duty, crews in self.calendars:
            free = np.sort(np.maximum(work.crew_free[crews & team.crews], duty.own_clock(team.since)))
            own = duty.own_clock(minutes)
            begun = np.searchsorted(free, own)
            total += begun * own - np.append(0, np.cumsum(free))[begun]
        # A crew with no position drives nowhere for its first job.
        unplaced = np.count_nonzero(team.crews & (work.crew_place == NONE))
        return total + np.sort((self.effort(team) - work.minutes)[team.jobs])[::-1][:unplaced].sum()

    def is_still(self, edges: Floats) -> Bools:
        """For each span between these minutes: whether no repair can end within it."""
        return self.last_step_before(edges[1:]) <= edges[:-1] + 1e-6

    def due(self, team: Team, edges: Floats) -> Floats:
        """By job, start of span and span: work that is over by that start if the job is done throughout that span.

        One crew works on a job at a time, so a job that ends soon after a moment is mostly done before it (Horn 1974).
        """
        work, effort, spans = self.problem.work, self.effort(team), len(edges) - 1
        due = np.zeros((len(effort), spans, spans))
        for kind in np.unique(work.kind[team.jobs]).tolist():
            jobs = np.flatnonzero(team.jobs & (work.kind == kind))
            after = np.minimum(self._most_on_duty(kind, edges[:-1], edges), effort[jobs, None, None])
            within = np.diff(after, axis=2)
            # Work on only a part of a span can be charged only to the mean of the span before.
            whole = self.is_still(edges) | (within >= np.diff(edges) - 1e-9)
            due[jobs] = within * whole
            due[jobs, :, :-1] += (within * ~whole)[:, :, 1:]
            due[jobs, :, -1] += effort[jobs, None] - after[:, :, -1]
        return due

    def _most_on_duty(self, kind: int, since: Floats, until: Floats) -> Floats:
        """For each of `since`, a row: the most that any one crew which may do this kind of job works until each."""
        may = self.problem.work.may[kind]
        spans = [
            duty.own_clock(until) - duty.own_clock(since)[:, None] for duty, crews in self.calendars if may[crews].any()
        ]
        return np.maximum(np.max(spans, axis=0), 0)
