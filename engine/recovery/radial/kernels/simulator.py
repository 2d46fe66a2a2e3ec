"""The simulator: deal an order of jobs out to the crews, and cost the result."""

import numpy as np

from engine.arrays import Indices, Ints
from engine.recovery.radial.kernels.tables import Jobs, Segments
from engine.recovery.solving.compiler import inner_loop


def scratch_for(jobs: Jobs) -> tuple[Ints, Ints, Ints]:
    """The working arrays of `deal_out`: crews, finish and done."""
    crews = np.zeros(max(jobs.calendar_ticks, len(jobs.crew_ready)), np.int64)
    return crews, np.zeros(len(jobs.work), np.int64), np.zeros_like(jobs.done)


@inner_loop
def deal_out(jobs: Jobs, order: Indices, crews: Ints, finish: Ints, done: Ints) -> None:
    """Give each job in turn to the first free crew. Fills in when each job and each segment is finished."""
    for segment in range(len(done)):
        done[segment] = jobs.done[segment]
    if jobs.calendar_ticks:
        _deal_by_calendar(jobs, order, crews, finish, done)
    else:
        _deal_by_heap(jobs, order, crews, finish, done)


@inner_loop
def _deal_by_calendar(jobs: Jobs, order: Indices, freed: Ints, finish: Ints, done: Ints) -> None:
    for tick in range(len(freed)):
        freed[tick] = 0
    for ready in jobs.crew_ready:
        freed[ready] += 1
    now, free = np.uint64(0), freed[0]
    for job in order:
        work = jobs.work[job]
        if work == 0:
            continue
        while free == 0:
            now += np.uint64(1)
            free = freed[now]
        free -= 1
        end = now + work
        freed[end] += 1
        finish[job] = end
        segment = jobs.segment[job]
        done[segment] = max(done[segment], np.int64(end))


@inner_loop
def _deal_by_heap(jobs: Jobs, order: Indices, heap: Ints, finish: Ints, done: Ints) -> None:
    size = len(jobs.crew_ready)
    for crew in range(size):
        heap[crew] = jobs.crew_ready[crew]
    for slot in range(1, size):
        ready = heap[slot]
        while slot and heap[(slot - 1) // 2] > ready:
            heap[slot] = heap[(slot - 1) // 2]
            slot = (slot - 1) // 2
        heap[slot] = ready
    for job in order:
        if jobs.work[job] == 0:
            continue
        end = heap[0] + jobs.work[job]
        slot, child = 0, 1
        while child < size:
            child += child + 1 < size and heap[child + 1] < heap[child]
            if heap[child] >= end:
                break
            heap[slot] = heap[child]
            slot, child = child, 2 * child + 1
        heap[slot] = end
        finish[job] = end
        segment = jobs.segment[job]
        done[segment] = max(done[segment], end)


@inner_loop
def cost_of(tree: Segments, done: Ints, to_beat: float) -> float:
    """Weighted outage in person-ticks, plus the cost of the ticks to the threshold.

    Turns `done` into the tick at which each segment has power. A cost above `to_beat` may come back as infinity.
    """
    count = len(tree.parent)
    cost = 0.0
    for segment in range(1, count):
        done[segment] = max(done[segment], done[tree.parent[segment]])
    for segment in range(count):
        cost += tree.weight[segment] * done[segment]
    for store in range(len(tree.store)):
        opens = done[tree.store[store]]
        for segment in range(count):
            cost += tree.shoppers[store, segment] * max(done[segment], opens)
    if tree.threshold_cost == 0:
        return cost

    last = 0
    for segment in range(count):
        last = max(last, done[segment])
    first, last = 0, int(min(last, to_beat / tree.threshold_cost))
    if not _threshold_met(tree, done, last):
        return np.inf
    probe = last - 1  # most candidates only tie on the threshold
    while first < last:
        if _threshold_met(tree, done, probe):
            last = probe
        else:
            first = probe + 1
        probe = (first + last) // 2
    return cost + last * tree.threshold_cost


@inner_loop
def _threshold_met(tree: Segments, energised: Ints, tick: int) -> bool:
    served = 0.0
    for segment in range(len(tree.parent)):
        served += tree.people[segment] * (energised[segment] <= tick)
    for store in range(len(tree.store)):
        if energised[tree.store[store]] <= tick:
            for segment in range(len(tree.parent)):
                served += tree.shoppers[store, segment] * (energised[segment] <= tick)
    return served >= tree.threshold_people
