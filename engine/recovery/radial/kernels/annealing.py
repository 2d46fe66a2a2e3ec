"""Simulated annealing of an order: of segments, read as deadlines, or of jobs, dealt out to the crews."""

import math

import numpy as np

from engine.arrays import Floats, Indices, Ints
from engine.recovery.radial.kernels.deadlines import earliest_deadlines
from engine.recovery.radial.kernels.simulator import cost_of, deal_out
from engine.recovery.radial.kernels.tables import HOLD, Counts, Jobs, Segments, Workloads
from engine.recovery.solving.chance import uniform
from engine.recovery.solving.compiler import inner_loop

DRAWS_PER_STEP = 16
LONGEST_BLOCK = 12
LONGEST_HOLD = 2**32 // HOLD - 1


@inner_loop
def _move(
    order: Indices, segment_of: Indices, parent: Indices, loose: bool, stream: int, draw: int, mark: Ints, held: Indices
) -> None:
    """Move a block of the order: forward with all that feeds it, or back with all that it feeds.

    If `loose`, half of the moves take the block alone, and the order is of jobs, which are never held back.
    """
    count = len(order)
    length = int(min(count - 1, LONGEST_BLOCK) ** (uniform(stream, draw) ** 2) + 0.5)
    distance = min(count - length, int((count - length + 1) ** math.sqrt(uniform(stream, draw + 1))))
    first = int(uniform(stream, draw + 2) * (count - length - distance + 1))
    end = first + length + distance
    kind = uniform(stream, draw + 3)
    forward, alone = kind < 0.5, loose and 0.25 < kind < 0.75
    block = end - length if forward else first
    stamp, number = draw + 1, 2**32 - 1 if loose else HOLD - 1

    if not alone:
        for position in range(block, block + length):
            segment = segment_of[order[position] & number]
            while forward and segment < len(parent) and mark[segment] != stamp:
                mark[segment] = stamp
                segment = parent[segment]
            mark[segment] = stamp
    kept, count_held = first, 0
    for position in range(first, end):
        item = order[np.uint32(position)]
        if alone:
            moves = block <= position < block + length
        else:
            segment = segment_of[item & number]
            if not forward and segment < len(parent) and mark[parent[segment]] == stamp:
                mark[segment] = stamp
            moves = mark[segment] == stamp
        order[np.uint32(kept)] = held[np.uint32(count_held)] = item
        kept += moves == forward
        count_held += moves != forward
    for position in range(count_held):
        order[np.uint32(kept + position)] = held[position]


@inner_loop
def _hold(order: Indices, loads: Workloads, stream: int, draw: int) -> None:
    """Hold one segment back, most often by a tick, or let it go if it is held."""
    position = int(uniform(stream, draw) * len(order))
    if order[position] >= HOLD:
        order[position] &= HOLD - 1
    else:
        longest = min(len(loads.capacity) / 4 + 2, LONGEST_HOLD)
        order[position] += HOLD * int(longest ** (uniform(stream, draw + 1) ** 3))


@inner_loop
def _copy(source: Indices, target: Indices) -> None:
    for position in range(len(source)):
        target[position] = source[position]


@inner_loop
def anneal(
    model: tuple[Segments, Jobs, Workloads, bool],
    segment_of: Indices,
    chain: tuple[Indices, Indices, Floats, int],
    temperatures: tuple[float, float],
    floor: float,
    scratch: tuple[Indices, Indices, Ints, Counts, Ints, Ints, Ints],
    steps: tuple[int, int, int],
) -> int:
    """Take a chain from one step to another out of a total, or until its best cost is down to `floor`.

    A chain is its current order, its best order, the costs of both, and its random stream. Returns the steps taken.
    """
    tree, jobs, loads, by_deadline = model
    current, best, costs, stream = chain
    trial, held, mark, slack, crews, finish, done = scratch
    first, last, total = steps
    cooling = (temperatures[1] / temperatures[0]) ** (1 / total)
    temperature = temperatures[0] * cooling**first
    for step in range(first, last):
        if costs[1] <= floor:
            return step - first
        draw = step * DRAWS_PER_STEP
        temperature *= cooling
        _copy(current, trial)
        if step:  # the first step costs the order that the chain starts from
            kind = uniform(stream, draw + 4)
            if by_deadline and kind > 0.8:
                _hold(trial, loads, stream, draw + 10)
            if not by_deadline or kind < 0.9:
                _move(trial, segment_of, tree.parent, not by_deadline, stream, draw, mark, held)
            if kind < 0.2:
                _move(trial, segment_of, tree.parent, not by_deadline, stream, draw + 5, mark, held)
        if by_deadline:
            earliest_deadlines(loads, tree.parent, trial, slack, done)
        else:
            deal_out(jobs, trial, crews, finish, done)
        to_beat = costs[0] - temperature * math.log(1 - uniform(stream, draw + 9))
        cost = cost_of(tree, done, to_beat)
        if cost <= to_beat:
            costs[0] = cost
            _copy(trial, current)
            if cost < costs[1]:
                costs[1] = cost
                _copy(trial, best)
    return last - first
