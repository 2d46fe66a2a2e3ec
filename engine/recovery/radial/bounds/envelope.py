"""Lower bounds, from the most that any plan can have restored by each tick.

By tick t, the segments with power form a rooted subtree that holds no more work than the crews have had time
for, and no job longer than t. The best such subtree is a tree knapsack.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.recovery.radial.kernels.knapsack import fill_table
from engine.recovery.radial.problem import Problem
from engine.recovery.radial.ratio_order import ratio_groups

KNAPSACK_CELLS = 1_500_000_000  # about half a second; past it, segments may be taken in part
CALL_CELLS = 100_000  # what one call of the knapsack costs beside its table
RECORDED_CELLS = 200_000_000
WIDEST_TABLE = 1_000_000
MOST_STORES = 10
MOST_PHASES = 48
MOST_FRACTIONAL_PHASES = 10
EVERY_TICK_UNTIL = 4_000


@dataclass(frozen=True, eq=False)
class Envelope:
    """From `ticks[i]` until the next, no plan has more than `most[i]`. The last is everything."""

    ticks: Ints
    most: Floats

    @property
    def least_outage(self) -> float:
        """In person-ticks."""
        return float((self.most[-1] - self.most[:-1]) @ np.diff(self.ticks))

    def at(self, ticks: Ints) -> Floats:
        return self.most[np.searchsorted(self.ticks, ticks, side="right") - 1]

    def first_tick_with(self, value: float) -> int:
        return int(self.ticks[np.argmax(self.most >= value)])


def envelope_of(problem: Problem, value: Floats) -> Envelope:
    """The envelope of `value`, which is the tree's `people` or its `weight`, together with its shoppers."""
    total_work = int(problem.work.sum())
    ticks = _tick_grid(max(problem.ticks_to_do(total_work) if total_work else 0, int(problem.earliest.max())))
    # A step of the grid gets the bound of its last tick.
    until = np.append(ticks[1:] - 1, ticks[-1])
    room = np.minimum(problem.capacity(until), total_work)
    most = _ignoring_crews(problem, value, until)

    phases = list(_phases(problem, until, MOST_PHASES))
    stores = _stores_to_enumerate(problem, [int(room[phase][-1]) for phase, _ in phases])
    if stores is None:
        for phase, allowed in _phases(problem, until, MOST_FRACTIONAL_PHASES):
            most[phase] = np.minimum(most[phase], _fractional(problem, value, allowed, room[phase]))
    else:
        knapsack = _Knapsack(problem, value, stores)
        for phase, allowed in phases:
            most[phase] = np.minimum(most[phase], knapsack.most(allowed, room[phase]))
    return Envelope(ticks, np.maximum.accumulate(most))


def threshold_subtree(problem: Problem, tick: int) -> Bools | None:
    """Segments that reach the threshold with the least work, if that fits by `tick` and they can be found."""
    room = int(min(problem.capacity(np.array([tick]))[0], problem.work.sum()))
    allowed = problem.earliest <= tick
    stores = _stores_to_enumerate(problem, [room])
    if stores is not None and room * problem.segment_count <= RECORDED_CELLS:
        return _Knapsack(problem, problem.tree.people, stores).cheapest_subtree(allowed, room)
    return None


