"""Input that is allowed, but is more often a slip."""

from collections.abc import Iterator

import numpy as np

from engine.community import CRITICAL_KINDS, Community
from engine.damage import Damage
from engine.fragility import KINDS
from engine.options import Options
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.schedule import MINUTE_DAYS
from engine.recovery.rules.working import great_circle_km, place_of
from engine.words import counted

MOST_NAMED = 3
FAR_KM = 1_000


def cautions(community: Community, damage: Damage, options: Options) -> list[str]:
    network, found = community.network, []
    is_source = network.parent < 0
    strays = np.flatnonzero(is_source & (network.kind == KINDS.index("distribution")))
    if 0 < len(strays) < is_source.sum():
        named = ", ".join(repr(network.ids[each]) for each in strays[:MOST_NAMED])
        more = ", ..." if len(strays) > MOST_NAMED else ""
        found.append(
            f"A distribution line with no parent counts as a source of power: {named}{more}. "
            "If something feeds it, give its parent."
        )
    if options.critical_first and not set(CRITICAL_KINDS) & set(community.facilities.kinds):
        found.append(
            f"Critical facilities first changes nothing, as no facility's kind is one of {', '.join(CRITICAL_KINDS)}. "
            "Change a facility's kind, or give it a priority."
        )
    return [*found, *_of_crews(community, damage, options)]


def _of_crews(community: Community, damage: Damage, options: Options) -> Iterator[str]:
    crews = options.crews
    if any(crews.shifts) and (in_days := len({*np.flatnonzero(damage.repair_days).tolist()} - damage.hands_on)):
        yield (
            f"Days of work include rest, and the crews' shifts add it again, so times run late for "
            f"{counted(in_days, 'repair')}. Give the hands-on time as repair_hours."
        )
    if any(crews.places) and not options.travel_kmh:
        yield "The crews' positions count only with a driving speed. Give one, such as 30 km/h."
    for name, place in zip(crews.names, crews.places, strict=True):
        if place and options.travel_kmh and (km := great_circle_km(place, place_of(community, 0))) > FAR_KM:
            yield f"{crews.source}: crew {name!r} starts {km:,.0f} km from the town. Check its lon and lat."


def morning_cautions(earlier: Morning, damage: Damage) -> list[str]:
    found = []
    if earlier.asked_day - earlier.day > MINUTE_DAYS:
        found.append(
            f"Day {earlier.asked_day:g} lies between two steps of {earlier.plan.tick_hours:g} h, so the plan goes on "
            f"from day {earlier.day:g}. To count its calendar times from another moment, give that as the start."
        )
    if missing := np.count_nonzero((earlier.damage.repair_days > 0) & (damage.state == 0)):
        found.append(
            f"This report leaves out {missing:,} of the earlier plan's unfinished repairs, so they count as done. "
            "A report must list all that is still broken, and not only what has changed."
        )
    return found
