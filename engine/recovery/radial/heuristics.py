"""The base heuristics. Each gives a fixed order of the jobs."""

import heapq
from collections.abc import Callable, Iterable

import numpy as np

from engine.arrays import Floats, Indices, Ints
from engine.community import Community
from engine.errors import InputError
from engine.options import PriorityList
from engine.recovery.radial.problem import Problem
from engine.recovery.radial.ratio_order import ratio_groups


def base_order(heuristic: str | PriorityList, community: Community, problem: Problem, seed: int) -> Indices:
    if isinstance(heuristic, PriorityList):
        return _listed(heuristic, community, problem)
    if heuristic == "random":
        # Shuffle by id, so that the order of the rows in the town's file does not matter.
        shuffle = np.empty(len(community.network), np.int64)
        shuffle[np.argsort(community.network.ids)] = np.random.default_rng([seed, 101]).permutation(len(shuffle))
        return problem.jobs_by(shuffle)
    return _RULES[heuristic](community, problem)


def jobs_of_segments(problem: Problem, segments: Iterable[int]) -> Indices:
    """The jobs of each segment in turn, then those that nobody waits for."""
    place = np.full(problem.segment_count + 1, problem.segment_count)
    listed = list(segments)
    place[listed] = np.arange(len(listed))
    return np.argsort(place[problem.jobs.segment], kind="stable").astype(np.uint32)


def _by_downstream(values: Floats, community: Community, problem: Problem) -> Indices:
    network = community.network
    upstream_first = np.argsort(network.top_down)
    # Rounding keeps the order of additions from breaking ties.
    downstream = network.downstream_sum(values).round(6)
    return np.lexsort((upstream_first[problem.component], -downstream[problem.component])).astype(np.uint32)


def _smart(community: Community, problem: Problem) -> Indices:
    """By the people who depend on the component."""
    return _by_downstream(problem.load, community, problem)


def _betweenness(community: Community, problem: Problem) -> Indices:
    """By the number of paths from a source to a load that pass through the component."""
    homes = community.zones.component[community.zones.population > 0]
    paths = np.bincount(np.concatenate([homes, problem.counted_facilities]), minlength=len(community.network))
    return _by_downstream(paths.astype(float), community, problem)


def _greedy(community: Community, problem: Problem) -> Indices:
    """Again and again, the path that brings back the most people for each tick of work."""
    parent, end = problem.parent, problem.subtree_end.tolist()
    people, work = _path_sums(parent, problem.segment_load), _path_sums(parent, problem.work.astype(float) + 1e-6)
    order: list[int] = []
    offers: list[tuple[float, int, int]] = []  # the best path in each subtree that hangs on repaired segments
    path = [0]
    while True:
        on_path = set(path)
        for segment in path:
            child = segment + 1
            while child < end[segment]:
                if child not in on_path:
                    below = slice(child, end[child])
                    ratio = (people[below] - people[segment]) / (work[below] - work[segment])
                    best = int(ratio.argmax())
                    heapq.heappush(offers, (-ratio[best], child, child + best))
                child = end[child]
        if not offers:
            return jobs_of_segments(problem, order)
        _, top, load = heapq.heappop(offers)
        path = [load]
        while path[-1] != top:
            path.append(parent[path[-1]])
        order += reversed(path)


def _path_sums(parent: list[int], values: Floats) -> Floats:
    sums = values.tolist()
    for segment in range(1, len(parent)):
        sums[segment] += sums[parent[segment]]
    return np.array(sums)


def _conversion(community: Community, problem: Problem) -> Indices:
    """The best order for one crew, to be dealt out to all (Tan et al., arXiv:1702.08382)."""
    groups = ratio_groups(problem.parent, problem.segment_load, problem.work)
    return jobs_of_segments(problem, (segment for group in groups for segment in group))


def _listed(priorities: PriorityList, community: Community, problem: Problem) -> Indices:
    """The utility's own list, where a zone or facility stands for its path. The rest follow by `smart`."""
    network = community.network
    feeder: dict[str, int] = {}
    for loads in (community.facilities, community.zones):
        feeder |= zip(loads.ids, loads.component.tolist(), strict=True)
    place: dict[int, int] = {}
    on_listed_path = {-1}
    for name in priorities.ids:
        path = []
        if name in feeder:
            component = feeder[name]
            while component not in on_listed_path:
                on_listed_path.add(component)
                path.append(component)
                component = int(network.parent[component])
        elif name in network.index_of:
            path.append(network.index_of[name])
        else:
            raise InputError(
                f"{priorities.name} lists {name!r}, which is not in {community.name}. Correct or remove it."
            )
        for component in reversed(path):
            place.setdefault(component, len(place))
    rank: Ints = np.full(len(network), len(place))
    rank[list(place)] = np.arange(len(place))
    order = _smart(community, problem)
    return order[np.argsort(rank[problem.component[order]], kind="stable")]


_RULES: dict[str, Callable[[Community, Problem], Indices]] = {
    "smart": _smart,
    "betweenness": _betweenness,
    "greedy": _greedy,
    "conversion": _conversion,
}
