"""Restoration times that allow for repairs taking more or less time than planned."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.recovery.planner import needs_field_solver
from engine.recovery.radial.kernels.simulator import deal_out, scratch_for
from engine.recovery.radial.kernels.tables import Jobs
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.power import energise
from engine.recovery.rules.schedule import MINUTES_A_DAY
from engine.recovery.rules.working import place_of
from engine.recovery.solving.seam import Task

LATE_SHARE = 0.9
MOST_SAMPLES, FEWEST_SAMPLES = 2_000, 100
MOST_CELLS = 20_000_000  # samples times components
LONGEST_STRETCH = 20  # of a repair's time under working rules, as the crews' calendars have an end


@dataclass(frozen=True, eq=False)
class RestorationTimes:
    """For each zone and then each facility."""

    likely_day: Floats  # the median
    late_day: Floats  # met nine times in ten


def restoration_times(plan: Plan) -> RestorationTimes | None:
    """Likely and late times under the plan's stated `uncertainty`, or None where it states none."""
    if not plan.options.uncertainty:
        return None
    rng, community = np.random.default_rng([plan.options.seed, 104]), plan.community
    sigma = np.sqrt(np.log1p(plan.options.uncertainty**2))

    def stretch(jobs: int) -> Floats:
        """Repair times are independent and lognormal, with the planned time as their mean."""
        return rng.lognormal(-(sigma**2) / 2, sigma, jobs)

    samples = int(np.clip(MOST_CELLS // len(community.network), FEWEST_SAMPLES, MOST_SAMPLES))
    loads = np.concatenate([community.zones.component, community.facilities.component])
    sample = _in_the_field if needs_field_solver(community, plan.damage, plan.options) else _on_a_tree
    return RestorationTimes(
        *np.quantile(sample(plan, loads, samples, stretch) / MINUTES_A_DAY, [0.5, LATE_SHARE], axis=1)
    )


def _on_a_tree(plan: Plan, loads: Ints, samples: int, stretch: Callable[[int], Floats]) -> Floats:
    """Minutes, loads by samples. Each free crew takes the plan's next repair and finishes it."""
    community, schedule = plan.community, plan.recovery.schedule
    component = np.unique(schedule.component)
    worked_days = np.bincount(schedule.component, schedule.end_day - schedule.start_day, len(community.network))
    # An interrupted repair takes its place by when it would have to start to end on time.
    order = np.argsort((plan.recovery.repaired_day - worked_days)[component].round(6), kind="stable").astype(np.uint32)
    ready = np.round(np.sort(plan.options.crews.from_day) * MINUTES_A_DAY).astype(np.int64)
    blank = np.zeros(len(component), np.uint32)
    jobs = Jobs(blank.copy(), blank, ready, np.zeros(1, np.int64), 0)
    crews, finish, done = scratch_for(jobs)

    minutes = np.zeros((len(community.network), samples))
    for sample in range(samples):
        days = plan.damage.repair_days[component] * stretch(len(component))
        jobs.work[:] = np.clip(np.round(days * MINUTES_A_DAY), 1, 2**31)
        deal_out(jobs, order, crews, finish, done)
        minutes[component, sample] = finish
    energise(community, minutes)
    return minutes[loads]


def _in_the_field(plan: Plan, loads: Ints, samples: int, stretch: Callable[[int], Floats]) -> Floats:
    """The same, where crews that differ keep to their own sheets, and the switching is done afresh."""
    from engine.recovery.field.problem import build_problem

    # A job in hand is as uncertain as any, so it becomes its crew's first, with the crew already there.
    crews, in_hand = plan.options.crews, plan.damage.in_hand
    on_job = {name: place_of(plan.community, job) for job, name in in_hand.items()}
    places = tuple(on_job.get(name, place) for name, place in zip(crews.names, crews.places, strict=True))
    options = replace(plan.options, crews=replace(crews, places=places))
    damage = replace(
        plan.damage, in_hand={}, first=plan.damage.first | in_hand.keys() if plan.damage.first else frozenset()
    )
    problem = build_problem(Task(plan.community, damage, options, plan.tick_hours), LONGEST_STRETCH)
    genome, planned = (
        problem.genome_of(plan.recovery.schedule),
        plan.damage.repair_days[problem.component] * MINUTES_A_DAY,
    )
    minutes = np.zeros((problem.finest.nodes, samples))
    for sample in range(samples):
        problem.work.minutes[:] = np.maximum(np.round(planned * np.minimum(stretch(len(planned)), LONGEST_STRETCH)), 1)
        minutes[:, sample] = problem.lit(genome)
    return minutes[problem.finest.node_of[loads]]
