"""Rosters to try: more or fewer crews of the same mix, or of one trade."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count, cycle, islice

import numpy as np

from engine.community import Community
from engine.damage import usual_trade
from engine.hazard.faults import SUBJECTS, subjects_of
from engine.limits import MAX_CREWS
from engine.options import Crews


@dataclass(frozen=True)
class TradeRoster:
    """The study's main roster, but with this many crews that can do one trade."""

    trade: str
    count: int
    crews: Crews


def has_rules(crews: Crews) -> bool:
    return any(crews.trades) or any(crews.shifts)


def trades_needed(community: Community, model: str) -> dict[str, int]:
    """Each trade that an earthquake can call for in this town, with a component that needs it."""
    subjects, examples = np.unique(subjects_of(community), return_index=True)
    return {
        str(community.fault_rates.value(SUBJECTS[subject], "trade"))
        if model == "field"
        else usual_trade(community, component): component
        for subject, component in zip(subjects.tolist(), examples.tolist(), strict=True)
    }


def able(crews: Crews, trade: str) -> list[int]:
    return [crew for crew, trades in enumerate(crews.trades) if not trades or trade in trades]


def trade_rosters(crews: Crews, trades: Sequence[str]) -> tuple[TradeRoster, ...]:
    """For each trade: half as many crews, one fewer, one more and twice as many. None for crews with no trades."""
    rosters = []
    for trade in trades if any(crews.trades) else ():
        now = len(able(crews, trade))
        for wanted in sorted({math.ceil(now / 2), now - 1, now + 1, 2 * now} - {0, now}):
            if len(crews) + wanted - now <= MAX_CREWS:
                rosters.append(TradeRoster(trade, wanted, _with_trade(crews, trade, wanted, trades)))
    return tuple(rosters)


def _with_trade(crews: Crews, trade: str, wanted: int, all_trades: Sequence[str]) -> Crews:
    """New crews do only that trade, on the shifts of those who do it now. The last on the roster lose it first."""
    doing = able(crews, trade)
    added = list(islice(cycle(doing), max(wanted - len(doing), 0)))
    trades = dict(enumerate(crews.trades))
    for crew in doing[wanted:]:
        trades[crew] = tuple(each for each in trades[crew] or all_trades if each != trade)
        if not trades[crew]:
            del trades[crew]
    return replace(_picked(crews, [*trades, *added]), trades=(*trades.values(), *[(trade,)] * len(added)))


def fewest_for_every_trade(crews: Crews) -> list[int]:
    """Crews that can between them do all that the roster can."""
    left, chosen = {trade for trades in crews.trades for trade in trades}, []
    while left:
        chosen.append(max(range(len(crews)), key=lambda crew: len(left.intersection(crews.trades[crew] or left))))
        left -= set(crews.trades[chosen[-1]] or left)
    return chosen if all(crews.trades) else [crews.trades.index(())]


def resized(crews: Crews, wanted: int) -> Crews:
    """That many crews with this roster's mix of trades and shifts, or plain ones where it has neither."""
    plain = Crews.numbered(wanted)
    if wanted == len(crews) or not has_rules(crews):
        return crews if wanted == len(crews) else plain
    core = fewest_for_every_trade(crews)
    kinds = list(zip(crews.trades, crews.shifts, strict=True))
    # Sainte-Laguë's order, in which every first so many are in proportion.
    turn = [(kinds[:crew].count(kind) + 0.5) / kinds.count(kind) for crew, kind in enumerate(kinds)]
    order = sorted(range(len(crews)), key=lambda crew: (crew not in core, turn[crew]))
    return _picked(crews, sorted(islice(cycle(order), wanted)))


def _picked(crews: Crews, picks: list[int]) -> Crews:
    """A crew that is picked again comes under a new name."""
    taken, names = set(crews.names), {}
    for crew in picks:
        name = crews.names[crew]
        if name in names:
            name = next(copy for number in count(2) if (copy := f"{name} ({number})") not in taken)
            taken.add(name)
        names[name] = crew
    columns = ("from_day", "trades", "shifts", "places")
    picked = {column: tuple(getattr(crews, column)[crew] for crew in picks) for column in columns}
    return replace(crews, names=tuple(names), **picked)  # type: ignore[arg-type]
