"""The exact model of a Problem, for CP-SAT.

`lit(s, t)` is true when segment s has power by tick t. With preemption, Horn's (1974) condition on these alone
says whether the work fits. Without it, the model also counts the jobs of each length that have started.
"""

import math
from collections import Counter

import numpy as np
from ortools.sat.python import cp_model

from engine.arrays import Floats, Indices, Ints
from engine.recovery.radial.bounds.envelope import Envelope
from engine.recovery.radial.bounds.tightest import Bounds
from engine.recovery.radial.deadlines import jobs_longer, workloads_of
from engine.recovery.radial.problem import Problem

Term = cp_model.IntVar | int
# Weights become whole numbers, always rounded so that the bound stays true.
OBJECTIVE_UNITS = 2.0**42
CUT_UNITS = 2.0**20


def deadline_windows(problem: Problem, bounds: Bounds, outage_to_beat: float) -> tuple[Ints, Ints]:
    """The first and last deadline of each segment that a best plan may need."""
    tree, end = problem.tree, problem.subtree_end
    first, last = problem.earliest.copy(), np.zeros(problem.segment_count, np.int64)
    path_work, all_done = problem.work.copy(), problem.ticks_to_do(int(problem.work.sum()))
    ticks = np.arange(problem.horizon)
    most = bounds.weight.at(ticks)
    behind = np.append(0, np.cumsum(tree.weight + tree.shoppers.sum(axis=0)))
    for segment in range(1, problem.segment_count):
        parent = problem.parent[segment]
        path_work[segment] += path_work[parent]
        if path_work[segment]:
            first[segment] = max(first[segment], problem.ticks_to_do(int(path_work[segment])))
        # Once there has been time for all the work, no job need wait to start.
        unhurried = max(all_done + problem.longest_job[segment], first[segment], last[parent])
        extra = np.cumsum(np.maximum(0, most - (behind[-1] - (behind[end[segment]] - behind[segment]))))
        affordable = np.searchsorted(extra, outage_to_beat * (1 + 1e-9) - bounds.weight.least_outage, side="right")
        last[segment] = min(unhurried, affordable)
    for segment in range(problem.segment_count - 1, 0, -1):
        last[problem.parent[segment]] = min(last[problem.parent[segment]], last[segment])
    return first, last


