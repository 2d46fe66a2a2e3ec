"""One tick of the exact search: from each subtree that may have power now, every one that may have it next."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from engine.arrays import Floats, Ints
from engine.recovery.radial.kernels.tables import Segments
from engine.recovery.solving.compiler import inner_loop


class Shape(NamedTuple):
    """The segments, for subtrees that are held as bit masks."""

    children: Ints  # a mask for each segment
    work: Ints
    early_work: Ints  # what must be over a tick before the segment's deadline
    junctions: int  # a mask of the segments that are only worth lighting for a child's sake


class Step(NamedTuple):
    """From one tick to the next."""

    room_now: int
    room_next: int
    allowed: int  # a mask of the segments that can have power at the next tick
    worth: Floats  # of each segment at the next tick, at its prices
    most: Floats  # the knapsack's table of `worth`
    limit: float  # go on only where the outage so far, less the next subtree's worth, is below this


class Layer(NamedTuple):
    """The subtrees of one tick, as a hash table with open addressing; 0 marks a free slot."""

    mask: Ints
    outage: Floats  # in the ticks before this one
    origin: Ints  # its position among the subtrees of the tick before


@inner_loop
def _dark(tree: Segments, mask: int) -> float:
    dark = 0.0
    for segment in range(len(tree.parent)):
        dark += tree.weight[segment] * (~mask >> segment & 1)
    for store in range(len(tree.store)):
        waiting = ~mask if mask >> tree.store[store] & 1 else -1
        for segment in range(len(tree.parent)):
            dark += tree.shoppers[store, segment] * (waiting >> segment & 1)
    return dark


@inner_loop
def _record(layer: Layer, mask: int, outage: float, origin: int) -> bool:
    """Keep the cheapest way to each subtree. Returns whether it is new."""
    size = len(layer.mask)
    slot = np.int64(np.uint64(mask) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & size - 1
    while layer.mask[slot] and layer.mask[slot] != mask:
        slot = slot + 1 & size - 1
    new = layer.mask[slot] == 0
    if new or outage < layer.outage[slot]:
        layer.mask[slot], layer.outage[slot], layer.origin[slot] = mask, outage, origin
    return new


@inner_loop
def grow(
    tree: Segments,
    shape: Shape,
    step: Step,
    now: Layer,
    first: int,
    budget: tuple[int, int],
    following: Layer,
    scratch: tuple[Ints, Floats],
) -> tuple[int, int, int]:
    """Grow the subtrees of `now` from position `first`, within a budget of visits and of new subtrees.

    Returns the position reached, the visits and the new subtrees. Past the budget of new subtrees it stops
    part-way through that position, which does no harm to try again.
    """
    whole, real = scratch
    masks, frontiers, untried, works, early, work_before = whole[0], whole[1], whole[2], whole[3], whole[4], whole[5]
    worths, worth_before = real[0], real[1]
    count, visits, added = len(shape.work), 0, 0
    for origin in range(first, len(now.mask)):
        if visits >= budget[0]:
            return origin, visits, added
        mask, frontier = now.mask[origin], 0
        outage = now.outage[origin] + _dark(tree, mask)
        work_before[0], worth_before[0] = 0, 0.0
        for segment in range(count):
            lit = mask >> segment & 1
            frontier |= shape.children[segment] * lit
            work_before[segment + 1] = work_before[segment] + shape.work[segment] * lit
            worth_before[segment + 1] = worth_before[segment] + step.worth[segment] * lit
        visits += count // 2
        needed, spare = outage - step.limit, step.room_now - work_before[count]

        # Depth first, adding segments in ascending order so that each subtree comes up once.
        depth, fresh = 0, True
        masks[0], frontiers[0], works[0], early[0], worths[0] = mask, frontier & ~mask & step.allowed, 0, 0, 0.0
        untried[0] = frontiers[0]
        while depth >= 0:
            if fresh and worth_before[count] + worths[depth] > needed:
                visits += 4
                added += _record(following, masks[depth], outage, origin)
                if added >= budget[1]:
                    return origin, visits, added
            fresh = False
            if untried[depth] == 0:
                depth -= 1
                continue
            visits += 1
            segment = trailing_zeros(untried[depth])  # type: ignore[call-arg]
            untried[depth] &= untried[depth] - 1
            work, worth = works[depth] + shape.work[segment], worths[depth] + step.worth[segment]
            if work + work_before[count] > step.room_next or early[depth] + shape.early_work[segment] > spare:
                continue
            if (
                worth + worth_before[segment] + step.most[segment + 1, step.room_next - work - work_before[segment]]
                <= needed
            ):
                continue
            depth += 1
            children = shape.children[segment] & step.allowed
            masks[depth], works[depth], worths[depth] = masks[depth - 1] | 1 << segment, work, worth
            early[depth] = early[depth - 1] + shape.early_work[segment]
            frontiers[depth] = (frontiers[depth - 1] | children) & -(2 << segment)
            fresh = not shape.junctions >> segment & 1
            untried[depth] = frontiers[depth] if fresh else children
    return len(now.mask), visits, added
