"""Planning during the event: what the options cost, and what nearby jobs save."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import mean

import numpy as np

from benchmarks.measuring import is_hard, plans_for, print_table, proven, spread
from engine.options import Crews
from engine.recovery.planner import make_plan
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.scoring import score_schedule
from gis_data.town.testbed import load_gilroy

MUTUAL_AID = Crews(tuple("abcdefghij"), (0, 0, 0, 0, 0, 0, 1, 1, 3, 3))


def _row(name: str, plans: list[Plan]) -> list[str]:
    interruptions = (plan.recovery.schedule.interruptions for plan in plans)
    return [
        name,
        proven(plans),
        spread((plan.gap for plan in plans), ".2%"),
        spread(interruptions, "g"),
        spread((plan.seconds for plan in plans), ".2f"),
    ]


def _on_day_two(plans: list[Plan]) -> list[Plan]:
    mornings = (Morning(plan, 2.5) for plan in plans)
    return [make_plan(each.community, each.damage, each.options, earlier=each) for each in mornings]


def _option_rows(free: list[Plan], whole: list[Plan]) -> Iterator[list[str]]:
    town = load_gilroy()
    yield _row("Default", free)
    yield _row("No preemption", whole)
    yield _row("Four crews arrive late", plans_for(town, crews=MUTUAL_AID))
    yield _row("Critical facilities first", plans_for(town, critical_first=True))
    everything = plans_for(town, crews=MUTUAL_AID, critical_first=True, preemption=False, serve="homes+retailers")
    yield _row("All three, with retailers", everything)
    yield _row("The same, again on day 2.5", _on_day_two(everything))
    yield _row("Default, again on day 2.5", _on_day_two(free))


def _km_without_a_map(plan: Plan) -> float:
    """The same plan for a town whose components all stand in one place, so that no job is nearer than another."""
    town = plan.community
    nowhere = replace(town.network, x=np.zeros(len(town.network)), y=np.zeros(len(town.network)))
    blind = make_plan(replace(town, network=nowhere), plan.damage, plan.options)
    if blind.score != plan.score:
        raise AssertionError(f"seed {plan.options.seed}: nearby jobs changed the score")
    return score_schedule(town, blind.recovery.schedule, plan.options).travel_km or 0.0


def main() -> None:
    free, whole = plans_for(load_gilroy()), plans_for(load_gilroy(), preemption=False)
    header = ["Options", "Proven optimal", "Gap", "Interruptions", "Seconds"]
    print_table("Gilroy with the options for an event (median / worst)", header, _option_rows(free, whole))
    costs = {plan: other.score / plan.score - 1 for plan, other in zip(free, whole, strict=True) if plan.score}
    near, blind = mean(plan.recovery.travel_km or 0.0 for plan in free), mean(map(_km_without_a_map, free))
    print(
        f"\nForbidding preemption adds {mean(costs.values()):.2%} to the outage on average "
        f"({mean(cost for plan, cost in costs.items() if is_hard(plan)):.2%} in the hard earthquakes), "
        f"and {max(costs.values()):.2%} at worst."
        f"\nNearby jobs cut the mean travel from {blind:,.0f} km to {near:,.0f} km ({1 - near / blind:.0%}), "
        "with every score unchanged."
    )
