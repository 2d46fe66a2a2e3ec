"""The Lagrangian bound on outage. `kernels.pricing` explains the prices."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Bools, Floats
from engine.recovery.radial.deadlines import jobs_longer, workloads_of
from engine.recovery.radial.kernels.pricing import adjust_prices, best_subtrees, priced_values
from engine.recovery.radial.problem import Problem

MOST_ROUNDS, FEWEST_ROUNDS = 1_000, 60
ROUNDS_PER_SEGMENT = 40
PRICING_CELLS = 1_000_000_000
LARGEST_TABLE = 4_000_000
FIRST_STEP, LAST_STEP = 0.7, 0.004


@dataclass(frozen=True, eq=False)
class Prices:
    """A set of prices and what follows from them. Each array has a row for each tick."""

    market: "_Market"
    staying: Floats  # of a segment going dark again at the next tick
    crews: Floats  # of a crew-tick
    split: Floats  # the share of each store's shoppers that counts at their home
    value: Floats  # of each segment, once it has paid
    most: Floats  # the most `value` that any plan has lit
    lit: Bools  # the subtree that holds it

    @property
    def dark(self) -> float:
        return self.market.dark

    @property
    def by_tick(self) -> Floats:
        return self.dark - self.most - self.crews * self.market.loads.capacity[: len(self.most)]

    @property
    def bound(self) -> float:
        """In person-ticks."""
        return float(self.by_tick.sum())

    def split_weight(self) -> Floats:
        """Each segment's weight at each tick, with its share of the shoppers."""
        free = (np.zeros_like(self.staying), np.zeros_like(self.crews), self.split)
        return self.market.at(*free).value

    def extended(self, ticks: int) -> "Prices":
        """The same prices, and none from where they end until `ticks`."""
        more = ticks - len(self.crews)
        arrays = (self.staying, self.crews, self.split)
        return self.market.at(*(np.concatenate([each, np.zeros((more, *each.shape[1:]))]) for each in arrays))


class _Market:
    def __init__(self, problem: Problem) -> None:
        self.tree, self.loads, count = problem.tree, workloads_of(problem), problem.segment_count
        self.longer = jobs_longer(self.loads)
        self.dark = float(self.tree.weight[1:].sum() + self.tree.shoppers.sum())
        self.shape = (problem.subtree_end, problem.work, np.arange(count + 1))
        table = np.zeros((count + 1, problem.work.sum() + 1))
        self.scratch = (table, np.zeros(count, bool), np.zeros(count, bool), np.zeros((0, 0), bool))

    def at(self, staying: Floats, crews: Floats, split: Floats) -> Prices:
        value, most, lit = np.zeros_like(staying), np.zeros_like(crews), np.zeros(staying.shape, bool)
        priced_values(self.tree, self.loads, self.longer, (staying, crews, split), value)
        best_subtrees(self.shape, self.loads, value, self.scratch, lit, most)
        return Prices(self, staying.copy(), crews.copy(), split.copy(), value, most, lit)


def best_prices(problem: Problem, ticks: int, most_rounds: int = MOST_ROUNDS) -> Prices | None:
    """Prices for the first `ticks` ticks, or None where looking for them would take too long."""
    tree, count, work = problem.tree, problem.segment_count, int(problem.work.sum())
    cells = ticks * (count * (work + 100 + 20 * len(tree.store)) + 20 * int(problem.longest_job.sum()))
    rounds = min(most_rounds, MOST_ROUNDS, FEWEST_ROUNDS + ROUNDS_PER_SEGMENT * count, PRICING_CELLS // cells)
    if rounds < FEWEST_ROUNDS or not 0 < count * work <= LARGEST_TABLE:
        return None
    market = _Market(problem)
    current = (np.zeros((ticks, count)), np.zeros(ticks), np.full((ticks, *tree.shoppers.shape), 0.5))
    trends = (np.zeros((ticks, count)), np.zeros(ticks))
    best = latest = market.at(*current)
    for step in np.geomspace(FIRST_STEP, LAST_STEP, rounds).tolist():
        steps = (step * market.dark / count, step * market.dark * count / work**2, step)
        adjust_prices(tree, market.loads, market.longer, latest.lit, steps, trends, current)
        latest = market.at(*current)
        best = max(best, latest, key=lambda prices: prices.bound)
    return best
