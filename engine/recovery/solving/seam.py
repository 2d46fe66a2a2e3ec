"""All that passes between the planner and a solver."""

from collections.abc import Callable
from dataclasses import dataclass

from engine.community import Community
from engine.damage import Damage
from engine.options import Options
from engine.progress import Progress, silent
from engine.recovery.rules.morning import Morning
from engine.recovery.rules.schedule import Schedule
from engine.recovery.rules.scoring import Curve


@dataclass(frozen=True, eq=False)
class Task:
    community: Community
    damage: Damage
    options: Options
    tick_hours: float
    earlier: Morning | None = None
    progress: Progress = silent


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's claims. The planner trusts none that it can check."""

    schedule: Schedule
    lower_bound: float  # in the goal's unit, for every plan that the options allow
    baseline: Schedule  # the base heuristic alone
    baseline_heuristic: str
    envelope: Curve | None = None  # no plan serves more people at any moment
    simulations: int = 0
    warnings: tuple[str, ...] = ()


Solver = Callable[[Task], Solution]
