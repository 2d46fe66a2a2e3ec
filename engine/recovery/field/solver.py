"""From a task to repairs, switching steps and a bound."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from engine.community import Community, Network, Ties, Zones
from engine.damage import Damage
from engine.options import Crews, Options
from engine.recovery.field.bounds.bound import Bound
from engine.recovery.field.kernels.switches import best_to_open
from engine.recovery.field.kernels.tables import NONE, Genome
from engine.recovery.field.problem import Problem, build_problem
from engine.recovery.field.proof import prove
from engine.recovery.field.rollout import Rollout
from engine.recovery.field.search import Search
from engine.recovery.field.spare_time import with_spare_time_used
from engine.recovery.field.steps import steps_of
from engine.recovery.radial import solver as radial
from engine.recovery.radial.heuristics import base_order
from engine.recovery.radial.problem import build_problem as build_tree
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import score_schedule
from engine.recovery.rules.ticks import to_ticks
from engine.recovery.rules.working import has_working_rules, may_interrupt
from engine.recovery.solving.cores import open_cores
from engine.recovery.solving.matching import match_crews
from engine.recovery.solving.seam import Solution, Task

SOLVER_TOLERANCE = 1e-7  # of HiGHS, on a bound in whole numbers
MOST_UNSWITCHED = 1_000  # jobs; of more, some always gain by a tie
USUAL_CANDIDATES = 100_000  # a user's smaller budget of candidates buys less work on the bound too


def solve(task: Task, effort: float = 1, certify: bool = True) -> Solution:
    """`effort` scales the search. Unless it is to `certify` the plan, it gives only the plain bound."""
    options, problem = task.options, build_problem(task)
    bases = _base_genomes(problem)
    base = min(bases, key=lambda name: float(f"{problem.cost(bases[name]):.13g}"))
    best = bases[base]
    bound = Bound(problem, float(problem.lit(best).max()))
    budget = options.candidates if options.search in ("auto", "none") else None
    tighten = partial(bound.tighten, effort=certify * min(1, (budget or USUAL_CANDIDATES) / USUAL_CANDIDATES))

    def is_proven(genome: Genome) -> bool:
        return problem.score(genome) <= bound.days * (1 + SOLVER_TOLERANCE)

    with open_cores(options.jobs) as cores:
        search = Search(problem, cores, effort)
        starts = [*([problem.genome_of(task.earlier.rest_for(options))] if task.earlier else []), best, *bases.values()]
        if options.search == "none":
            tighten(task.progress)
        elif options.search != "auto":
            rollout = Rollout(problem, cores)
            best, _ = cores.both(lambda _: rollout.run(bases[base]), tighten, task.progress)
            search.simulations = rollout.simulations
        else:
            found, _ = cores.both(lambda _: search.explore(starts), tighten, task.progress)
            found += map(problem.genome, bound.orders)
            best = search.best(found)
            # Under the threshold goal, the outage still breaks ties.
            best = best if is_proven(best) and not problem.threshold_cost else search.refine(found)
        if options.prove:
            best = prove(bound, search, best, is_proven)
    if options.search == "auto" and effort >= 1:
        best = with_spare_time_used(problem, best)

    baseline = schedule_of(problem, bases[base])
    schedule = baseline if best is bases[base] else schedule_of(problem, best)
    score = problem.score(best)
    lower_bound = score if abs(score - bound.days) <= SOLVER_TOLERANCE * score else bound.days
    solution = Solution(schedule, lower_bound, baseline, base, bound.envelope, search.simulations)
    return _or_unswitched(task, solution) if options.search == "auto" and effort >= 1 else solution


def _or_unswitched(task: Task, solution: Solution) -> Solution:
    """Where ties gain little, the solver for trees can do better without them, as it may interrupt jobs."""
    if has_working_rules(task.damage, task.options) or task.damage.switched or task.damage.count > MOST_UNSWITCHED:
        return solution

    def rank(schedule: Schedule) -> tuple[tuple[float, float], int]:
        return score_schedule(task.community, schedule, task.options).rank(task.options.goal), len(schedule.switching)

    to_beat = rank(solution.schedule)
    if radial.solve(
        replace(task, options=replace(task.options, search="none", candidates=1, prove=False))
    ).lower_bound > to_beat[0][0] * (1 + 1e-9):
        return solution
    unswitched = radial.solve(replace(task, options=replace(task.options, prove=False), earlier=None), branch=False)
    simulations = solution.simulations + unswitched.simulations
    return replace(
        solution,
        schedule=unswitched.schedule if rank(unswitched.schedule) <= to_beat else solution.schedule,
        simulations=simulations,
    )


def _base_genomes(problem: Problem) -> dict[str, Genome]:
    """A heuristic ranks repairs by the normal network, as a utility's list does, and switches after each."""
    task = problem.task
    crews_stay = not may_interrupt(task.damage, task.options)
    tree = build_tree(task.community, task.damage, task.options, task.tick_hours, crews_stay)
    orders = {
        name: base_order(rule, task.community, tree, task.options.seed) for name, rule in task.options.bases.items()
    }
    return {name: problem.genome(problem.links.job[tree.component[order]]) for name, order in orders.items()}


def schedule_of(problem: Problem, genome: Genome) -> Schedule:
    problem.cost(genome, model := problem.model(heed_ratings=False))
    work = problem.stints(model.shifts)
    work = work if problem.crews_differ else _on_nearby_crews(problem.task, work)
    return replace(work, switching=steps_of(problem, genome, model))


def _on_nearby_crews(task: Task, work: Schedule) -> Schedule:
    crews, network = task.options.crews, task.community.network
    crew_on = np.full(len(network), NONE)
    crew_on[list(task.damage.in_hand)] = [crews.names.index(name) for name in task.damage.in_hand.values()]
    start, end, ready = (
        to_ticks(np.array(days, float), task.tick_hours) for days in (work.start_day, work.end_day, crews.from_day)
    )
    crew = match_crews((work.component, start, end), task.community.to_km(network.x, network.y), ready, crew_on)
    in_turn = np.lexsort((crew, start))
    return Schedule(crew[in_turn], work.component[in_turn], work.start_day[in_turn], work.end_day[in_turn])


@cache
def run_every_kernel() -> None:
    line, blank, zones = np.arange(4.0), ("",) * 4, np.arange(4)
    network = Network(tuple("ABCD"), blank, np.zeros_like(zones), np.array([-1, -1, 0, 1]), line, line, line)
    ties = Ties(("T",), one=zones[2:3], other=zones[3:], rating_kw=np.array([5.0]))
    town = Community("", network, Zones(network.ids, blank, zones, 1 + line, line, line, blank), ties=ties)
    options = Options(Crews.numbered(1), candidates=4, preemption=False, jobs=1)
    problem = build_problem(Task(town, Damage(np.ones_like(zones), 0.5 + line), options, 12.0))
    genome, model = problem.genome(zones), problem.model()
    with open_cores(1) as cores:
        Search(problem, cores).explore([Rollout(problem, cores).run(genome)])
    problem.cost(genome, model)
    steps_of(problem, genome, model)
    best_to_open(model.rated, model.rated_light.feed, model.rated.load, 0, np.zeros(5, np.int64), 1)
    problem.islands.starved(np.ones((2, 5)), np.ones(5))
    Bound(problem, problem.horizon).relaxation.at_moments(line).solve(1)
