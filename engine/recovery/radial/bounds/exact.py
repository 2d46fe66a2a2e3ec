"""Close the gap by dynamic programming over the subtrees that may have power at each tick.

It keeps Horn's condition for a tick and the one before, which is all of it where only the first segment has
jobs longer than two ticks, and a relaxation otherwise. The Lagrangian prices rule out nearly every subtree.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Ints
from engine.recovery.radial.bounds.pricing import Prices
from engine.recovery.radial.deadlines import workloads_of
from engine.recovery.radial.kernels.knapsack import fill_table
from engine.recovery.radial.kernels.subtrees import Layer, Shape, Step, grow
from engine.recovery.radial.problem import Problem

MOST_SEGMENTS = 62  # bits of a mask
MOST_TICKS = 1_000
MOST_SUBTREES = 30_000_000  # of all ticks together
LARGEST_LAYER = 2**24
VISITS_PER_CALL = 5_000_000
FIRST_CEILING, CEILING_GROWTH = 0.003, 1.5  # above the priced bound, as a share of it


@dataclass(frozen=True, eq=False)
class Closed:
    outage: float  # a lower bound, in person-ticks
    deadline: Ints | None = None  # deadlines with just that outage, which the crews may not be able to meet
    subtrees: int = 0  # how many were costed


class _GiveUp(Exception):
    pass


def searchable(problem: Problem) -> bool:
    return problem.segment_count <= MOST_SEGMENTS and problem.horizon <= MOST_TICKS


def close_gap(problem: Problem, prices: Prices, known: tuple[float, float], go_on: Callable[[int], bool]) -> Closed:
    """Raise a `known` bound toward a known plan's outage, for as long as `go_on(visits)` holds.

    Each pass looks for a plan under a higher ceiling. One that finds none has proved its ceiling.
    """
    closed, excess = Closed(known[0]), FIRST_CEILING
    if not searchable(problem) or prices.bound <= 0:
        return closed
    search = _SubtreeSearch(problem, prices)
    with suppress(_GiveUp):
        while closed.deadline is None and closed.outage < known[1]:
            ceiling, excess = min(known[1], prices.bound * (1 + excess)), excess * CEILING_GROWTH
            if ceiling > closed.outage:
                closed = search.cheapest_below(ceiling, go_on)
    return replace(closed, subtrees=search.subtrees)


class _SubtreeSearch:
    def __init__(self, problem: Problem, prices: Prices) -> None:
        self.problem, self.visits, self.subtrees = problem, 0, 0
        tree, count, loads = problem.tree, problem.segment_count, workloads_of(problem)
        self.bits = 1 << np.arange(count)
        children = np.zeros(count, np.int64)
        np.add.at(children, tree.parent[1:], self.bits[1:])
        due = np.zeros((count, int(problem.longest_job.max()) + 2), np.int64)
        for segment, run in enumerate(np.split(loads.due, loads.offset[1:-1])):
            due[segment, : len(run)] = run
        self.shape = Shape(children, problem.work, due[:, 1].copy(), int(self.bits[problem.segment_load == 0].sum()))

        # From tick t on, a plan that has the subtree J lit at t costs at least to_come[t] less the worth of J.
        prices = prices.extended(problem.horizon + 1)
        self.room = np.minimum(loads.capacity, problem.work.sum()).astype(np.int64)
        self.worth = prices.split_weight() - prices.staying - np.outer(prices.crews, due[:, 0] - due[:, 1])
        self.worth[:, 0] = 0
        owed_early = np.convolve(prices.crews, np.append(0, due[:, 2:].sum(axis=0)))[: len(self.room)]
        later = np.append(np.cumsum(prices.by_tick[::-1])[::-1][1:], 0)
        self.to_come = prices.dark - prices.crews * loads.capacity + later - owed_early

    def cheapest_below(self, ceiling: float, go_on: Callable[[int], bool]) -> Closed:
        """The least outage and its deadlines, or the ceiling where nothing is below it."""
        layers = [Layer(np.ones(1, np.int64), np.zeros(1), np.zeros(1, np.int64))]
        best, everything = Closed(ceiling), int(self.bits.sum())
        while len(layers) < len(self.room) and len(layers[-1].mask):
            layers.append(self._next_layer(layers[-1], self._step(len(layers), best.outage), go_on))
            self.subtrees += len(layers[-1].mask)
            if sum(len(layer.mask) for layer in layers) > MOST_SUBTREES:
                raise _GiveUp
            for position in np.flatnonzero(layers[-1].mask == everything).tolist():
                if layers[-1].outage[position] < best.outage:
                    best = Closed(float(layers[-1].outage[position]), self._deadlines(layers, position))
        return best

    def _step(self, tick: int, ceiling: float) -> Step:
        problem, count, room = self.problem, self.problem.segment_count, int(self.room[tick])
        allowed, most = problem.earliest <= tick, np.empty((count + 1, room + 1))
        unforced, unrecorded = np.zeros(count, bool), np.zeros((0, 0), bool)
        fill_table(
            problem.subtree_end,
            np.arange(count + 1),
            problem.work,
            self.worth[tick],
            allowed,
            unforced,
            room,
            most,
            unrecorded,
        )
        return Step(
            int(self.room[tick - 1]),
            room,
            int(self.bits[allowed].sum()),
            self.worth[tick],
            most,
            ceiling - self.to_come[tick],
        )

    def _next_layer(self, now: Layer, step: Step, go_on: Callable[[int], bool]) -> Layer:
        count = self.problem.segment_count
        scratch = (np.zeros((6, count + 2), np.int64), np.zeros((2, count + 2)))
        size = 1 << (8 * len(now.mask) + 4096).bit_length()
        while size <= LARGEST_LAYER:
            table = Layer(np.zeros(size, np.int64), np.empty(size), np.empty(size, np.int64))
            position, room = 0, size * 2 // 3
            self.visits += size // 8
            while position < len(now.mask) and room > 0:
                if not go_on(self.visits):
                    raise _GiveUp
                position, visits, added = grow(
                    self.problem.tree, self.shape, step, now, position, (VISITS_PER_CALL, room), table, scratch
                )
                self.visits, room = self.visits + visits, room - added
            if room > 0:
                used = np.flatnonzero(table.mask)
                return Layer(table.mask[used], table.outage[used], table.origin[used])
            size *= 4
        raise _GiveUp

    def _deadlines(self, layers: list[Layer], position: int) -> Ints:
        deadline = np.zeros(self.problem.segment_count + 1, np.int64)
        for layer in reversed(layers):
            deadline[:-1] += layer.mask[position] & self.bits == 0
            position = layer.origin[position]
        return deadline
