"""A network reduced to what a plan can change. What is sound and cannot matter becomes part of a node."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from engine.arrays import Bools, Floats, Indices, Ints
from engine.community import ASSETS, Community
from engine.recovery.field.kernels.flows import starve
from engine.recovery.field.kernels.switches import flooded
from engine.recovery.field.kernels.tables import NONE, Graph, People
from engine.recovery.rules.demand import Demand
from engine.recovery.rules.skeleton import link_ends, nearest_upstream, on_a_loop
from engine.recovery.rules.switching import has_customers, limit_kw, load_kw

FINEST_PARTS = 150  # of a town's load: sound side branches are fed or left dark in pieces of this size
PARTS_A_TIE = 8  # or in a large town, of this
FINER_ON_LOOPS = 2  # a run of line on a loop can be opened at so many places for each such piece of load


@dataclass(frozen=True, eq=False)
class Links:
    """What every reduction of one town's links starts from."""

    community: Community
    demand: Demand
    job: Ints  # for each link, or NONE
    job_minutes: Floats
    ready: Floats  # the minute before which each link cannot conduct, apart from its job
    standing: frozenset[int]
    with_ties: bool


@dataclass(frozen=True, eq=False)
class Reduced:
    graph: Graph
    people: People
    node_of: Ints  # for each component that has customers
    link: Ints  # for each edge: the one to open or close
    starts_closed: Bools
    has_customers: Bools  # for each node

    @property
    def nodes(self) -> int:
        return len(self.has_customers)

    @property
    def edges(self) -> int:
        return len(self.link)

    @cached_property
    def looped(self) -> Bools:
        """For each edge: whether there is a way round it."""
        one, other = self.graph.one.tolist(), self.graph.other.tolist()
        looped = np.arange(self.edges) >= self.nodes - 1
        for near, far in zip(one[self.nodes - 1 :], other[self.nodes - 1 :], strict=True):
            while near != far:
                near, far = max(near, far), min(near, far)
                looped[near - 1], near = True, one[near - 1]
        return looped

    @cached_property
    def node_value(self) -> Floats:
        """As heuristics see it: a store counts its customers."""
        value = self.people.weight + self.people.shoppers.sum(axis=0)
        value[self.people.store] += self.people.shoppers.sum(axis=1)
        return value

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """The edge, the tail and the head of each way that power can go."""
        one, other = self.graph.one.astype(np.int64), self.graph.other.astype(np.int64)
        usable = np.append(other > 0, self.looped & (one > 0)) & np.tile(one != other, 2)
        return np.tile(np.arange(self.edges), 2)[usable], np.append(one, other)[usable], np.append(other, one)[usable]

    def starved(self, room: Floats, wanted: Floats) -> tuple[Bools, Bools]:
        """The least and the most nodes that cannot get all they want. What they lack is left in `wanted`."""
        feed, starved = np.empty(self.nodes, np.int64), np.empty(self.nodes, dtype=bool)
        starve(self.graph, room, wanted, feed, starved, np.empty_like(feed))
        return starved, feed == NONE

    def jobs(self, count: int) -> sparse.csr_array:
        """Edges by jobs."""
        graph = self.graph
        return sparse.csr_array((np.ones(len(graph.job)), graph.job, graph.first_job), shape=(self.edges, count))

    def over_edges(self, reduce: np.ufunc, of_job: Floats) -> Floats:
        """The sum or the maximum over each edge's jobs."""
        values = np.zeros(self.edges)
        reduce.at(values, np.repeat(np.arange(self.edges), np.diff(self.graph.first_job)), of_job[self.graph.job])
        return values


@dataclass(eq=False)
class _Edge:
    """Links in series."""

    ends: list[int]
    link: int
    ready: float
    limit: float
    jobs: list[int] = field(default_factory=list)


