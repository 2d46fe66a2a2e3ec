"""What a choice gains or costs, from planning again without it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.damage import trade_of
from engine.limits import MAX_CREWS
from engine.options import Crews, Shift
from engine.progress import Progress, silent
from engine.recovery.planner import quick_plan
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery

MOST_JOBS = 1_000  # past this, planning again would take far longer than the plan did
MOST_TRADES = 6  # that are each tried with one more crew
LONGER_MINUTES = 120


def without_switching(plan: Plan, progress: Progress = silent) -> Recovery | None:
    """None where there is no switching to do without, switches stand off normal already, or jobs are too many."""
    if not (plan.options.switching and len(plan.community.ties)) or plan.damage.switched:
        return None
    if not len(plan.recovery.schedule.switching):
        return plan.recovery
    if plan.damage.count > MOST_JOBS:
        return None
    return quick_plan(plan.community, plan.damage, replace(plan.options, switching=False), progress, effort=1).recovery


def without_pins(plan: Plan, progress: Progress = silent) -> Recovery | None:
    """Crews still finish what they start, so that the pins alone make the difference. None where there are none."""
    if not (plan.damage.pinned or plan.damage.first):
        return None
    damage, options = replace(plan.damage, pinned={}, first=frozenset()), replace(plan.options, preemption=False)
    return quick_plan(plan.community, damage, options, progress, Morning(plan, 0), effort=1).recovery


@dataclass(frozen=True)
class CrewGain:
    change: str  # in words
    trade: str  # of the one more crew, or ""
    saved_person_days: float  # of weighted outage
    days_sooner: float  # to the threshold


def crew_gains(plan: Plan, progress: Progress = silent) -> list[CrewGain]:
    """For one more crew of each trade, and for longer shifts, the most first. Nothing where crews have neither."""
    crews = plan.options.crews
    if not (0 < plan.damage.count <= MOST_JOBS and (any(crews.trades) or any(crews.shifts))):
        return []

    def recovery_with(roster: Crews) -> Recovery:
        options = replace(plan.options, crews=roster)
        return quick_plan(plan.community, plan.damage, options, progress, Morning(plan, 0)).recovery

    # The same further search on both sides, so that it is not counted as a gain.
    as_it_is = recovery_with(crews)
    gains = []
    for change, trade, roster in _rosters(plan):
        better = min(as_it_is, recovery_with(roster), key=lambda each: each.rank(plan.options.goal))
        saved, sooner = (
            as_it_is.weighted_outage - better.weighted_outage,
            as_it_is.days_to_threshold - better.days_to_threshold,
        )
        gains.append(CrewGain(change, trade, saved, sooner))
    by_threshold = plan.options.goal == "threshold"
    return sorted(gains, key=lambda gain: (-gain.days_sooner * by_threshold, -gain.saved_person_days))


def holding_back(gains: list[CrewGain]) -> str | None:
    """The trade of which one more crew gains most, if any gains."""
    return next(
        (gain.trade for gain in gains if gain.trade and max(gain.saved_person_days, gain.days_sooner) > 1e-6), None
    )


def _rosters(plan: Plan) -> Iterator[tuple[str, str, Crews]]:
    crews, days = plan.options.crews, Counter[str]()
    for job in np.flatnonzero(plan.damage.repair_days).tolist():
        days[trade_of(plan.community, plan.damage, job) if any(crews.trades) else ""] += plan.damage.repair_days[job]
    for trade, _ in days.most_common(MOST_TRADES if len(crews) < MAX_CREWS else 0):
        # Like the first to arrive of those who do that work now.
        able = [crew for crew, trades in enumerate(crews.trades) if trade in trades or not trades]
        like = min(able, key=lambda crew: crews.from_day[crew])
        name = max(crews.names, key=len) + "+"
        row = (name, crews.from_day[like], (trade,) if trade else (), crews.shifts[like], crews.places[like])
        columns = ("names", "from_day", "trades", "shifts", "places")
        more = {column: (*getattr(crews, column), cell) for column, cell in zip(columns, row, strict=True)}
        yield f"One more {trade} crew".replace("  ", " "), trade, replace(crews, **more)  # type: ignore[arg-type]
    if any(crews.shifts):
        shifts = tuple(
            Shift(shift.begins, (shift.ends + LONGER_MINUTES) % 1440)
            if shift and shift.minutes + LONGER_MINUTES < 1440
            else None
            for shift in crews.shifts
        )
        yield f"Shifts {LONGER_MINUTES // 60} hours longer", "", replace(crews, shifts=shifts)
