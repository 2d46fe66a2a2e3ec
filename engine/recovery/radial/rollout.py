"""The paper's rollout: at each decision, the assignment from which the base heuristic ends best."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from engine.arrays import Indices
from engine.community import Community
from engine.errors import InputError
from engine.options import Options
from engine.progress import Progress
from engine.recovery.radial.bounds.tightest import TIE
from engine.recovery.radial.kernels.candidates import Trial, assign, copy_of, try_candidates
from engine.recovery.radial.kernels.simulator import deal_out, scratch_for
from engine.recovery.radial.kernels.tables import Jobs
from engine.recovery.radial.pools import Candidates, Pools, count_in_words
from engine.recovery.radial.problem import Problem, Stints
from engine.recovery.solving.cores import Cores

PAPER_CANDIDATES = 100_000
JOBS_PER_TASK = 40_000_000  # dealt out between two looks at Ctrl-C
JOBS_WORTH_A_THREAD = 200_000
NO_ARRIVAL = 2**62

Found = tuple[float, list[Indices]]  # a cost, and the assignments that lead to it


def refuse_endless_search(repairs: int, crews: int, options: Options) -> None:
    """`all` tries every subset, or none."""
    subsets, budget = (
        math.comb(repairs, min(repairs, crews)) ** options.lookahead,
        options.candidates or PAPER_CANDIDATES,
    )
    if options.search == "all" and subsets > budget:
        raise InputError(
            f"Search 'all' would try {count_in_words(subsets)} candidates in one decision ({crews:,} crews, "
            f"{repairs:,} repairs), past the budget of {budget:,}. Choose search 'auto', or allow more candidates."
        )


@dataclass(frozen=True, eq=False)
class _Decision:
    """The moment at which some crews are free."""

    jobs: Jobs
    order: Indices  # the unfinished jobs, as the base heuristic ranks them
    preemption: bool

    @property
    def now(self) -> int:
        return int(self.jobs.crew_ready[0])

    @property
    def free(self) -> int:
        return int(np.searchsorted(self.jobs.crew_ready, self.now, side="right"))

    @property
    def trivial(self) -> bool:
        return len(self.order) <= self.free

    @property
    def longest_stint(self) -> int:
        """With preemption, a crew's arrival calls for a new decision just as the end of a repair does."""
        if not self.preemption:
            return 0
        ready = self.jobs.crew_ready
        return int(ready[self.free]) - self.now if self.free < len(ready) else NO_ARRIVAL

    def after(self, chosen: Indices) -> "_Decision":
        jobs = copy_of(self.jobs)
        assign(self.jobs, chosen, self.longest_stint, jobs)
        jobs.crew_ready.sort()
        return _Decision(jobs, self.order[jobs.work[self.order] > 0], self.preemption)


class Rollout:
    def __init__(self, community: Community, problem: Problem, options: Options, cores: Cores) -> None:
        self.problem, self.options, self.cores = problem, options, cores
        self.pools = Pools(community, options)
        self.simulations = 0

    def run(self, order: Indices, progress: Progress) -> Stints:
        """Never worse than `order`: the best plan so far is followed until a candidate beats it."""
        decision = _Decision(self.problem.jobs, order, self.options.preemption)
        cost, ahead = self.problem.cost_in_order(order), list[Indices]()
        spells = []
        while not decision.trivial:
            report = partial(progress, "Rolling out the base heuristic", 1 - len(decision.order) / len(order))
            if better := self._decide(decision, cost * (1 - TIE), report):
                cost, ahead = better
            chosen = ahead.pop(0) if ahead else decision.order[: decision.free]
            following = decision.after(chosen)
            worked = decision.jobs.work[chosen] - following.jobs.work[chosen]
            spells.append((chosen, np.full(len(chosen), decision.now), decision.now + worked.astype(np.int64)))
            decision = following
        crews, finish, done = scratch_for(decision.jobs)
        deal_out(decision.jobs, decision.order, crews, finish, done)
        last = decision.order
        spells.append((last, finish[last] - decision.jobs.work[last], finish[last]))
        return self.problem.stints(*map(np.concatenate, zip(*spells, strict=True)))

    def _decide(self, decision: _Decision, to_beat: float, report: partial[None]) -> Found | None:
        """The best one or two assignments from here, and their cost, if that is under `to_beat`."""
        refuse_endless_search(len(decision.order), decision.free, self.options)
        budget = self.options.candidates or PAPER_CANDIDATES
        if self.options.lookahead == 1:
            return self._best(decision, self._candidates(decision, budget), to_beat, report)
        pools = self._candidates(decision, math.isqrt(budget))
        best, seconds = None, budget // sum(pool.count for pool in pools)
        for first in (
            decision.order[: decision.free],
            *(pool[number] for pool in pools for number in range(pool.count)),
        ):
            following = decision.after(first)
            if following.trivial:
                only = Candidates(first, len(first), 1, 0)
                found = self._best(decision, [only], to_beat, report)
            elif found := self._best(following, self._candidates(following, seconds), to_beat, report):
                found = found[0], [first, *found[1]]
            if found:
                best, to_beat = found, found[0] * (1 - TIE)
        return best

    def _candidates(self, decision: _Decision, budget: int) -> list[Candidates]:
        return self.pools.candidates(decision.order, self.problem.component, decision.free, budget)

    def _best(
        self, decision: _Decision, pools: list[Candidates], to_beat: float, report: partial[None]
    ) -> Found | None:
        """Each task takes the same share of every pool, so that the cores wait for one another only once."""
        count = sum(pool.count for pool in pools)
        jobs = count * (len(decision.order) + self.problem.segment_count)
        threads = self.cores.count if jobs > JOBS_WORTH_A_THREAD else 1
        shares = threads * math.ceil(jobs / JOBS_PER_TASK / threads)
        state = (self.problem.tree, decision.jobs, decision.order, decision.longest_stint)
        trials = [Trial(*state, *pool.recipe) for pool in pools]

        def try_share(share: int) -> tuple[float, int, int]:
            found = []
            for place, (trial, pool) in enumerate(zip(trials, pools, strict=True)):
                numbers = (pool.count * share // shares, pool.count * (share + 1) // shares)
                cost, number = try_candidates(trial, pool.size, numbers, to_beat)
                found.append((cost, place, number))
            return min(found)

        cost, place, number = to_beat, 0, -1
        for first in range(0, shares, threads):
            report()
            tried = self.cores.run([partial(try_share, share) for share in range(first, first + threads)])
            cost, place, number = min((cost, place, number), *tried)
        self.simulations += count
        return (cost, [pools[place][number]]) if number >= 0 else None
