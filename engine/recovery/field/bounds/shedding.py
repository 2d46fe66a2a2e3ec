"""What the ratings force a plan to leave dark, as rows of the linear programme.

A part of the network can be served no more than the links into it can carry. A broken link adds to that only once it is
repaired, and never more than the part lacks. Such parts are found where a solution's load has no way through.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from engine.arrays import Bools, Floats
from engine.recovery.field.graph import Reduced, incidence
from engine.recovery.field.kernels.tables import NONE
from engine.recovery.field.problem import Problem
from engine.recovery.rules.switching import load_kw

DENSITY_STEP = 1.5  # loads of one island whose people for each kW differ by this factor are shed apart
SURE = (0.99, 0.3)  # shares of a repair past which it is tried as done
WORTH_A_ROW = 0.002  # of the town's load, or in a large one of that of so many loops:
USUAL_LOOPS = 16
DEEPEST_PART = 12  # islands below one, that are taken together with it


class Shortfalls(NamedTuple):
    """`on_lit @ lit - on_shed @ shed - on_done @ done <= most`, in shares of the town's load."""

    on_lit: sparse.csr_array
    on_shed: sparse.csr_array
    on_done: sparse.csr_array
    most: Floats


@dataclass(eq=False)
class Shedding:
    """A *piece* is like loads of one island. Its variable is the share that stays dark though the island has power."""

    problem: Problem
    rated: Reduced

    def __post_init__(self) -> None:
        islands, community, demand = self.problem.islands, self.problem.task.community, self.problem.links.demand
        kw = load_kw(community)
        self.total_kw, points = kw.sum(), np.flatnonzero(kw)
        self._worth_a_row = WORTH_A_ROW * min(1, USUAL_LOOPS / max(1, self.rated.edges - self.rated.nodes + 1))
        self._load = self.rated.graph.load / self.total_kw
        self._limit = np.minimum(_limits_each_way(self.rated) / self.total_kw, 1)
        self.broken = np.flatnonzero(np.diff(self.rated.graph.first_job))  # edges of the rated graph
        self.island_of = self.problem.island_of

        points = points[(islands.graph.start_feed[islands.node_of[points]] == NONE) & (islands.node_of[points] > 0)]
        waits_for_store = islands.node_of[demand.store_component] > 0
        each_kw = [
            np.bincount(community.zones.component, demand.people[:, columns].sum(axis=1), len(kw))[points] / kw[points]
            for columns in (~waits_for_store, waits_for_store)
        ]
        density = each_kw[0] + each_kw[1]
        usual = np.median(density) if density.any() else 1
        grade = np.clip(np.log(np.maximum(density / max(usual, 1e-12), 1e-9)) / np.log(DENSITY_STEP), -3, 2).round()
        keys, piece = np.unique(np.column_stack([islands.node_of[points], grade]), axis=0, return_inverse=True)
        self.island, self.load = keys[:, 0].astype(np.int64), np.bincount(piece, kw[points], len(keys)) / self.total_kw
        least = np.full((2, len(keys)), np.inf)
        for row, values in enumerate(each_kw):
            np.minimum.at(least[row], piece, values)
        self.people, self.shoppers = (
            least * self.load * self.total_kw
        )  # no fewer wait, for each whole piece that is shed
        self.pieces_at = sparse.csr_array(
            (np.ones(len(points)), (piece, self.rated.node_of[points])), shape=(len(keys), self.rated.nodes)
        )

    @cached_property
    def _islands_as_parts(self) -> sparse.csr_array:
        """Each alone, and with all that it normally feeds. These small parts give the strongest rows."""
        islands = self.problem.islands
        children = incidence(np.append(0, islands.graph.one[: islands.nodes - 1]), islands.nodes)
        feeds = level = alone = sparse.eye_array(islands.nodes, format="csr")[1:]
        for _ in range(DEEPEST_PART):
            feeds = feeds + (level := level @ children)
        parts = sparse.vstack([alone, feeds[feeds.sum(axis=1) > 1]], format="csr")
        return parts @ incidence(self.island_of, islands.nodes)

    def shortfalls(self, lit: Floats, shed: Floats, done: Floats) -> Shortfalls:
        """Rows that these values break, at some of their times. `lit` has 1 for the grid's own island."""
        graph, times = self.rated.graph, lit.shape[1]
        # An edge conducts only if each of its jobs is done, so the least done may stand for it.
        edge_of = np.repeat(np.arange(self.rated.edges), np.diff(graph.first_job))
        job = np.zeros((times, self.rated.edges), np.int64)
        for least_done, each in zip(job, done.T, strict=True):
            least_done[self.broken] = graph.job[np.lexsort((each[graph.job], edge_of))][graph.first_job[self.broken]]
        repaired = np.ones(job.shape)
        repaired[:, self.broken] = np.take_along_axis(done.T, job[:, self.broken], axis=1)

        of_island = np.maximum(np.bincount(self.island_of, self._load, len(lit)), 1e-12)
        served = np.maximum(lit - (incidence(self.island, len(lit)) * self.load) @ shed / of_island[:, None], 0)
        found = [
            (parts, time, sure)
            for time in range(times)
            for sure in (SURE if ((repaired[time] > SURE[1]) & (repaired[time] < SURE[0])).any() else SURE[:1])
            for parts in self._starved_parts(repaired[time] > sure, self._load * served[self.island_of, time])
        ]
        found += [(self._islands_as_parts, time, 2.0) for time in range(times)]
        sizes = [parts.shape[0] for parts, *_ in found]
        parts, time, sure = zip(*found, strict=True)
        time, sure, parts = np.repeat(time, sizes), np.repeat(sure, sizes), sparse.vstack(parts, format="csr")

        edge, tail, head = self.rated.arcs()
        row, arc = (parts[:, head] > parts[:, tail]).nonzero()  # that can bring power in
        edge, limit = edge[arc], self._limit[(graph.other[edge] != head).astype(int), edge][arc]
        counts_in_full = (repaired[time[row], edge] > sure[row]) | (np.diff(graph.first_job)[edge] == 0)
        most = np.bincount(row, limit * counts_in_full, len(time)).astype(float)
        adds = np.minimum(limit, np.maximum(0, parts @ self._load - most)[row])[~counts_in_full]
        row, edge = row[~counts_in_full], edge[~counts_in_full]
        rows = Shortfalls(
            parts @ (incidence(self.island_of, len(lit)) * self._load).T,
            (((parts @ self.pieces_at.T) > 0) * self.load).tocsr(),
            sparse.csr_array((adds, (row, job[time[row], edge])), shape=(len(time), len(done))),
            most,
        )
        excess = (rows.on_lit @ lit - rows.on_shed @ shed - rows.on_done @ done)[np.arange(len(time)), time] - most
        return Shortfalls(*(each[np.flatnonzero(excess > self._worth_a_row)] for each in rows))

    def _starved_parts(self, conducts: Bools, wanted: Floats) -> Iterator[sparse.csr_array]:
        """Parts by nodes, drawn as tightly and as widely as can be."""
        one, other, nodes = self.rated.graph.one, self.rated.graph.other, self.rated.nodes
        starved, unreached = self.rated.starved(self._limit * conducts, wanted)
        for inside, joins in ((starved, conducts), (unreached, True)) if wanted.sum() > self._worth_a_row else ():
            within = inside[one] & inside[other] & joins
            links = sparse.csr_array((np.ones(within.sum()), (one[within], other[within])), shape=(nodes, nodes))
            part = connected_components(links, directed=False)[1]
            yield incidence(part, nodes)[np.unique(part[starved])]


def _limits_each_way(rated: Reduced) -> Floats:
    """Forwards and backwards. With no loop, all that an edge carries backwards has come by one tie, and one way."""
    graph, normal = rated.graph, rated.nodes - 1
    from_below = np.zeros(rated.nodes)
    for end in (graph.one, graph.other):
        np.maximum.at(from_below, end[normal:], graph.limit[normal:])
    widest, back = from_below.tolist(), graph.limit.tolist()
    for edge, above in reversed(list(enumerate(graph.one[:normal].tolist()))):
        back[edge] = min(back[edge], widest[edge + 1])
        widest[above] = max(widest[above], back[edge])
    return np.array([graph.limit, back])
