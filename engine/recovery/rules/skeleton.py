"""A network with what is sound and never moves taken out, so that a whole utility is as quick as its faults."""

import numpy as np

from engine.arrays import Bools, Floats, Ints
from engine.community import Community, Network

GRID = -1  # the point above every source


def highest_upstream(network: Network, values: Floats | Ints | Bools) -> Ints:
    """For each component, the one on its path from the source with the highest value; of equals, the nearest."""
    highest, above = np.arange(len(network)), network.parent.copy()
    climbing = np.flatnonzero(above >= 0)
    while len(climbing):  # each turn looks twice as far up
        own, other = highest[climbing], highest[above[climbing]]
        highest[climbing], above[climbing] = np.where(values[other] > values[own], other, own), above[above[climbing]]
        climbing = climbing[above[climbing] >= 0]
    return highest


def nearest_upstream(network: Network, marked: Bools) -> Ints:
    """For each component, the nearest marked one on its path from the source, or GRID. GRID's own is last."""
    nearest = highest_upstream(network, marked)
    return np.append(np.where(marked[nearest], nearest, GRID), GRID)


def link_ends(community: Community) -> Ints:
    """Two points for each link."""
    network, ties = community.network, community.ties
    return np.column_stack([np.append(network.parent, ties.one), np.append(np.arange(len(network)), ties.other)])


def on_a_loop(community: Community, ties: Ints | slice = slice(None)) -> Bools:
    """For each component: whether one of these ties offers a way round it."""
    network, looped = community.network, np.zeros(len(community.network), dtype=bool)
    rank = np.full(len(network) + 1, -1)
    rank[network.top_down] = np.arange(len(network))
    one, other = community.ties.one[ties], community.ties.other[ties]
    while (apart := one != other).any():
        one, other = np.where(rank[one] > rank[other], (one, other), (other, one))[:, apart]
        looped[one], one = True, network.parent[one]
    return looped


class Skeleton:
    """Only the `kept` links. Any other component shares the point above it, and any other tie stays open."""

    def __init__(self, community: Community, kept: Bools) -> None:
        self.point_of = nearest_upstream(community.network, kept[: len(community.network)])
        links = np.flatnonzero(kept)
        self.ends: dict[int, list[int]] = dict(
            zip(links.tolist(), self.point_of[link_ends(community)[links]].tolist(), strict=True)
        )
        self.links_at: dict[int, list[int]] = {point: [] for point in np.unique(self.point_of).tolist()}
        for link, ends in self.ends.items():
            for point in ends:
                self.links_at[point].append(link)

    def far_end(self, link: int, point: int) -> int:
        return sum(self.ends[link]) - point

    def sums(self, values: Floats | Bools) -> dict[int, float]:
        """From a value for each component, to one for each point."""
        points = np.array([*self.links_at])
        total = np.bincount(self.point_of[:-1] + 1, values, len(self.point_of))
        return dict(zip(self.links_at, total[points + 1].tolist(), strict=True))

    def spread(self, values: dict[int, int]) -> Ints:
        """From a value for each point, to one for each component and last for the grid."""
        of_point = np.zeros(len(self.point_of), np.int64)
        of_point[[*values]] = [*values.values()]
        return of_point[self.point_of]