def incidence(row_of_column: Ints | Indices, rows: int) -> sparse.csr_array:
    columns = len(row_of_column)
    return sparse.csr_array((np.ones(columns), (row_of_column, np.arange(columns))), shape=(rows, columns))


def rating_cuts(links: Links) -> Bools | None:
    """The sound components at which a limit can bind or load can be shed. None where no limit can ever bind."""
    community = links.community
    looped, load = on_a_loop(community), load_kw(community)
    if (
        not links.with_ties
        or limit_kw(community)[np.append(looped, np.ones(len(community.ties), bool))].min() >= load.sum()
    ):
        return None
    parts, parent = max(FINEST_PARTS, PARTS_A_TIE * len(community.ties)), community.network.parent
    piece = load.sum() / parts if np.count_nonzero(load) > parts else 0
    cut = looped & ~_within_a_run(community, looped)
    uncut, aside = np.append(load, 0.0), np.append(load, 0.0)  # the second also has the side branches that are cut
    for level in community.network.levels[::-1]:
        cut[level] |= np.where(looped[level], aside[level] * FINER_ON_LOOPS, uncut[level]) >= piece
        np.add.at(uncut, parent[level], uncut[level] * ~cut[level])
        np.add.at(aside, parent[level], aside[level] * ~(cut[level] & looped[level]))
    return cut


def _within_a_run(community: Community, looped: Bools) -> Bools:
    """Links of a loop that touch no junction and have no lower limit than their neighbours, and so never bind first."""
    network, ties, limit = community.network, community.ties, limit_kw(community)
    links = np.append(np.flatnonzero(looped), len(network) + np.arange(len(ties)))
    ends = link_ends(community)[links].T
    widest, meeting = np.zeros((2, len(network) + 1))  # the last is the grid
    np.maximum.at(widest, ends.ravel(), np.tile(limit[links], 2))
    np.add.at(meeting, ends.ravel(), 1)
    meeting[-1] = np.inf
    plain = np.zeros(len(limit), dtype=bool)
    plain[links] = ((meeting[ends] == 2) & (widest[ends] <= limit[links])).all(axis=0)
    return plain[: len(network)] & (network.asset != ASSETS.index("switch"))


def reduced(links: Links, cuts: Bools | None = None) -> Reduced:
    """Islands of sound network between the faults, or with `cuts` the finer parts between which limits hold."""
    community, count = links.community, len(links.community.network)
    limit = limit_kw(community) if cuts is not None else np.full(len(links.job), np.inf)
    begins_node = (links.job != NONE) | (links.ready > 0)
    begins_node[list(links.standing)] = True
    begins_node = begins_node[:count] | (cuts if cuts is not None else False)

    def edge_of(link: int, one: int, other: int) -> _Edge:
        jobs = [] if links.job[link] == NONE else [int(links.job[link])]
        return _Edge([one, other], link, float(links.ready[link]), float(limit[link]), jobs)

    network, node = community.network, np.zeros(count + 1, np.int64)
    heads = network.top_down[begins_node[network.top_down]]
    node[heads] = 1 + np.arange(len(heads))
    node = node[nearest_upstream(network, begins_node)]
    feeds = [*map(edge_of, heads.tolist(), node[network.parent[heads]].tolist(), node[heads].tolist())]
    tie_ends = (node[end].tolist() for end in (community.ties.one, community.ties.other))
    ties = [*map(edge_of, range(count, len(links.job)), *tie_ends)] if links.with_ties else []
    served = np.bincount(node[:-1], has_customers(community), len(feeds) + 1) > 0
    kept = _without_empty_nodes(links, feeds, ties, served.tolist())
    edges = [feeds[each - 1] for each in kept[1:]] + [tie for tie in ties if _matters(tie, links)]
    number = np.zeros(len(feeds) + 1, np.int64)
    number[kept] = np.arange(len(kept))
    return _assembled(links, edges, number, number[node], served[kept])