def _tick_grid(last: int) -> Ints:
    """Every tick at first, then steps of a fixed small share, so that a very long recovery stays cheap."""
    ticks = list(range(min(last, EVERY_TICK_UNTIL) + 1))
    while ticks[-1] < last:
        ticks.append(min(last, ticks[-1] + ticks[-1] // EVERY_TICK_UNTIL))
    return np.array(ticks)


def _ignoring_crews(problem: Problem, value: Floats, ticks: Ints) -> Floats:
    """The bound from each load's longest upstream repair alone."""
    step = np.searchsorted(ticks, problem.earliest)
    gained = np.bincount(step, value, len(ticks))
    for store, shoppers in zip(problem.tree.store, problem.tree.shoppers, strict=True):
        gained += np.bincount(np.maximum(step, step[store]), shoppers, len(ticks))
    return np.cumsum(gained)


def _phases(problem: Problem, ticks: Ints, limit: int) -> Iterator[tuple[slice, Bools]]:
    """Runs of `ticks`, each with the segments that can have power by its end.

    A run ends where more segments become possible. Past `limit`, only the ends that admit the most load are kept.
    """
    admitted = np.bincount(np.searchsorted(ticks, problem.earliest), problem.segment_load + 1e-9, len(ticks))
    starts = np.union1d([0], np.intersect1d(np.flatnonzero(admitted), np.argsort(-admitted)[:limit]))
    for start, stop in zip(starts.tolist(), [*starts[1:].tolist(), len(ticks)], strict=True):
        allowed = problem.earliest <= ticks[stop - 1]
        if allowed[1:].any():
            yield slice(start, stop), allowed


def _stores_to_enumerate(problem: Problem, rooms: list[int]) -> int | None:
    """How many stores the knapsack can afford to try both ways, or None if it is too big altogether."""
    if max(rooms, default=0) > WIDEST_TABLE:
        return None
    cells, stores = sum((room + 1) * problem.segment_count + CALL_CELLS for room in rooms), len(problem.tree.store)
    for count in range(min(stores, MOST_STORES), -1, -1):
        if cells * 2**count * len(_home_shares(stores - count)) <= KNAPSACK_CELLS:
            return count
    return None


def _home_shares(relaxed_stores: int) -> tuple[float, ...]:
    """Shoppers who wait for both ends may be counted in any shares at each end alone: each split is a bound."""
    return (1.0, 0.7, 0.3) if relaxed_stores else (1.0,)


def _split_shoppers(problem: Problem, stores: Ints, allowed: Bools, home_share: float) -> Floats:
    stores = stores[allowed[problem.tree.store[stores]]]
    shoppers = problem.tree.shoppers[stores] * allowed
    value = home_share * shoppers.sum(axis=0)
    value[problem.tree.store[stores]] += (1 - home_share) * shoppers.sum(axis=1)
    return value


def _fractional(problem: Problem, value: Floats, allowed: Bools, room: Ints) -> Floats:
    """The knapsack with segments taken in part, which Horn's order solves."""
    most, stores = np.full(len(room), np.inf), np.arange(len(problem.tree.store))
    for home_share in _home_shares(len(stores)):
        values = (value + _split_shoppers(problem, stores, allowed, home_share)) * allowed
        groups = ratio_groups(problem.parent, values, problem.work)
        order, ends = np.concatenate([[0], *groups]), np.cumsum([0, *map(len, groups)])
        work = np.cumsum(problem.work[order])[ends]
        last = np.append(work[1:] > work[:-1], True)
        most = np.minimum(most, np.interp(room, work[last], np.cumsum(values[order])[ends][last]))
    return most


class _Knapsack:
    """The exact knapsack, tried with each of the busiest stores open and shut."""

    def __init__(self, problem: Problem, value: Floats, stores: int) -> None:
        self.problem, self.value = problem, value
        busiest = np.argsort(-problem.tree.shoppers.sum(axis=1))
        self.enumerated, self.relaxed = busiest[:stores], busiest[stores:]
        self.row_of = _share_rows(problem.subtree_end.tolist())

    def most(self, allowed: Bools, room: Ints) -> Floats:
        bounds = [
            np.max(
                [
                    self._solve(values, allowed, forced, int(room[-1]))[room]
                    for values, forced in self._cases(allowed, share)
                ],
                axis=0,
            )
            for share in _home_shares(len(self.relaxed))
        ]
        return np.min(bounds, axis=0)

    def cheapest_subtree(self, allowed: Bools, room: int) -> Bools | None:
        problem, best = self.problem, None
        for values, forced in self._cases(allowed, home_share=0.7):
            enough = np.flatnonzero(self._solve(values, allowed, forced, room) >= problem.tree.threshold_people)
            if len(enough):
                room, best = int(enough[0]), (values, forced)
        if best is None:
            return None
        taken = np.zeros((problem.segment_count, room + 1), dtype=bool)
        self._solve(best[0], allowed, best[1], room, taken)
        subtree, segment = np.zeros(problem.segment_count, dtype=bool), 0
        while segment < problem.segment_count:
            if taken[segment, room]:
                subtree[segment] = True
                room, segment = room - problem.work[segment], segment + 1
            else:
                segment = problem.subtree_end[segment]
        return subtree

    def _cases(self, allowed: Bools, home_share: float) -> Iterator[tuple[Floats, Bools]]:
        """For each set of open stores: the value of each segment, and the segments that must be taken."""
        tree, segments = self.problem.tree, np.arange(self.problem.segment_count)
        stores = self.enumerated[allowed[tree.store[self.enumerated]]]
        paths = (segments <= tree.store[stores, None]) & (self.problem.subtree_end > tree.store[stores, None])
        values = self.value + _split_shoppers(self.problem, self.relaxed, allowed, home_share)
        for case in product((False, True), repeat=len(stores)):
            is_open = np.array(case, dtype=bool)
            forced = paths[is_open].any(axis=0) | (segments == 0)
            if not forced[tree.store[stores[~is_open]]].any():
                yield values + tree.shoppers[stores[is_open]].sum(axis=0), forced

    def _solve(self, values: Floats, allowed: Bools, forced: Bools, room: int, taken: Bools | None = None) -> Floats:
        rows = np.empty((self.row_of.max() + 1, room + 1))
        taken = np.zeros((0, 0), dtype=bool) if taken is None else taken
        fill_table(self.problem.subtree_end, self.row_of, self.problem.work, values, allowed, forced, room, rows, taken)
        return rows[self.row_of[0]]


def _share_rows(end: list[int]) -> Ints:
    """A row of the table for each position in the preorder, used again once nothing refers to it."""
    last_use = {position + 1: position for position in range(len(end))}
    for segment, position in enumerate(end):
        last_use[position] = min(last_use[position], segment)
    row_of, free, rows = [0] * (len(end) + 1), list[int](), 1
    for segment in range(len(end) - 1, -1, -1):
        if not free:
            free.append(rows)
            rows += 1
        row_of[segment] = free.pop()
        free += [row_of[position] for position in {segment + 1, end[segment]} if last_use[position] == segment]
    return np.array(row_of)
