"""Input that is allowed, but is more often a slip."""

import numpy as np

from engine.community import CRITICAL_KINDS, Community
from engine.damage import Damage
from engine.fragility import KINDS
from engine.options import Options
from engine.recovery.rules.morning import Morning

MOST_NAMED = 3


def cautions(community: Community, options: Options) -> list[str]:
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
    return found


def morning_cautions(earlier: Morning, damage: Damage) -> list[str]:
    found = []
    if earlier.asked_day - earlier.day > 1e-6:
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
