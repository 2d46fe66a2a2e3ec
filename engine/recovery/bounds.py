"""What no plan can beat."""

from dataclasses import dataclass

import numpy as np

from engine.recovery.envelope import Envelope, envelope_of
from engine.recovery.problem import Problem

TIE = 1e-12  # costs this close, as a share, differ only by the order of additions


@dataclass(frozen=True, eq=False)
class Bounds:
    people: Envelope
    weight: Envelope  # people and priorities
    outage: float  # weighted, in person-ticks
    threshold_tick: int
    floor: float  # a search that gets down to this cost can stop


def bounds_of(problem: Problem) -> Bounds:
    tree = problem.tree
    people = envelope_of(problem, tree.people)
    weighted = people if np.array_equal(tree.weight, tree.people) else envelope_of(problem, tree.weight)
    outage, tick = weighted.least_outage, people.first_tick_with(tree.threshold_people)
    return Bounds(people, weighted, outage, tick, (outage + tick * tree.threshold_cost) * (1 + TIE))
