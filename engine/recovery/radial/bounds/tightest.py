"""What no plan can beat."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.progress import Progress
from engine.recovery.radial.bounds.envelope import Envelope, envelope_of
from engine.recovery.radial.bounds.exact import Closed, close_gap, searchable
from engine.recovery.radial.bounds.pricing import MOST_ROUNDS, Prices, best_prices
from engine.recovery.radial.deadlines import deadlines_affordable
from engine.recovery.radial.problem import Problem

TIE = 1e-12  # costs this close, as a share, differ only by the order of additions
MOST_VISITS = 30_000_000  # of the exact search: about a quarter of a second
QUICK_EFFORT = 0.15
# How much pricing and exact search a user's own budget of candidates buys.
CANDIDATES_PER_ROUND, VISITS_PER_CANDIDATE = 100, 50


@dataclass(frozen=True, eq=False)
class Bounds:
    people: Envelope
    weight: Envelope  # people and priorities
    prices: Prices | None
    closed: Closed
    threshold_tick: int
    floor: float  # a search that gets down to this cost can stop
    timetabled: float = 0.0  # the bound on outage from `branching`, where that has run

    @property
    def outage(self) -> float:
        """Weighted, in person-ticks."""
        return max(self.closed.outage, self.timetabled)


def bounds_of(problem: Problem, known_outage: float, candidates: int | None, progress: Progress) -> Bounds:
    """The envelope's bounds, raised by pricing and then by the exact search until they meet a known plan's outage."""
    tree = problem.tree
    report = partial(progress, "Working out the best possible", 0.0)
    report()
    people = envelope_of(problem, tree.people)
    weight = people if np.array_equal(tree.weight, tree.people) else envelope_of(problem, tree.weight)
    closed, prices = Closed(weight.least_outage), None
    most_rounds = candidates // CANDIDATES_PER_ROUND if candidates else MOST_ROUNDS
    most_visits = candidates * VISITS_PER_CANDIDATE if candidates else MOST_VISITS
    ticks = min(problem.horizon, int(weight.ticks[-1]) + 2)

    def go_on(limit: int, visits: int) -> bool:
        report()
        return visits < limit

    # Rough prices are often enough for the exact search to finish.
    for effort in (QUICK_EFFORT, 1) if searchable(problem) else (1,):
        if (
            closed.deadline is not None
            or known_outage <= closed.outage * (1 + TIE)
            or not deadlines_affordable(problem)
        ):
            break
        if prices := best_prices(problem, ticks, int(most_rounds * effort)):
            known = (max(closed.outage, prices.bound), known_outage)
            closed = close_gap(problem, prices, known, partial(go_on, int(most_visits * effort)))
    tick = people.first_tick_with(tree.threshold_people)
    return Bounds(people, weight, prices, closed, tick, (closed.outage + tick * tree.threshold_cost) * (1 + TIE))
