"""Give stints to crews that are all alike, so that each goes on to a nearby job."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import module_from_spec

import numpy as np
import scipy

from engine.arrays import Floats, Ints

LARGEST_MATCHING = 256


def match_crews(stints: tuple[Ints, Ints, Ints], place: Floats, ready: Ints, crew_on: Ints) -> Ints:
    """At each start, pair the free crews with the jobs that begin for the least distance in all.

    Stints are components, starts and ends, by start. `crew_on` has the crew that is on each component now, or -1.
    """
    component, start, end = stints
    crew, free_from = np.full(len(start), -1), ready.copy()
    at = np.full(len(ready), -1)  # the component where each crew is; -1 until that is known
    at[crew_on[crew_on >= 0]] = np.flatnonzero(crew_on >= 0)
    ticks, firsts = np.unique(start, return_index=True)
    for tick, starting in zip(ticks.tolist(), np.split(np.arange(len(crew)), firsts[1:]), strict=False):
        if tick == 0:
            crew[starting] = crew_on[component[starting]]
            staying, starting = starting[crew[starting] >= 0], starting[crew[starting] < 0]
            free_from[crew[staying]] = end[staying]
        free = np.flatnonzero(free_from <= tick)
        for jobs, takers in _neighbourhoods(place[component[starting]], place[at[free]]):
            job, taker = starting[jobs], free[takers]
            km = np.linalg.norm(place[component[job], None] - place[at[taker]], axis=2) * (at[taker] >= 0)
            rows, columns = assignment_solver()(km)
            job, taker = job[rows], taker[columns]
            crew[job], free_from[taker], at[taker] = taker, end[job], component[job]
    return crew


@cache
def assignment_solver() -> Callable[[Floats], tuple[Ints, Ints]]:
    """SciPy's `linear_sum_assignment`, by itself if it can be: the rest of its package takes longer than a plan."""
    spec = PathFinder.find_spec("scipy.optimize._lsap", [f"{folder}/optimize" for folder in scipy.__path__])
    with suppress(ImportError, AttributeError):
        if spec and spec.loader:
            spec.loader.exec_module(module := module_from_spec(spec))
            return module.linear_sum_assignment
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment


def _neighbourhoods(jobs: Floats, crews: Floats) -> list[tuple[Ints, Ints]]:
    """Halve the map until each part is quick to match, as matching takes cubic time. Each keeps enough crews."""
    parts, small = [(np.arange(len(jobs)), np.arange(len(crews)))], []
    for job, crew in parts:
        if len(job) <= LARGEST_MATCHING:
            small.append((job, crew))
            continue
        axis = np.ptp(jobs[job], axis=0).argmax()
        job, crew = job[np.argsort(jobs[job, axis], kind="stable")], crew[np.argsort(crews[crew, axis], kind="stable")]
        half, crew_half = len(job) // 2, len(job) // 2 + (len(crew) - len(job)) // 2
        parts += [(job[:half], crew[:crew_half]), (job[half:], crew[crew_half:])]
    return small
