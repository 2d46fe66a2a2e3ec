"""The arrays that kernels read and write. All times are minutes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Bools, Floats, Indices, Ints

NONE = -1
FRONTIER, WAITING, SPARE, BLOCKERS, EDGES_SEEN, OPERATION, STAMP = range(7)  # places in `Feeding.counts`
signed: Callable[[Any], int] = np.int64  # type: ignore[assignment]  # numba's own `int` leaves an index unsigned


class Graph(NamedTuple):
    """Node 0 is the grid. Edge e normally feeds node e + 1 from an earlier one, and the edges after those are ties."""

    one: Indices
    other: Indices
    ready: Floats  # no edge conducts sooner
    first_job: Indices  # edge e also waits for `job[first_job[e] : first_job[e + 1]]`
    job: Indices
    first_edge: Indices  # the edges at node v are `edge[first_edge[v] : first_edge[v + 1]]`, the least work first
    edge: Indices
    limit: Floats  # kW
    load: Floats
    start_feed: Ints  # the edge by which each node has power before anything is done, or NONE
    start_flow: Floats


class People(NamedTuple):
    """Who waits for each node of a graph."""

    people: Floats  # served once this node has power
    weight: Floats  # `people` plus priorities
    store: Indices  # nodes that feed a retailer
    shoppers: Floats  # stores by nodes: people who wait for both
    threshold: float


class Work(NamedTuple):
    """Jobs and crews. A crew's *own clock* counts only its minutes on duty."""

    minutes: Floats
    release: Floats
    first: Bools  # pinned to start before all others
    kind: Indices  # row of `may`
    may: Bools  # kinds of job by crews
    place: Floats  # on the unit sphere: of each job, and then of each crew
    minutes_a_radian: float  # 0 for no driving
    crew_place: Ints  # row of `place`, or NONE
    crew_free: Floats  # on its own clock
    calendar: Indices  # each crew's row of the next two
    shift_begins: Floats
    shift_own: Floats  # the own clock as each shift begins, ending in infinity


class Genome(NamedTuple):
    """All that the search chooses."""

    order: Indices  # of the jobs
    crew: Ints  # for each job: the crew that it is kept for, or NONE for the first that is free
    rank: Floats  # for each rated node: where not all can be fed, the highest go first
    hold: Ints  # for each rated node: operations to sit out, which keeps room for others


class Shifts(NamedTuple):
    """What dealing out the jobs writes."""

    crew: Ints  # for each job
    taken: Floats  # when its crew chose it
    own_start: Floats
    finish: Floats
    own: Floats  # for each crew, from here on
    free: Floats
    queued: Floats
    at: Ints
    shift: Ints
    cursor: Ints
    queue: Ints


class Light(NamedTuple):
    """What working out who has power writes."""

    conducts: Floats  # for each edge: from when it can
    lit: Floats  # for each node
    feed: Ints  # the edge that its power comes by


class Heap(NamedTuple):
    """The highest key is at place 0."""

    keys: Floats
    items: Ints


class Feeding(NamedTuple):
    """Working space for feeding a graph within its limits."""

    frontier: Heap  # edges from a live node to a dark one, by that one's rank
    above: Ints  # for each node
    flow: Floats
    mark: Ints
    feeder: Ints  # the node at which its way leaves the grid
    changed: Ints  # for each such node: the count of spare edges when it last got one nearby
    first_end: Ints  # for each such node: its first end of a spare edge, or NONE
    stack: Ints
    reached: Ints  # the operation at which it could first have been fed
    by_time: Ints  # edges
    waiting: Ints  # edges that left the frontier as they had no room, or are held back
    failed: Ints  # for each edge: the count of spare edges when feeding by it last failed
    spare: Ints  # edges between two live nodes that feed neither
    next_end: Ints  # on the same feeder. Spare edge s has the ends 2s and 2s + 1
    blockers: Ints  # nodes whose feeds leave a spare edge least room
    counts: Ints


class Model(NamedTuple):
    """A problem, with one thread's working space."""

    work: Work
    islands: Graph
    on_islands: People
    rated: Graph
    on_rated: People
    heed_ratings: bool
    threshold_cost: float  # of a minute's delay in reaching the threshold
    shifts: Shifts
    light: Light
    rated_light: Light
    feeding: Feeding
