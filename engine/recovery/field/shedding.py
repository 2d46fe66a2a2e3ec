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
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from engine.arrays import Bools, Floats
from engine.recovery.field.graph import Reduced, incidence
from engine.recovery.field.kernels.tables import NONE
from engine.recovery.field.problem import Problem
from engine.recovery.rules.switching import load_kw

DENSITY_STEP = 1.5  # loads of one island whose people for each kW differ by this factor are shed apart
FLOW_UNITS = 1_000_000_000  # to the town's load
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
        self._load, self._limit = (
            self.rated.graph.load / self.total_kw,
            np.minimum(self.rated.graph.limit / self.total_kw, 1),
        )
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
    def _of_islands(self) -> Shortfalls:
        """For each island, alone and with all that it normally feeds. These small parts give the strongest rows."""
        islands, sound = self.problem.islands, np.diff(self.rated.graph.first_job) == 0
        above = np.append(0, islands.graph.one[: islands.nodes - 1]).astype(np.int64)
        feeds = level = alone = incidence(np.arange(islands.nodes), islands.nodes)[1:]
        for _ in range(DEEPEST_PART):
            level = level @ incidence(above, islands.nodes)
            feeds = feeds + level
        parts = sparse.vstack([alone, feeds[feeds.sum(axis=1) > 1]], format="csr")
        return self._shortfalls(parts @ incidence(self.island_of, islands.nodes), sound)

    def shortfalls(self, lit: Floats, shed: Floats, done: Floats) -> Iterator[Shortfalls]:
        """Rows that these values break. `lit` is for each island, with 1 for the grid's own."""
        graph, nodes = self.rated.graph, self.rated.nodes
        load, limit = self._load, self._limit
        one, other = graph.one.astype(np.int64), graph.other.astype(np.int64)
        worth_a_row = WORTH_A_ROW * min(1, USUAL_LOOPS / max(1, self.rated.edges - nodes + 1))
        of_island = np.bincount(self.island_of, load, len(lit))
        served = np.maximum(
            lit - np.bincount(self.island, shed * self.load, len(lit)) / np.maximum(of_island, 1e-12), 0
        )

        # An edge conducts only if each of its jobs is done, so the least done may stand for it.
        edge_of = np.repeat(np.arange(self.rated.edges), np.diff(graph.first_job))
        least_done = graph.job[np.lexsort((done[graph.job], edge_of))][graph.first_job[self.broken]]

        def broken(rows: Shortfalls) -> Shortfalls:
            rows = rows._replace(on_done=rows.on_done @ incidence(least_done, len(done)).T)
            excess = rows.on_lit @ lit - rows.on_shed @ shed - rows.on_done @ done - rows.most
            return Shortfalls(*(each[np.flatnonzero(excess > worth_a_row)] for each in rows))

        yield broken(self._of_islands)
        for sure in (0.99, 0.3) if ((done > 0.3) & (done < 0.99)).any() else (0.99,):
            conducts = np.ones(len(one), dtype=bool)
            conducts[self.broken] = done[least_done] > sure
            tails, heads = (
                np.concatenate([one, other, np.arange(nodes)]),
                np.concatenate([other, one, np.full(nodes, nodes)]),
            )
            units = np.concatenate([limit * conducts, limit * conducts, load * served[self.island_of]]) * FLOW_UNITS
            room = sparse.csr_array((units, (tails, heads)), shape=(nodes + 1, nodes + 1))
            room = room.minimum(FLOW_UNITS).astype(np.int32)
            found = maximum_flow(room, 0, nodes)
            if found.flow_value > units[-nodes:].sum() - worth_a_row * FLOW_UNITS:
                continue
            left = (room - found.flow) > 0
            starved, unreached = np.zeros(nodes + 1, dtype=bool), np.ones(nodes + 1, dtype=bool)
            starved[breadth_first_order(left.T, nodes, return_predecessors=False)] = True
            unreached[breadth_first_order(left, 0, return_predecessors=False)] = False
            for inside, joins in ((starved, conducts), (unreached, conducts | True)):
                within = inside[one] & inside[other] & joins
                part = connected_components(
                    sparse.coo_array((within[within], (one[within], other[within])), shape=(nodes, nodes)),
                    directed=False,
                )[1]
                parts = incidence(part, nodes)[np.unique(part[starved[:-1]])]
                yield broken(self._shortfalls(parts, conducts))

    def _shortfalls(self, parts: sparse.csr_array, conducts: Bools) -> Shortfalls:
        """For each of these sets of nodes. Links that `conducts` has count in full, and `on_done` is by broken edge."""
        load, limit, islands = self._load, self._limit, self.problem.islands.nodes
        edge, tail, head = self.rated.arcs()
        crosses = (parts[:, head] > parts[:, tail]) @ incidence(edge, self.rated.edges).T  # that can bring power in
        most, broken = crosses @ (limit * conducts), crosses[:, self.broken].tocoo()
        edge = self.broken[broken.col]
        adds = np.minimum(limit[edge], np.maximum(0, parts @ load - most)[broken.row]) * ~conducts[edge] * broken.data
        return Shortfalls(
            (parts * load).tocsr() @ incidence(self.island_of, islands).T,
            (((parts @ self.pieces_at.T) > 0) * self.load).tocsr(),
            sparse.csr_array((adds, broken.coords), shape=broken.shape),
            most,
        )
