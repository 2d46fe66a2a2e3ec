"""What giving facilities priority costs everyone else."""

from dataclasses import replace

import numpy as np

from engine.arrays import Ints
from engine.progress import Progress, silent
from engine.recovery.planner import quick_plan
from engine.recovery.rules.demand import facility_priority
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery

MOST_COSTED = 8  # facilities whose priority is costed on its own, as each takes another plan


def prioritised(plan: Plan) -> Ints:
    """The facilities that have a priority."""
    return np.flatnonzero(facility_priority(plan.community, plan.options))


def without_priority(plan: Plan, facilities: Ints, progress: Progress = silent) -> Recovery:
    """The recovery if these facilities had no priority."""
    dropped = tuple((plan.community.facilities.ids[facility], 0.0) for facility in facilities)
    options = replace(plan.options, priorities=plan.options.priorities + dropped)
    return quick_plan(plan.community, plan.damage, options, progress, effort=1).recovery


def past_backup(plan: Plan) -> Ints:
    """The facilities whose power returns after their backup supply has run out."""
    return np.flatnonzero(plan.recovery.facility_day > plan.community.facilities.backup_days + 1e-9)


def priority_cost(plan: Plan, without: Recovery) -> float:
    """In person-days. Two searches can end a hair apart, which is no gain from a priority."""
    return max(0.0, plan.recovery.outage_person_days - without.outage_person_days)
