"""A bound for long jobs and fine ticks: charge for the crews' time, and let each feeder choose its own deadlines.

Take any plan, with each segment's deadline the tick at which it gets power, and add two things to its outage:

- For each tick, a price of 0 or more times the crews at work less the crews there are.
- For each tick, any worth of the segments with power, less the most that any subtree has which fits the crew time so
  far. The ticks of a span share that worth, but each has its own crew time, so long spans cannot make this false.

Neither is above 0, so the least such sum over all deadlines is a bound, whatever the prices. In it a job pays for
the cheapest unbroken run of ticks before its deadline. A job that may be interrupted pays no less, as prices are then
kept from ever rising with time. Shoppers wait for the later of home and store, so no less than any mix of the two.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.progress import Progress
from engine.recovery.radial.kernels.timetable import Batches, cheapest_deadlines, cheapest_slots, fullest_subtrees
from engine.recovery.radial.problem import Problem
from engine.recovery.radial.ratio_order import ratio_groups

MOST_SPANS, FEWEST_SPANS = 48, 12
BUNCHING = 1.3  # spans start short, as most people are back early
KNAPSACK_STEPS, ROUND_STEPS = 2_000_000, 120_000  # of about a nanosecond: the most, and what any round costs
ROUNDS_PER_REPORT = 40
MOMENTUM = 0.9
FALL_STEP, CREW_STEP, WORTH_STEP, SPLIT_STEP = 0.5, 4.0, 1.0, 0.3


class Tariff(NamedTuple):
    crews: Floats  # of a crew's tick
    worth: Floats  # by span and segment
    split: Floats  # by store, segment and span: the share of the shoppers that counts at their home


class Windows(NamedTuple):
    """The plans in which each segment gets power between these ticks. The last tick stands for all later ones too."""

    first: Ints
    last: Ints


@dataclass(frozen=True, eq=False)
class Priced:
    bound: float  # on the outage of the plans within the windows, in person-ticks
    windows: Windows
    tariff: Tariff
    deadlines: Ints  # a row for each of the last rounds


class Timetable:
    """The ticks, their spans and the jobs, and the `steps` that a round of pricing them takes."""

    def __init__(self, problem: Problem, preemption: bool) -> None:
        self.problem, self.preemption, count = problem, preemption, problem.segment_count
        work = int(problem.work.sum())
        self.ticks = max(problem.ticks_to_do(work) + int(problem.longest_job.max()), int(problem.earliest.max()) + 1)
        counted = slice(problem.first_job[-1])
        lengths, kind = np.unique(problem.jobs.work[counted].astype(np.int64), return_inverse=True)
        batch, jobs = np.unique(problem.jobs.segment[counted] * np.int64(len(lengths)) + kind, return_counts=True)
        self.segment, kind = np.divmod(batch, max(1, len(lengths)))
        self.batches = Batches(np.searchsorted(self.segment, np.arange(count + 1)), kind, jobs.astype(float), lengths)

        self.unit = max(1, int(np.gcd.reduce(problem.work)))
        each_span = count * (work // self.unit) // 4 + 1
        spans = min(MOST_SPANS, KNAPSACK_STEPS // each_span)
        self.has_knapsack = spans >= FEWEST_SPANS
        if not self.has_knapsack:
            spans = FEWEST_SPANS if len(problem.tree.store) else 1
        bunched = np.unique((np.linspace(0, 1, spans + 1) ** BUNCHING * self.ticks).round().astype(np.int64))
        self.edges = bunched if self.ticks > spans else np.arange(self.ticks + 1)
        each_span = each_span * self.has_knapsack + 10 * count + 10 * problem.tree.shoppers.size
        self.steps = ROUND_STEPS + self.ticks * (2 * count + len(batch) // 2 + 2 * len(lengths) + 50)
        self.steps += (len(self.edges) - 1) * each_span


class Pricing:
    """Looks for the prices that give the highest bound, by subgradient steps."""

    def __init__(self, timetable: Timetable, progress: Progress) -> None:
        self.progress = progress
        self.timetable, problem, ticks = timetable, timetable.problem, timetable.ticks
        count, work, edges, batches = problem.segment_count, int(problem.work.sum()), timetable.edges, timetable.batches
        capacity = problem.capacity(np.arange(ticks + 1))
        self.crews, self.lengths = np.diff(capacity), np.diff(edges)[:, None]
        self.rooms = np.minimum(capacity, work) // timetable.unit
        self.spans = int(np.searchsorted(capacity[edges[:-1]], work)) * timetable.has_knapsack  # until all work fits
        self.table, self.slot_price = np.zeros((count, ticks + 1)), np.zeros((len(batches.lengths), ticks + 1))
        self.slot_end = np.zeros(self.slot_price.shape, np.int64)
        self.shape = (problem.subtree_end, problem.work // timetable.unit, np.arange(count + 1))
        knapsack = np.zeros((count + 1, self.rooms[-1] * timetable.has_knapsack + 1))
        self.scratch = (knapsack, np.zeros(count, bool), np.zeros((0, 0), bool))

        # Were work a fluid, a crew's tick would lose worth at the people for each tick of work of the group in hand.
        self.people = problem.tree.weight + problem.tree.shoppers.sum(axis=0)
        groups = ratio_groups(problem.parent, self.people, problem.work)
        works, people = (np.array([each[group].sum() for group in groups]) for each in (problem.work, self.people))
        self.fluid = np.append(people / np.maximum(works, 1), 0)[np.searchsorted(np.cumsum(works), capacity[1:])]
        self.scale = self.fluid + 0.1 * self.people[1:].sum() / work
        by_span = np.add.reduceat(self.scale, edges[:-1])[:, None] / self.lengths
        self.worth_scale = by_span[: self.spans] * (problem.work + problem.work.mean()) / 2
        squares = batches.jobs @ batches.lengths[batches.kind].astype(float) ** 2
        self.usual_backlog = (squares * self.crews[-1] / 2 + (problem.work.astype(float) ** 2).sum()) / work

    def start(self) -> tuple[Windows, Tariff]:
        problem = self.timetable.problem
        windows = Windows(problem.earliest, np.full(problem.segment_count, self.timetable.ticks))
        split = np.full((*problem.tree.shoppers.shape, len(self.lengths)), 0.5)
        return windows, Tariff(_sums_to_end(self.fluid), np.zeros_like(self.worth_scale), split)

    def raise_bound(self, windows: Windows, tariff: Tariff, steps: Floats, enough: float, smooth: int = 0) -> Priced:
        """A round for each step, or until the bound is `enough`. Prices fall with time in the first `smooth` rounds."""
        best, tried, stores = -np.inf, [], self.timetable.problem.tree.store
        crews, worth, split = tariff
        crews_trend, worth_trend = np.zeros_like(crews), np.zeros_like(worth)
        for turn, step in enumerate(steps.tolist()):
            if turn % ROUNDS_PER_REPORT == 0:
                self.progress("Working out the best possible", 0.0)
            bound, deadline, fullest = self._bound_at(windows, Tariff(crews, worth, split))
            best = max(best, bound)
            tried.append(deadline)
            if best >= enough:
                break
            lit = _between((self.timetable.edges[1:, None] - deadline) / self.lengths, 0, 1)
            worth_trend += (1 - MOMENTUM) * (lit[: self.spans] - fullest - worth_trend)
            worth = worth + WORTH_STEP * step * self.worth_scale * worth_trend
            if len(stores):
                split = _between(split + SPLIT_STEP * step * (lit.T[stores, None] - lit.T), 0, 1)
            short = self._at_work(deadline) - self.crews
            if self.timetable.preemption or turn < smooth:
                crews_trend += (1 - MOMENTUM) * (_between(short.cumsum() / self.usual_backlog, -3, 3) - crews_trend)
                fall = crews + FALL_STEP * step * self.scale * crews_trend
                fall[:-1] -= crews[1:]
                crews = _sums_to_end(np.maximum(fall, 0))
            else:
                crews_trend = crews_trend * MOMENTUM * (turn > smooth) + (1 - MOMENTUM) * short / self.crews[-1]
                crews = np.maximum(crews + CREW_STEP * step * self.scale[0] * crews_trend, 0)
        return Priced(best, windows, Tariff(crews, worth, split), np.array(tried[len(tried) // 3 :]))

    def _bound_at(self, windows: Windows, tariff: Tariff) -> tuple[float, Ints, Floats]:
        """The bound, the deadlines that give it, and the share of each span for which the knapsack takes a segment."""
        tree, edges, batches = self.timetable.problem.tree, self.timetable.edges, self.timetable.batches
        cheapest_slots(batches.lengths, tariff.crews, self.slot_price, self.slot_end)
        dark = np.repeat(tree.weight[:, None], len(self.lengths), axis=1)
        if len(tree.store):
            at_home = tree.shoppers[:, :, None] * tariff.split
            dark += at_home.sum(axis=0)
            dark[tree.store] += tree.shoppers.sum(axis=1)[:, None] - at_home.sum(axis=1)
        dark[:, : self.spans] -= tariff.worth.T
        deadline, fullest, lengths = (
            np.zeros(len(dark), np.int64),
            np.zeros_like(tariff.worth),
            self.lengths[: self.spans],
        )
        self.table.fill(0)
        least = cheapest_deadlines(tree.parent, *windows, batches, self.slot_price, edges, dark, self.table, deadline)
        allowed = windows.first < edges[1 : self.spans + 1, None]
        most = fullest_subtrees(self.shape, edges, self.rooms, allowed, tariff.worth, self.scratch, fullest)
        fullest /= lengths
        fullest[:, 0] = 1
        return least + float((lengths * tariff.worth).sum() - tariff.crews @ self.crews) - most, deadline, fullest

    def _at_work(self, deadline: Ints) -> Floats:
        """The crews that the jobs' cheapest runs ask for at each tick."""
        batches, ticks = self.timetable.batches, self.timetable.ticks
        end = self.slot_end[batches.kind, deadline[self.timetable.segment]]
        starting, ending = (
            np.bincount(at, batches.jobs, ticks)[:ticks] for at in (end - batches.lengths[batches.kind], end)
        )
        return (starting - ending).cumsum()


def _sums_to_end(values: Floats) -> Floats:
    return values[::-1].cumsum()[::-1].copy()


def _between(values: Floats, low: float, high: float) -> Floats:
    """`np.clip` takes longer to call than small arrays take to clip."""
    return np.minimum(np.maximum(values, low), high)
