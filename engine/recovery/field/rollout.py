"""The paper's rollout with ties and working rules. A decision is the next job of each crew that is free."""

import math
from functools import partial

import numpy as np

from engine.arrays import Indices
from engine.recovery.field.kernels.simulator import best_candidate
from engine.recovery.field.kernels.tables import NONE, Genome
from engine.recovery.field.problem import Problem
from engine.recovery.field.search import STEPS_PER_ROUND, TIE, steps_to_simulate
from engine.recovery.radial.pools import Candidates, Pools
from engine.recovery.radial.rollout import PAPER_CANDIDATES, refuse_endless_search
from engine.recovery.solving.cores import Cores

MOST_STEPS = 8_000_000_000  # of the simulator in all decisions, unless the user sets their budget

Found = tuple[float, Genome]


class Rollout:
    def __init__(self, problem: Problem, cores: Cores) -> None:
        self.problem, self.options, self.cores = problem, problem.task.options, cores
        self.pools, self.models = (
            Pools(problem.task.community, self.options),
            [problem.model() for _ in range(cores.count)],
        )
        self.steps, self.simulations = steps_to_simulate(problem, heed_ratings=True), 0
        affordable = MOST_STEPS // self.steps // max(1, len(problem.component))
        usual = PAPER_CANDIDATES if self.options.search == "all" else min(PAPER_CANDIDATES, max(4, affordable))
        self.budget = self.options.candidates or usual

    def run(self, base: Genome) -> Genome:
        """Never worse than `base`: the best plan so far is followed until a candidate beats it."""
        cost, best, settled = self.problem.cost(base), base, 0
        while settled < len(base.order):
            self.problem.task.progress("Rolling out the base heuristic", settled / len(base.order))
            decision, free = self._decision(best, base, settled)
            if free < len(base.order) - settled:
                refuse_endless_search(len(base.order) - settled, free, self.options)
                cost, best = self._decide(decision, base, settled, free, cost * (1 - TIE)) or (cost, best)
            settled += free
        return best

    def _decision(self, plan: Genome, base: Genome, settled: int) -> tuple[Genome, int]:
        """A plan's first jobs followed by the base heuristic, and how many crews choose next."""
        model = self.problem.model(heed_ratings=False)
        self.problem.cost(plan, model)
        taken = model.shifts.taken
        in_turn = np.lexsort((model.shifts.crew, taken, ~self.problem.work.first))
        crew = np.full(len(in_turn), NONE)
        crew[in_turn[:settled]] = model.shifts.crew[in_turn[:settled]]
        order = np.append(in_turn[:settled], base.order[crew[base.order] == NONE]).astype(np.uint32)
        later = taken[in_turn[settled:]] != taken[in_turn[min(settled, len(order) - 1)]]
        return base._replace(order=order, crew=crew), int(later.argmax()) if later.any() else len(later)

    def _decide(self, decision: Genome, base: Genome, settled: int, free: int, to_beat: float) -> Found | None:
        if self.options.lookahead == 1:
            return self._best(decision, settled, free, self.budget, to_beat)
        rest, best = decision.order[settled:], None
        pools = self.pools.candidates(rest, self.problem.component, free, math.isqrt(self.budget))
        seconds = self.budget // sum(pool.count for pool in pools)
        for first in (rest[:free], *(pool[number] for pool in pools for number in range(pool.count))):
            following, then_free = self._decision(_with_next(decision, settled, first), base, settled + free)
            if found := self._best(following, settled + free, then_free, seconds, to_beat):
                best, to_beat = found, found[0] * (1 - TIE)
        return best

    def _best(self, decision: Genome, settled: int, free: int, budget: int, to_beat: float) -> Found | None:
        rest, best = decision.order[settled:], None
        stride = max(1, STEPS_PER_ROUND // self.steps)
        for pool in self.pools.candidates(rest, self.problem.component, free, budget):
            for first in range(0, pool.count, stride):
                self.problem.task.progress("Rolling out the base heuristic", settled / len(decision.order))
                count = min(stride, pool.count - first)
                threads = self.cores.count if count * self.steps > STEPS_PER_ROUND // 100 else 1
                edges = [first + count * thread // threads for thread in range(threads + 1)]
                trial = partial(self._try, decision, rest, pool, to_beat)
                cost, number = min(
                    self.cores.run([partial(trial, each, (edges[each], edges[each + 1])) for each in range(threads)])
                )
                if number != NONE:
                    best, to_beat = (cost, _with_next(decision, settled, pool[number])), cost
            self.simulations += pool.count
        return best

    def _try(
        self, decision: Genome, rest: Indices, pool: Candidates, to_beat: float, thread: int, numbers: tuple[int, int]
    ) -> tuple[float, int]:
        scratch = (pool.pool.copy(), np.zeros(pool.size, np.uint32), np.zeros_like(decision.order))
        genome = decision._replace(order=decision.order.copy())
        return best_candidate(self.models[thread], genome, rest, pool.recipe, scratch, numbers, to_beat)


def _with_next(decision: Genome, settled: int, chosen: Indices) -> Genome:
    rest = decision.order[settled:]
    return decision._replace(
        order=np.append(decision.order[:settled], rest[np.argsort(~np.isin(rest, chosen), kind="stable")])
    )
