"""The paper's pools of repairs, from which a rollout decision draws its candidates (sections 7.1.1 and 7.1.2)."""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from engine.arrays import Indices, Ints
from engine.community import Community
from engine.options import Options
from engine.recovery.solving.chance import choose

RANDOM_POOL_CREWS = (2, 20)  # the size of each pool, in repairs for each free crew


class SegmentTree:
    """The whole network, damaged or not, in runs that end at every branch, zone and facility (the paper's Fig. 8)."""

    def __init__(self, community: Community) -> None:
        network = community.network
        ends_run = np.bincount(network.parent[network.parent >= 0], minlength=len(network) + 1) != 1
        ends_run[community.zones.component] = ends_run[community.facilities.component] = True
        node_of, level = [0] * (len(network) + 1), [-1]  # node 0 stands above the sources
        self.children: list[list[int]] = [[]]
        for component in network.top_down.tolist():
            parent = network.parent[component]
            node_of[component] = node_of[parent]
            if ends_run[parent]:
                node_of[component] = len(level)
                self.children[node_of[parent]].append(len(level))
                self.children.append([])
                level.append(level[node_of[parent]] + 1)
        self.node_of, self.level = np.array(node_of), np.array(level)

    def one_step(self, damaged: Ints, crews: int) -> Ints:
        """Positions in `damaged`: whole levels from the top, until there is a repair for every crew."""
        levels = self.level[self.node_of[damaged]]
        return np.flatnonzero(levels <= np.sort(levels)[min(crews, len(levels)) - 1])

    def n_step(self, damaged: Ints, crews: int) -> Ints:
        """Positions in `damaged`: the top level, then the least damaged run next to those taken, until enough."""
        nodes = self.node_of[damaged]
        count = np.bincount(nodes, minlength=len(self.level)).tolist()
        taken = list(self.children[0])
        size = sum(count[node] for node in taken)
        # Nodes are numbered from the top down, so ties go to the higher one.
        frontier = sorted((count[child], child) for node in taken for child in self.children[node])
        while size < crews and frontier:
            repairs, node = heapq.heappop(frontier)
            taken.append(node)
            size += repairs
            for child in self.children[node]:
                heapq.heappush(frontier, (count[child], child))
        return np.flatnonzero(np.isin(nodes, taken))


@dataclass(frozen=True, eq=False)
class Candidates:
    """Every subset of a pool, or `count` random ones where there are more."""

    pool: Indices
    size: int
    count: int
    stream: int

    @property
    def recipe(self) -> tuple[Indices, int, int]:
        return self.pool, self.count if math.comb(len(self.pool), self.size) == self.count else 0, self.stream

    def __getitem__(self, number: int) -> Indices:
        chosen = np.zeros(self.size, np.uint32)
        choose(*self.recipe, number, self.pool.copy(), chosen)
        return chosen


class Pools:
    """One rollout's pools, decision after decision."""

    def __init__(self, community: Community, options: Options) -> None:
        self.search, self.segments = options.search, SegmentTree(community)
        self.rng = np.random.default_rng([options.seed, 103])

    def candidates(self, order: Indices, component: Ints, free: int, budget: int) -> list[Candidates]:
        """For the free crews, among jobs in the base heuristic's order. The pools share the budget."""
        if self.search == "all":
            pools = [order]
        elif self.search == "random":
            pools = random_pools(order, free, self.rng)[-budget:]
        else:
            rule = self.segments.one_step if self.search == "one-step" else self.segments.n_step
            pools = [order[rule(component[order], free)]]
        candidates = []
        for place, pool in enumerate(pools):
            count = min(budget // (len(pools) - place), math.comb(len(pool), free))
            candidates.append(Candidates(pool, free, count, int(self.rng.integers(2**62))))
            budget -= count
        return candidates


def random_pools(order: Indices, crews: int, rng: np.random.Generator) -> list[Indices]:
    """The base heuristic's own choice with a few random others, and with many.

    The narrow pool refines a good order. Only the wide one finds the repairs that a poor order leaves until last.
    """
    shuffled = np.concatenate([order[:crews], rng.permutation(order[crews:])])
    return [shuffled[:size] for size in sorted({min(len(order), crews * times) for times in RANDOM_POOL_CREWS})]


def count_in_words(count: int) -> str:
    if count < 10**30:
        return f"{count:,}"
    return f"about 10^{int(math.log10(count))}"
