"""Raise the timetable's bound by parting the plans in two where its prices cannot settle on a deadline.

Every plan gives a segment power either by a tick or after it, so the least bound of all the parts holds for all.
"""

import heapq
from itertools import count

import numpy as np

from engine.progress import Progress
from engine.recovery.radial.bounds.exact import searchable
from engine.recovery.radial.bounds.timetable import Priced, Pricing, Timetable, Windows
from engine.recovery.radial.problem import Problem

WORTH_BRANCHING = 0.005  # a gap
MOST_SEGMENTS = 120  # past this, settling a few deadlines gains next to nothing
MOST_STEPS, STEPS_PER_JOB = 900_000_000, 40_000  # of about a nanosecond
ROUNDS, FEWEST_ROUNDS, ROUNDS_PER_PART = 300, 80, 40
CANDIDATES_PER_ROUND = 100  # of a user's own budget
SMOOTH_SHARE = 0.4
FIRST_STEP, PART_STEP, LAST_STEP = 1.0, 0.3, 0.04


class Branching:
    """Starts with all plans in one part."""

    def __init__(self, timetable: Timetable, rounds: int, known_outage: float, progress: Progress) -> None:
        self.pricing, first_rounds = Pricing(timetable, progress), min(ROUNDS, rounds)
        steps, smooth = np.geomspace(FIRST_STEP, LAST_STEP, first_rounds), int(SMOOTH_SHARE * first_rounds)
        self.whole = self.pricing.raise_bound(*self.pricing.start(), steps, known_outage, smooth)
        self.rounds_left = rounds - first_rounds if timetable.problem.segment_count <= MOST_SEGMENTS else 0

    def raised(self, bound: float, known_outage: float) -> float:
        """Toward a known plan's outage, by always parting the part with the lowest bound."""
        number, enough = count(1), known_outage / (1 + WORTH_BRANCHING)
        parts = [(self.whole.bound, 0, self.whole)]
        for _ in range(self.rounds_left // (2 * ROUNDS_PER_PART)):
            if max(bound, parts[0][0]) >= enough:
                break
            so_far, _, part = heapq.heappop(parts)
            halves = self._halves(part)
            steps = np.geomspace(PART_STEP if len(halves) > 1 else FIRST_STEP, LAST_STEP, ROUNDS_PER_PART)
            for windows in halves:
                half = self.pricing.raise_bound(windows, part.tariff, steps, enough)
                heapq.heappush(parts, (max(so_far, half.bound), next(number), half))
        return max(bound, parts[0][0])

    def _halves(self, part: Priced) -> list[Windows]:
        """At the mean deadline of the segment whose people are most in doubt, or the whole where none is."""
        mean, (first, last) = part.deadlines.mean(axis=0), part.windows
        doubt = np.abs(part.deadlines - mean).mean(axis=0) * self.pricing.people
        if not doubt.any():
            return [part.windows]
        segment = int(doubt.argmax())
        fed, tick = slice(segment, self.pricing.timetable.problem.subtree_end[segment]), int(mean[segment])
        later, sooner = first.copy(), last.copy()
        later[fed], sooner[segment] = np.maximum(first[fed], tick + 1), tick
        return [Windows(first, sooner), Windows(later, last)]


def branching_for(
    problem: Problem, preemption: bool, known_outage: float, candidates: int | None, progress: Progress
) -> Branching | None:
    """None where it would take too long, and where jobs are so short that the exact search has the whole problem."""
    if not problem.work.any() or (searchable(problem) and problem.longest_job[2:].max(initial=0) <= 2):
        return None
    timetable = Timetable(problem, preemption)
    rounds = (MOST_STEPS + STEPS_PER_JOB * len(problem.component)) // timetable.steps
    rounds = min(rounds, candidates // CANDIDATES_PER_ROUND) if candidates else rounds
    return Branching(timetable, rounds, known_outage, progress) if rounds >= FEWEST_ROUNDS else None
