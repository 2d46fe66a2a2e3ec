"""Who counts, and for how much, under a plan's options."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import CRITICAL_KINDS, Community
from engine.errors import InputError
from engine.limits import MAX_ZONE_RETAILER_PAIRS
from engine.options import Options


@dataclass(frozen=True, eq=False)
class Demand:
    """People in groups. A group is served when its zone and its store both have power."""

    people: Floats  # zones by stores
    store_component: Ints  # -1 for the one column of people who need no store
    priority: Floats  # for each facility, in people
    zone_priority: Floats  # for each zone: the further people that its group's weight counts it as
    threshold_people: float


def demand_of(community: Community, options: Options) -> Demand:
    population, facilities = community.zones.population, community.facilities
    if options.serve == "homes":
        people, stores = population[:, None], np.array([-1])
    elif not facilities.capacity[facilities.retailers].sum() > 0:
        raise InputError(
            f"{community.name} has no retailers. Serve homes, or add retailers with a capacity to its facilities."
        )
    elif len(population) * len(facilities.retailers) > MAX_ZONE_RETAILER_PAIRS:
        raise InputError(
            f"Zones times retailers is past the limit of {MAX_ZONE_RETAILER_PAIRS:,}. Merge zones, or serve homes."
        )
    else:
        people, stores = population[:, None] * community.shopping_shares, facilities.component[facilities.retailers]
    # The margin lets shares that sum to 0.7999999999 count as 80%.
    threshold_people = options.gamma * community.population * (1 - 1e-9)
    return Demand(
        people, stores, facility_priority(community, options), _zone_priority(community, options), threshold_people
    )


def _zone_priority(community: Community, options: Options) -> Floats:
    zones, weight = community.zones, np.ones(len(community.zones))
    for group, times in options.group_weights:
        members = [each.casefold() == group.casefold() for each in zones.group]
        if not (group and any(members)):
            known = ", ".join(sorted(set(zones.group) - {""})[:20]) or "it has none"
            raise InputError(f"{community.name} has no group {group!r}. Give a group of its zones: {known}.")
        weight[members] = times
    return (weight - 1) * zones.population


def facility_priority(community: Community, options: Options) -> Floats:
    """The people that each facility counts as: its own figure, then the critical-first switch, then the options'."""
    facilities = community.facilities
    priority = facilities.priority.copy()
    if options.critical_first:
        critical = np.array([kind in CRITICAL_KINDS for kind in facilities.kinds], dtype=bool)
        priority[critical] = np.maximum(priority[critical], community.population)
    for key, people in options.priorities:
        priority[facilities_called(community, key)] = people
    return priority


def facilities_called(community: Community, key: str) -> Ints:
    """The facility with this id, or else all of this kind."""
    facilities = community.facilities
    if key in facilities.ids:
        return np.array([facilities.ids.index(key)])
    if key.lower() in facilities.kinds:
        return np.flatnonzero(np.array(facilities.kinds) == key.lower())
    known = ", ".join([*sorted(set(facilities.kinds)), *facilities.ids[:20]]) or "it has none"
    raise InputError(f"{community.name} has no facility {key!r}. Give a facility's id or kind: {known}.")
