"""Improve a plan for a large network with ratings, where annealing has time for too few candidates.

One run of the simulator tries a change in each of many regions at once. Each is judged by its own region's outage,
and by a price for the crews' time that it takes from the rest.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from engine.arrays import Bools, Floats, Ints
from engine.recovery.field.kernels.feeding import light_within_limits
from engine.recovery.field.kernels.simulator import time_edges
from engine.recovery.field.kernels.tables import NONE, Genome, Model
from engine.recovery.field.problem import Problem
from engine.recovery.solving.cores import Cores

JOBS_A_REGION = 40
TRIALS = 4  # in each region and round
RUNS_A_ROUND = TRIALS + 2
RANK_SHARE, RANK_SPREAD = 0.25, 0.1  # of the regions, which try other loads for their scarce room, and how different
ON_A_LOOP, BEFORE_BLOCKED = 10, 5  # times as likely to be tried: a job on a loop, and one whose island lacks room


class Trial(NamedTuple):
    start: Floats  # of each job, on its crew's own clock
    rank: Floats


@dataclass(eq=False)
class Regions:
    problem: Problem
    cores: Cores
    random: np.random.Generator

    def __post_init__(self) -> None:
        problem, rated = self.problem, self.problem.finest
        self._dealt, self._models = problem.model(), [problem.model() for _ in range(TRIALS)]
        edge, job = rated.jobs(len(problem.component)).nonzero()
        self._node, self._odds = np.zeros(len(problem.component), np.int64), np.zeros(len(problem.component))
        self._node[job], self._odds[job] = rated.graph.other[edge], np.where(rated.looped[edge], ON_A_LOOP, 1)
        ends = np.array([rated.graph.one, rated.graph.other], dtype=np.int64)
        ends = ends[:, ends.all(axis=0)]  # the grid would make neighbours of all feeders
        self._links = sparse.csr_array((np.ones(ends.size), np.hstack([ends, ends[::-1]])), shape=(rated.nodes,) * 2)

    def improve(self, genome: Genome, rounds: int) -> Genome:
        """Never worse than it was."""
        best = self.problem.cost(genome, self._dealt), genome
        # Equal ranks would let a change in one region reorder another.
        genome = genome._replace(rank=genome.rank + 1e-6 * self.random.random(len(genome.rank)))
        self.problem.cost(genome, self._dealt)
        for done in range(rounds):
            self.problem.task.progress("Searching for a better plan", done / rounds)
            genome = self._round(genome)
            best = min(best, (self.problem.cost(genome, self._dealt), genome), key=lambda each: each[0])
        return best[1]

    def _round(self, genome: Genome) -> Genome:
        """From the plan that has just been dealt out."""
        now, value = Trial(self._dealt.shifts.own_start, genome.rank), self.problem.finest.node_value
        sites, region = self._regions()
        of_job, count, price = region[self._node], len(sites) + 1, self._prices()
        paid = price(now.start)

        def losses(model: Model, trial: Trial) -> Floats:
            graph, light = model.rated, model.rated_light
            time_edges(graph, self._dealt.shifts.finish + (trial.start - now.start), light.conducts)
            light_within_limits(graph, genome._replace(rank=trial.rank), light, model.feeding)
            waits = np.bincount(region, value * (light.lit - self._dealt.rated_light.lit), count).astype(float)
            return waits + np.bincount(of_job, price(trial.start) - paid, count)

        def mixed(trials: list[Trial], choice: Ints) -> Trial:
            starts, ranks = zip(*trials, strict=True)
            return Trial(np.choose(choice[of_job], starts), np.choose(choice[region], ranks))

        reranks = np.append(self.random.random(len(sites)) < RANK_SHARE, False)
        moved = sites[~reranks[:-1]]
        trials = [Trial(self._moved(moved, turn), self._reranked(now.rank, reranks[region])) for turn in range(TRIALS)]
        found = self.cores.run([partial(losses, *each) for each in zip(self._models, trials, strict=True)])
        chosen = mixed([now, *trials], np.argmin([np.zeros(count), *found], axis=0))
        # Neighbours may have counted on the same room, so the choices are tried together.
        together = losses(self._models[0], chosen)
        start, rank = mixed([now, chosen], ((together < 0) & (together.sum() < 0)).astype(np.int64))
        return genome._replace(order=genome.order[np.argsort(start[genome.order], kind="stable")], rank=rank)

    def _regions(self) -> tuple[Ints, Ints]:
        """Some jobs, and for each node the number of the nearest, or one more than the last."""
        dealt, problem = self._dealt, self.problem
        is_late = (dealt.rated_light.lit > dealt.light.lit[problem.island_of]) & problem.finest.has_customers
        lacks_room = np.isin(problem.island_of[self._node], problem.island_of[is_late])
        odds = self._odds * np.where(lacks_room, BEFORE_BLOCKED, 1)
        sites = self.random.choice(len(odds), len(problem.awaited) // JOBS_A_REGION, p=odds / odds.sum())
        nodes, first = np.unique(self._node[sites], return_index=True)
        nearest = dijkstra(self._links, indices=nodes, min_only=True, return_predecessors=True)[2]
        return sites[first], np.where(nearest < 0, len(nodes), np.searchsorted(nodes, nearest))

    def _prices(self) -> Callable[[Floats], Floats]:
        """What each job costs the rest, by its start. A minute of one crew delays all who wait for a later job."""
        shifts, lit, minutes = self._dealt.shifts, self._dealt.rated_light.lit, self.problem.work.minutes
        ends, end_of, sharing = np.unique(shifts.finish, return_inverse=True, return_counts=True)
        back = np.bincount(np.searchsorted(ends, lit), self.problem.finest.node_value * (lit > 0), len(ends) + 1)
        in_turn = np.argsort(shifts.own_start, kind="stable")
        starts, served = shifts.own_start[in_turn], np.cumsum((back[:-1] / sharing)[end_of[in_turn]])
        so_far = np.append(0, np.cumsum((served[-1] - served[:-1]) * np.diff(starts))) / len(self.problem.duties)
        return lambda start: np.interp(start + minutes, starts, so_far) - np.interp(start, starts, so_far)

    def _moved(self, jobs: Ints, turn: int) -> Floats:
        """Each trial moves these jobs to another part of the plan, and half of them with all on their normal way."""
        start, minutes = self._dealt.shifts.own_start.copy(), self.problem.work.minutes
        share = np.clip((turn + self.random.random(len(jobs))) / TRIALS * 1.2 - 0.1, 0, 1)
        start[jobs] = np.quantile(start, share**2, method="lower")
        jobs = jobs[self.random.random(len(jobs)) < 0.5]
        due = start[jobs] + minutes[jobs]
        while len(jobs):
            np.minimum.at(start, jobs, np.maximum(due - minutes[jobs], 0))
            above = self._job_above[jobs]
            jobs, due = above[above != NONE], due[above != NONE]
        return start

    def _reranked(self, rank: Floats, among: Bools) -> Floats:
        return rank + RANK_SPREAD * self.random.normal(size=len(rank)) * (among & (self.random.random(len(rank)) < 0.5))

    @cached_property
    def _job_above(self) -> Ints:
        """The next on each job's normal way to the grid, or NONE."""
        graph, above, nearest = self.problem.islands.graph, np.full(len(self._node), NONE), [NONE]
        for edge in range(self.problem.islands.nodes - 1):
            last = nearest[graph.one[edge]]
            for job in graph.job[graph.first_job[edge] : graph.first_job[edge + 1]].tolist():
                above[job], last = last, job
            nearest.append(last)
        return above
