"""The arrays that kernels read."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.arrays import Floats, Indices, Ints

Counts = NDArray[np.int32]

# An entry of an order of segments is the segment's number, plus HOLD times the ticks by which to hold it back.
HOLD = 2**18


class Segments(NamedTuple):
    """The tree of segments in preorder, and who waits for them.

    Segment 0 is the root and stands for all that has power already. Jobs that nobody waits for belong to a
    spare segment, numbered one past the last.
    """

    parent: Indices
    people: Floats  # served once this segment has power
    weight: Floats  # `people` plus priorities
    store: Indices  # segments that feed a retailer
    shoppers: Floats  # stores by segments: people who wait for both
    threshold_people: float
    threshold_cost: float  # of a tick's delay in reaching the threshold: 0, or more than any outage


class Jobs(NamedTuple):
    """Repairs to be dealt out to crews."""

    work: Indices  # ticks
    segment: Indices
    crew_ready: Ints  # the tick at which each crew is free, ascending
    done: Ints  # for each segment and the spare: when its repairs that are not among these jobs end
    calendar_ticks: int  # the size of a calendar that holds any schedule, or 0 where a heap of crews is quicker


class Workloads(NamedTuple):
    """What a deadline for each segment asks of the crews."""

    offset: Indices  # of each segment's run in `due`
    due: Counts  # entry k of a run: the segment's work that must be over k ticks before its deadline
    earliest: Ints  # no plan gives the segment power sooner
    reserved: Ints  # a deadline that is promised to the segment, or 0
    capacity: Counts  # crew-ticks up to each tick
