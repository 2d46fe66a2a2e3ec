"""Tighten the bound and improve the plan with CP-SAT, within a time limit."""

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from engine.options import Options
from engine.progress import Progress
from engine.recovery.radial.bounds.exact import close_gap
from engine.recovery.radial.bounds.tightest import TIE, Bounds
from engine.recovery.radial.deadlines import can_meet, deadlines_affordable, stints_meeting
from engine.recovery.radial.problem import Problem, Stints
from engine.recovery.radial.proof_model import ProofModel, deadline_windows
from engine.recovery.radial.search import Search
from engine.recovery.rules.plan import gap_to_bound
from engine.recovery.solving.cores import core_count

EXACT_SHARE = 0.3  # of the time goes to the search over subtrees, if it has not finished already
MOST_TERMS = 1_500_000
TOO_LARGE = (
    "This plan is too large to prove further, so it keeps its usual bound. A longer tick makes the proof smaller."
)


def prove(
    problem: Problem, bounds: Bounds, stints: Stints, options: Options, search: Search
) -> tuple[Stints, float, list[str]]:
    """Work that is no worse than `stints`, a bound in ticks of the goal's unit that is no lower, and any warning."""
    ends = time.monotonic() + options.time_limit
    cost, by_threshold = problem.cost_of_stints(stints), options.goal == "threshold"
    score = _score(problem, cost)
    bound = bounds.threshold_tick if by_threshold else bounds.outage
    if gap_to_bound(score, bound) == 0:
        return stints, bound, []
    if bounds.prices and bounds.closed.deadline is None and not by_threshold:

        def go_on(visits: int) -> bool:
            share_done = 1 - (ends - time.monotonic()) / options.time_limit
            search.progress("Proving", min(1, share_done))
            return share_done < EXACT_SHARE

        bounds = replace(bounds, closed=close_gap(problem, bounds.prices, (bound, cost), go_on))
        bound = bounds.outage
    exact = bounds.closed.deadline
    if exact is not None and options.preemption and can_meet(problem, exact) and problem.cost(exact) < cost * (1 - TIE):
        stints, cost = stints_meeting(problem, exact), problem.cost(exact)
        score = _score(problem, cost)
    if gap_to_bound(score, bound) == 0:
        return stints, bound, []
    if not deadlines_affordable(problem) or _terms(problem, options.preemption) > MOST_TERMS:
        return stints, bound, [TOO_LARGE]

    windows = deadline_windows(problem, bounds, math.inf if by_threshold else cost)
    model = ProofModel(problem, bounds, windows, options.preemption)
    starts = np.zeros(len(problem.load), np.int64)
    starts[stints.component] = stints.start
    model.hint(problem.energised(problem.done_by(stints)), starts[problem.component])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(0.0, ends - time.monotonic())
    _configure(solver, options)
    status = _solve(solver, model, (score, bound), ends, options.time_limit, search.progress)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise AssertionError(f"The proof's model is {solver.status_name(status)} though a plan exists.")
    if status == cp_model.UNKNOWN:
        return stints, bound, []

    if options.preemption:
        found = stints_meeting(problem, model.deadlines(solver))
    else:
        found = problem.stints_in_order(model.job_order(solver))
    if by_threshold and problem.cost_of_stints(found) < cost:
        # The model does not break ties by outage.
        polished = search.improve(problem, bounds, [problem.order_of(found)], options.preemption)
        found = min(found, polished, key=problem.cost_of_stints)
    if problem.cost_of_stints(found) < cost * (1 - TIE):
        stints = found
    return stints, max(bound, solver.best_objective_bound / model.units), []


def _score(problem: Problem, cost: float) -> float:
    return cost // problem.tree.threshold_cost if problem.tree.threshold_cost else cost


def _terms(problem: Problem, preemption: bool) -> int:
    """About how large the model would be."""
    each_tick = problem.longest_job.sum() + problem.segment_count * (4 + 4 * len(problem.tree.store))
    return int(problem.horizon * (each_tick + (0 if preemption else 3 * len(problem.component))))


def _configure(solver: cp_model.CpSolver, options: Options) -> None:
    solver.parameters.num_workers = max(
        8, core_count(options.jobs)
    )  # fewer would leave out the workers that raise the bound
    solver.parameters.random_seed = options.seed % 2**31
    solver.parameters.catch_sigint_signal = False


def _solve(
    solver: cp_model.CpSolver,
    model: ProofModel,
    known: tuple[float, float],
    ends: float,
    seconds: float,
    progress: Progress,
) -> cp_model.CpSolverStatus:
    """Solve on another thread, so that this one can report progress and hear Ctrl-C."""
    score, bounds = known[0], [known[1]]
    solver.best_bound_callback = lambda bound: bounds.append(bound / model.units)
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model.model)
        try:
            while not wait([solving], timeout=0.25).done:
                gap = gap_to_bound(score, max(bounds))
                progress(
                    f"Proving: within {gap:.1%} of the best possible", min(1, 1 - (ends - time.monotonic()) / seconds)
                )
        finally:
            while not solving.done():  # a request to stop is lost if the solver has not yet started
                solver.stop_search()
                wait([solving], timeout=0.05)
    return solving.result()
