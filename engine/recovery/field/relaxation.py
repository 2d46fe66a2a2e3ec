"""A linear programme that every plan satisfies, with loops, ratings, nights, trades and blocks.

Time is cut into spans. Each edge between islands gives two arcs, and an arc's variable is the share of a span for
which it has been the way that its island first got power. As these are means over a span, long spans lose little.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from engine.arrays import Bools, Floats, Ints
from engine.recovery.field.crew_time import CrewTime
from engine.recovery.field.programme import Programme
from engine.recovery.field.shedding import Shedding

MOST_STORE_PAIRS = 300  # past this, an island's shoppers are taken together
MOST_CHECKED = 40  # ends of ties at which a solution is searched for power that comes from nowhere
SAMPLES = 32  # of the crews' time in a span
FLOW_UNITS = 10_000
WORTH_A_ROW = 0.03  # of an island's power


@dataclass(eq=False)
class Relaxation:
    """A span's variables are the arcs, the repairs if ratings give them a use of their own, shoppers and shed load."""

    time: CrewTime
    cuts: dict[bytes, tuple[Floats, float]] = field(default_factory=dict)  # rows that hold at every moment

    def __post_init__(self) -> None:
        problem = self.time.problem
        self.islands, graph = problem.islands, problem.islands.graph
        self.edge, self.tail, self.head = self.islands.arcs()
        self.shedding = Shedding(problem, problem.rated) if problem.rated else None
        group_size, home, shares = self._shoppers()
        repairs, pieces = (len(self.shedding.broken), len(self.shedding.load)) if self.shedding else (0, 0)
        firsts = np.cumsum([0, len(self.edge), repairs, len(group_size), pieces])
        self.size, self.lasting = int(firsts[-1]), int(firsts[2])  # the lasting variables never fall
        columns = sparse.eye_array(self.size, format="csr")
        self.arcs, self.done, groups, self.shed = (columns[first:last] for first, last in pairwise(firsts))
        self.lit = _incidence(self.head, self.islands.nodes) @ self.arcs
        used = _incidence(self.edge, self.islands.edges) @ self.arcs

        onward, several = np.flatnonzero(self.tail), np.flatnonzero(self.lit.sum(axis=1) > 1)
        self.rows = [
            (self.lit[several], np.ones(len(several))),
            _at_most_0(used[self.edge[onward]] - self.lit[self.tail[onward]]),
            (groups - self.lit[home], home == 0),
            _at_most_0(groups - shares @ self.lit),
        ]
        self.others = group_size @ groups  # people that a variable serves, apart from its island's own
        self.ready = np.maximum(self.time.soonest.conducts[self.edge], self.time.soonest.lit[self.tail]) @ self.arcs
        self.jobs = self.islands.jobs(len(problem.component)).T @ used  # the variables that say each job is done
        if shedding := self.shedding:
            jobs = shedding.rated.jobs(len(problem.component))[shedding.broken]
            repair, edge = (jobs @ self.islands.jobs(len(problem.component)).T).nonzero()
            pieces_of = _incidence(shedding.island, self.islands.nodes)
            shoppers = _incidence(home, self.islands.nodes) * group_size
            lost = (
                shoppers @ groups
                + (pieces_of * shedding.shoppers) @ self.shed
                - self.lit * shoppers.sum(axis=1)[:, None]
            )
            self.rows += [_at_most_0(used[edge] - self.done[repair]), _at_most_0(lost.tocsr()[np.setdiff1d(home, [0])])]
            self.others = self.others - shedding.people @ self.shed
            self.ready = (
                self.ready + shedding.rated.over_edges(np.maximum, self.time.earliest)[shedding.broken] @ self.done
            )
            self.jobs = jobs.T @ self.done
        self._tie_ends = np.setdiff1d(
            np.append(graph.one, graph.other).reshape(2, -1)[:, self.islands.nodes - 1 :], [0]
        )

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

    def _layer(self) -> tuple[sparse.csr_array, Floats]:
        cuts = sparse.csr_array(np.reshape([row for row, _ in self.cuts.values()], (len(self.cuts), self.size)))
        matrices, mosts = zip((cuts, [most for _, most in self.cuts.values()]), *self.rows, strict=True)
        return sparse.vstack(matrices, format="csr"), np.concatenate(mosts)

    def whole(self, layers: int) -> Bools:
        return np.tile(np.arange(self.size) < self.lasting, layers)

    def at_moments(self, minutes: Floats) -> Programme:
        """The most people served at each of these minutes, taken one at a time. The grid's own are left out."""
        (matrix, most), teams = self._layer(), self.time.teams
        effort = np.array([self.time.effort(team) @ self.jobs for team in teams])
        capacity = np.column_stack(
            [self.time.capacity(team, self.time.last_step_before(minutes + 1e-3)) for team in teams]
        )
        return Programme(
            value=np.tile(self.islands.people.people @ self.lit + self.others, len(minutes)),
            matrix=sparse.kron(sparse.eye_array(len(minutes)), sparse.vstack([matrix, effort]), format="csr"),
            most=np.hstack([np.tile(most, (len(minutes), 1)), capacity]).ravel(),
            upper=(self.ready <= minutes[:, None] + 1e-6).ravel().astype(float),
        )

    def over_spans(self, edges: Floats) -> Programme:
        """The most weight served, times the minutes, in the spans between these minutes. The grid's own is left out."""
        (matrix, most), spans, lengths = self._layer(), len(edges) - 1, np.diff(edges)
        falls = sparse.eye_array(spans - 1, spans) - sparse.eye_array(spans - 1, spans, k=1)
        rows = [
            sparse.kron(sparse.eye_array(spans), matrix),
            sparse.kron(falls, sparse.eye_array(self.lasting, self.size)),
        ]
        mosts = [np.tile(most, spans), np.zeros((spans - 1) * self.lasting)]
        samples = self.time.last_step_before(edges[:-1, None] + lengths[:, None] * np.arange(1, SAMPLES + 1) / SAMPLES)
        for team in self.time.teams:
            rows.append(sparse.kron(sparse.eye_array(spans), (self.time.effort(team) @ self.jobs)[None]))
            mosts.append(self.time.capacity(team, samples).mean(axis=1))
            due = self.jobs.T @ self.time.due(team, edges).reshape(-1, spans**2)
            rows.append(sparse.csr_array(due.T.reshape(spans, -1)))
            mosts.append(self.time.capacity(team, edges[:-1]))
        upper = np.clip((edges[1:, None] - self.ready) / lengths[:, None], 0, 1)
        value = np.outer(lengths, self.islands.people.weight @ self.lit + self.others)
        return Programme(value.ravel(), sparse.vstack(rows, format="csr"), np.concatenate(mosts), upper.ravel())

    def add_cuts(self, solution: Floats) -> bool:
        """Forbid what no network can do, wherever a solution does it. Returns whether it does."""
        known = len(self.cuts)
        layers = solution.reshape(-1, self.size)
        for layer in layers[np.unique(layers.round(2), axis=0, return_index=True)[1]]:
            lit = self.lit @ layer
            self._cut_rings(self.arcs @ layer, lit)
            lit[0] = 1
            for row in self.shedding.shortfalls(lit, self.shed @ layer, self.done @ layer) if self.shedding else ():
                self._cut(
                    row.on_lit @ self.lit - row.on_shed @ self.shed - row.on_done @ self.done, row.most - row.on_lit[0]
                )
        return len(self.cuts) > known

    def drop_idle_cuts(self, prices: Floats, spans: int) -> None:
        """Given the prices of `over_spans`, as it was before any newer cuts."""
        rows = len(self.cuts) + sum(len(most) for _, most in self.rows)
        binds = prices[: spans * rows].reshape(spans, rows).sum(axis=0) > 0
        self.cuts = {key: cut for (key, cut), keep in zip(self.cuts.items(), binds, strict=False) if keep}

    def _cut(self, row: Floats, most: float) -> None:
        self.cuts[np.append(row, most).round(9).tobytes()] = row, most

    def _cut_rings(self, arcs: Floats, lit: Floats) -> None:
        """Islands cannot light one another in a ring: an arc must lead into it."""
        nodes = self.islands.nodes
        room = sparse.csr_array(((arcs * FLOW_UNITS).astype(np.int32), (self.tail, self.head)), shape=(nodes, nodes))
        suspects, ringed = (
            self._tie_ends[np.argsort(-lit[self._tie_ends], kind="stable")[:MOST_CHECKED]],
            lit <= WORTH_A_ROW,
        )
        for node in suspects.tolist():
            if (
                not ringed[node]
                and (found := maximum_flow(room, 0, node)).flow_value < (lit[node] - WORTH_A_ROW) * FLOW_UNITS
            ):
                inside = np.zeros(nodes, dtype=bool)
                inside[breadth_first_order(((room - found.flow) > 0).T, node, return_predecessors=False)] = True
                self._cut(((self.head == node) * 1.0 - (inside[self.head] & ~inside[self.tail])) @ self.arcs, 0)
                ringed |= inside


def _incidence(row_of_column: Ints, rows: int) -> sparse.csr_array:
    columns = len(row_of_column)
    return sparse.csr_array((np.ones(columns), (row_of_column, np.arange(columns))), shape=(rows, columns))


def _at_most_0(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    return matrix, np.zeros(matrix.shape[0])
