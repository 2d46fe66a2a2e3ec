"""From a task to a schedule and a bound, by way of segments and whole ticks."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np

from engine.arrays import Indices
from engine.community import Community, Network, Zones
from engine.damage import Damage
from engine.options import Crews, Options
from engine.progress import silent
from engine.recovery.radial.bounds.branching import branching_for
from engine.recovery.radial.bounds.tightest import TIE, Bounds, bounds_of
from engine.recovery.radial.bounds.timetable import Pricing, Timetable
from engine.recovery.radial.dispatch import dispatch
from engine.recovery.radial.heuristics import base_order
from engine.recovery.radial.problem import Problem, Stints, build_problem
from engine.recovery.radial.rollout import Rollout, refuse_endless_search
from engine.recovery.radial.search import Search
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.scoring import Curve
from engine.recovery.rules.ticks import to_ticks
from engine.recovery.solving.cores import open_cores
from engine.recovery.solving.seam import Solution, Task

CALMING_EFFORT = 0.2
CLOSE_ENOUGH = 0.001  # a gap


def solve(task: Task, branch: bool = True) -> Solution:
    """Without `branch`, the plan is the same, but its bound may be looser."""
    community, damage, options, progress = task.community, task.damage, task.options, task.progress
    if options.preemption or not damage.in_hand:
        refuse_endless_search(damage.count, options.crews.from_day.count(min(options.crews.from_day)), options)
    problem_where = partial(build_problem, community, damage, options, task.tick_hours)
    problem = problem_where(crews_stay=not options.preemption)
    orders = {name: base_order(rule, community, problem, options.seed) for name, rule in options.bases.items()}
    base = min(orders, key=lambda name: float(f"{problem.cost_in_order(orders[name]):.12g}"))
    stints = base_stints = problem.stints_in_order(orders[base])

    candidates = options.candidates if options.search in ("auto", "none") else None
    find_bounds = partial(bounds_of, problem, problem.outage_of_stints(stints), candidates)
    warnings: list[str] = []
    with open_cores(options.jobs) as cores:
        search = Search(options.seed, candidates, cores, progress)
        if options.search in ("auto", "none"):
            bounds = find_bounds(progress)
        else:
            rollout = Rollout(community, problem, options, cores)
            stints, bounds = cores.both(partial(rollout.run, orders[base]), find_bounds, progress)
            search.simulations = rollout.simulations
        if options.search == "auto":
            starts = [*_order_of_rest(problem, task.earlier), *orders.values()]
            stints = search.improve(problem, bounds, starts, options.preemption)
        if options.goal == "outage":
            stints, bounds = _narrowed(problem, stints, bounds, options, search, branch)
        lower_bound = bounds.threshold_tick if options.goal == "threshold" else bounds.outage
        if options.prove:
            from engine.recovery.radial.proof import prove  # OR-Tools is slow to import

            stints, lower_bound, warnings = prove(problem, bounds, stints, options, search)
        tidy = options.search == "auto" or options.prove
        if tidy and options.preemption:
            settled = problem_where(crews_stay=True) if damage.in_hand else problem
            stints = _calmest(stints, problem, settled, search)

    progress("Sending crews to nearby jobs", 1.0)
    send = partial(dispatch, community, damage, options.crews, tick_hours=task.tick_hours)
    baseline, tick_days = send(base_stints, trade=False), task.tick_hours / 24
    schedule = send(stints, trade=tidy) if tidy or stints is not base_stints else baseline
    envelope = Curve(bounds.people.ticks.astype(float) * tick_days, bounds.people.most)
    return Solution(schedule, lower_bound * tick_days, baseline, base, envelope, search.simulations, tuple(warnings))


def _narrowed(
    problem: Problem, stints: Stints, bounds: Bounds, options: Options, search: Search, branch: bool
) -> tuple[Stints, Bounds]:
    """Where a gap is left, price the crews' time: that raises the bound, and its deadlines suggest a plan."""
    outage = problem.cost_of_stints(stints)
    if outage <= bounds.outage * (1 + CLOSE_ENOUGH):
        return stints, bounds
    if not (branching := branching_for(problem, options.preemption, outage, search.candidates, search.progress)):
        return stints, bounds
    bound = max(bounds.outage, branching.whole.bound, bounds.prices.bound if bounds.prices else 0)
    if options.search == "auto" and outage > bound * (1 + CLOSE_ENOUGH):
        stints = search.polish(problem, stints, branching.whole.deadlines, bound * (1 + TIE), options.preemption)
        if branch:
            bound = branching.raised(bound, problem.cost_of_stints(stints))
    return stints, replace(bounds, timetabled=bound)


@cache
def run_every_kernel() -> None:
    count = 10
    line, blank, zones = np.arange(count, dtype=float), ("",) * count, np.arange(count)
    network = Network(tuple(map(str, zones)), blank, np.zeros_like(zones), np.full(count, -1), line, line, line)
    town = Community("", network, Zones(network.ids, blank, zones, 5 + line**2 % 7, line, line, blank))
    damage = Damage(np.ones_like(zones), 0.5 + line % 4)
    for search, preemption, goal in (("auto", True, "outage"), ("auto", False, "outage"), ("all", True, "threshold")):
        options = Options(Crews.numbered(4), search=search, preemption=preemption, candidates=6_000, jobs=1)
        solve(Task(town, damage, replace(options, goal=goal, heuristic="random"), 12.0))
    pricing = Pricing(Timetable(build_problem(town, damage, options, 12.0, False), True), silent)
    pricing.raise_bound(*pricing.start(), np.ones(1), 0)


def _order_of_rest(problem: Problem, earlier: Morning | None) -> list[Indices]:
    if earlier is None:
        return []
    rest = earlier.rest.schedule
    start, end = (to_ticks(days, problem.tick_hours) for days in (rest.start_day, rest.end_day))
    return [problem.order_of(Stints(rest.component, start, end))]


def _calmest(stints: Stints, problem: Problem, settled: Problem, search: Search) -> Stints:
    """Work that is as good, but leaves crews on their jobs and interrupts none, if a short search finds any."""
    for interruptions_allowed in (False, True):
        moved = not np.isin(settled.under_way.component, stints.component[stints.start == 0]).all()
        interrupted = len(stints.component) > len(np.unique(stints.component))
        if not moved and (interruptions_allowed or not interrupted):
            break
        as_good, starts = problem.cost_of_stints(stints) * (1 + TIE), [settled.order_of(stints)]
        if interruptions_allowed:
            staying = bounds_of(settled, math.inf, search.candidates, search.progress)
            if staying.floor > as_good * (1 + TIE):
                break
            calmer = search.improve(settled, replace(staying, floor=as_good), starts, True, CALMING_EFFORT)
        else:
            calmer = search.without_interruptions(settled, as_good, starts, CALMING_EFFORT)
        if problem.cost_of_stints(calmer) <= as_good:
            return calmer
    return stints
