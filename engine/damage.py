"""What is broken, and how much work is left on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import ASSETS, Community
from engine.fragility import KINDS

TRADES = ("line", "cable", "substation")  # the usual ones; users may name others
_STATE_HOURS = (0, 4, 12, 48)  # work past each of these is shown as minor, moderate, extensive and complete


@dataclass(frozen=True, eq=False)
class Damage:
    """The state of every component of one community at the moment of planning."""

    state: Ints  # index into STATES
    repair_days: Floats  # work still to do; 0 for a component that works
    in_hand: Mapping[int, str] = field(default_factory=dict)  # damaged component -> name of the crew on it now
    not_before_day: Mapping[int, float] = field(default_factory=dict)  # blocked component -> its first day, above 0
    trade: Mapping[int, str] = field(default_factory=dict)  # in lower case, where the job's is not the usual one
    pinned: Mapping[int, str] = field(default_factory=dict)  # damaged component -> name of the crew that must do it
    first: frozenset[int] = frozenset()  # damaged components that start before any other
    hands_on: frozenset[int] = frozenset()  # components whose work was given in hours, so with no rest in it
    switched: frozenset[int] = frozenset()  # links that stand off normal: open components and closed ties
    elapsed_days: float = 0.0  # since the event
    sampled_from: str | None = ""  # the event, in words; empty for a report, and None where that is not known
    warnings: tuple[str, ...] = ()  # what its reader left out or guessed; every plan repeats them

    @property
    def count(self) -> int:
        """The number of components that need work."""
        return int(np.count_nonzero(self.repair_days))

    @property
    def in_hours(self) -> bool:
        """Whether most jobs were given in hours, so that its times are best told in those."""
        return 2 * int(np.count_nonzero(self.repair_days[list(self.hands_on)])) > self.count


def damage_from_states(community: Community, state: Ints) -> Damage:
    """Fresh damage, with the community's own repair times."""
    return Damage(state=state, repair_days=community.repair_days[community.network.kind, state])


def state_for_work(repair_days: Floats) -> Ints:
    """A state to show for damage that is known only by its work."""
    return np.searchsorted(np.array(_STATE_HOURS) / 24, repair_days).astype(np.int64)


def trade_of(community: Community, damage: Damage, component: int) -> str:
    """The trade that this repair needs."""
    return damage.trade.get(component) or usual_trade(community, component)


def usual_trade(community: Community, component: int) -> str:
    if KINDS[community.network.kind[component]] == "substation":
        return "substation"
    return "cable" if community.network.asset[component] == ASSETS.index("cable") else "line"
