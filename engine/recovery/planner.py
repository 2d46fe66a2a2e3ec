"""The one call that turns damage into a certified plan: choose a solver, check its answer, and score it."""

import time
from dataclasses import replace
from functools import partial
from importlib import import_module
from warnings import warn

import numpy as np

from engine.community import Community
from engine.damage import Damage
from engine.options import Options
from engine.progress import Progress, silent
from engine.recovery.rules.admission import admitted
from engine.recovery.rules.cautions import cautions
from engine.recovery.rules.checks import schedule_faults
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.plan import Plan, gap_to_bound
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import Curve, Recovery, score_schedule, with_unlimited_crews
from engine.recovery.rules.ticks import choose_tick
from engine.recovery.rules.working import has_working_rules
from engine.recovery.solving.compiler import announce_compiling
from engine.recovery.solving.seam import Solver, Task

QUICK_EFFORT = 0.2  # of the usual search
OUR_BUG = "This is a bug in Relight: please report it, with the town and the damage."


class UnworkablePlanError(RuntimeError):
    """A solver's schedule broke the rules."""


class FalseBoundWarning(RuntimeWarning):
    """A solver's bound stood above its own plan's score."""


def make_plan(
    community: Community,
    damage: Damage,
    options: Options,
    progress: Progress = silent,
    earlier: Morning | None = None,
    solver: Solver | None = None,
) -> Plan:
    """Plan the repairs. The result is never worse than its base heuristic, nor than the rest of an `earlier` plan."""
    damage, options = admitted(community, damage, options, earlier)
    if solver is None:
        for_field = needs_field_solver(community, damage, options)
        if for_field and not has_working_rules(damage, options):
            warm_up(progress)  # a plan with ties is tried against one without
        solver = warm_up(progress, for_field)
    began = time.perf_counter()
    tick_hours, warnings = choose_tick(damage, options, earlier.plan.tick_hours if earlier else None)
    task = Task(community, damage, options, tick_hours, earlier, progress)
    solution = solver(task)
    baseline = _checked(task, solution.baseline)
    recovery = baseline if solution.schedule is solution.baseline else _checked(task, solution.schedule)
    if earlier and (rest := earlier.rest_if_workable(damage, options, tick_hours)) is not None:
        recovery = min(score_schedule(community, rest, options), recovery, key=lambda each: each.rank(options.goal))

    score, bound, envelope = recovery.score(options.goal), solution.lower_bound, solution.envelope
    if not gap_to_bound(score, bound) >= 0:
        warnings.append(
            f"The bound of {bound:,.6g} stood above this plan's score of {score:,.6g}, so it is withdrawn for a much "
            f"looser one. The plan itself has been checked, and can be worked. {OUR_BUG}"
        )
        warn(warnings[-1], FalseBoundWarning, stacklevel=2)
        bound, envelope = with_unlimited_crews(community, damage, options).score(options.goal), None
    return Plan(
        community=community,
        damage=damage,
        options=options,
        recovery=recovery,
        baseline=baseline,
        baseline_heuristic=solution.baseline_heuristic,
        lower_bound=score if gap_to_bound(score, bound) == 0 else float(bound),
        envelope=envelope or Curve(np.zeros(1), np.array([community.population])),
        tick_hours=tick_hours,
        simulations=solution.simulations,
        seconds=time.perf_counter() - began,
        warnings=(
            *community.warnings,
            *damage.warnings,
            *options.crews.warnings,
            *warnings,
            *solution.warnings,
            *cautions(community, damage, options),
        ),
    )


def quick_plan(
    community: Community,
    damage: Damage,
    options: Options,
    progress: Progress = silent,
    earlier: Morning | None = None,
    effort: float = QUICK_EFFORT,
) -> Plan:
    """For asking "what if" many times. With ties or working rules, the search is short and the bound loose."""
    options = replace(options, prove=False)
    if not needs_field_solver(community, damage, options):
        from engine.recovery.radial import solver as radial

        warm_up(progress)
        return make_plan(community, damage, options, progress, earlier, partial(radial.solve, branch=False))
    from engine.recovery.field.solver import solve

    warm_up(progress, for_field=True)
    return make_plan(community, damage, options, progress, earlier, partial(solve, effort=effort, certify=False))


def needs_field_solver(community: Community, damage: Damage, options: Options) -> bool:
    return (
        has_working_rules(damage, options) or bool(damage.switched) or (options.switching and len(community.ties) > 0)
    )


def warm_up(progress: Progress = silent, for_field: bool = False) -> Solver:
    """Compile or load a solver's kernels, so that a plan's `seconds` are its own."""
    solver = import_module(f"engine.recovery.{'field' if for_field else 'radial'}.solver")
    announce_compiling(str(solver.__file__), progress)
    solver.run_every_kernel()
    return solver.solve


def _checked(task: Task, schedule: Schedule) -> Recovery:
    if faults := schedule_faults(task.community, schedule, task.damage, task.options):
        raise UnworkablePlanError(f"The schedule cannot be worked: {faults[0]}. {OUR_BUG}")
    return score_schedule(task.community, schedule, task.options)
