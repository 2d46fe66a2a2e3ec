"""A plan's figures as one object that JSON can hold."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from engine.recovery.advice.choices import crew_gains, holding_back, without_pins, without_switching
from engine.recovery.advice.measures import measures_summary, weight_cost
from engine.recovery.advice.priorities import MOST_COSTED, past_backup, prioritised, priority_cost, without_priority
from engine.recovery.planner import quick_plan
from engine.recovery.rules.cautions import morning_cautions
from engine.recovery.rules.demand import facility_priority
from engine.recovery.rules.morning import Morning, crews_moved
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import Recovery, score_schedule


def summary_of(plan: Plan, earlier: Morning | None) -> dict[str, Any]:
    community, options, recovery = plan.community, plan.options, plan.recovery
    carrying_on = morning_cautions(earlier, plan.damage) if earlier else []
    gains = crew_gains(plan)
    summary = {
        "town": community.name,
        "components": len(community.network),
        "damaged": plan.damage.count,
        "population": int(community.population) if community.population.is_integer() else community.population,
        "crews": len(options.crews),
        **{name: getattr(options, name) for name in ("goal", "gamma", "serve", "search", "seed", "control_days")},
        **_scores(recovery),
        "people_served_per_day": recovery.people_served_per_day,
        "resilience_index": recovery.resilience_index,
        "finish_day": recovery.finish_day,
        "interruptions": recovery.schedule.interruptions,
        "travel_km": recovery.travel_km,
        "baseline": {"heuristic": plan.baseline_heuristic, **_scores(plan.baseline)},
        "smart": _scores(by_smart(plan)),
        "tick_hours": plan.tick_hours,
        "lower_bound": plan.lower_bound,
        "gap": plan.gap if math.isfinite(plan.gap) else None,
        "optimal": plan.optimal,
        "simulations": plan.simulations,
        "seconds": plan.seconds,
        "crews_moved": crews_moved(recovery.schedule, plan.damage, options),
        "facilities": _facilities(plan),
        "switching_steps": len(recovery.schedule.switching),
        "without_switching": (unswitched := without_switching(plan)) and _scores(unswitched),
        "without_pins": (unpinned := without_pins(plan)) and _scores(unpinned),
        "crew_gains": [asdict(gain) for gain in gains],
        "trade_holding_back": holding_back(gains),
        **measures_summary(plan, weight_cost(plan, earlier=earlier)),
        "warnings": [*plan.warnings, *_backup_warnings(plan), *carrying_on],
    }
    if earlier:
        rest = score_schedule(community, earlier.rest.schedule, options)  # by today's measures, so that they compare
        summary["previous"] = {"day": earlier.day, **_scores(rest)}
    return summary


def by_smart(plan: Plan) -> Recovery:
    """The heuristic that the dashboard compares with at first."""
    if plan.baseline_heuristic == "smart":
        return plan.baseline
    options = replace(plan.options, heuristic="smart", search="none", candidates=1, tick_hours=plan.tick_hours)
    return quick_plan(plan.community, plan.damage, options).recovery


def _scores(recovery: Recovery) -> dict[str, float]:
    return {name: getattr(recovery, name) for name in ("outage_person_days", "days_to_threshold", "weighted_outage")}


def _facilities(plan: Plan) -> list[dict[str, Any]]:
    """Those with a priority or a backup supply."""
    facilities, priority = plan.community.facilities, facility_priority(plan.community, plan.options)
    costed = prioritised(plan)[:MOST_COSTED].tolist()
    costs = {index: priority_cost(plan, without_priority(plan, np.array([index]))) for index in costed}
    return [
        {
            "id": facilities.ids[index],
            "name": facilities.names[index],
            "restored_day": float(plan.recovery.facility_day[index]),
            "priority": float(priority[index]),
            "cost_person_days": costs.get(index),
            "backup_days": None if math.isnan(backup_days) else backup_days,
        }
        for index, backup_days in enumerate(facilities.backup_days.tolist())
        if priority[index] or not math.isnan(backup_days)
    ]


def _backup_warnings(plan: Plan) -> list[str]:
    facilities = plan.community.facilities
    return [
        f"{facilities.names[index] or facilities.ids[index]} has power again on day "
        f"{round(plan.recovery.facility_day[index], 2):g}, "
        f"but its backup runs out on day {facilities.backup_days[index]:g}."
        for index in past_backup(plan)
    ]
