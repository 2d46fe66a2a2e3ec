"""What a dispatcher hands out: each crew's drives and jobs, shift by shift."""

import numpy as np

from engine.calendar import clock_time
from engine.damage import trade_of
from engine.recovery.rules.plan import Plan
from engine.recovery.rules.schedule import MINUTES_A_DAY
from engine.recovery.rules.scoring import Recovery
from engine.recovery.rules.working import EPSILON_MINUTES, duties_of, on_the_road
from gis_data.tables.layout import Columns
from gis_data.tables.writing import texts
from gis_data.town.positions import axes


def crew_sheet_columns(plan: Plan, recovery: Recovery | None = None) -> Columns:
    """A row for each spell of driving or work, by crew and then by time."""
    recovery, town, damage, options = recovery or plan.recovery, plan.community, plan.damage, plan.options
    work, network = recovery.schedule, town.network
    drives = on_the_road(town, work, damage, options)
    crew, component, start, end = (
        np.append(getattr(work, name), getattr(drives, name)) for name in ("crew", "component", "start_day", "end_day")
    )
    in_turn = np.lexsort((start, crew))
    crew, component, start, end = crew[in_turn], component[in_turn], start[in_turn], end[in_turn]
    finishes = (in_turn < len(work)) & (end == recovery.repaired_day[component])
    duties = duties_of(damage, options, recovery.finish_day)

    def shift_of(crew: int, day: float) -> str:
        """By the date on which it begins, or for a crew that never rests by the date alone."""
        if shift := options.crews.shifts[crew]:
            ends = duties[crew].ends[np.searchsorted(duties[crew].ends, day * MINUTES_A_DAY + EPSILON_MINUTES)]
            # The hour's margin keeps a change of the clocks from moving the date of a shift that begins at midnight.
            margin = 60 if shift.begins < 720 else -60
            day = (ends - shift.minutes + margin) / MINUTES_A_DAY
        return f"{clock_time(options.start, damage.elapsed_days, day)[0]} {shift or ''}".strip()

    across, up = axes(town.geographic)
    return {
        "crew": texts(options.crews.names)[crew],
        "shift": list(map(shift_of, crew.tolist(), start.tolist())),
        "from": [clock_time(options.start, damage.elapsed_days, day)[1] for day in start.tolist()],
        "to": [clock_time(options.start, damage.elapsed_days, day)[1] for day in end.tolist()],
        "minutes": ((end - start) * MINUTES_A_DAY).round(),
        "task": texts(("work on", "finish", "drive to"))[finishes + 2 * (in_turn >= len(work))],
        "component": texts(network.ids)[component],
        "name": texts(network.names)[component],
        "trade": [trade_of(town, damage, job) for job in component.tolist()],
        across: network.x[component],
        up: network.y[component],
        "people_restored": np.where(finishes, recovery.people_back[component], 0.0),
    }
