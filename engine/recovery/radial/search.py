"""Relight's own search: anneal an order of segments read as deadlines, or of jobs where none may be interrupted."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from engine.arrays import Indices, Ints
from engine.progress import Progress
from engine.recovery.radial.bounds.envelope import threshold_subtree
from engine.recovery.radial.bounds.tightest import TIE, Bounds
from engine.recovery.radial.deadlines import (
    by_latest_start,
    can_meet,
    deadlines_affordable,
    deadlines_in_order,
    stints_meeting,
    workloads_of,
)
from engine.recovery.radial.kernels.annealing import anneal
from engine.recovery.radial.kernels.simulator import scratch_for
from engine.recovery.radial.kernels.tables import Workloads
from engine.recovery.radial.problem import Problem, Stints
from engine.recovery.solving.cores import Cores

CHAINS = 4  # fixed, so that the number of cores cannot change the plan
MOST_CANDIDATES = 300_000  # twice this and MOST_STEPS saves under 0.1% of outage on average
CANDIDATES_PER_PAIR = 1_000  # of items in the order: small problems need few
MOST_STEPS = 400_000_000  # of the decoders, which take a few nanoseconds each
STEPS_PER_ROUND = 30_000_000  # of one chain between reports of progress
HEAT = (0.5, 0.02)  # first and last temperature, as shares of what delaying an average segment costs
POLISHING_HEAT, POLISHING_EFFORT = (0.06, 0.005), 0.5
MOST_GUESSES = 25

_NO_WORKLOADS = Workloads(
    np.zeros(1, np.uint32), np.zeros(1, np.int32), np.zeros(1, np.int64), np.zeros(1, np.int64), np.zeros(1, np.int32)
)


@dataclass
class Search:
    """One plan's searches, which share its seed and cores and add to its count of simulations."""

    seed: int
    candidates: int | None
    cores: Cores
    progress: Progress
    simulations: int = 0
    _runs: int = field(default=0, init=False)

    def improve(
        self, problem: Problem, bounds: Bounds, starts: list[Indices], preemption: bool, effort: float = 1
    ) -> Stints:
        """The best work found from these orders of jobs. It is never worse than any of them."""
        self.simulations += len(starts)
        order = min(starts, key=problem.cost_in_order)
        cost = problem.cost_in_order(order)
        if cost <= bounds.floor:
            return problem.stints_in_order(order)
        promise = _threshold_promise(problem, bounds)
        orders = [order] if promise is None else [order, by_latest_start(problem, promise)]
        if deadlines_affordable(problem):
            deadline = self._best_deadlines(problem, bounds, starts, promise, effort if preemption else effort / 3)
            if preemption:
                return (
                    stints_meeting(problem, deadline)
                    if problem.cost(deadline) < cost
                    else problem.stints_in_order(order)
                )
            orders.append(by_latest_start(problem, deadline))
        return self.without_interruptions(problem, bounds.floor, orders, effort)

    def polish(self, problem: Problem, stints: Stints, guesses: Ints, floor: float, preemption: bool) -> Stints:
        """Work that is no worse, from rows of deadlines that are nearly right, though the crews may not meet them."""
        guesses = np.vstack([guesses.mean(axis=0).round(), guesses[:: len(guesses) // MOST_GUESSES + 1]]).astype(
            np.int64
        )
        starts = [problem.order_of(stints), *(by_latest_start(problem, guess) for guess in guesses)]
        self.simulations += len(starts)
        found = self.without_interruptions(problem, floor, starts, POLISHING_EFFORT, POLISHING_HEAT)
        if preemption and deadlines_affordable(problem):
            # Each segment in turn moves as far forward as the others' deadlines let it.
            met = problem.energised(problem.done_by(found))
            sooner, _ = deadlines_in_order(
                problem, workloads_of(problem)._replace(reserved=met), _segments_by(problem, met)
            )
            if problem.cost(sooner) < min(map(problem.cost_of_stints, (stints, found))):
                found = stints_meeting(problem, sooner)
        return found if problem.cost_of_stints(found) < problem.cost_of_stints(stints) * (1 - TIE) else stints

    def without_interruptions(
        self, problem: Problem, floor: float, starts: list[Indices], effort: float, heat: tuple[float, float] = HEAT
    ) -> Stints:
        """Anneal an order of jobs, and stop early at a cost of `floor`."""
        order = min(starts, key=problem.cost_in_order)
        steps = len(order) * (3 if problem.jobs.calendar_ticks else 4 * len(problem.jobs.crew_ready).bit_length())
        chains = [(_NO_WORKLOADS, order)] * CHAINS
        _, best = self._anneal(problem, chains, steps + problem.jobs.calendar_ticks, floor, effort, heat)
        return problem.stints_in_order(best)

    def _best_deadlines(
        self, problem: Problem, bounds: Bounds, starts: list[Indices], promise: Ints | None, effort: float
    ) -> Ints:
        exact = bounds.closed.deadline
        found = [exact] if exact is not None and can_meet(problem, exact) else []
        self.simulations += bounds.closed.subtrees
        if found and problem.cost(found[0]) <= bounds.floor:
            return found[0]
        free = workloads_of(problem)
        variants = [free]
        if promise is not None:
            variants.append(free._replace(reserved=np.where(promise < problem.horizon, promise, 0)))
        orders = [_segments_in_order(problem, start) for start in starts]
        if exact is not None:
            orders.append(_segments_by(problem, exact))

        def cost(loads: Workloads, order: Indices) -> float:
            return problem.cost(deadlines_in_order(problem, loads, order)[0])

        chains = [(loads, min(orders, key=partial(cost, loads))) for loads in variants]
        steps = max(deadlines_in_order(problem, *chain)[1] for chain in chains)
        best = self._anneal(problem, chains * (CHAINS // len(chains)), steps, bounds.floor, effort)
        return min([deadlines_in_order(problem, *best)[0], *found], key=problem.cost)

    def _anneal(
        self,
        problem: Problem,
        starts: list[tuple[Workloads, Indices]],
        steps: int,
        floor: float,
        effort: float,
        heat: tuple[float, float] = HEAT,
    ) -> tuple[Workloads, Indices]:
        """Run a chain from each start, given the `steps` that decoding one order takes, and return the best."""
        items, by_deadline = len(starts[0][1]), starts[0][0] is not _NO_WORKLOADS
        if items < 2:
            return starts[0]
        steps += 3 * items + problem.segment_count * (2 + len(problem.tree.store) // 3)
        candidates = self.candidates or min(MOST_CANDIDATES, CANDIDATES_PER_PAIR * items**2, MOST_STEPS // steps)
        total = max(1, int(candidates * effort) // len(starts))
        people = problem.tree.weight[1:].sum() + problem.tree.shoppers.sum()
        ticks_each = max(1.0, problem.work.sum() / len(problem.jobs.crew_ready) / items)
        unit = people / items * ticks_each
        segment_of = np.arange(problem.segment_count, dtype=np.uint32) if by_deadline else problem.jobs.segment

        self._runs += 1
        streams = np.random.default_rng([self.seed, 102, self._runs]).integers(2**62, size=len(starts)).tolist()
        chains, runners = [], []
        for (loads, order), stream in zip(starts, streams, strict=True):
            chain = (order.copy(), order.copy(), np.full(2, np.inf), stream)
            marks = np.zeros(problem.segment_count + 1, np.int64)
            scratch = (order.copy(), order.copy(), marks, np.zeros_like(loads.capacity), *scratch_for(problem.jobs))
            model = (problem.tree, problem.jobs, loads, by_deadline)
            chains.append(chain)
            runners.append(partial(anneal, model, segment_of, chain, (heat[0] * unit, heat[1] * unit), floor, scratch))

        stride = max(1, STEPS_PER_ROUND // steps)
        for first in range(0, total, stride):
            self.progress("Searching for a better plan", first / total)
            span = (first, min(total, first + stride), total)
            self.simulations += sum(self.cores.run([partial(runner, span) for runner in runners]))
            if any(costs[1] <= floor for _, _, costs, _ in chains):
                break
        best = int(np.argmin([costs[1] for _, _, costs, _ in chains]))
        return starts[best][0], chains[best][1]


def _segments_in_order(problem: Problem, order: Indices) -> Indices:
    """The segments below the root, as an order of jobs completes their paths."""
    last = np.zeros(problem.segment_count + 1, np.int64)
    np.maximum.at(last, problem.jobs.segment[order], np.arange(len(order)))
    return _segments_by(problem, last)


def _segments_by(problem: Problem, done: Ints) -> Indices:
    return np.argsort(problem.energised(done), kind="stable")[1:].astype(np.uint32)


def _threshold_promise(problem: Problem, bounds: Bounds) -> Ints | None:
    """Deadlines that reach the threshold as early as the knapsack allows; other segments have until the horizon."""
    tick = bounds.threshold_tick
    subtree = threshold_subtree(problem, tick) if problem.tree.threshold_cost and tick else None
    if subtree is None:
        return None
    # With all crews here from the start the first tick always does (McNaughton 1959). Late crews can need more.
    while deadlines_affordable(problem) and not can_meet(problem, np.where(subtree, tick, problem.horizon)):
        tick = min(problem.horizon, tick + 1 + (tick - bounds.threshold_tick) // 8)
    return np.where(subtree, tick, problem.horizon)
