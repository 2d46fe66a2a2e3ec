"""Horn's (1972) best order for one crew on a tree."""

import heapq
import math

from engine.arrays import Floats, Ints


def ratio_groups(parent: list[int], value: Floats, work: Ints | Floats) -> list[list[int]]:
    """The segments below the root, in groups by falling value for each tick of work, parents before children.

    The group with the best ratio is best done straight after its parent's, so the two are merged.
    """
    values, works = value.tolist(), work.tolist()
    count = len(parent)
    leader, follower, last = list(range(count)), [0] * count, list(range(count))

    def offer(head: int) -> tuple[float, int]:
        return (-values[head] / works[head] if works[head] else -math.inf), head

    offers = [offer(segment) for segment in range(1, count)]
    heapq.heapify(offers)
    groups = []
    while offers:
        best = heapq.heappop(offers)
        head = best[1]
        if leader[head] != head or best != offer(head):
            continue
        above = parent[head]
        while leader[above] != above:
            leader[above] = leader[leader[above]]
            above = leader[above]
        leader[head] = above
        if above:
            follower[last[above]], last[above] = head, last[head]
            values[above] += values[head]
            works[above] += works[head]
            heapq.heappush(offers, offer(above))
        else:
            groups.append([head])
            while head := follower[head]:
                groups[-1].append(head)
    return groups
