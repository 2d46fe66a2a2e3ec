"""Whether a town, its damage and the crews belong together, so that some plan can keep every rule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from engine.community import Community
from engine.damage import TRADES, Damage, trade_of
from engine.errors import InputError
from engine.options import Crews, Options
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.working import crews_for
from engine.words import listed


def admitted(community: Community, damage: Damage, options: Options, earlier: Morning | None) -> tuple[Damage, Options]:
    """The damage and options to plan with. Raises InputError."""
    if len(damage.state) != len(community.network):
        raise InputError(f"This damage is not {community.name}'s. Read or sample it for the same community.")
    if earlier:
        if earlier.plan.community.link_ids != community.link_ids:
            raise InputError(f"The earlier plan is not for {community.name}'s network. Plan without it.")
        damage, options = earlier.completed(damage, options)
    options = replace(options, crews=with_real_trades(options.crews, damage))
    if problems := [*_of_jobs(community, damage, options), *_of_options(community, damage, options)]:
        raise InputError(*problems)
    return damage, options


def with_real_trades(crews: Crews, damage: Damage) -> Crews:
    """A column that names no job's trade holds something else, such as job titles."""
    named = {trade for trades in crews.trades for trade in trades}
    if not named or named & {*TRADES, *damage.trade.values()}:
        return crews
    warning = (
        f"{crews.source}: trade holds only {listed(sorted(map(repr, named)))}, which no job needs, so it is left out. "
        f"Use {', '.join(TRADES)}, or the trades of the damage report."
    )
    return replace(crews, trades=(), warnings=(*crews.warnings, warning))


def _of_jobs(community: Community, damage: Damage, options: Options) -> Iterator[str]:
    crews, ids = options.crews, community.network.ids
    here = {name for name, day in zip(crews.names, crews.from_day, strict=True) if day == 0}
    for job, name in damage.in_hand.items():
        if name not in here:
            yield (
                f"Crew {name!r} is on {ids[job]!r}, but is not among the crews that are here on day 0. "
                "Add it to the crews, or take it off that job."
            )
        elif job in damage.not_before_day or crews.names.index(name) not in crews_for(community, damage, options, job):
            yield (
                f"Crew {name!r} is on {ids[job]!r}, which is blocked, pinned to another crew or of another trade. "
                "Take the crew off that job, or change the job."
            )
    for job, name in damage.pinned.items():
        if not crews_for(community, damage, options, job):
            trade = trade_of(community, damage, job)
            yield f"{ids[job]!r} is pinned to {name!r}, which is no crew for {trade} work. Pin it to one that is."
    if all(crews.trades):
        on_hand, unserved = {trade for trades in crews.trades for trade in trades}, dict[str, list[str]]()
        for job in np.flatnonzero(damage.repair_days).tolist():
            if (trade := trade_of(community, damage, job)) not in on_hand:
                unserved.setdefault(trade, []).append(repr(ids[job]))
        for trade, jobs in unserved.items():
            yield (
                f"{crews.source}: no row has the trade {trade!r}, so no crew may do {listed(jobs)}. "
                f"Add a crew of that trade, or give a crew both, as in {crews.trades[0][0]}+{trade}."
            )


def _of_options(community: Community, damage: Damage, options: Options) -> Iterator[str]:
    if options.travel_kmh and not community.geographic:
        yield (
            f"{community.name}: every row of its components has x and y in no known scale, so drives cannot be timed. "
            "Give lon and lat (an import's --at does that), or plan with no driving speed."
        )
    if damage.switched and not options.switching:
        names = listed([repr(community.link_ids[link]) for link in sorted(damage.switched)])
        yield f"The earlier plan left {names} switched, and a plan must put that back. Allow switching."