def _matters(edge: _Edge, links: Links) -> bool:
    return edge.ends[0] != edge.ends[1] or edge.link in links.standing


def _without_empty_nodes(links: Links, feeds: list[_Edge], ties: list[_Edge], served: list[bool]) -> list[int]:
    """Drop dead ends, and join two edges that meet at a node with no customer. Returns the nodes that are left."""
    onward: list[list[_Edge]] = [[] for _ in served]
    for tie in ties:
        for end in tie.ends:
            onward[end].append(tie)
    kept, network = [], links.community.network
    for node in range(len(feeds), 0, -1):
        feed, edges = feeds[node - 1], [edge for edge in onward[node] if _matters(edge, links)]
        if served[node] or len(edges) > 1 or any(edge.link in links.standing for edge in (feed, *edges)):
            kept.append(node)
            edges = [feed]
        elif edges:
            edge = edges[0]
            edge.ends[edge.ends.index(node)] = feed.ends[0]
            edge.ready, edge.limit = max(edge.ready, feed.ready), min(edge.limit, feed.limit)
            edge.jobs += feed.jobs
            if edge.link < len(network) and network.asset[feed.link] == ASSETS.index("switch"):
                edge.link = feed.link
        onward[feed.ends[0]] += edges
    return [0, *kept[::-1]]


def _assembled(links: Links, edges: list[_Edge], number: Ints, node_of: Ints, served: Bools) -> Reduced:
    nodes, minutes = len(served), links.job_minutes.tolist()
    one, other = number[np.array([edge.ends for edge in edges], dtype=np.int64).reshape(-1, 2)].T
    jobs = [sorted(edge.jobs, key=lambda job: -minutes[job]) for edge in edges]
    work = np.array([sum(minutes[job] for job in each) for each in jobs])
    at = np.append(one, other)
    by_node = np.lexsort((np.tile(work, 2), at))
    ready, link = np.array([edge.ready for edge in edges], float), np.array([edge.link for edge in edges], np.int64)
    graph = Graph(
        one=one.astype(np.uint32),
        other=other.astype(np.uint32),
        ready=ready,
        first_job=np.cumsum([0, *map(len, jobs)]).astype(np.uint32),
        job=np.array([job for each in jobs for job in each], dtype=np.uint32),
        first_edge=np.searchsorted(at[by_node], np.arange(nodes + 1)).astype(np.uint32),
        edge=np.tile(np.arange(len(edges), dtype=np.uint32), 2)[by_node],
        limit=np.array([edge.limit for edge in edges], float),
        load=np.bincount(node_of[:-1], load_kw(links.community), nodes).astype(float),
        start_feed=np.zeros(nodes, np.int64),
        start_flow=np.zeros(nodes),
    )
    closed = (np.arange(len(edges)) < nodes - 1) != np.isin(link, list(links.standing))
    start, _ = flooded(graph, closed & (work == 0) & (ready == 0), np.zeros(nodes))
    graph = graph._replace(start_feed=start.feed, start_flow=start.flow)
    return Reduced(graph, _people(links, node_of, nodes), node_of, link, closed, served)


def _people(links: Links, node_of: Ints, nodes: int) -> People:
    community, demand = links.community, links.demand
    home, store_node = node_of[community.zones.component], node_of[demand.store_component]
    people, stores, shoppers = np.zeros(nodes), [], []
    for store in np.unique(store_node).tolist():
        waiting = np.bincount(home, demand.people[:, store_node == store].sum(axis=1), nodes)
        if store:
            stores.append(store)
            shoppers.append(waiting)
        else:
            people += waiting
    weight = people + np.bincount(home, demand.zone_priority, nodes)
    weight += np.bincount(node_of[community.facilities.component], demand.priority, nodes)
    store_array = np.array(stores, dtype=np.uint32)
    return People(people, weight, store_array, np.reshape(shoppers, (len(stores), nodes)), demand.threshold_people)
