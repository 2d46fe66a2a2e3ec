"""A finished plan: the schedule, what it is compared with, and its certificate."""

import math
from dataclasses import dataclass

from engine.community import Community
from engine.damage import Damage
from engine.options import Options
from engine.recovery.rules.scoring import Curve, Recovery

ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Plan:
    community: Community
    damage: Damage
    options: Options
    recovery: Recovery
    baseline: Recovery  # the base heuristic alone
    baseline_heuristic: str
    lower_bound: float  # in the goal's unit, for every plan on this tick
    envelope: Curve  # no plan on this tick serves more people at any moment
    tick_hours: float
    simulations: int
    seconds: float
    warnings: tuple[str, ...] = ()

    @property
    def score(self) -> float:
        return self.recovery.score(self.options.goal)

    @property
    def optimal(self) -> bool:
        """True only where the plan's score equals the bound."""
        return self.gap == 0

    @property
    def gap(self) -> float:
        return gap_to_bound(self.score, self.lower_bound)


def gap_to_bound(score: float, lower_bound: float) -> float:
    """(score - bound) / bound, which has no end where people wait and nothing is proven."""
    if abs(score - lower_bound) <= ROUNDING * score:
        return 0.0
    return (score - lower_bound) / lower_bound if lower_bound else math.inf
