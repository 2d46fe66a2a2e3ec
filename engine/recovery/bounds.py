"""What no plan can beat."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.recovery.deadlines import deadlines_affordable, jobs_longer, workloads_of
from engine.recovery.envelope import Envelope, envelope_of
from engine.recovery.kernels.pricing import adjust_prices, best_subtrees, priced_values
from engine.recovery.problem import Problem

TIE = 1e-12  # costs this close, as a share, differ only by the order of additions
MOST_ROUNDS, FEWEST_ROUNDS = 1_500, 60
ROUNDS_PER_SEGMENT = 40
PRICING_CELLS = 1_500_000_000
LARGEST_TABLE = 4_000_000
CANDIDATES_PER_ROUND = 100  # that take as long to try
FIRST_STEP, LAST_STEP = 0.7, 0.004

# What each segment is worth at a tick, and the most that any plan can have lit of that.
Cut = tuple[Floats, float]


@dataclass(frozen=True, eq=False)
class Bounds:
    people: Envelope
    weight: Envelope  # people and priorities
    outage: float  # weighted, in person-ticks
    threshold_tick: int
    floor: float  # a search that gets down to this cost can stop
    cuts: list[Cut]  # by tick, from the best prices


def bounds_of(problem: Problem, known_cost: float, candidates: int | None = None) -> Bounds:
    """The envelope's bounds, raised by pricing unless a plan of `known_cost` meets them already.

    A small budget of `candidates` for the search shortens the pricing too.
    """
    tree = problem.tree
    people = envelope_of(problem, tree.people)
    weight = people if np.array_equal(tree.weight, tree.people) else envelope_of(problem, tree.weight)
    outage, tick, cuts = weight.least_outage, people.first_tick_with(tree.threshold_people), list[Cut]()
    if not tree.threshold_cost and known_cost > outage * (1 + TIE) and deadlines_affordable(problem):
        ticks = min(problem.horizon, int(weight.ticks[-1]) + 2)
        priced, cuts = _priced_bound(problem, ticks, candidates // CANDIDATES_PER_ROUND if candidates else MOST_ROUNDS)
        outage = max(outage, priced)
    return Bounds(people, weight, outage, tick, (outage + tick * tree.threshold_cost) * (1 + TIE), cuts)


def _priced_bound(problem: Problem, ticks: int, most_rounds: int) -> tuple[float, list[Cut]]:
    """A bound on the outage of the first `ticks` ticks. See `kernels.pricing`."""
    tree, count, work = problem.tree, problem.segment_count, int(problem.work.sum())
    cells = ticks * (count * (work + 100 + 20 * len(tree.store)) + 20 * int(problem.longest_job.sum()))
    rounds = min(most_rounds, MOST_ROUNDS, FEWEST_ROUNDS + ROUNDS_PER_SEGMENT * count, PRICING_CELLS // cells)
    if rounds < FEWEST_ROUNDS or not 0 < count * work <= LARGEST_TABLE:
        return 0.0, []
    loads = workloads_of(problem)
    longer, shape = jobs_longer(loads), (problem.subtree_end, problem.work, np.arange(count + 1))
    prices = (np.zeros((ticks, count)), np.zeros(ticks), np.full((ticks, *tree.shoppers.shape), 0.5))
    trends = (np.zeros((ticks, count)), np.zeros(ticks))
    value, lit, most = np.zeros((ticks, count)), np.zeros((ticks, count), dtype=bool), np.zeros(ticks)
    scratch = (np.zeros((count + 1, work + 1)), np.zeros(count, bool), np.zeros(count, bool), np.zeros((0, 0), bool))
    dark = float(tree.weight[1:].sum() + tree.shoppers.sum())

    best, best_value, best_most = 0.0, value.copy(), most.copy()
    for step in np.geomspace(FIRST_STEP, LAST_STEP, rounds).tolist():
        priced_values(tree, loads, longer, prices, value)
        best_subtrees(shape, loads, value, scratch, lit, most)
        bound = dark * ticks - float(np.sum(most + prices[1] * loads.capacity[:ticks]))
        if bound > best:
            best, best_value, best_most = bound, value.copy(), most.copy()
        adjust_prices(
            tree, loads, longer, lit, (step * dark / count, step * dark * count / work**2, step), trends, prices
        )
    return best, list(zip(best_value, best_most.tolist(), strict=True))
