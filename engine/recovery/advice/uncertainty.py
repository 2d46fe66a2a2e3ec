"""Restoration times that allow for repairs taking more or less time than planned."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.recovery.radial.kernels.simulator import deal_out, scratch_for
from engine.recovery.radial.kernels.tables import Jobs
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.power import energise

LATE_SHARE = 0.9
MOST_SAMPLES, FEWEST_SAMPLES = 2_000, 100
MOST_CELLS = 20_000_000  # samples times components
MINUTES_A_DAY = 1440


@dataclass(frozen=True, eq=False)
class RestorationTimes:
    """For each zone and then each facility."""

    likely_day: Floats  # the median
    late_day: Floats  # met nine times in ten


def restoration_times(plan: Plan) -> RestorationTimes | None:
    """Likely and late times under the plan's stated `uncertainty`, or None where it states none."""
    if not plan.options.uncertainty:
        return None
    samples = int(np.clip(MOST_CELLS // len(plan.community.network), FEWEST_SAMPLES, MOST_SAMPLES))
    days = _sample_restoration_days(plan, samples, np.random.default_rng([plan.options.seed, 104]))
    return RestorationTimes(*np.quantile(days, [0.5, LATE_SHARE], axis=1))


def _sample_restoration_days(plan: Plan, samples: int, rng: np.random.Generator) -> Floats:
    """Loads by samples. Each free crew takes the plan's next repair and finishes it.

    Repair times are independent and lognormal, with the planned time as their mean.
    """
    community, schedule = plan.community, plan.recovery.schedule
    component = np.unique(schedule.component)
    worked_days = np.bincount(schedule.component, schedule.end_day - schedule.start_day, len(community.network))
    # An interrupted repair takes its place by when it would have to start to end on time.
    order = np.argsort((plan.recovery.repaired_day - worked_days)[component].round(6), kind="stable").astype(np.uint32)
    sigma = np.sqrt(np.log1p(plan.options.uncertainty**2))
    ready = np.round(np.sort(plan.options.crews.from_day) * MINUTES_A_DAY).astype(np.int64)
    blank = np.zeros(len(component), np.uint32)
    jobs = Jobs(blank.copy(), blank, ready, np.zeros(1, np.int64), 0)
    crews, finish, done = scratch_for(jobs)

    minutes = np.zeros((len(community.network), samples))
    for sample in range(samples):
        days = plan.damage.repair_days[component] * rng.lognormal(-(sigma**2) / 2, sigma, len(component))
        jobs.work[:] = np.clip(np.round(days * MINUTES_A_DAY), 1, 2**31)
        deal_out(jobs, order, crews, finish, done)
        minutes[component, sample] = finish
    energise(community, minutes)
    loads = np.concatenate([community.zones.component, community.facilities.component])
    return minutes[loads] / MINUTES_A_DAY
