"""An invented utility's feeders for Gilroy: mains and laterals on a lattice of blocks, and ties between them."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

FEEDERS = 6
TIES_BETWEEN_NEIGHBOURS = 2
TIE_SPACING_BLOCKS = 12
CROSS_STREET_COST = 1.5  # so laterals mostly run north and south, away from the mains
EMPTY_BLOCK_COST = 2.0
SEED = 1


@dataclass(frozen=True)
class Feeders:
    """Arrays over the blocks, row by row from the north-west."""

    order: list[int]  # the blocks that a line reaches, each after its parent
    parent: np.ndarray  # -1 at the head of a main
    feeder: np.ndarray  # from 1
    is_main: np.ndarray
    is_link: np.ndarray  # a lateral that leads to a tie, so is built to carry more
    ties: list[tuple[int, int]]


def lay_feeders(people: np.ndarray, substation: int, sites: list[int]) -> Feeders:
    """`people` is a square grid of blocks. Every block with people or one of the `sites` gets a line."""
    side = len(people)
    parent, feeder = np.full(side**2, -1), np.zeros(side**2, int)
    for number, main in enumerate(_mains(people, substation), start=1):
        parent[main[1:]], feeder[main] = main[:-1], number
    is_main = feeder > 0

    start, end = _streets(side)
    cost = np.where(end - start == 1, CROSS_STREET_COST, 1) * np.random.default_rng(SEED).uniform(0.5, 1.5, len(end))
    cost *= np.where((people.flat[start] > 0) & (people.flat[end] > 0), 1, EMPTY_BLOCK_COST)
    streets = coo_array((cost, (start, end)), shape=(side**2,) * 2)
    reach, towards, root = dijkstra(streets, False, np.flatnonzero(is_main), return_predecessors=True, min_only=True)
    parent, feeder = np.where(is_main, parent, towards), feeder[root]

    def way_to(block: int) -> list[int]:
        way = [block]
        while parent[way[-1]] >= 0:
            way.append(int(parent[way[-1]]))
        return way[::-1]

    ways = sorted(way_to(block) for block in {*np.flatnonzero(people).tolist(), *sites})
    order = list(dict.fromkeys(block for way in ways for block in way))
    is_built = np.isin(np.arange(side**2), order)
    meet = (
        is_built[start] & is_built[end] & (end % side < substation % side - FEEDERS)
    )  # not where all run side by side
    ties = _ties(start[meet], end[meet], feeder, reach, side)
    is_link = np.isin(np.arange(side**2), [block for tie in ties for each in tie for block in way_to(each)])
    return Feeders(order, parent, feeder, is_main, is_link & ~is_main, ties)


def _mains(people: np.ndarray, substation: int) -> list[list[int]]:
    """Each leaves north or south beside the others, then runs west through a band with an equal share of people."""
    side = len(people)
    home_row, home_column = divmod(substation, side)
    rows = np.searchsorted(np.cumsum(people.sum(axis=1)), (np.arange(FEEDERS) + 0.5) / FEEDERS * people.sum()).tolist()
    mains = []
    for row in rows:
        step = 1 if row > home_row else -1
        column = home_column - sum((other - row) * step > 0 for other in rows)
        west = int(np.flatnonzero(people[max(row - 2, 0) : row + 3].any(axis=0))[0])
        out = [each * side + column for each in range(home_row + max(step, 0), row, step)]
        mains.append(out + [row * side + each for each in range(column, west - 1, -1)])
    return mains


def _streets(side: int) -> tuple[np.ndarray, np.ndarray]:
    blocks = np.arange(side**2).reshape(side, side)
    return np.r_[blocks[:, :-1].ravel(), blocks[:-1].ravel()], np.r_[blocks[:, 1:].ravel(), blocks[1:].ravel()]


def _ties(
    start: np.ndarray, end: np.ndarray, feeder: np.ndarray, reach: np.ndarray, side: int
) -> list[tuple[int, int]]:
    """Where two feeders meet: first far from the substation, then further in, by short laterals."""
    ties = []
    for pair in combinations(range(1, FEEDERS + 1), 2):
        streets = np.flatnonzero((pair == np.sort([feeder[start], feeder[end]], axis=0).T).all(axis=1))
        for _ in range(TIES_BETWEEN_NEIGHBOURS):
            if len(streets):
                best = streets[np.argmin(start[streets] % side + 2 * (reach[start[streets]] + reach[end[streets]]))]
                ties.append((int(start[best]), int(end[best])))
                streets = streets[abs(start[streets] % side - start[best] % side) >= TIE_SPACING_BLOCKS]
    return ties
