"""What the ratings force a plan to leave dark, as rows of the linear programme.

A part of the network can be served no more than the links into it can carry. A broken link adds to that only once it is
repaired, and never more than the part lacks. Such parts are found where a solution's load has no way through.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from engine.arrays import Bools, Floats
from engine.recovery.field.graph import Reduced
from engine.recovery.field.kernels.tables import NONE
from engine.recovery.field.problem import Problem
from engine.recovery.rules.switching import load_kw

DENSITY_STEP = 1.5  # loads of one island whose people for each kW differ by this factor are shed apart
FLOW_UNITS = 1_000_000  # to the town's load
WORTH_A_ROW = 0.002  # of the town's load


class Shortfall(NamedTuple):
    """`on_lit @ lit - on_shed @ shed - on_done @ done <= most`, in shares of the town's load."""

    on_lit: Floats
    on_shed: Floats
    on_done: Floats
    most: float


@dataclass(eq=False)
class Shedding:
    """A *piece* is like loads of one island. Its variable is the share that stays dark though the island has power."""

    problem: Problem
    rated: Reduced

    def __post_init__(self) -> None:
        islands, community, demand = self.problem.islands, self.problem.task.community, self.problem.links.demand
        kw = load_kw(community)
        self.total_kw, points = kw.sum(), np.flatnonzero(kw)
        first_job = self.rated.graph.first_job
        self.broken = np.flatnonzero(np.diff(first_job))  # edges of the rated graph
        self.longest_job = self.rated.graph.job[first_job[self.broken]]  # of each, which stands for it
        self.island_of = np.zeros(self.rated.nodes, np.int64)
        self.island_of[self.rated.node_of[points]] = islands.node_of[points]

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

    def shortfalls(self, lit: Floats, shed: Floats, done: Floats) -> Iterator[Shortfall]:
        """Rows that these values break. `lit` is for each island, with 1 for the grid's own."""
        graph, nodes = self.rated.graph, self.rated.nodes
        load, limit = graph.load / self.total_kw, np.minimum(graph.limit / self.total_kw, 1)
        one, other = graph.one.astype(np.int64), graph.other.astype(np.int64)
        of_island = np.bincount(self.island_of, load, len(lit))
        served = np.maximum(
            lit - np.bincount(self.island, shed * self.load, len(lit)) / np.maximum(of_island, 1e-12), 0
        )
        for sure in (0.99, 0.3) if ((done > 0.3) & (done < 0.99)).any() else (0.99,):
            conducts = np.ones(len(one), dtype=bool)
            conducts[self.broken] = done[self.longest_job] > sure
            tails, heads = (
                np.concatenate([one, other, np.arange(nodes)]),
                np.concatenate([other, one, np.full(nodes, nodes)]),
            )
            units = np.concatenate([limit * conducts, limit * conducts, load * served[self.island_of]]) * FLOW_UNITS
            room = sparse.csr_array((units.astype(np.int32), (tails, heads)), shape=(nodes + 1, nodes + 1))
            found = maximum_flow(room, 0, nodes)
            if found.flow_value > units[-nodes:].sum() - WORTH_A_ROW * FLOW_UNITS:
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
                for number in np.unique(part[starved[:-1]]).tolist():
                    row = self._shortfall(part == number, conducts, load, limit, len(lit))
                    if row.on_lit @ lit - row.on_shed @ shed - row.on_done @ done > row.most + WORTH_A_ROW:
                        yield row

    def _shortfall(self, inside: Bools, conducts: Bools, load: Floats, limit: Floats, islands: int) -> Shortfall:
        crosses = inside[self.rated.graph.one] != inside[self.rated.graph.other]
        most = float(limit[crosses & conducts].sum())
        on_done = np.minimum(limit, max(0, load[inside].sum() - most)) * (crosses & ~conducts)
        on_lit = np.bincount(self.island_of, load * inside, islands).astype(float)
        on_jobs = np.bincount(self.longest_job, on_done[self.broken], len(self.problem.component)).astype(float)
        return Shortfall(on_lit, self.load * (self.pieces_at @ inside > 0), on_jobs, most)
