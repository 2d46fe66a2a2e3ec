"""What is broken, and how much work is left on it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Floats, Ints
from engine.community import Community


@dataclass(frozen=True, eq=False)
class Damage:
    """The state of every component of one community at the moment of planning."""

    state: Ints  # index into STATES
    repair_days: Floats  # work still to do; 0 for a component that works
    in_hand: Mapping[int, str] = field(default_factory=dict)  # damaged component -> name of the crew on it now

    @property
    def count(self) -> int:
        """The number of components that need work."""
        return int(np.count_nonzero(self.repair_days))


def damage_from_states(community: Community, state: Ints) -> Damage:
    """Fresh damage, with the community's own repair times."""
    return Damage(state=state, repair_days=community.repair_days[community.network.kind, state])
