"""A recovery in a utility's own terms, and how evenly it falls on groups of people."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.community import Community
from engine.progress import Progress, silent
from engine.recovery.planner import make_plan
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.plan import Plan

PEOPLE_PER_CUSTOMER = 2.5  # assumed, where no zone states its customers
PERCENTS_BACK = (50, 90, 99)


@dataclass(frozen=True)
class Measures:
    """Counted from the moment of planning. "Back" is a share of the customers who are out, as utilities report it."""

    customers: float
    customers_estimated: bool  # from the people, for some zones or all
    customers_out: float
    customer_minutes_lost: float
    hours_to_50_percent: float
    hours_to_90_percent: float
    hours_to_99_percent: float


@dataclass(frozen=True)
class GroupWait:
    group: str
    people: float
    mean_wait_hours: float  # over all its people, those who never lose power included
    town_mean_wait_hours: float


@dataclass(frozen=True)
class WeightCost:
    """A plan with group weights, against the plan without them."""

    extra_person_days: float  # for the town as a whole
    hours_sooner: dict[str, float]  # for each group's mean wait; below 0 where it waits longer


def zone_customers(community: Community) -> Floats:
    """Where a zone states none, its people at the rate of the zones that do."""
    zones = community.zones
    stated = ~np.isnan(zones.customers)
    people = zones.population[stated].sum()
    rate = zones.customers[stated].sum() / people if people else 1 / PEOPLE_PER_CUSTOMER
    return np.where(stated, zones.customers, zones.population * rate)


def hours_until_back(community: Community, zone_day: Floats, shares: Floats) -> Floats:
    """When each share of the customers who are out has power again."""
    order = np.argsort(zone_day)
    back = np.cumsum((zone_customers(community) * (zone_day > 0))[order])
    if not back[-1]:
        return np.zeros(len(shares))
    return np.round(zone_day[order][np.searchsorted(back, shares * back[-1] * (1 - 1e-9))] * 24, 9)


def measures_of(community: Community, zone_day: Floats) -> Measures:
    """`zone_day` is a recovery's."""
    customers = zone_customers(community)
    return Measures(
        float(customers.sum()),
        bool(np.isnan(community.zones.customers).any()),
        float(customers[zone_day > 0].sum()),
        float(customers @ zone_day) * 1440,
        *hours_until_back(community, zone_day, np.array(PERCENTS_BACK) / 100).tolist(),
    )


def group_waits(community: Community, zone_day: Floats) -> list[GroupWait]:
    """Each group that has people, the longest wait first."""
    zones = community.zones
    groups, group_of = np.unique(zones.group, return_inverse=True)
    people, hours = (np.bincount(group_of, values) for values in (zones.population, zones.population * zone_day * 24))
    town_hours = float(hours.sum() / people.sum())
    waits = [
        GroupWait(group, count, total / count, town_hours)
        for group, count, total in zip(groups.tolist(), people.tolist(), hours.tolist(), strict=True)
        if group and count
    ]
    return sorted(waits, key=lambda wait: -wait.mean_wait_hours)


def weight_cost(plan: Plan, progress: Progress = silent, earlier: Morning | None = None) -> WeightCost | None:
    """Plans once more, without the weights. None where there are none."""
    if all(weight == 1 for _, weight in plan.options.group_weights):
        return None
    options = replace(plan.options, group_weights=(), prove=False)
    plain = make_plan(plan.community, plan.damage, options, progress, earlier).recovery
    sooner = group_waits(plan.community, plain.zone_day - plan.recovery.zone_day)
    return WeightCost(
        plan.recovery.outage_person_days - plain.outage_person_days,
        {wait.group: wait.mean_wait_hours for wait in sooner},
    )


def measures_summary(plan: Plan, cost: WeightCost | None = None) -> dict[str, Any]:
    """All of the above, in the types that JSON has."""
    town, zone_day = plan.community, plan.recovery.zone_day
    return asdict(measures_of(town, zone_day)) | {
        "groups": [asdict(wait) for wait in group_waits(town, zone_day)],
        "weight_cost": cost and asdict(cost),
    }
