"""Relight's own search with ties and working rules: anneal the way that power comes back by, and then the work."""

import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from engine.recovery.field.kernels.annealing import Chain, anneal
from engine.recovery.field.kernels.tables import NONE, Genome, Heap, Model
from engine.recovery.field.kernels.trees import TreeChain, anneal_tree, try_tree
from engine.recovery.field.problem import Problem
from engine.recovery.field.regions import JOBS_A_REGION, RUNS_A_ROUND, Regions
from engine.recovery.field.rounding import with_blocked_loads_sooner
from engine.recovery.solving.cores import Cores

CHAINS = 4  # fixed, so that the number of cores cannot change the plan
MOST_STEPS = 1_000_000_000  # of the simulator, which take a nanosecond or two each
STEPS_PER_ROUND = 50_000_000  # of one chain between reports of progress
CANDIDATES_PER_PAIR = 1_500  # of jobs: small problems need few
HEAT = (0.5, 0.005)  # first and last temperature, as shares of what delaying an average island by a job costs
TREE_HEAT = (0.5, 0.02)
POLISH = 0.15  # of that heat, for a stage that starts from a good plan
REFINE = 0.5  # of that heat, for the stage that starts from the bound's solution
RELIEFS = 2
FEWEST_REGIONS, MOST_ROUNDS, REGION_STEPS = 4, 600, 1_500_000_000
THRESHOLD_PULLS = (1, 4, 16, 64)  # for each chain: a minute to the threshold, as minutes of everybody's outage
TIE = 1e-12

Runner = Callable[[tuple[int, int, int]], None]


def steps_to_simulate(problem: Problem, heed_ratings: bool) -> int:
    """About how long one candidate takes."""
    work, islands = problem.work, problem.islands
    each_job = 12 + 6 * len(problem.duties).bit_length() + 20 * problem.crews_differ + 20 * bool(work.minutes_a_radian)
    each_node = (1 + len(islands.people.store)) * (8 if problem.threshold_cost else 1)
    steps = 200 + len(work.minutes) * each_job + 12 * islands.edges + islands.nodes * each_node
    if heed_ratings and (rated := problem.rated):
        way = min(18 * math.sqrt(rated.nodes), 500)  # to the grid, which is walked for each load and transfer
        steps += int(rated.nodes * (each_node + 30 + way))
    return steps


