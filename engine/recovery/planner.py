"""The one call that turns damage into a certified plan."""

import math
import time
from dataclasses import replace
from functools import cache, partial

import numpy as np

from engine.community import Community, Network, Zones
from engine.damage import Damage
from engine.errors import InputError
from engine.options import HEURISTICS, Crews, Options
from engine.progress import Progress, silent
from engine.recovery.bounds import TIE, bounds_of
from engine.recovery.cautions import cautions
from engine.recovery.cores import open_cores
from engine.recovery.dispatch import dispatch
from engine.recovery.heuristics import base_order
from engine.recovery.kernels.compiler import never_compiled
from engine.recovery.kernels.tables import Indices
from engine.recovery.morning import Morning
from engine.recovery.plan import Plan, gap_to_bound
from engine.recovery.problem import Problem, Stints, build_problem
from engine.recovery.rollout import Rollout, refuse_endless_search
from engine.recovery.scoring import Curve, Recovery, score_schedule
from engine.recovery.search import Search
from engine.recovery.ticks import choose_tick, to_ticks

COMPILING = "Compiling the engine for this computer. This happens once and takes about half a minute"
CALMING_EFFORT = 0.2


def make_plan(
    community: Community, damage: Damage, options: Options, progress: Progress = silent, earlier: Morning | None = None
) -> Plan:
    """Plan the repairs. The result is never worse than its base heuristic, nor than the rest of an `earlier` plan."""
    _check(community, damage, options, earlier)
    warm_up(progress)
    return _plan(community, damage, options, progress, earlier)


def warm_up(progress: Progress = silent) -> None:
    """Compile or load the kernels, so that a plan's `seconds` are its own."""
    if never_compiled():
        progress(COMPILING, 0.0)
    _run_every_kernel()


@cache
def _run_every_kernel() -> None:
    count = 10
    line, blank, zones = np.arange(count, dtype=float), ("",) * count, np.arange(count)
    network = Network(tuple(map(str, zones)), blank, np.zeros_like(zones), np.full(count, -1), line, line, line)
    town = Community("", network, Zones(network.ids, blank, zones, 5 + line**2 % 7, line, line, blank))
    damage = Damage(np.ones_like(zones), 0.5 + line % 4)
    for search, preemption in (("auto", True), ("auto", False), ("all", True)):
        options = Options(Crews.numbered(4), search=search, preemption=preemption, candidates=6_000, jobs=1)
        _plan(town, damage, replace(options, heuristic="random"), silent, None)


def _check(community: Community, damage: Damage, options: Options, earlier: Morning | None) -> None:
    if len(damage.state) != len(community.network):
        raise InputError(f"This damage is not {community.name}'s. Read or sample it for the same community.")
    if earlier and earlier.plan.community.network.ids != community.network.ids:
        raise InputError(f"The earlier plan is not for {community.name}'s network. Plan without it.")
    here = {name for name, day in zip(options.crews.names, options.crews.from_day, strict=True) if day == 0}
    problems = [
        f"Crew {name!r} is on {community.network.ids[component]!r}, but is not among the crews that are here on day 0. "
        "Add it to the crews, or take it off that job."
        for component, name in damage.in_hand.items()
        if name not in here
    ]
    if problems:
        raise InputError(*problems)
    if options.preemption or not damage.in_hand:
        refuse_endless_search(damage.count, options.crews.from_day.count(min(options.crews.from_day)), options)


def _plan(community: Community, damage: Damage, options: Options, progress: Progress, earlier: Morning | None) -> Plan:
    began = time.perf_counter()
    tick_hours, warnings = choose_tick(damage, options, earlier.plan.tick_hours if earlier else None)
    problem_where = partial(build_problem, community, damage, options, tick_hours)
    problem = problem_where(crews_stay=not options.preemption)

    def recovery_of(stints: Stints, trade: bool) -> Recovery:
        return score_schedule(community, dispatch(community, damage, options.crews, stints, tick_hours, trade), options)

    heuristics = (
        {name: name for name in HEURISTICS}
        if options.heuristic == "auto"
        else {options.heuristic_name: options.heuristic}
    )
    orders = {name: base_order(heuristic, community, problem, options.seed) for name, heuristic in heuristics.items()}
    base = min(orders, key=lambda name: float(f"{problem.cost_in_order(orders[name]):.12g}"))
    stints = base_stints = problem.stints_in_order(orders[base])

    candidates = options.candidates if options.search in ("auto", "none") else None
    find_bounds = partial(bounds_of, problem, problem.outage_of_stints(stints), candidates)

    with open_cores(options.jobs) as cores:
        search = Search(options.seed, candidates, cores, progress)
        if options.search in ("auto", "none"):
            bounds = find_bounds(progress)
        else:
            rollout = Rollout(community, problem, options, cores)
            stints, bounds = cores.both(partial(rollout.run, orders[base]), find_bounds, progress)
            search.simulations = rollout.simulations
        if options.search == "auto":
            starts = [*_order_of_rest(problem, earlier), *orders.values()]
            stints = search.improve(problem, bounds, starts, options.preemption)
        lower_bound = bounds.threshold_tick if options.goal == "threshold" else bounds.outage
        if options.prove:
            from engine.recovery.proof import prove  # OR-Tools is slow to import

            stints, lower_bound, notes = prove(problem, bounds, stints, options, search)
            warnings += notes
        tidy = options.search == "auto" or options.prove
        if tidy and options.preemption:
            settled = problem_where(crews_stay=True) if damage.in_hand else problem
            stints = _calmest(stints, problem, settled, search)

    progress("Sending crews to nearby jobs", 1.0)
    baseline = recovery_of(base_stints, trade=False)
    recovery = recovery_of(stints, trade=tidy) if tidy or stints is not base_stints else baseline
    if earlier and (rest := earlier.rest_if_workable(damage, options, tick_hours)) is not None:
        recovery = min(score_schedule(community, rest, options), recovery, key=lambda each: each.rank(options.goal))

    tick_days, score = tick_hours / 24, recovery.score(options.goal)
    return Plan(
        community=community,
        damage=damage,
        options=options,
        recovery=recovery,
        baseline=baseline,
        baseline_heuristic=base,
        lower_bound=score if gap_to_bound(score, lower_bound * tick_days) == 0 else lower_bound * tick_days,
        envelope=Curve(bounds.people.ticks.astype(float) * tick_days, bounds.people.most),
        tick_hours=tick_hours,
        simulations=search.simulations,
        seconds=time.perf_counter() - began,
        warnings=(*warnings, *cautions(community, options)),
    )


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
