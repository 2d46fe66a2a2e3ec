"""Who repairs what and when, and the plain check that it can be done."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from engine.arrays import Floats, Ints
from engine.damage import Damage
from engine.options import Options

MINUTE_DAYS = 1 / 1440
EPSILON_DAYS = 1e-7


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry for each unbroken stint of one crew on one component, by start and then by crew."""

    crew: Ints  # index into Crews
    component: Ints
    start_day: Floats
    end_day: Floats

    def __len__(self) -> int:
        return len(self.crew)

    @property
    def interruptions(self) -> int:
        """How many times a crew leaves a repair unfinished."""
        return len(self) - len(np.unique(self.component))


def schedule_faults(schedule: Schedule, damage: Damage, options: Options) -> list[str]:
    """Every reason why these crews could not work this schedule. It shares no code with the planner."""
    faults = []
    of_crew, on_component = defaultdict(list), defaultdict(list)
    columns = (schedule.crew, schedule.component, schedule.start_day, schedule.end_day)
    for crew, component, start, end in zip(*(column.tolist() for column in columns), strict=True):
        if not (0 <= crew < len(options.crews) and start < end):
            return [f"component {component} has a stint with an unknown crew or no length"]
        if start < options.crews.from_day[crew] - MINUTE_DAYS - EPSILON_DAYS:
            faults.append(f"crew {options.crews.names[crew]} works before it arrives")
        of_crew[crew].append((start, end))
        on_component[component].append((start, end, options.crews.names[crew]))

    for what, groups in (("crew", of_crew), ("component", on_component)):
        for key, stints in groups.items():
            stints.sort()
            if any(later[0] < earlier[1] - EPSILON_DAYS for earlier, later in pairwise(stints)):
                faults.append(f"{what} {key} has two stints at once")

    for component in {*np.flatnonzero(damage.repair_days).tolist(), *on_component}:
        stints = on_component[component]
        worked_days = sum(end - start for start, end, _ in stints)
        if not damage.repair_days[component]:
            faults.append(f"component {component} needs no repair")
        elif not stints or worked_days < damage.repair_days[component] - MINUTE_DAYS - EPSILON_DAYS:
            faults.append(f"component {component} is left unfinished")
        elif not options.preemption and len(stints) > 1:
            faults.append(f"component {component} is interrupted")
        elif not options.preemption and component in damage.in_hand:
            start, _, crew_name = stints[0]
            if start > 0 or crew_name != damage.in_hand[component]:
                faults.append(f"crew {damage.in_hand[component]} leaves the job that it is on")
    return faults