class ProofModel:
    def __init__(self, problem: Problem, bounds: Bounds, windows: tuple[Ints, Ints], preemption: bool) -> None:
        self.problem, self.model = problem, cp_model.CpModel()
        self.first, self.last = (window.tolist() for window in windows)
        self.ticks = max(self.last)
        self.powered = [
            [self.model.new_bool_var("") for _ in range(first, last)]
            for first, last in zip(self.first, self.last, strict=True)
        ]
        self.both: dict[tuple[int, int, int], cp_model.IntVar] = {}
        self.started: dict[tuple[int, int], list[cp_model.IntVar]] = {}
        self.reached: list[cp_model.IntVar] = []
        self._power_flows_down_and_stays()
        self._work_fits()
        if not preemption:
            self._no_interruptions()
        self.units = 1.0  # of the objective in one of the goal's
        if problem.tree.threshold_cost:
            self._minimise_threshold(bounds)
        else:
            self._minimise_outage(bounds.weight)
        self._priced_cuts(bounds)

    def lit(self, segment: int, tick: int) -> Term:
        if tick >= self.last[segment]:
            return 1
        return self.powered[segment][tick - self.first[segment]] if tick >= self.first[segment] else 0

    def hint(self, energised: Ints, starts: Ints) -> None:
        """Start from the plan in hand, given when each segment has power and each job starts."""
        for segment, variables in enumerate(self.powered):
            for tick, variable in enumerate(variables, self.first[segment]):
                self.model.add_hint(variable, bool(tick >= energised[segment]))
        for (segment, store, tick), variable in self.both.items():
            self.model.add_hint(variable, bool(tick >= max(energised[segment], energised[store])))
        for (segment, work), variables in self.started.items():
            begun = starts[self._jobs_like(segment, work)]
            for tick, variable in enumerate(variables):
                self.model.add_hint(variable, int(np.sum(begun <= tick)))

    def deadlines(self, solver: cp_model.CpSolver) -> Ints:
        lit_ticks = [sum(solver.value(variable) for variable in variables) for variables in self.powered]
        return np.append(np.subtract(self.last, lit_ticks), 0)

    def job_order(self, solver: cp_model.CpSolver) -> Indices:
        """Without preemption: the jobs by start."""
        start = np.full(len(self.problem.component), self.ticks)
        for (segment, work), variables in self.started.items():
            jobs = self._jobs_like(segment, work)
            start[jobs] = np.searchsorted(
                [solver.value(count) for count in variables], np.arange(len(jobs)), side="right"
            )
        return np.argsort(start, kind="stable").astype(np.uint32)

    def _jobs_like(self, segment: int, work: int) -> Ints:
        return np.flatnonzero((self.problem.jobs.segment == segment) & (self.problem.jobs.work == work))

    def _implies(self, this: Term, that: Term) -> None:
        if not (isinstance(that, int) and that):
            self.model.add_implication(this, bool(that) if isinstance(that, int) else that)

    def _power_flows_down_and_stays(self) -> None:
        for segment, variables in enumerate(self.powered):
            for tick, variable in enumerate(variables, self.first[segment]):
                self._implies(variable, self.lit(segment, tick + 1))
                self._implies(variable, self.lit(self.problem.parent[segment], tick))

    def _work_fits(self) -> None:
        loads = workloads_of(self.problem)
        longer = [counts.tolist() for counts in np.split(jobs_longer(loads), loads.offset[1:-1])]
        for tick in range(1, self.problem.ticks_to_do(int(self.problem.work.sum()))):
            terms = [
                self.lit(segment, tick + ahead) for segment, counts in enumerate(longer) for ahead in range(len(counts))
            ]
            due = cp_model.LinearExpr.weighted_sum(terms, [count for counts in longer for count in counts])
            self.model.add(due <= int(loads.capacity[tick]))

    def _no_interruptions(self) -> None:
        jobs, counted = self.problem.jobs, slice(self.problem.first_job[-1])
        at_work: list[list[cp_model.LinearExprT]] = [[] for _ in range(self.ticks)]
        for (segment, work), count in Counter(
            zip(jobs.segment[counted].tolist(), jobs.work[counted].tolist(), strict=True)
        ).items():
            started = [self.model.new_int_var(0, count, "") for _ in range(self.last[segment] - work + 1)]
            self.started[segment, work] = started
            for tick, so_far in enumerate(started):
                self.model.add(so_far >= count * self.lit(segment, tick + work))
                if tick:
                    self.model.add(so_far >= started[tick - 1])
            for tick in range(self.last[segment]):
                at_work[tick].append(
                    started[min(tick, len(started) - 1)] - (started[tick - work] if tick >= work else 0)
                )
        for tick, terms in enumerate(at_work):
            self.model.add(cp_model.LinearExpr.sum(terms) <= int(np.sum(jobs.crew_ready <= tick)))

    def _served(self, value: Floats, tick: int) -> tuple[list[Term], Floats]:
        """The terms of what has power at a tick, and their weights."""
        tree = self.problem.tree
        terms, weights = [self.lit(segment, tick) for segment in range(len(value))], value.tolist()
        for store, shoppers in zip(tree.store.tolist(), tree.shoppers, strict=True):
            for segment in np.flatnonzero(shoppers).tolist():
                home, shop = terms[segment], terms[store]
                if isinstance(home, int):
                    both = shop if home else 0
                elif isinstance(shop, int):
                    both = home if shop else 0
                else:
                    both = self.both[segment, store, tick] = self.model.new_bool_var("")
                    self._implies(both, home)
                    self._implies(both, shop)
                terms.append(both)
                weights.append(shoppers[segment])
        return terms, np.array(weights)

    def _scale(self, value: Floats, units: float) -> float:
        """Whole people stay as they are; anything else is scaled so that everything is about `units`."""
        shoppers = self.problem.tree.shoppers
        whole = not shoppers.size and np.array_equal(value, value.round()) and value.sum() < units
        return 1.0 if whole else 2.0 ** math.floor(math.log2(units / (value.sum() + shoppers.sum())))

    def _minimise_outage(self, envelope: Envelope) -> None:
        value = self.problem.tree.weight
        self.units, cut_units = self._scale(value, OBJECTIVE_UNITS), self._scale(value, CUT_UNITS)
        dark = []
        for tick in range(self.ticks):
            terms, weights = self._served(value, tick)
            whole = _rounded_down(weights * self.units)
            dark.append(sum(whole) - cp_model.LinearExpr.weighted_sum(terms, whole))
            most = math.floor(float(envelope.at(np.array(tick))) * cut_units * (1 + 1e-12))
            self.model.add(cp_model.LinearExpr.weighted_sum(terms, _rounded_down(weights * cut_units)) <= most)
        self.model.minimize(cp_model.LinearExpr.sum(dark))

    def _priced_cuts(self, bounds: Bounds) -> None:
        """Each tick's knapsack at its best prices: with these, the linear relaxation starts at the Lagrangian bound."""
        prices = bounds.prices
        for tick, (values, most) in enumerate(
            zip(prices.value[: self.ticks], prices.most, strict=False) if prices else ()
        ):
            if values.any():
                scale = CUT_UNITS / np.abs(values).sum()
                terms = [self.lit(segment, tick) for segment in range(len(values))]
                worth = cp_model.LinearExpr.weighted_sum(terms, _rounded_down(values * scale))
                self.model.add(worth <= math.floor(most * scale + 1e-6))

    def _minimise_threshold(self, bounds: Bounds) -> None:
        tree = self.problem.tree
        scale = self._scale(tree.people, OBJECTIVE_UNITS)
        for tick in range(bounds.threshold_tick, self.ticks):
            terms, weights = self._served(tree.people, tick)
            self.reached.append(self.model.new_bool_var(""))
            served = cp_model.LinearExpr.weighted_sum(terms, np.ceil(weights * scale).astype(np.int64).tolist())
            self.model.add(served >= math.ceil(tree.threshold_people * scale) * self.reached[-1])
        self.model.minimize(max(self.ticks, bounds.threshold_tick) - cp_model.LinearExpr.sum(self.reached))


def _rounded_down(weights: Floats) -> list[int]:
    return np.floor(weights).astype(np.int64).tolist()
