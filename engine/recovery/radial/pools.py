"""The paper's pools of repairs, from which a rollout decision draws its candidates (sections 7.1.1 and 7.1.2)."""

import heapq
import math

import numpy as np

from engine.arrays import Ints
from engine.community import Community
from engine.recovery.radial.kernels.tables import Indices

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