@dataclass
class Search:
    problem: Problem
    cores: Cores
    effort: float = 1
    simulations: int = 0
    _runs: int = field(default=0, init=False)
    _costs: dict[tuple[int, bool, float], tuple[float, Genome]] = field(default_factory=dict, init=False)

    def explore(self, starts: list[Genome]) -> list[Genome]:
        """These, and what is found from them while the bound is worked out."""
        problem, found = self.problem, list(starts)
        self.simulations += len(starts)
        if len(problem.awaited) and problem.islands.edges >= problem.islands.nodes:
            one_crew = len(problem.duties) == 1 and not problem.crews_differ  # Horn's order is then best for its tree
            found += self._anneal_trees(found, 0.1 if problem.rated else 1 if one_crew else 0.3)
        found += self._anneal(found, 0.1 if problem.rated else 0.3, heed_ratings=False, pulled=True)
        return found + self._anneal(found, 0.3, heed_ratings=True, pulled=True) if problem.rated else found

    def refine(self, starts: list[Genome]) -> Genome:
        """The best genome found from these. It is never worse than any of them."""
        problem, found = self.problem, list(starts)
        if problem.rated and len(problem.awaited):
            # The best with no heed to ratings may be the worst with them, until it is relieved.
            unrated = self._best(found, problem.model(heed_ratings=False))[0]
            for relieved, eagerness in ((self.best(found), 2), (unrated, 1)):
                for _ in range(RELIEFS):
                    found.append(relieved := with_blocked_loads_sooner(problem, relieved, eagerness))
            if len(problem.awaited) >= FEWEST_REGIONS * JOBS_A_REGION:
                found.append(self._by_regions(self.best(found)))
        rated, routes, ties = 0.7 * bool(problem.rated), 0.5 * problem.crews_differ, 0.2 * bool(problem.threshold_cost)
        shares = np.array([rated or 0.4, routes, ties])
        order, routes, ties = (shares / max(1, shares.sum())).tolist()
        found += self._anneal(found, order, heed_ratings=True, pulled=True, heat=REFINE)
        if routes:
            kept = [problem.with_crews_kept(each) for each in self._best(found, problem.model())]
            found += self._anneal(kept, routes, heed_ratings=True, pulled=False, heat=POLISH)
        if ties:
            found += self._anneal(found, ties, heed_ratings=True, pulled=False, heat=POLISH)
        return self.best(found)

    def best(self, genomes: list[Genome]) -> Genome:
        return self._best(genomes, self.problem.model())[0]

    def _best(self, genomes: list[Genome], model: Model) -> list[Genome]:
        """A start for each chain: the best, and for one of them the second best."""

        def cost(genome: Genome) -> float:
            if (key := (id(genome), model.heed_ratings, model.threshold_cost)) not in self._costs:
                self._costs[key] = float(f"{self.problem.cost(genome, model):.13g}"), genome
            return self._costs[key][0]

        ranked = sorted(genomes, key=cost)
        return [ranked[0]] * (CHAINS - 1) + [ranked[min(1, len(ranked) - 1)]]

    def _models(self, heed_ratings: bool, pulled: bool) -> list[tuple[Model, float]]:
        """For each chain, with its unit of heat. With the threshold all that counts, none could cross a plateau."""
        problem, work = self.problem, self.problem.work
        dark = problem.total_weight - problem.islands.people.weight[0]
        unit = (
            max(dark, 1e-9) / max(1, problem.islands.nodes - 1) * (np.median(work.minutes) if len(work.minutes) else 60)
        )
        unit /= math.sqrt(len(problem.duties))
        if not (pulled and problem.threshold_cost):
            return [(problem.model(heed_ratings), unit) for _ in range(CHAINS)]
        return [
            (problem.model(heed_ratings, pull * problem.total_weight), unit * (1 + pull)) for pull in THRESHOLD_PULLS
        ]

    def _streams(self) -> list[int]:
        self._runs += 1
        return (
            np.random.default_rng([self.problem.task.options.seed, 105, self._runs])
            .integers(2**62, size=CHAINS)
            .tolist()
        )

    def _run(self, runners: list[Runner], share: float, steps: int, items: int) -> None:
        candidates = self.problem.task.options.candidates or min(CANDIDATES_PER_PAIR * items**2, MOST_STEPS // steps)
        total, stride = max(1, int(candidates * share * self.effort) // CHAINS), max(1, STEPS_PER_ROUND // steps)
        for first in range(0, total, stride):
            self.problem.task.progress("Searching for a better plan", first / total)
            self.cores.run([partial(runner, (first, min(total, first + stride), total)) for runner in runners])
        self.simulations += total * CHAINS

    def _by_regions(self, start: Genome) -> Genome:
        problem = self.problem
        runs = min(MOST_ROUNDS * RUNS_A_ROUND, REGION_STEPS * problem.scale / steps_to_simulate(problem, True))
        rounds = int(min(problem.task.options.candidates or runs, runs) * self.effort) // RUNS_A_ROUND
        self.simulations += rounds * RUNS_A_ROUND
        return Regions(problem, self.cores, np.random.default_rng(self._streams())).improve(start, rounds)

    def _anneal_trees(self, starts: list[Genome], share: float) -> list[Genome]:
        problem, islands = self.problem, self.problem.islands
        nodes, jobs, value = islands.nodes, len(problem.component), islands.node_value
        minutes, models = islands.over_edges(np.add, problem.work.minutes), self._models(False, True)
        chains, runners = [], list[Runner]()
        for start, (model, unit), stream in zip(self._best(starts, models[0][0]), models, self._streams(), strict=True):
            problem.cost(start, model)
            feed = model.light.feed
            chain = TreeChain(
                feed=feed.copy(),
                trial=feed.copy(),
                best=feed.copy(),
                costs=np.full(2, np.inf),
                order=np.zeros(jobs, np.uint32),
                nobody=np.full(jobs, NONE),
                node_value=value,
                edge_minutes=minutes,
                sums=np.zeros((2, nodes)),
                links=np.zeros((3, nodes), np.int64),
                offers=Heap(np.zeros(2 * nodes), np.zeros(2 * nodes, np.int64)),
            )
            chains.append(chain)
            runners.append(partial(anneal_tree, model, chain, stream, (TREE_HEAT[0] * unit, TREE_HEAT[1] * unit)))
        in_tree = min(1, nodes / islands.edges)
        self._run(runners, share, int(steps_to_simulate(problem, False) * in_tree) + 50 * nodes, nodes)
        found = []
        for chain, (model, _) in zip(chains, models, strict=True):
            chain.trial[:] = chain.best
            found.append(problem.genome(chain.order[: try_tree(model, chain)[1]]))
        return found

    def _anneal(
        self, starts: list[Genome], share: float, heed_ratings: bool, pulled: bool, heat: float = 1
    ) -> list[Genome]:
        problem, models = self.problem, self._models(heed_ratings, pulled)
        jobs, movable = len(problem.component), len(problem.awaited)
        crew_share = 0.25 if problem.crews_differ and len(problem.duties) and movable else 0.0
        feeding_share = (0.25 if movable else 1.0) if heed_ratings and problem.rated else 0.0
        if not movable and not feeding_share:
            return []
        chains, runners = [], list[Runner]()
        for start, (model, unit), stream in zip(
            self._best(starts, problem.model(heed_ratings)), models, self._streams(), strict=True
        ):
            start = start._replace(order=start.order[np.argsort(~np.isin(start.order, problem.awaited), kind="stable")])
            genomes = (deepcopy(start), deepcopy(start), deepcopy(start))
            scratch = (np.zeros(problem.islands.nodes, np.int64), np.zeros(jobs, np.uint32), np.zeros(jobs, np.uint32))
            chains.append(Chain(*genomes, np.full(2, np.inf), *scratch, movable, crew_share, feeding_share))
            runners.append(partial(anneal, model, chains[-1], stream, (HEAT[0] * unit * heat, HEAT[1] * unit)))
        items = movable + (problem.finest.nodes // 2 if feeding_share else 0)
        self._run(runners, share, steps_to_simulate(problem, heed_ratings), items)
        return [chain.best for chain in chains]
