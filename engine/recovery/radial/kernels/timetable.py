"""The two halves of the bound in `bounds.timetable`. Time is in ticks, and runs of ticks share prices as spans."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Indices, Ints
from engine.recovery.radial.kernels.knapsack import fill_table
from engine.recovery.solving.compiler import inner_loop


class Batches(NamedTuple):
    """Each segment's jobs of one length."""

    first: Ints  # of each segment's batches, and one past the last
    kind: Ints  # a place in `lengths`
    jobs: Floats
    lengths: Ints


@inner_loop
def cheapest_slots(lengths: Ints, crews: Floats, price: Floats, end: Ints) -> None:
    """For each length of job and each deadline, the cheapest unbroken run of ticks. `crews` is each tick's price.

    The last deadline stands for all later ones too, and so costs nothing.
    """
    last = len(crews)
    for kind in range(len(lengths)):
        least, at, run = np.inf, 0, 0.0
        for tick in range(last):
            if tick >= lengths[kind]:
                if run <= least:
                    least, at = run, tick
                price[kind, tick], end[kind, tick] = least, at
                run -= crews[tick - lengths[kind]]
            run += crews[tick]
        price[kind, last], end[kind, last] = 0.0, last + lengths[kind]


@inner_loop
def cheapest_deadlines(
    parent: Indices,
    earliest: Ints,
    latest: Ints,
    batches: Batches,
    price: Floats,
    edges: Ints,
    dark: Floats,
    table: Floats,
    at: Ints,
) -> float:
    """The least cost of deadlines, each in its window and none before its parent's, which go in `at`.

    `dark` is what a segment's tick without power costs in each span.
    `table`, all 0 before, ends with the least cost of each subtree whose top has a given deadline or a later one.
    """
    last = edges[-1]
    for segment in range(len(parent) - 1, 0, -1):
        row, above, waited = table[segment], table[parent[segment]], 0.0
        for span in range(len(edges) - 1):
            rate, run = dark[segment, span], row[edges[span] + 1 : edges[span + 1] + 1]
            for tick in range(len(run)):
                run[tick] += waited + rate * (tick + 1)
            waited += rate * len(run)
        soonest = earliest[segment]
        open_row = row[soonest:]
        for batch in range(batches.first[segment], batches.first[segment + 1]):
            count, prices = batches.jobs[batch], price[batches.kind[batch], soonest:]
            for tick in range(len(open_row)):
                open_row[tick] += count * prices[tick]
        least = np.inf
        for tick in range(last, -1, -1):
            if soonest <= tick <= latest[segment]:
                least = min(least, row[np.uint32(tick)])
            row[np.uint32(tick)] = least
        for tick in range(len(row)):
            above[tick] += row[tick]
    for segment in range(1, len(parent)):
        tick = at[parent[segment]]
        while tick < last and table[segment, tick] == table[segment, tick + 1]:
            tick += 1
        at[segment] = tick
    return table[0, 0]


@inner_loop
def fullest_subtrees(
    shape: tuple[Ints, Ints, Ints],
    edges: Ints,
    rooms: Ints,
    allowed: Bools,
    value: Floats,
    scratch: tuple[Floats, Bools, Bools],
    lit: Floats,
) -> float:
    """The most `value` in a subtree that fits each tick's room, summed. `lit` gains the ticks that each is in one."""
    end, work, row_of = shape
    table, unforced, unrecorded = scratch
    total = 0.0
    for span in range(len(value)):
        tick, stop = edges[span], edges[span + 1]
        fill_table(end, row_of, work, value[span], allowed[span], unforced, rooms[stop - 1], table, unrecorded)
        while tick < stop:
            room, first, segment = rooms[tick], tick, 1
            while tick < stop and rooms[tick] == room:
                tick += 1
            total += (tick - first) * table[1, room]
            while segment < len(end):
                if table[segment, room] > table[end[segment], room]:
                    lit[span, segment] += tick - first
                    room, segment = room - work[segment], segment + 1
                else:
                    segment = end[segment]
    return total
