"""A linear programme that every plan satisfies, with loops, ratings, nights, trades and blocks.

Time is cut into spans. Each edge between islands gives two arcs, and an arc's variable is the share of a span for
which it has been the way that its island first got power. As these are means over a span, long spans lose little.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from engine.arrays import Floats, Ints
from engine.recovery.field.bounds.crew_time import CrewTime, Rows
from engine.recovery.field.bounds.programme import Programme
from engine.recovery.field.bounds.shedding import Shedding
from engine.recovery.field.graph import Reduced, incidence

MOST_STORE_PAIRS = 300  # past this, an island's shoppers are taken together
MOST_CHECKED = 40  # ends of ties at which a solution is searched for power that comes from nowhere
MOST_LOOKS = 8  # times at which a solution is searched for what no network can do
WORTH_A_ROW = 0.03  # of an island's power


@dataclass(eq=False)
class Relaxation:
    """A span's variables are the arcs, the jobs, the shoppers and the load that is shed."""

    time: CrewTime
    cuts: dict[bytes, tuple[Ints, Floats, float]] = field(default_factory=dict)  # columns, entries and the most

    def __post_init__(self) -> None:
        problem = self.time.problem
        self.islands, awaited = problem.islands, problem.awaited
        self.edge, self.tail, self.head = self.islands.arcs()
        self.shedding = Shedding(problem, problem.rated) if problem.rated else None
        group_size, home, shares = self._shoppers()
        pieces = len(self.shedding.load) if self.shedding else 0
        firsts = np.cumsum([0, len(self.edge), len(awaited), len(group_size), pieces])
        self.size, self.lasting = int(firsts[-1]), int(firsts[2])  # the lasting variables never fall
        columns = sparse.eye_array(self.size, format="csr")
        self.arcs, done, groups, self.shed = (columns[first:last] for first, last in pairwise(firsts))
        self.done = incidence(awaited, len(problem.component)) @ done
        self.lit = incidence(self.head, self.islands.nodes) @ self.arcs
        self.used = used = incidence(self.edge, self.islands.edges) @ self.arcs
        edge, job = self.islands.jobs(len(problem.component)).nonzero()

        onward, several = np.flatnonzero(self.tail), np.flatnonzero(self.lit.sum(axis=1) > 1)
        self.rows = [
            (self.lit[several], np.ones(len(several))),
            _at_most_0(used[self.edge[onward]] - self.lit[self.tail[onward]]),
            _at_most_0(used[edge] - self.done[job]),
            (groups - self.lit[home], home == 0),
            _at_most_0(groups - shares @ self.lit),
        ]
        self.others = group_size @ groups  # people that a variable serves, apart from its island's own
        self.ready = np.maximum(self.time.soonest.conducts[self.edge], self.time.soonest.lit[self.tail]) @ self.arcs
        self.ready += self.time.earliest @ self.done
        if shedding := self.shedding:
            pieces_of = incidence(shedding.island, self.islands.nodes)
            shoppers = incidence(home, self.islands.nodes) * group_size
            lost = (
                shoppers @ groups
                + (pieces_of * shedding.shoppers) @ self.shed
                - self.lit * shoppers.sum(axis=1)[:, None]
            )
            self.rows.append(_at_most_0(lost.tocsr()[np.setdiff1d(home, [0])]))
            self.others = self.others - shedding.people @ self.shed
        self._tie_ends = _ends_of_ties_in_rings(self.islands)

    def _shoppers(self) -> tuple[Floats, Ints, sparse.csr_array]:
        """Groups of people who wait for a store too: how many, their island, and their stores' shares by island."""
        people = self.islands.people
        store, home = np.nonzero(people.shoppers)
        count = people.shoppers[store, home]
        group = np.arange(len(home)) if len(home) <= MOST_STORE_PAIRS else np.unique(home, return_inverse=True)[1]
        size = np.bincount(group, count).astype(float)
        shares = sparse.csr_array(
            (count / size[group], (group, people.store[store])), shape=(len(size), self.islands.nodes)
        )
        return size, home[np.unique(group, return_index=True)[1]], shares

    def _rows(self) -> tuple[sparse.csr_array, Floats]:
        rows = list(self.rows)
        if self.cuts:
            columns, entries, most = zip(*self.cuts.values(), strict=True)
            arrays = np.concatenate(entries), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
            rows.append((sparse.csr_array(arrays, shape=(len(most), self.size)), np.array(most)))
        matrices, mosts = zip(*rows, strict=True)
        return sparse.vstack(matrices, format="csr"), np.concatenate(mosts).astype(float)

    def at_moments(self, minutes: Floats) -> Programme:
        """The most people served at each of these minutes, taken one at a time. The grid's own are left out."""
        time, teams = self.time, self.time.teams
        return Programme(
            self.islands.people.people @ self.lit + self.others,
            np.ones(len(minutes)),
            (self.ready[:, None] <= minutes + 1e-6).astype(float),
            *self._rows(),
            lasting=0,
            work=sparse.csr_array(np.array([time.effort(team) for team in teams])) @ self.done,
            timing=sparse.eye_array(len(teams) * len(minutes), format="csr"),
            capacity=np.concatenate([time.capacity(team, time.last_step_before(minutes + 1e-3)) for team in teams]),
        )

    def over_spans(self, edges: Floats) -> Programme:
        """The most weight served, times the minutes, in the spans between these minutes. The grid's own is left out."""
        lengths, spans = np.diff(edges), len(edges) - 1
        idle = Rows([np.zeros(self.done.shape[0])], [sparse.csr_array((spans, spans))], np.zeros(spans))
        of_crews = list(self.time.rows(edges)) or [idle]
        return Programme(
            self.islands.people.weight @ self.lit + self.others,
            lengths,
            np.clip((edges[1:] - self.ready[:, None]) / lengths, 0, 1),
            *self._rows(),
            lasting=self.lasting,
            work=sparse.csr_array(np.vstack([each.groups for each in of_crews])) @ self.done,
            timing=sparse.block_diag([sparse.hstack(each.timing) for each in of_crews], format="csr"),
            capacity=np.concatenate([each.most for each in of_crews]),
        )

    def with_cuts(self, programme: Programme) -> Programme:
        rows, most = self._rows()
        return replace(programme, rows=rows, most=most)

    def add_cuts(self, solution: Floats) -> bool:
        """Forbid what no network can do, where a solution does it. Returns whether it does."""
        known = len(self.cuts)
        # Look where the solution has moved on by equal amounts.
        moved = np.cumsum(np.abs(np.diff(solution, axis=1, prepend=0)).sum(axis=0))
        looks = max(2, round(MOST_LOOKS / self.time.problem.scale))
        shares = (np.arange(looks) + known * 0.618 % 1) / looks  # and elsewhere each round
        layers = solution[:, np.unique(np.searchsorted(moved, shares**1.5 * moved[-1]))]
        lit = self.lit @ layers
        for time in range(layers.shape[1]):
            self._cut_rings(layers[: len(self.edge), time], lit[:, time])
        if self.shedding:
            lit[0] = 1
            rows = self.shedding.shortfalls(lit, self.shed @ layers, self.done @ layers)
            matrix = (rows.on_lit @ self.lit - rows.on_shed @ self.shed - rows.on_done @ self.done).sorted_indices()
            mosts = rows.most - rows.on_lit[:, [0]].toarray()[:, 0]
            for (first, last), most in zip(pairwise(matrix.indptr), mosts, strict=True):
                self._cut(matrix.indices[first:last], matrix.data[first:last], most)
        return len(self.cuts) > known

    def drop_idle_cuts(self, prices: Floats) -> None:
        """Given the prices of a programme that has every cut."""
        binds = prices[sum(len(most) for _, most in self.rows) :].sum(axis=1) > 0
        self.cuts = {key: cut for (key, cut), keep in zip(self.cuts.items(), binds, strict=False) if keep}

    def _cut(self, columns: Ints, entries: Floats, most: float) -> None:
        self.cuts[np.hstack([columns, entries, most]).round(12).tobytes()] = columns, entries, most

    def _cut_rings(self, arcs: Floats, lit: Floats) -> None:
        """Islands cannot light one another in a ring: an arc must lead into it."""
        room, ringed = np.zeros((2, self.islands.edges)), lit <= WORTH_A_ROW
        room[(self.islands.graph.other[self.edge] != self.head).astype(int), self.edge] = arcs
        for node in self._tie_ends[np.argsort(-lit[self._tie_ends], kind="stable")[:MOST_CHECKED]].tolist():
            if not ringed[node]:
                wanted = lit * (np.arange(len(lit)) == node)
                inside, _ = self.islands.starved(room.copy(), wanted)
                if wanted[node] > WORTH_A_ROW:
                    row = (self.head == node) * 1.0 - (inside[self.head] & ~inside[self.tail])
                    self._cut(np.flatnonzero(row), row[row != 0], 0.0)
                    ringed |= inside


def _ends_of_ties_in_rings(islands: Reduced) -> Ints:
    """Of the groups of islands that have a loop among themselves."""
    ends = np.array([islands.graph.one, islands.graph.other], dtype=np.int64)
    apart = ends[:, ends.all(axis=0)]  # from the grid
    links = sparse.coo_array((np.ones(apart.shape[1]), apart), shape=(islands.nodes, islands.nodes))
    groups, group = connected_components(links, directed=False)
    has_ring = np.bincount(group[apart[0]], minlength=groups) >= np.bincount(group)
    tie_ends = np.unique(ends[:, islands.nodes - 1 :])
    return tie_ends[has_ring[group[tie_ends]]]


def _at_most_0(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    return matrix, np.zeros(matrix.shape[0])
