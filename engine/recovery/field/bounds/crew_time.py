"""What the crews cannot have done by when, under every plan that keeps the rules. Times are minutes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from engine.arrays import Bools, Floats
from engine.recovery.field.graph import incidence
from engine.recovery.field.kernels.simulator import light_soonest, time_edges
from engine.recovery.field.kernels.tables import NONE, Light
from engine.recovery.field.problem import Problem
from engine.recovery.rules.working import EPSILON_MINUTES, Duty, may_interrupt

MOST_TEAMS = 10
MOST_PINS, MOST_BEHIND_PINS = 3, 40  # jobs that the rows for pins name
SAMPLES = 32  # of the crews' time in a span
ALIKE = 1.085  # jobs whose lengths differ by less than this factor may be timed together


class Rows(NamedTuple):
    """`sum(timing @ (group @ done)) <= most` over the groups, where `done` is jobs by spans."""

    groups: list[Floats]
    timing: list[sparse.csr_array]
    most: Floats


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
        minutes = 2 * np.arcsin(np.minimum(1, chords / 2)) * self.problem.work.minutes_a_radian
        return np.ceil(minutes - 2 * EPSILON_MINUTES)  # never more than the rules ask for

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

    def rows(self, edges: Floats) -> Iterator[Rows]:
        """What each team's time allows, for the share of each span between these minutes for which each job is done."""
        work, lengths = self.problem.work, np.diff(edges)
        samples = self.last_step_before(edges[:-1, None] + lengths[:, None] * np.arange(1, SAMPLES + 1) / SAMPLES)
        for team in self.teams:
            effort, capacity = self.effort(team), self.capacity(team, edges)
            # One crew works on a job at a time, so a job that ends soon after a moment is mostly done by then.
            groups, timing = [], []
            for jobs, duties in self._alike(team, effort):
                least, ahead = effort[jobs].min(), np.append(edges, np.inf)
                after = np.max([duty.own_clock(ahead) - duty.own_clock(edges[:-1, None]) for duty in duties], axis=0)
                due = self._at_least(np.diff(np.clip(after, 0, least), append=least, axis=1), edges) / least
                groups.append(jobs * effort)
                timing.append(sparse.csr_array(np.vstack([np.eye(len(lengths)), due])))
            if groups:
                yield Rows(groups, timing, np.append(self.capacity(team, samples).mean(axis=1), capacity[:-1]))
            # A job that is not interrupted keeps a crew busy from one moment to its end.
            duties = [duty for duty, crews in self.calendars if (crews & team.crews).any()]
            if groups and len(duties) == 1 and self.whole_jobs and not work.minutes_a_radian:
                own, groups, timing = duties[0].own_clock(edges), [], []
                done = np.diag(np.where(self.is_still(edges), np.diff(own), lengths * (np.diff(own) > 0)))
                for jobs, _ in self._alike(team, work.minutes):
                    window = own[:, None] + work.minutes[jobs].min()
                    within = np.diff(
                        np.clip(np.append(own, np.inf), window[:-1], window[1:]), append=window[1:], axis=1
                    )
                    groups.append(jobs.astype(float))
                    timing.append(sparse.csr_array(self._at_least(within, edges) - done))
                yield Rows(groups, timing, np.diff(capacity))
        yield from self._pinned_first(edges)

    def _pinned_first(self, edges: Floats) -> Iterator[Rows]:
        """Once any other job is done, one that is pinned first has started before it, and so is soon done too."""
        work, awaited, spans = self.problem.work, self.problem.awaited, len(edges) - 1
        shortest_first = awaited[np.argsort(work.minutes[awaited], kind="stable")]
        is_pinned, jobs = work.first[shortest_first], np.arange(len(work.minutes))
        others = shortest_first[~is_pinned][:MOST_BEHIND_PINS]
        started = (self.last_step_before(edges[1:]) - work.minutes[others, None]).ravel()
        eye = sparse.eye_array(len(started), format="csr")
        for pinned in shortest_first[is_pinned][-MOST_PINS:] if len(others) else ():
            ends = [
                duty.reaches(duty.own_clock(started) + work.minutes[pinned]) * (started >= duty.begins[0] - 1e-6)
                for duty, crews in self.calendars
                if work.may[work.kind[pinned], crews].any()
            ]
            span = np.searchsorted(edges[:-1], np.max(ends, axis=0) - 1e-9)
            timing = [-incidence(span, spans + 1)[:spans].T.tocsr()]
            timing += [eye[:, first : first + spans] for first in range(0, len(started), spans)]
            yield Rows([(jobs == job) * 1.0 for job in (pinned, *others)], timing, (span == spans) * 1.0)

    @property
    def whole_jobs(self) -> bool:
        return not may_interrupt(self.problem.task.damage, self.problem.task.options)

    def _alike(self, team: Team, minutes: Floats) -> Iterator[tuple[Bools, list[Duty]]]:
        """Groups of a team's jobs of about one length, each with the calendars of the crews that may do them."""
        work, awaited = self.problem.work, self.problem.awaited
        jobs = awaited[team.jobs[awaited]]
        keeps = np.column_stack([work.may[:, crews].any(axis=1) for _, crews in self.calendars])[work.kind[jobs]]
        keys, group = np.unique(
            np.column_stack([keeps, np.log(minutes[jobs]) // np.log(ALIKE)]), axis=0, return_inverse=True
        )
        for number, key in enumerate(keys):
            members = np.bincount(jobs[group == number], minlength=len(minutes)) > 0
            yield members, [duty for (duty, _), kept in zip(self.calendars, key, strict=False) if kept]

    def _at_least(self, minutes: Floats, edges: Floats) -> Floats:
        """From rows of so many minutes of each span, and of all later time, to the least of them with a job done.

        The answer is in terms of the spans' means. A job that is done stays done, so in any part of a span it is done
        at least as much as in the span before, and in the rest of it at most as much as in the span after.
        """
        lengths, within = np.diff(edges), minutes[:, : len(edges) - 1]
        exact = self.is_still(edges) | (within >= lengths - 1e-9)
        mostly = ~exact & (within > lengths / 2) & (edges[1:] < edges[-1])
        least = within * exact + lengths * mostly
        least[:, 1:] -= ((lengths - within) * mostly)[:, :-1]
        least[:, :-1] += (within * ~exact * ~mostly)[:, 1:]
        least[:, -1] += minutes[:, len(lengths) :].sum(axis=1)
        return least
